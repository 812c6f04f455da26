//! A seeded shop floor, and days played on it in virtual time. It does no I/O and reads no clock.

mod driver;
mod floor;
mod scenario;
mod tally;
#[cfg(test)]
mod tests;
mod workshop;

pub use driver::{Method, Setup, play};
pub use floor::{Floor, Line};
pub use scenario::{Scenario, Upsets};
pub use tally::Outcome;
pub use workshop::{first_shift_after, workshop};
