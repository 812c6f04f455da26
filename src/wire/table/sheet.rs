//! Rows of cells, whatever file they came from.

use std::borrow::Cow;

use icu_normalizer::ComposingNormalizerBorrowed;

use super::values::dates;
use super::values::text::{is_among, plain};
use crate::shop::DAY;
use crate::timeline::Seconds;

/// From this place on, a row holds the cells that lines above it gave it.
pub const CAPTIONS: usize = 1 << 20;
const TOTALS: &str = "total totals grandtotal summe gesamt gesamtsumme gesamtergebnis";

pub struct Sheet {
    /// `None` outside a workbook.
    pub name: Option<String>,
    /// Those that hold something.
    pub rows: Vec<Row>,
    /// Its rows are then not read.
    pub is_hidden: bool,
}

impl Sheet {
    /// The one of a file that is no workbook.
    pub fn only(rows: Vec<Row>) -> Self {
        Self { name: None, rows, is_hidden: false }
    }
}

#[derive(Clone)]
pub struct Row {
    /// From 1.
    pub number: usize,
    /// Those that hold something, by column from 0.
    pub cells: Vec<(usize, Cell)>,
}

impl Row {
    pub fn is_total(&self) -> bool {
        self.cells.first().is_some_and(|(_, cell)| is_among(&plain(&cell.shown()), TOTALS))
    }

    pub fn cell(&self, column: usize) -> Option<&Cell> {
        let at = self.cells.binary_search_by_key(&column, |cell| cell.0).ok()?;
        Some(&self.cells[at].1)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    /// One that no locale can garble, and its digits as they are shown.
    Number(f64, String),
    /// What a workbook shows as a date or a time.
    Dated {
        /// The seconds that its serial number stands for.
        length: f64,
        /// Seconds since 1970 on the local clock, unless it is shown as a length of time.
        local: Option<Seconds>,
        clock: Clock,
    },
    /// JSON's `false`, which Odoo also sends for an empty field.
    False,
    /// A list or an object.
    Json(serde_json::Value),
    /// Such as `#N/A`.
    Error(String),
    /// A formula whose value the file does not hold.
    Unevaluated,
}

/// How a workbook shows a length of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    HoursAndMinutes,
    MinutesAndSeconds,
    Unknown,
}

impl Cell {
    /// `None` if it is blank.
    pub fn text(raw: &str) -> Option<Self> {
        let is_padding = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200B}' | '\u{FEFF}');
        let text = raw.trim_matches(is_padding);
        // The two ways in which exports keep Excel from dropping leading zeros.
        let formula = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
        let marked = text.strip_prefix('\'').filter(|rest| rest.starts_with(char::is_numeric));
        match formula.or(marked).unwrap_or(text) {
            "" | "NULL" | "\\N" => None,
            error @ ("#N/A" | "#NV" | "#REF!" | "#BEZUG!" | "#VALUE!" | "#WERT!" | "#NAME?"
            | "#DIV/0!") => Some(Self::Error(error.into())),
            // A Mac may save an umlaut as two characters.
            text => Some(Self::Text(ComposingNormalizerBorrowed::new_nfc().normalize(text).into())),
        }
    }

    pub fn number(number: f64) -> Self {
        Self::Number(number, number.to_string())
    }

    pub fn is_date(&self) -> bool {
        matches!(self, Self::Dated { local: Some(_), .. }) || dates::is_date(&self.shown())
    }

    pub fn is_no_date(&self) -> bool {
        match self {
            // Excel shows 0 as the day before its first.
            Self::Dated { length, local: None, .. } => *length == 0.0 || *length == DAY as f64,
            other => dates::is_placeholder(&other.shown()),
        }
    }

    /// As a message shows it.
    pub fn shown(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) | Self::Number(_, text) | Self::Error(text) => text.into(),
            Self::Dated { local: Some(local), .. } => dates::write(*local, true).into(),
            Self::Dated { length, .. } => crate::words::span(*length as Seconds).into(),
            Self::Unevaluated => "=…".into(),
            Self::False => "false".into(),
            Self::Json(value) => value.to_string().into(),
        }
    }
}

/// `A` for 0, `AA` for 26.
pub fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", letters(column / 26 - 1)) }
}
