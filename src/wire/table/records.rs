//! A table's rows, read cell by cell. A cell that cannot be read leaves a fault and gives nothing.

use std::cell::OnceCell;

use super::columns::{Column, Kind};
use super::header::{Header, Heading};
use super::options::Options;
use super::report::{Place, Remarks};
use super::sheet::{Cell, Row, letters};
use super::values::dates::{self, DateOrder, When};
use super::values::error::{CellError, advice};
use super::values::numbers::{self, Decimal, Scale};
use super::values::text::plain;
use crate::shop::{DAY, EARLIEST, LATEST, LONGEST_WORK};
use crate::timeline::Seconds;
use crate::wire::instant;
use crate::words::{list, quote};

const TOTALS: [&str; 7] =
    ["total", "totals", "grandtotal", "summe", "gesamt", "gesamtsumme", "gesamtergebnis"];

pub struct Table<'a> {
    pub kind: Kind,
    pub place: Place,
    /// Records of JSON have fields, and no columns with letters.
    is_json: bool,
    fields: Vec<Field>,
    rows: Vec<Row>,
    remarks: &'a Remarks,
}

/// A column, and what its cells together show about how to read each.
struct Field {
    heading: Heading,
    decimal: Option<Decimal>,
    date_order: Option<DateOrder>,
    scale: Scale,
    is_blank: bool,
    /// Databases export a date as its midnight.
    is_all_midnight: bool,
    /// Set once an option has been asked for, which then holds for the other cells too.
    has_asked: OnceCell<()>,
}

impl<'a> Table<'a> {
    pub fn new(
        place: Place,
        header: Header,
        mut rows: Vec<Row>,
        options: &Options,
        remarks: &'a Remarks,
    ) -> Option<Self> {
        let top = rows.drain(..=header.at).next_back()?;
        // Reports repeat their header on each page.
        rows.retain(|row| row.cells != top.cells);
        let is_json = top.number == 0;
        let mut table =
            Self { kind: header.kind, place, is_json, fields: Vec::new(), rows, remarks };
        let faults = remarks.fault_count();
        table.check_header(&header, &top);
        table.drop_total();
        table.blank_placeholders(&header);
        table.fields =
            header.headings.iter().map(|h| table.field(h, &header, &top, options)).collect();
        let is_valid = remarks.fault_count() == faults;
        table.drop_overlong(&top);
        is_valid.then_some(table)
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.rows.iter().map(|row| Record { table: self, row })
    }

    pub fn has(&self, column: Column) -> bool {
        self.field_of(column).is_some()
    }

    /// Whether any of its cells in that column holds something.
    pub fn uses(&self, column: Column) -> bool {
        self.field_of(column).is_some_and(|field| !field.is_blank)
    }

    fn field_of(&self, column: Column) -> Option<&Field> {
        self.fields.iter().find(|field| field.heading.column == column)
    }

    fn place_of(&self, row: &Row, heading: Option<&Heading>) -> Place {
        Place {
            row: Some(row.number).filter(|&number| number > 0),
            column: heading.filter(|_| !self.is_json).map(|heading| letters(heading.index)),
            heading: heading.map(|heading| heading.text.clone()),
            ..self.place.clone()
        }
    }

    fn check_header(&self, header: &Header, top: &Row) {
        let is_read = |index: usize| header.headings.iter().any(|heading| heading.index == index);
        let others = top.cells.iter().filter(|(index, _)| !is_read(*index));
        let others = list(others.map(|(_, cell)| quote(&cell.shown())));
        if let Some(needed) = header.missing() {
            let keys: Vec<String> =
                needed.iter().map(|column| format!("`{}`", column.key())).collect();
            let unread = if others.is_empty() { others } else { format!(" (not read: {others})") };
            let fault = format!(
                "this looks like a table of {}, but no column is {}{unread}; rename one, or map \
                 it under [import.columns]",
                header.kind.name(),
                keys.join(" or ")
            );
            self.remarks.fault(self.place_of(top, None), fault);
        } else if !others.is_empty() {
            self.remarks.note(self.place_of(top, None), format!("columns not read: {others}"));
        }
        for duplicate in &header.duplicates {
            let key = duplicate.column.key();
            let fault = format!(
                "an earlier column also stands for `{key}`; remove one, or name the right one as \
                 `import.columns.{key}`"
            );
            self.remarks.fault(self.place_of(top, Some(duplicate)), fault);
        }
    }

    fn drop_total(&mut self) {
        let is_total = |row: &mut Row| TOTALS.contains(&&*plain(&row.cells[0].1.shown()));
        if let Some(total) = self.rows.pop_if(is_total) {
            self.remarks.note(self.place_of(&total, None), "the row of totals is left out".into());
        }
    }

