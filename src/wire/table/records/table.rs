//! The rows under one header, as records.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};

use super::field::{Field, agreed, texts};
use crate::timeline::Time;
use crate::wire::table::columns::Column;
use crate::wire::table::kinds::Kind;
use crate::wire::table::layout::header::Header;
use crate::wire::table::layout::heading::Heading;
use crate::wire::table::layout::sections::Section;
use crate::wire::table::options::Options;
use crate::wire::table::remarks::Remarks;
use crate::wire::table::report::{Place, Question};
use crate::wire::table::sheet::{CAPTIONS, Cell, Row, letters};
use crate::wire::table::values::error::CellError;
use crate::wire::table::values::numbers::Decimal;
use crate::wire::table::values::words::is_nothing;

pub struct Table<'a> {
    pub kind: Kind,
    pub place: Place,
    pub header: Header,
    pub options: Options,
    /// Records of JSON have fields, and no columns with letters.
    pub(super) is_json: bool,
    pub(super) fields: Vec<Field>,
    /// The first is for a row as a whole, and then comes one for each of the header's repeats.
    pub(super) views: Vec<View>,
    /// The view that a filled cell calls for, by its column.
    pub(super) view_at: HashMap<usize, usize>,
    pub(super) rows: Vec<Row>,
    pub(super) remarks: &'a Remarks,
    /// Those about which a question has been asked, whose answer holds for all their cells.
    asked: RefCell<HashSet<(Column, Option<&'static str>)>>,
}

/// Where each column of a record is.
#[derive(Clone)]
pub(super) struct View {
    /// Places in `Table::fields`.
    pub fields: [Option<u16>; Column::COUNT],
    pub constants: Vec<(Column, Cell)>,
}

