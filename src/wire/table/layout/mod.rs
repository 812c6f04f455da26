//! Finds the tables in a sheet, what kind each is, and what each of its columns holds.

pub mod context;
pub mod header;
pub mod heading;
mod matching;
mod repeats;
pub mod search;
pub mod sections;
pub mod unread;