    /// Empties the cells in which a database says that it has no value.
    fn blank_placeholders(&mut self, header: &Header) {
        for Heading { column, index, .. } in &header.headings {
            let is_placeholder = |cell: &Cell| match cell {
                Cell::False => *column != Column::Pausable,
                _ => matches!(column, Column::Release | Column::Due) && cell.is_no_date(),
            };
            for row in &mut self.rows {
                row.cells.retain(|(at, cell)| at != index || !is_placeholder(cell));
            }
        }
    }

    fn drop_overlong(&mut self, top: &Row) {
        let width = |row: &Row| row.cells.last().map_or(0, |cell| cell.0);
        // A workbook's cells cannot slip, and people jot things down beside their tables.
        let is_overlong = |row: &mut Row| self.place.sheet.is_none() && width(row) > width(top);
        for row in self.rows.extract_if(.., is_overlong).collect::<Vec<_>>() {
            let fault = "it has more cells than the header; put quotes around a cell that holds \
                         the delimiter, such as a decimal comma";
            self.remarks.fault(self.place_of(&row, None), fault.into());
        }
    }

    fn texts(&self, heading: &Heading) -> impl Iterator<Item = &str> {
        self.rows.iter().filter_map(|row| match row.cell(heading.index)? {
            Cell::Text(text) => Some(text.as_str()),
            _ => None,
        })
    }

    fn field(&self, heading: &Heading, header: &Header, top: &Row, options: &Options) -> Field {
        let (column, unit) = (heading.column, heading.unit.as_deref());
        let fault = |fault| self.remarks.fault(self.place_of(top, Some(heading)), fault);
        let mut cells = self.rows.iter().filter_map(|row| row.cell(heading.index)).peekable();
        let mut field = Field {
            heading: heading.clone(),
            decimal: options.decimal.or(self.is_json.then_some(Decimal::Point)),
            date_order: options.date_order,
            scale: Scale::default(),
            is_blank: cells.peek().is_none(),
            is_all_midnight: false,
            has_asked: OnceCell::new(),
        };
        if column.holds_numbers() && field.decimal.is_none() {
            let marks = |heading| self.texts(heading).filter_map(Decimal::shown_by);
            let numeric = header.headings.iter().filter(|each| each.column.holds_numbers());
            field.decimal = agreed(marks(heading)).or_else(|| agreed(numeric.flat_map(marks)));
        }
        if column.holds_durations() {
            match Scale::new(unit, column == Column::PerUnit, options.duration_unit) {
                Some(scale) => field.scale = scale,
                None => fault("its unit is not one of time; write (s), (min) or (h)".into()),
            }
        } else if column == Column::Power && unit.is_some_and(|unit| plain(unit) != "kw") {
            fault("its unit must be kW".into());
        } else if matches!(column, Column::Date | Column::Release | Column::Due) {
            let shown = || self.texts(heading).filter_map(DateOrder::shown_by);
            field.date_order = field.date_order.or_else(|| agreed(shown()));
            if field.date_order.is_none() && shown().next().is_some() {
                fault(format!(
                    "some of its dates have the day first and some the month; mend them, or {}",
                    advice("date_order", "dmy or mdy")
                ));
            }
            let has_time = |cell| matches!(field.when(cell), Ok(When::Local(at)) if at % DAY != 0);
            field.is_all_midnight = !cells.any(has_time);
        }
        field
    }
}

/// The one value that all of them have.
fn agreed<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    values.next().filter(|first| values.all(|other| other == *first))
}

