//! Tables as the events that bring a shop in line with them.

pub mod changes;
pub mod machines;
pub mod orders;
mod routings;
