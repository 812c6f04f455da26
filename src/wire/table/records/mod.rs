//! A table's rows, read cell by cell. A cell that cannot be read leaves a fault and gives nothing.

mod field;
mod record;
mod table;

pub use record::{Record, Timed};
pub use table::Table;
