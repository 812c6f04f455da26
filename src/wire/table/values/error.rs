//! Why a cell cannot be read.

/// Why a cell has no value.
#[derive(Debug, PartialEq)]
pub enum CellError {
    Wrong(String),
    /// An option would settle it, and with it the whole column.
    Ambiguous(String),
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
