//! Tests of the whole core: the real engine, solver and store, in virtual time.

mod bugs;
mod cases;
mod circles;
pub mod dice;
mod factory;
mod facts;
mod imports;
mod intake;
mod look_back;
pub mod plant;
mod random_streams;
mod recovery;
mod reports;
mod rules;
mod searches;
mod simulation;
mod stability;
mod started;
mod storage;
mod undo;
mod why;

pub use bugs::Bug;
