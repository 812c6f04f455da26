//! What settles a table that could be read in two ways.

use encoding_rs::Encoding;

use super::columns::Column;
use super::values::dates::DateOrder;
use super::values::numbers::{self, Decimal};
use crate::words::quote;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The seconds in one unit of a duration that names none.
    pub(super) duration_unit: Option<f64>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal: Option<Decimal>,
    /// Of a file that is not Unicode.
    pub(super) encoding: Option<&'static Encoding>,
    /// The plant's own headings.
    pub columns: Vec<(Column, String)>,
}

impl Options {
    /// Their names in settings and in a query.
    pub const KEYS: [&str; 4] = ["duration_unit", "date_order", "decimal", "encoding"];

    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let word = value.trim().to_ascii_lowercase();
        let (is_known, advice) = match key {
            "duration_unit" => (fill(&mut self.duration_unit, numbers::unit(&word)), "s, min or h"),
            "date_order" => {
                (fill(&mut self.date_order, DateOrder::named(&word)), "dmy, mdy or ymd")
            }
            "decimal" => (fill(&mut self.decimal, Decimal::named(&word)), "point or comma"),
            "encoding" => {
                let encoding = Encoding::for_label_no_replacement(word.as_bytes());
                (fill(&mut self.encoding, encoding), "a name such as windows-1250 or shift_jis")
            }
            _ => return Err(format!("there is no option {}", quote(key))),
        };
        is_known.then_some(()).ok_or_else(|| format!("{} is unknown; use {advice}", quote(value)))
    }
}

fn fill<T>(option: &mut Option<T>, value: Option<T>) -> bool {
    *option = value;
    option.is_some()
}
