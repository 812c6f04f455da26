//! Benchmark files: flexible job shops, job shops and shops with assembly.

mod formats;
mod generated;
mod numbers;
pub mod published;
mod routings;
mod solution;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::solver::Problem;
pub use generated::Dimensions;
use numbers::{Fault, Numbers};
pub use solution::{Placement, Solution};

/// The layout of a benchmark file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A flexible job shop: each operation has a choice of machines.
    Fjsp,
    /// A job shop: each operation has one machine.
    Jsp,
    /// A flexible job shop whose routings may split and join.
    Fajsp,
}

impl Format {
    pub(crate) const ALL: [Self; 3] = [Self::Fjsp, Self::Jsp, Self::Fajsp];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Fjsp => "fjsp",
            Self::Jsp => "jsp",
            Self::Fajsp => "fajsp",
        }
    }

    /// The format that a file's extension names, if any.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "fjsp" | "fjs" => Some(Self::Fjsp),
            "jsp" | "jss" => Some(Self::Jsp),
            "fajsp" => Some(Self::Fajsp),
            _ => None,
        }
    }
}

/// A problem, and what its file calls things.
#[derive(Clone, Debug)]
pub struct Benchmark {
    pub problem: Problem,
    /// By operation, its position in the file.
    pub positions: Vec<usize>,
    /// By machine, its number in the file. Machines that nothing uses are left out.
    pub machine_numbers: Vec<u32>,
}

/// Reads a file in the given format, or else in the only one that fits it.
pub fn read(bytes: &[u8], format: Option<Format>) -> Result<Benchmark, String> {
    let text = super::text::decode(bytes)?;
    let numbers = Numbers::new(&text);
    if numbers.rest().is_empty() {
        return Err("no line begins with a number; expected a header such as `10 6`".into());
    }
    let attempt = |format| formats::read(numbers.clone(), format)?.into_benchmark();
    if let Some(format) = format {
        return attempt(format).map_err(|fault| {
            match Format::ALL.into_iter().find(|&other| other != format && attempt(other).is_ok()) {
                Some(other) => {
                    format!("{fault}; the file does read with --format {}", other.name())
                }
                None => fault.to_string(),
            }
        });
    }
    let (mut fits, mut faults) = (Vec::new(), Vec::<(Format, Fault)>::new());
    for format in Format::ALL {
        match attempt(format) {
            Ok(benchmark) => fits.push((format, benchmark)),
            Err(fault) => faults.push((format, fault)),
        }
    }
    if let [(first, _), (second, _), ..] = &fits[..] {
        let (first, second) = (first.name(), second.name());
        return Err(format!("the file reads as both {first} and {second}; choose with --format"));
    }
    // The format that got furthest is the likeliest.
    faults.sort_by_key(|(_, fault)| std::cmp::Reverse(fault.numbers_read));
    fits.pop().map(|(_, benchmark)| benchmark).ok_or_else(|| match &faults[0] {
        (_, fault) if fault.numbers_read < 2 => fault.to_string(),
        (format, fault) => format!("{fault} (read as {}; --format picks another)", format.name()),
    })
}
