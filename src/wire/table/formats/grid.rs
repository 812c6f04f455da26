//! Gathers a workbook's cells, in any order, into rows. It is no full grid, since one stray cell
//! far out would make that enormous.

use std::collections::BTreeMap;

use calamine::{DataRef, ExcelDateTime};

use super::limits::Usage;
use super::number_formats::Format;
use crate::shop::DAY;
use crate::wire::table::sheet::{Cell, Clock, Row, Sheet};
use crate::wire::table::values::dates;

/// A row and a column, from 0.
pub type Position = (u32, u32);

pub struct Grid<'a> {
    rows: BTreeMap<u32, Row>,
    usage: &'a mut Usage,
}

impl<'a> Grid<'a> {
    pub fn new(usage: &'a mut Usage) -> Self {
        Self { rows: BTreeMap::new(), usage }
    }

    pub fn get(&self, (row, column): Position) -> Option<&Cell> {
        self.rows.get(&row)?.cell(column as usize)
    }

    pub fn put(&mut self, (row, column): Position, cell: Cell) -> Result<(), String> {
        if !self.rows.contains_key(&row) {
            self.usage.count_row()?;
        }
        let blank = || Row { number: row as usize + 1, cells: Vec::with_capacity(1) };
        let (cells, column) =
            (&mut self.rows.entry(row).or_insert_with(blank).cells, column as usize);
        self.usage.count_cell(column, &cell)?;
        match cells.binary_search_by_key(&column, |known| known.0) {
            Ok(at) => cells[at].1 = cell,
            Err(at) => cells.insert(at, (column, cell)),
        }
        Ok(())
    }

    /// A product written once across its operations' rows counts in each.
    pub fn merge(&mut self, (top, column): Position, bottom: u32) -> Result<(), String> {
        let Some(cell) = self.get((top, column)).filter(|_| top < bottom).cloned() else {
            return Ok(());
        };
        let below: Vec<u32> = self.rows.range(top + 1..=bottom).map(|(&row, _)| row).collect();
        below.into_iter().try_for_each(|row| self.put((row, column), cell.clone()))
    }

    /// In xls and ods a formula with no value looks like one that gives no text, unless all do.
    pub fn mark_if_all_blank(&mut self, formulas: &[Position]) -> Result<(), String> {
        let is_all_blank = formulas.iter().all(|&position| self.get(position).is_none());
        formulas
            .iter()
            .filter(|_| is_all_blank)
            .try_for_each(|&position| self.put(position, Cell::Unevaluated))
    }

    /// `None` if it holds nothing.
    pub fn into_sheet(self, name: String) -> Option<Sheet> {
        let rows: Vec<Row> = self.rows.into_values().collect();
        (!rows.is_empty()).then_some(Sheet { name: Some(name), rows, is_hidden: false })
    }
}

pub fn hidden(name: String) -> Sheet {
    Sheet { name: Some(name), rows: Vec::new(), is_hidden: true }
}

pub fn number(number: f64, format: Option<Format>) -> Cell {
    match format {
        Some(Format::Padded(width)) if number.fract() == 0.0 => {
            Cell::Number(number, format!("{number:0width$}"))
        }
        Some(Format::Percent) => Cell::Number(number, format!("{}%", (number * 1e8).round() / 1e6)),
        _ => Cell::number(number),
    }
}

pub fn cell(value: &DataRef, format: Option<Format>) -> Option<Cell> {
    match value {
        DataRef::Int(whole) => Some(number(*whole as f64, format)),
        DataRef::Float(real) => Some(number(*real, format)),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::text(text)
        }
        DataRef::SharedString(text) => Cell::text(text),
        DataRef::Bool(flag) => Cell::text(&flag.to_string()),
        DataRef::DateTime(serial) => Some(dated(
            serial,
            if let Some(Format::Time(clock)) = format { clock } else { Clock::Unknown },
        )),
        DataRef::Error(error) => Some(Cell::Error(error.to_string())),
        DataRef::Empty => None,
    }
}

fn dated(serial: &ExcelDateTime, clock: Clock) -> Cell {
    let days = serial.as_f64();
    let length = (days * DAY as f64 * 1000.0).round() / 1000.0;
    // Only the crate knows whether this workbook counts from 1900 or from 1904.
    let local = || {
        let (year, month, day, hour, minute, second, milli) = serial.to_ymd_hms_milli();
        let [hour, minute, second] = [hour, minute, second].map(i64::from);
        let time = 3600 * hour + 60 * minute + second + i64::from(milli >= 500);
        Some(dates::midnight(year.into(), month.into(), day.into())? + time)
    };
    let is_date = serial.is_datetime() && (366.0..3e6).contains(&days);
    Cell::Dated { length, local: is_date.then(local).flatten(), clock }
}
