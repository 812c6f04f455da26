//! Schedules a flexible job shop. It knows integers, and nothing of names, dates or the network.

mod aim;
mod budget;
mod calm;
mod cost;
mod dispatch;
mod ids;
mod portfolio;
mod problem;
mod schedule;
mod setups;

pub use aim::{Aim, PerTerm, Term};
pub use budget::{Budget, Meter};
pub use calm::{COUNTED_ON, Calm, moved_in};
pub use cost::Cost;
pub use dispatch::Rule;
pub use ids::{JobId, MachineId, OpId};
pub use portfolio::{Search, Solver, solve};
pub use problem::{Choice, Job, Machine, Operation, Problem};
pub use schedule::{Draft, Schedule, Slot};
pub use setups::{Family, SetupRow, Setups};
