//! Tests of the whole core: the real engine, solver and store, in virtual time.

mod calm;
mod cases;
mod imports;
mod intake;
mod plant;
mod random_streams;
mod reports;
mod rules;
mod storage;
