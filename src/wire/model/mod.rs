//! Whole models as files for other solvers, and those solvers' samples.

mod dimod;
mod lp;
mod sample;
#[cfg(test)]
mod tests;

use crate::solver::whole::{Constraint, Meaning, Model};
use crate::solver::{MachineId, OpId, Problem};
pub use dimod::write_dimod;
pub use lp::write_lp;
pub use sample::{Best, best_sample, read_samples};

/// What labels call operations and machines. They are numbers, so no name leaves with a model.
pub struct Numbering {
    pub operations: Vec<usize>,
    pub machines: Vec<u32>,
}

impl Numbering {
    /// Each by its place in the problem.
    pub fn plain(problem: &Problem) -> Self {
        let machines = (0..problem.machines.len() as u32).collect();
        Self { operations: (0..problem.len()).collect(), machines }
    }

    /// By variable.
    pub fn labels(&self, model: &Model) -> Vec<String> {
        let (o, m) = (|op: OpId| self.operations[op], |machine: MachineId| self.machines[machine]);
        let frame = model.frame();
        match model {
            Model::Indexed(dqm) if dqm.is_discrete => {
                let operations = frame.problem.ops().map(|op| format!("o_{}", o(op)));
                operations.chain(["makespan".into()]).collect()
            }
            Model::Indexed(bqm) => {
                let mut labels = Vec::with_capacity(bqm.len());
                for (number, window) in frame.windows.iter().enumerate() {
                    let (op, machine) = (o(window.op), m(window.mode.machine));
                    let spans = bqm.spans[bqm.cases_in(number)].iter();
                    labels.extend(spans.map(|span| format!("k_{op}_{machine}_{}", span.start)));
                }
                labels
            }
            Model::Constrained(cqm) => {
                let label = |meaning| match meaning {
                    Meaning::On(op, machine) => format!("x_{}_{}", o(op), m(machine)),
                    Meaning::Start(op) => format!("s_{}", o(op)),
                    Meaning::Makespan => "makespan".into(),
                    Meaning::Tardiness(op) => format!("d_{}", o(op)),
                    Meaning::Before(a, b, on) => format!("y_{}_{}_{}", o(a), o(b), m(on)),
                };
                cqm.variables.iter().map(|variable| label(variable.meaning)).collect()
            }
        }
    }
}

fn constraint_label(number: usize, constraint: &Constraint) -> String {
    format!("{}_{number}", constraint.rule.replace(' ', "_"))
}
