//! The text of one cell as a number, a duration, a date or a list.

pub mod dates;
pub mod error;
pub mod numbers;
pub mod text;
pub mod units;
pub mod words;
