//! Excel's xlsx.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::archive::{Archive, unreadable};
use super::grid::{self, Grid};
use super::limits::Usage;
use super::number_formats::{Formats, NumberFormats};
use crate::wire::table::sheet::{Cell, Sheet};

pub fn read(bytes: &[u8], archive: Archive, usage: &mut Usage) -> Result<Vec<Sheet>, String> {
    let mut formats = NumberFormats::of(archive);
    let awaits_calculation = formats.awaits_calculation();
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    Usage::count_sheets(workbook.sheets_metadata().len())?;
    let mut sheets = Vec::new();
    for sheet in workbook
        .sheets_metadata()
        .to_vec()
        .into_iter()
        .filter(|each| each.typ == SheetType::WorkSheet)
    {
        if sheet.visible != SheetVisible::Visible {
            sheets.push(grid::hidden(sheet.name));
            continue;
        }
        let mut grid = Grid::new(usage);
        fill(
            &mut grid,
            &mut workbook,
            &sheet.name,
            &formats.of_sheet(&sheet.name),
            awaits_calculation,
        )?;
        sheets.extend(grid.into_sheet(sheet.name));
    }
    Ok(sheets)
}

fn fill(
    grid: &mut Grid,
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    formats: &Formats,
    awaits_calculation: bool,
) -> Result<(), String> {
    let merged = workbook.merge_cells_by_sheet_name(name).map_err(unreadable)?;
    let mut reader = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    // Some libraries store 0 for each formula.
    let mut zeros = awaits_calculation.then(Vec::new);
    while let Some(found) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
        let cell = grid::cell(&found.value, formats.get(&found.pos).copied());
        match (found.formula, cell) {
            (Some(_), _) if found.value == DataRef::Empty => {
                grid.put(found.pos, Cell::Unevaluated)?
            }
            (formula, Some(cell)) => {
                let is_zero =
                    matches!(cell, Cell::Number(0.0, _) | Cell::Dated { length: 0.0, .. });
                zeros.take_if(|_| formula.is_some() && !is_zero);
                zeros
                    .iter_mut()
                    .for_each(|zeros| zeros.extend(formula.is_some().then_some(found.pos)));
                grid.put(found.pos, cell)?;
            }
            _ => {}
        }
    }
    zeros.into_iter().flatten().try_for_each(|position| grid.put(position, Cell::Unevaluated))?;
    merged.iter().try_for_each(|area| grid.merge(area.start, area.end.0))
}
