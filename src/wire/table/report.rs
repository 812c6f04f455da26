//! What an import found, and what it changes.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::kinds::Kind;
use super::options::Answer;
use crate::words::quote;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportReport)]
pub struct Report {
    /// False after a dry run, and if there is a fault.
    pub applied: bool,
    pub tables: Vec<TableSummary>,
    /// While there is one, nothing is applied.
    pub faults: Vec<Remark>,
    /// What was left out, and why.
    pub notes: Vec<Remark>,
    pub changes: Vec<Difference>,
    /// How many machines, products, orders and the like are as the files have them.
    pub unchanged: usize,
    /// How each header was read, also those with faults.
    #[serde(default)]
    pub layouts: Vec<Layout>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct TableSummary {
    pub file: String,
    pub sheet: Option<String>,
    pub kind: Kind,
    pub rows: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportDifference)]
pub struct Difference {
    pub action: Action,
    /// `machine`, `person`, `tool`, `downtime`, `product`, `order`, `material` or `delivery`.
    pub subject: String,
    pub id: String,
    /// What differs, such as `quantity 10 → 12`.
    pub details: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ImportAction)]
pub enum Action {
    New,
    Changed,
    Cancelled,
}

impl Action {
    pub fn name(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Changed => "changed",
            Self::Cancelled => "cancelled",
        }
    }
}

impl Report {
    /// With those that are summed up.
    pub fn fault_count(&self) -> usize {
        self.faults.iter().map(|fault| 1 + fault.more).sum()
    }

    /// `3 new, 1 changed, 0 cancelled, 12 unchanged`
    pub fn totals(&self) -> String {
        let total = |action: Action| {
            let number = self.changes.iter().filter(|change| change.action == action).count();
            format!("{number} {}", action.name())
        };
        let totals = [Action::New, Action::Changed, Action::Cancelled].map(total);
        format!("{}, {} unchanged", totals.join(", "), self.unchanged)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportPlace)]
pub struct Place {
    pub file: String,
    pub sheet: Option<String>,
    /// From 1, as a spreadsheet shows it.
    pub row: Option<usize>,
    /// Its letters.
    pub column: Option<String>,
    pub heading: Option<String>,
}

impl Place {
    /// Without its folder.
    pub(super) fn file_name(&self) -> &str {
        self.file.rsplit(['/', '\\']).next().unwrap_or_default()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.file)?;
        self.sheet.iter().try_for_each(|sheet| write!(f, ", sheet {}", quote(sheet)))?;
        self.row.iter().try_for_each(|row| write!(f, ", row {row}"))?;
        self.column.iter().try_for_each(|column| write!(f, ", column {column}"))?;
        self.heading.iter().try_for_each(|heading| write!(f, " {}", quote(heading)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportRemark)]
pub struct Remark {
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
    /// How many more there are like it, which `message` sums up.
    #[serde(default)]
    pub more: usize,
    /// The rows of those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub more_rows: Vec<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub question: Option<Question>,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.message)
    }
}

/// The option that would settle a fault.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportQuestion)]
pub struct Question {
    /// Such as `date_order`, or `column`, `table` or `status`.
    pub option: String,
    /// For those three, the heading, sheet or word.
    pub about: Option<String>,
    pub choices: Vec<String>,
}

impl Question {
    pub(super) fn new<'a>(
        option: &str,
        about: Option<&str>,
        choices: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let choices = choices.into_iter().map(String::from).collect();
        Self { option: option.into(), about: about.map(String::from), choices }
    }
}

/// How the columns under one header were read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportLayout)]
pub struct Layout {
    #[serde(flatten)]
    pub place: Place,
    /// `null` if that is not known, or the sheet is left out.
    pub kind: Option<Kind>,
    pub columns: Vec<ColumnReading>,
    /// What a column can be in this kind of table.
    pub keys: Vec<String>,
    /// The one that was given or kept for these headings.
    pub answer: Option<Answer>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportColumn)]
pub struct ColumnReading {
    pub heading: String,
    /// What it was read as: a column's key, `ignore`, or `null` if it is not known.
    pub key: Option<String>,
    /// Such as `min for 100 pieces`, or `day first`.
    pub detail: Option<String>,
    /// Its first cells.
    pub examples: Vec<String>,
}
