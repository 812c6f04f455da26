//! The scheduling problem as a quadratic model.

mod bqm;
mod gaps;
mod pruning;
pub mod whole;

pub use bqm::{ABSENT, Bqm, LANES, Lanes, PENALTY, UNIT, Variable};
pub use gaps::{Candidate, Freed};
pub use pruning::{Builder, Entry, Grid, Objective};
