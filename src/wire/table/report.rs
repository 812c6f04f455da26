//! What an import found, and what it changes.

use std::cell::RefCell;
use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::columns::Kind;
use super::input::File;
use crate::words::{count, quote};

/// More remarks of one sort than this are only counted.
const MOST_REMARKS: usize = 5000;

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
    /// How many machines, products and orders are as the files have them.
    pub unchanged: usize,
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
    /// `machine`, `product` or `order`.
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

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.file)?;
        self.sheet.iter().try_for_each(|sheet| write!(f, ", sheet {}", quote(sheet)))?;
        self.row.iter().try_for_each(|row| write!(f, ", row {row}"))?;
        self.column.iter().try_for_each(|column| write!(f, ", column {column}"))?;
        self.heading.iter().try_for_each(|heading| write!(f, " {}", quote(heading)))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportRemark)]
pub struct Remark {
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.message)
    }
}

/// Gathers remarks while the reading goes on, so that all are listed at once.
#[derive(Default)]
pub(super) struct Remarks {
    faults: RefCell<Vec<Remark>>,
    notes: RefCell<Vec<Remark>>,
}

impl Remarks {
    pub fn fault(&self, place: Place, message: String) {
        self.faults.borrow_mut().push(Remark { place, message });
    }

    pub fn note(&self, place: Place, message: String) {
        self.notes.borrow_mut().push(Remark { place, message });
    }

    pub fn fault_count(&self) -> usize {
        self.faults.borrow().len()
    }

    /// The faults and the notes, each in the order of the files.
    pub fn take(&self, files: &[File]) -> [Vec<Remark>; 2] {
        [(&self.faults, "more fault"), (&self.notes, "more note")].map(|(remarks, noun)| {
            let mut remarks = remarks.take();
            remarks.sort_by_cached_key(|Remark { place, .. }| {
                let file = files.iter().position(|file| file.name == place.file);
                let column = place.column.clone().map(|letters| (letters.len(), letters));
                (file, place.sheet.clone(), place.row, column)
            });
            remarks.dedup();
            if remarks.len() > MOST_REMARKS {
                let more = count(remarks.len() - MOST_REMARKS, noun);
                remarks[MOST_REMARKS].message = format!("from here on there are {more}");
                remarks.truncate(MOST_REMARKS + 1);
            }
            remarks
        })
    }
}