impl<'a> Table<'a> {
    pub fn new(
        place: Place,
        section: Section,
        options: Options,
        remarks: &'a Remarks,
        now: Time,
    ) -> Self {
        let Section { header, top, rows, .. } = section;
        let (fields, views, view_at, asked) = Default::default();
        let (kind, is_json) = (header.kind, top.number == 0);
        let mut table = Self {
            kind,
            place,
            header,
            options,
            is_json,
            fields,
            views,
            view_at,
            rows,
            remarks,
            asked,
        };
        table.drop_total();
        table.blank_placeholders();
        table.read_fields(&top, now);
        table.lay_out_views();
        table
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn has(&self, column: Column) -> bool {
        self.views.get(1).unwrap_or(&self.views[0]).fields[column as usize].is_some()
            || self.header.has(column)
    }

    /// Whether any of its cells in that column holds something.
    pub fn uses(&self, column: Column) -> bool {
        match self.views[0].fields[column as usize] {
            Some(at) => !self.fields[usize::from(at)].is_blank,
            None => self.has(column),
        }
    }

    /// How the cells at that place are taken, where that is not plain.
    pub fn detail(&self, index: usize) -> Option<String> {
        self.fields.iter().find(|field| field.heading.index == index)?.detail(&self.options)
    }

    pub fn note(&self, column: Column, note: String) {
        self.remarks.note(self.place_of(None, self.header.get(column)), note);
    }

    pub fn place_of(&self, row: Option<&Row>, heading: Option<&Heading>) -> Place {
        let lettered = heading.filter(|heading| !self.is_json && heading.index < CAPTIONS);
        Place {
            row: row.map(|row| row.number).filter(|&number| number > 0),
            column: lettered.map(|heading| letters(heading.index)),
            heading: heading.map(|heading| heading.text.clone()),
            ..self.place.clone()
        }
    }

    pub(super) fn tell(&self, place: impl FnOnce() -> Place, column: Column, error: CellError) {
        match error {
            CellError::Wrong(fault) => self.remarks.fault(place(), fault),
            CellError::Ambiguous(option, _)
                if !self.asked.borrow_mut().insert((column, option)) => {}
            CellError::Ambiguous(None, fault) => self.remarks.fault(place(), fault),
            CellError::Ambiguous(Some(option), fault) => {
                let place = place();
                let (about, choices): (_, &[&str]) = match option {
                    "column" => (place.heading.as_deref(), &["per_unit", "duration"]),
                    "duration_unit" => (None, &["min", "h", "s"]),
                    "date_order" => (None, &["dmy", "mdy", "ymd"]),
                    "decimal" => (None, &["point", "comma"]),
                    _ => (None, &["lowest", "highest"]),
                };
                let question = Question::new(option, about, choices.iter().copied());
                self.remarks.ask(place, fault, question);
            }
        }
    }

    fn drop_total(&mut self) {
        if let Some(total) = self.rows.pop_if(|row| row.is_total()) {
            self.remarks
                .note(self.place_of(Some(&total), None), "the row of totals is left out".into());
        }
    }

    /// Empties the cells in which a database or a person says that there is no value.
    fn blank_placeholders(&mut self) {
        use Column::*;
        let columns: HashMap<usize, Column> =
            self.header.all_headings().map(|each| (each.index, each.column)).collect();
        let is_placeholder = |(index, cell): &(usize, Cell)| match (cell, columns.get(index)) {
            (_, None) => false,
            (Cell::False, Some(column)) => ![Pausable, Rush, Batch, Active, Level].contains(column),
            (_, Some(Release | Due | Arrival)) if cell.is_no_date() => true,
            (
                _,
                Some(
                    After | Family | Name | Note | Order | Product | Operation | From | To | Status,
                ),
            ) => false,
            (Cell::Text(text), Some(Machine)) => text == "-",
            (Cell::Text(text), _) => {
                text.len() < 7
                    && !text.starts_with(|c: char| c.is_ascii_digit())
                    && is_nothing(text)
            }
            _ => false,
        };
        self.rows.iter_mut().for_each(|row| row.cells.retain(|cell| !is_placeholder(cell)));
    }

    /// Drops, with a fault, each row that is wider than its header.
    pub fn drop_overlong(&mut self, top_width: usize) {
        let width = |row: &Row| row.cells.iter().rev().map(|cell| cell.0).find(|&at| at < CAPTIONS);
        // A workbook's cells cannot slip, and people jot things down beside their tables.
        let is_overlong =
            |row: &mut Row| self.place.sheet.is_none() && width(row) > Some(top_width);
        for row in self.rows.extract_if(.., is_overlong).collect::<Vec<_>>() {
            let fault = "it has more cells than the header; put quotes around a cell that holds \
                         the delimiter, such as a decimal comma";
            self.remarks.fault(self.place_of(Some(&row), None), fault.into());
        }
    }

    fn read_fields(&mut self, top: &Row, now: Time) {
        let of_table = OnceCell::new();
        let marks = || {
            let numeric = self.header.all_headings().filter(|each| each.column.holds_numbers());
            agreed(
                numeric
                    .flat_map(|heading| texts(&self.rows, heading).filter_map(Decimal::shown_by)),
            )
        };
        let field = |heading: &Heading| {
            let (mut field, fault) = Field::new(heading, &self.rows, &self.options, now);
            if self.is_json {
                field.decimal = self.options.decimal.or(Some(Decimal::Point));
            } else if field.decimal.is_none() && heading.column.holds_numbers() {
                field.decimal = *of_table.get_or_init(marks);
            }
            fault.into_iter().for_each(|fault| {
                self.tell(|| self.place_of(Some(top), Some(heading)), heading.column, fault)
            });
            field
        };
        self.fields = self.header.all_headings().map(field).collect();
    }

    fn lay_out_views(&mut self) {
        let mut whole =
            View { fields: [None; Column::COUNT], constants: self.header.constants.clone() };
        let mut places = 0..;
        self.header
            .headings
            .iter()
            .for_each(|each| whole.fields[each.column as usize] = places.next());
        self.views.push(whole.clone());
        for repeat in &self.header.repeats {
            let mut view = whole.clone();
            view.constants.extend(repeat.constants.iter().cloned());
            for heading in &repeat.headings {
                view.fields[heading.column as usize] = places.next();
                self.view_at.insert(heading.index, self.views.len());
            }
            self.views.push(view);
        }
    }
}
