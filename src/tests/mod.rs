//! Tests of the whole core: the real engine, solver and store, in virtual time.

mod bugs;
mod cases;
mod circles;
pub mod dice;
mod imports;
mod intake;
mod plant;
mod random_streams;
mod reports;
mod rules;
mod simulation;
mod stability;
mod started;
mod storage;

pub use bugs::Bug;