impl Field {
    fn when(&self, cell: &Cell) -> Result<When, CellError> {
        let when = match cell {
            Cell::Dated { local: Some(local), .. } => When::Local(*local),
            Cell::Number(number, _) => dates::from_number(*number)?,
            other => dates::read(&other.shown(), self.date_order)?,
        };
        match when {
            When::Local(EARLIEST..LATEST) | When::Exact(EARLIEST..LATEST) => Ok(when),
            _ => Err(format!(
                "{} is not from 2001 to 2199; leave it blank for no date",
                quote(&cell.shown())
            )
            .into()),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub table: &'a Table<'a>,
    row: &'a Row,
}

impl<'a> Record<'a> {
    pub fn place(self, column: Option<Column>) -> Place {
        let field = column.and_then(|column| self.table.field_of(column));
        self.table.place_of(self.row, field.map(|field| &field.heading))
    }

    pub fn fault(self, column: Column, fault: String) {
        self.table.remarks.fault(self.place(Some(column)), fault);
    }

    pub fn note(self, column: Column, note: String) {
        self.table.remarks.note(self.place(Some(column)), note);
    }

    pub fn cell(self, column: Column) -> Option<&'a Cell> {
        self.row.cell(self.table.field_of(column)?.heading.index)
    }

    /// False, with a fault, if the cell is blank.
    pub fn require(self, column: Column) -> bool {
        let is_filled = self.cell(column).is_some();
        if !is_filled {
            self.fault(column, format!("it is blank; each row needs its `{}`", column.key()));
        }
        is_filled
    }

    pub fn read<T>(
        self,
        column: Column,
        read: impl FnOnce(&Cell) -> Result<T, CellError>,
    ) -> Option<T> {
        let outcome = match self.cell(column)? {
            Cell::Error(error) => Err(format!("its formula gives {error}; mend that").into()),
            cell => read(cell),
        };
        match outcome {
            Ok(value) => return Some(value),
            Err(CellError::Ambiguous(_))
                if self.table.field_of(column)?.has_asked.set(()).is_err() => {}
            Err(CellError::Wrong(fault) | CellError::Ambiguous(fault)) => self.fault(column, fault),
        }
        None
    }

    pub fn text(self, column: Column) -> Option<String> {
        self.read(column, |cell| Ok(cell.shown().replace("\r\n", "\n")))
    }

    pub fn id(self, column: Column) -> Option<String> {
        let is_rounded = |text: &str| {
            let is_digits = |part: &str| part.chars().all(|c| matches!(c, '0'..='9' | '.' | ','));
            text.split_once("E+").is_some_and(|(one, other)| is_digits(one) && is_digits(other))
        };
        self.read(column, |cell| {
            let fault = match cell {
                Cell::Text(id) if is_rounded(id) => {
                    "is a long id that Excel has rounded; format the column as text"
                }
                Cell::Text(id) if id.contains(char::is_control) => {
                    "holds a line break or a control character"
                }
                Cell::Text(id) | Cell::Number(_, id) => return Ok(id.clone()),
                Cell::Dated { .. } => {
                    "is an id that Excel has made a date of; format the column as text"
                }
                _ => "is not a name or a number",
            };
            Err(format!("{} {fault}", quote(&cell.shown())).into())
        })
    }

    pub fn required_id(self, column: Column) -> Option<String> {
        self.require(column).then(|| self.id(column))?
    }

    /// A service writes its decimals with a point, whatever the plant's spreadsheets do.
    fn decimal(self, column: Column) -> Option<Decimal> {
        match self.table.is_json && !self.cell(column)?.shown().contains(',') {
            true => Some(Decimal::Point),
            false => self.table.field_of(column)?.decimal,
        }
    }

    pub fn number(self, column: Column) -> Option<f64> {
        let mark = self.decimal(column);
        self.read(column, |cell| match cell {
            Cell::Number(number, _) => not_negative(*number, cell),
            other => not_negative(numbers::number(&other.shown(), mark)?, cell),
        })
    }

    /// In seconds.
    pub fn duration(self, column: Column) -> Option<f64> {
        let (scale, decimal) = (self.table.field_of(column)?.scale, self.decimal(column));
        self.read(column, |cell| {
            let seconds = match cell {
                Cell::Number(number, _) => scale.bare(*number)?,
                Cell::Dated { length, local: None } => *length,
                other => scale.read(&other.shown(), decimal)?,
            };
            if seconds > LONGEST_WORK as f64 {
                return Err(format!("{} comes to over 10 years", quote(&cell.shown())).into());
            }
            // 0.1 h must be the same 360 s as 6 min.
            not_negative((seconds * 1e6).round() / 1e6, cell)
        })
    }

    /// As an event takes it.
    pub fn instant(self, column: Column) -> Option<String> {
        let field = self.table.field_of(column)?;
        self.read(column, |cell| {
            let has_no_time = field.is_all_midnight || !cell.shown().contains(':');
            Ok(match field.when(cell)? {
                When::Local(local) => dates::write(local, has_no_time),
                When::Exact(time) => instant::format(time),
            })
        })
    }

    pub fn time_of_day(self, column: Column) -> Option<Seconds> {
        self.read(column, |cell| match cell {
            Cell::Dated { length, .. } if (0.0..=DAY as f64).contains(length) => {
                Ok(length.round() as Seconds)
            }
            other => Ok(dates::time_of_day(&other.shown())?),
        })
    }

    /// One of some meanings, each with its words.
    pub fn choice<T: Copy>(self, column: Column, meanings: &[(T, &str)]) -> Option<T> {
        self.read(column, |cell| {
            let word = plain(&cell.shown());
            let meant = meanings.iter().find(|(_, words)| words.split(' ').any(|w| w == word));
            let usual: Vec<_> =
                meanings.iter().filter_map(|each| each.1.split(' ').next()).collect();
            let fault =
                || format!("{} is unknown; write {}", quote(&cell.shown()), usual.join(" or "));
            Ok(meant.ok_or_else(fault)?.0)
        })
    }
}

fn not_negative(number: f64, cell: &Cell) -> Result<f64, CellError> {
    match number < 0.0 {
        true => {
            Err(format!("{} is negative; it must be zero or more", quote(&cell.shown())).into())
        }
        false => Ok(number),
    }
}
