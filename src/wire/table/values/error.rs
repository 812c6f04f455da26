//! Why a cell cannot be read.

use crate::words::quote;

/// Why a cell has no value.
#[derive(Debug, PartialEq)]
pub enum CellError {
    Wrong(String),
    /// What settles it, which may be an option, settles the whole column.
    Ambiguous(Option<&'static str>, String),
}

impl From<String> for CellError {
    fn from(fault: String) -> Self {
        Self::Wrong(fault)
    }
}

/// Names an option, for a message.
pub fn advice(key: &str, values: &str) -> String {
    format!("give --{} {values} (in the settings, `import.{key}`)", key.replace('_', "-"))
}

/// Names an option that says what a column, a table or a status is, for a message.
pub fn map_advice(key: &str, name: &str, meaning: &str) -> String {
    let (pair, plural) =
        (quote(&format!("{name}={meaning}")), if key == "status" { "es" } else { "s" });
    format!("give --{key} {pair} (in the settings, `import.{key}{plural}.{meaning}`)")
}
