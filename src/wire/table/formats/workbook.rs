//! Excel's xlsx.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::archive::{self, unreadable};
use super::limits::Usage;
use super::number_formats::{NumberFormats, Widths};
use crate::shop::DAY;
use crate::wire::table::sheet::{Cell, Row, Sheet};
use crate::wire::table::values::dates;

const MOST_SHEETS: usize = 200;

/// The visible sheets that hold something.
pub fn read(bytes: &[u8], usage: &mut Usage) -> Result<Vec<Sheet>, String> {
    let mut number_formats = NumberFormats::of(archive::open(bytes, usage)?);
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    if workbook.sheets_metadata().len() > MOST_SHEETS {
        return Err(format!(
            "it has over {MOST_SHEETS} sheets; export only those that rejig reads"
        ));
    }
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            let rows =
                rows(&mut workbook, &sheet.name, &number_formats.widths(&sheet.name), usage)?;
            sheets.extend((!rows.is_empty()).then_some(Sheet { name: Some(sheet.name), rows }));
        }
    }
    Ok(sheets)
}

/// Cell by cell, since one stray cell far out would make a full grid enormous.
fn rows(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    widths: &Widths,
    usage: &mut Usage,
) -> Result<Vec<Row>, String> {
    let merged = workbook.merge_cells_by_sheet_name(name).map_err(unreadable)?;
    let mut reader = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut grid: BTreeMap<u32, Row> = BTreeMap::new();
    while let Some(found) = reader.next_cell().map_err(unreadable)? {
        let (row, column) = found.get_position();
        if let Some(cell) = cell(found.get_value(), widths.get(&(row, column)).copied()) {
            if !grid.contains_key(&row) {
                usage.count_row()?;
            }
            let blank = || Row { number: row as usize + 1, cells: Vec::with_capacity(1) };
            put(grid.entry(row).or_insert_with(blank), column, cell, usage)?;
        }
    }
    // A product written once across its operations' rows counts in each.
    for area in merged.iter().filter(|area| area.start.0 < area.end.0) {
        let (top, column) = area.start;
        let Some(cell) = grid.get(&top).and_then(|row| row.cell(column as usize)).cloned() else {
            continue;
        };
        for (_, row) in grid.range_mut(top + 1..=area.end.0) {
            put(row, column, cell.clone(), usage)?;
        }
    }
    Ok(grid.into_values().collect())
}

fn put(row: &mut Row, column: u32, cell: Cell, usage: &mut Usage) -> Result<(), String> {
    let column = column as usize;
    usage.count_cell(column, &cell)?;
    match row.cells.binary_search_by_key(&column, |known| known.0) {
        Ok(at) => row.cells[at].1 = cell,
        Err(at) => row.cells.insert(at, (column, cell)),
    }
    Ok(())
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
