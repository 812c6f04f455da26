//! Excel's xlsx.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::dates;
use super::padding::{Padding, Widths};
use super::sheet::{Cell, MOST_CELLS, Row, Sheet, TOO_LARGE};
use crate::shop::DAY;

/// The visible sheets that hold something.
pub fn read(bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    let mut padding = Padding::open(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut sheets, mut room) = (Vec::new(), MOST_CELLS);
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            let rows = rows(&mut workbook, &sheet.name, &padding.widths(&sheet.name), &mut room)?;
            sheets.extend((!rows.is_empty()).then_some(Sheet { name: Some(sheet.name), rows }));
        }
    }
    Ok(sheets)
}

pub fn unreadable(error: impl std::fmt::Display) -> String {
    format!("it cannot be read as an xlsx workbook ({error}); save it again as .xlsx or CSV")
}

/// Cell by cell, since one stray cell far out would make a full grid enormous.
fn rows(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    widths: &Widths,
    room: &mut usize,
) -> Result<Vec<Row>, String> {
    let merged = workbook.merge_cells_by_sheet_name(name).map_err(unreadable)?;
    let mut reader = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut grid: BTreeMap<u32, BTreeMap<u32, Cell>> = BTreeMap::new();
    let mut make_room = || room.checked_sub(1).map(|less| *room = less).ok_or(TOO_LARGE);
    while let Some(found) = reader.next_cell().map_err(unreadable)? {
        let (row, column) = found.get_position();
        if let Some(cell) = cell(found.get_value(), widths.get(&(row, column)).copied()) {
            make_room()?;
            grid.entry(row).or_default().insert(column, cell);
        }
    }
    // A product written once across its operations' rows counts in each.
    for area in merged.iter().filter(|area| area.start.0 < area.end.0) {
        let (top, column) = area.start;
        let Some(cell) = grid.get(&top).and_then(|row| row.get(&column)).cloned() else { continue };
        for (_, row) in grid.range_mut(top + 1..=area.end.0) {
            make_room()?;
            row.insert(column, cell.clone());
        }
    }
    let row = |(number, cells): (u32, BTreeMap<u32, Cell>)| Row {
        number: number as usize + 1,
        cells: cells.into_iter().map(|(column, cell)| (column as usize, cell)).collect(),
    };
    Ok(grid.into_iter().map(row).collect())
}

fn cell(value: &DataRef, width: Option<usize>) -> Option<Cell> {
    let number = |number: f64| match width.filter(|_| number.fract() == 0.0) {
        Some(width) => Cell::Number(number, format!("{number:0width$}")),
        None => Cell::number(number),
    };
    match value {
        DataRef::Int(whole) => Some(number(*whole as f64)),
        DataRef::Float(real) => Some(number(*real)),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::text(text)
        }
        DataRef::SharedString(text) => Cell::text(text),
        DataRef::Bool(flag) => Cell::text(&flag.to_string()),
        DataRef::DateTime(serial) => Some(dated(serial)),
        DataRef::Error(error) => Some(Cell::Error(error.to_string())),
        DataRef::Empty => None,
    }
}

fn dated(serial: &ExcelDateTime) -> Cell {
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
    Cell::Dated { length, local: is_date.then(local).flatten() }
}
