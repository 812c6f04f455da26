//! Schedules a flexible job shop. It knows integers, and nothing of names, dates or the network.

mod aim;
mod aimed;
mod bounds;
mod budget;
mod calm;
mod chs;
mod cost;
mod dispatch;
mod floors;
mod ids;
mod makespan;
mod model;
mod paths;
mod portfolio;
mod prices;
mod problem;
mod risk;
mod schedule;
mod setups;
mod team;
#[cfg(test)]
mod testing;
mod vector;
mod window;

pub use aim::{Aim, PerTerm, Term};
pub use bounds::lower_bound;
pub use budget::{Budget, Meter};
pub use calm::{COUNTED_ON, Calm, moved_in};
pub use chs::{SampleOrder, Specimen};
pub use cost::Cost;
pub use dispatch::Rule;
pub use ids::{JobId, MachineId, OpId};
pub use makespan::refine_alone;
pub use model::whole;
pub use portfolio::{Search, Solver, solve, solve_watched};
pub use problem::{Choice, Job, Machine, Operation, Problem};
pub use schedule::{Draft, Schedule, Slot};
pub use setups::{Family, Setups};
