//! Machines, shifts, setups, routings and orders from tables, as the events that bring a shop in
//! line with them.

mod columns;
mod events;
mod formats;
mod header;
mod input;
mod options;
mod records;
mod report;
mod sheet;
#[cfg(test)]
mod tests;
mod values;

use crate::engine::Item;
use crate::timeline::Time;
pub use columns::{Column, Kind};
use events::changes::ChangeSet;
use events::{machines, orders};
pub use formats::json::{holds_events, is_event, is_json, read_page};
use formats::limits::Usage;
pub use input::{File, Missing, Target};
pub use options::Options;
use records::Table;
use report::{Place, Remarks, TableSummary};
pub use report::{Remark, Report};
use sheet::Sheet;

pub struct Import {
    pub report: Report,
    /// None if the report has a fault.
    pub events: Vec<Item>,
}

/// Reads the files as one, whatever their order.
pub fn import(files: &[File], options: &Options, target: Target, now: Time) -> Import {
    let (remarks, mut usage) = (Remarks::default(), Usage::default());
    let tables: Vec<Table> =
        files.iter().flat_map(|file| tables_in(file, options, &remarks, &mut usage)).collect();
    let mut changes = ChangeSet::new(target, now, &remarks);
    machines::propose(&tables, &mut changes);
    orders::propose(&tables, &mut changes);

    let summaries = tables.iter().map(|table| TableSummary {
        file: table.place.file.clone(),
        sheet: table.place.sheet.clone(),
        kind: table.kind,
        rows: table.records().count(),
    });
    let (mut report, mut events) = changes.finish(files);
    report.tables = summaries.collect();
    if !report.faults.is_empty() {
        (report.changes, report.unchanged, events) = (Vec::new(), 0, Vec::new());
    }
    Import { report, events }
}

fn tables_in<'a>(
    file: &File,
    options: &'a Options,
    remarks: &'a Remarks,
    usage: &mut Usage,
) -> Vec<Table<'a>> {
    let whole = Place { file: file.name.clone(), ..Place::default() };
    let sheets = match formats::read(&file.bytes, options, usage) {
        Ok(sheets) => sheets,
        Err(fault) => {
            remarks.fault(whole, fault);
            return Vec::new();
        }
    };
    let headers: Vec<_> = sheets.iter().map(|sheet| header::find(&sheet.rows, options)).collect();
    let has_table = headers.iter().flatten().any(|header| header.missing().is_none());
    if sheets.is_empty() {
        remarks.fault(whole.clone(), header::EMPTY.into());
    }
    let table = |(sheet, header): (Sheet, Option<header::Header>)| {
        let place = Place { sheet: sheet.name, ..whole.clone() };
        // A workbook may hold a cover sheet or lists of its own beside the tables.
        match header.filter(|h| !has_table || h.missing().is_none() || h.headings.len() > 1) {
            Some(header) => return Table::new(place, header, sheet.rows, options, remarks),
            None if has_table => {
                remarks.note(place, "the sheet is no table of rejig's, and is left out".into())
            }
            None => remarks.fault(place, header::none_found(&sheet.rows)),
        }
        None
    };
    sheets.into_iter().zip(headers).filter_map(table).collect()
}
