//! A header: the kind of table, and where its columns are.

use super::heading::Heading;
use crate::wire::table::columns::Column;
use crate::wire::table::kinds::Kind;
use crate::wire::table::sheet::Cell;

#[derive(Clone)]
pub struct Header {
    pub kind: Kind,
    /// Those that rejig reads.
    pub headings: Vec<Heading>,
    /// Those that stand for the same column as one of `headings`, and match as well.
    pub duplicates: Vec<Heading>,
    /// Each makes a record of its own from a row.
    pub repeats: Vec<Repeat>,
    /// What holds for all rows, such as the machine in a matrix's title.
    pub constants: Vec<(Column, Cell)>,
    /// The columns that an option leaves out.
    pub ignored: Vec<usize>,
    /// Another kind of table could have the same headings.
    pub is_guess: bool,
    /// Its starts have their dates, so it needs no column of days.
    pub has_dated_starts: bool,
}

/// One column of a matrix, or the columns of one step among several in a row.
#[derive(Clone)]
pub struct Repeat {
    pub headings: Vec<Heading>,
    /// What its place in the header says, such as the family that is changed to.
    pub constants: Vec<(Column, Cell)>,
}

impl Header {
    pub fn new(kind: Kind) -> Self {
        let (headings, duplicates, repeats, constants, ignored) = Default::default();
        Self {
            kind,
            headings,
            duplicates,
            repeats,
            constants,
            ignored,
            is_guess: false,
            has_dated_starts: false,
        }
    }

    pub fn get(&self, column: Column) -> Option<&Heading> {
        self.headings.iter().find(|heading| heading.column == column)
    }

    /// With those of its repeats.
    pub fn all_headings(&self) -> impl Iterator<Item = &Heading> {
        self.headings.iter().chain(self.repeats.iter().flat_map(|repeat| &repeat.headings))
    }

    pub fn has(&self, column: Column) -> bool {
        let repeat = self.repeats.first();
        let mut constants =
            self.constants.iter().chain(repeat.into_iter().flat_map(|each| &each.constants));
        self.all_headings().any(|each| each.column == column)
            || constants.any(|each| each.0 == column)
    }

    pub fn has_any(&self, columns: &[Column]) -> bool {
        columns.iter().any(|&column| self.has(column))
    }

    /// Whether it reads the column at that place.
    pub fn reads(&self, index: usize) -> bool {
        self.all_headings().any(|each| each.index == index || each.unit_index == Some(index))
    }

    /// Each group of columns of which it needs one, and has none.
    pub fn missing(&self) -> impl Iterator<Item = &'static [Column]> {
        self.kind.needs().iter().copied().filter(|group| {
            !(self.has_any(group) || self.has_dated_starts && group.contains(&Column::Date))
        })
    }

    pub fn is_complete(&self) -> bool {
        self.missing().next().is_none()
    }

    /// Takes the heading that was read as `from` for `to`.
    pub fn reassign(&mut self, from: Column, to: Column) {
        let repeated = self.repeats.iter_mut().flat_map(|repeat| &mut repeat.headings);
        let all = self.headings.iter_mut().chain(repeated);
        all.filter(|heading| heading.column == from).for_each(|heading| heading.column = to);
    }

    pub fn remove(&mut self, column: Column) {
        self.headings.retain(|heading| heading.column != column);
        self.duplicates.retain(|heading| heading.column != column);
    }
}
