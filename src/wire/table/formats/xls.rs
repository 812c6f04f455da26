//! Excel's older xls.

use std::collections::HashMap;
use std::io::{Cursor, Read, Write};
use std::panic::catch_unwind;

use calamine::{Data, DataRef, Range, Reader, SheetType, SheetVisible, Xls};
use cfb::{CompoundFile, Version};

use super::archive::unreadable;
use super::biff::{self, Extras};
use super::grid::{self, Grid};
use super::limits::Usage;
use super::number_formats::Format;
use crate::wire::table::sheet::{Cell, Sheet};

pub fn read(bytes: &[u8], usage: &mut Usage) -> Result<Vec<Sheet>, String> {
    let mut stream = stream(bytes)?;
    let extras = biff::make_safe(&mut stream)?;
    let file = repacked(&stream).map_err(unreadable)?;
    drop(stream);
    // The records that are left have been measured, but calamine trusts the texts within them.
    let opened = catch_unwind(|| Xls::new(Cursor::new(file)));
    let mut workbook = opened.map_err(|_| unreadable("it is damaged"))?.map_err(unreadable)?;
    let (mut sheets, mut texts) = (Vec::new(), HashMap::new());
    for (sheet, extras) in workbook.sheets_metadata().to_vec().into_iter().zip(extras) {
        let Ok(range) = workbook.worksheet_range(&sheet.name) else { continue };
        for &(position, text) in &extras.texts {
            texts.entry(text).or_insert_with(|| cell(range.get_value(position)?, None));
        }
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            let mut grid = Grid::new(usage);
            fill(&mut grid, &range, &extras, &texts)?;
            for area in workbook.merge_cells_by_sheet_name(&sheet.name).unwrap_or_default() {
                grid.merge(area.start, area.end.0)?;
            }
            sheets.extend(grid.into_sheet(sheet.name));
        } else if sheet.typ == SheetType::WorkSheet {
            sheets.push(grid::hidden(sheet.name));
        }
    }
    Ok(sheets)
}

fn stream(bytes: &[u8]) -> Result<Vec<u8>, String> {
    let mut file = CompoundFile::open(Cursor::new(bytes)).map_err(unreadable)?;
    let name = match ["EncryptedPackage", "Workbook", "Book"]
        .into_iter()
        .find(|name| file.is_stream(name))
    {
        Some("EncryptedPackage") => return Err(biff::LOCKED.into()),
        name => name.ok_or_else(|| unreadable("it is another kind of document"))?,
    };
    let (source, mut stream) = (file.open_stream(name).map_err(unreadable)?, Vec::new());
    source.take(bytes.len() as u64).read_to_end(&mut stream).map_err(unreadable)?;
    Ok(stream)
}

/// In a container that is known to be sound: calamine follows a circle of sectors without end.
fn repacked(stream: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut file = CompoundFile::create_with_version(Version::V3, Cursor::new(Vec::new()))?;
    let mut target = file.create_stream("Workbook")?;
    target.write_all(stream)?;
    target.flush()?;
    drop(target);
    Ok(file.into_inner().into_inner())
}

fn fill(
    grid: &mut Grid,
    range: &Range<Data>,
    extras: &Extras,
    texts: &HashMap<u32, Option<Cell>>,
) -> Result<(), String> {
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, value) in range.used_cells() {
        let position = (top + row as u32, left + column as u32);
        cell(value, extras.formats.get(&position).copied())
            .map_or(Ok(()), |cell| grid.put(position, cell))?;
    }
    for (position, text) in &extras.texts {
        if let Some(Some(cell)) = texts.get(text).filter(|_| grid.get(*position).is_none()) {
            grid.put(*position, cell.clone())?;
        }
    }
    grid.mark_if_all_blank(&extras.formulas)
}

fn cell(value: &Data, format: Option<Format>) -> Option<Cell> {
    let value = match value {
        Data::Int(whole) => DataRef::Int(*whole),
        Data::Float(real) => DataRef::Float(*real),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => {
            DataRef::SharedString(text)
        }
        Data::Bool(flag) => DataRef::Bool(*flag),
        Data::DateTime(serial) => DataRef::DateTime(*serial),
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::Empty => DataRef::Empty,
    };
    grid::cell(&value, format)
}
