//! The CQM in the LP format that MILP solvers read.

use std::io::{self, Write};

use super::constraint_label;
use crate::solver::whole::{Cqm, Sum};

/// Some readers take no line over 255 characters.
const TERMS_A_LINE: usize = 5;

pub fn write_lp(out: &mut impl Write, cqm: &Cqm, labels: &[String]) -> io::Result<()> {
    let written = |sum: &Sum| {
        let term = |&(variable, factor): &(usize, i64)| {
            format!(" {} {} {}", if factor < 0 { '-' } else { '+' }, factor.abs(), labels[variable])
        };
        let lines = sum.chunks(TERMS_A_LINE).map(|line| line.iter().map(term).collect());
        lines.collect::<Vec<String>>().join("\n ")
    };
    writeln!(out, "\\ A flexible job shop, in time steps of {}", cqm.frame.step)?;
    writeln!(out, "Minimize\n objective:{}\nSubject To", written(&cqm.objective))?;
    for (number, constraint) in cqm.constraints.iter().enumerate() {
        let (label, sum) = (constraint_label(number, constraint), written(&constraint.sum));
        let sense = if constraint.is_equality { "=" } else { "<=" };
        writeln!(out, " {label}:{sum} {sense} {}", constraint.limit)?;
    }
    let (binary, integer): (Vec<_>, Vec<_>) =
        cqm.variables.iter().zip(labels).partition(|(variable, _)| variable.is_binary());
    writeln!(out, "Bounds")?;
    for (variable, label) in &integer {
        writeln!(out, " {} <= {label} <= {}", variable.least, variable.most)?;
    }
    for (heading, variables) in [("Binary", binary), ("General", integer)] {
        writeln!(out, "{heading}")?;
        variables.iter().try_for_each(|(_, label)| writeln!(out, " {label}"))?;
    }
    writeln!(out, "End")
}
