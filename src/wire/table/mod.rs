//! Machines, shifts, setups, routings and orders from tables, as the events that bring a shop in
//! line with them.

mod changes;
mod columns;
mod dates;
mod delimited;
mod header;
mod json;
mod lines;
mod machines;
mod numbers;
mod options;
mod orders;
mod packing;
mod padding;
mod report;
mod room;
mod routings;
mod sheet;
#[cfg(test)]
mod tests;
mod workbook;

use bytes::Bytes;

use crate::engine::Item;
use crate::shop::Shop;
use crate::timeline::Time;
pub use columns::{Column, Kind};
pub use json::holds_events;
use lines::Table;
pub use options::Options;
use report::{Place, Remarks, TableSummary};
pub use report::{Remark, Report};
use room::Room;
use sheet::Sheet;

#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub bytes: Bytes,
}

/// What becomes of live orders that the files do not list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Missing {
    #[default]
    Keep,
    /// Unless that looks like the work of a broken export.
    Cancel,
    CancelAnyway,
}

/// What the files are compared with.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// Only what differs from this shop becomes an event.
    Live(&'a Shop, Missing),
    /// Everything does. Machines, or products, need not be known if none is defined at all, since
    /// the events may be meant to follow others.
    Offline(&'a Shop),
}

pub struct Import {
    pub report: Report,
    /// None if the report has a fault.
    pub events: Vec<Item>,
}

/// Reads the files as one, whatever their order.
pub fn import(files: &[File], options: &Options, target: Target, now: Time) -> Import {
    let (remarks, mut room) = (Remarks::default(), Room::default());
    let tables: Vec<Table> =
        files.iter().flat_map(|file| tables_in(file, options, &remarks, &mut room)).collect();
    let mut draft = changes::Draft::new(target, now, &remarks);
    machines::propose(&tables, &mut draft);
    orders::propose(&tables, &mut draft);

    let summaries = tables.iter().map(|table| TableSummary {
        file: table.place.file.clone(),
        sheet: table.place.sheet.clone(),
        kind: table.kind,
        rows: table.lines().count(),
    });
    let (mut report, mut events) = draft.finish(files);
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
    room: &mut Room,
) -> Vec<Table<'a>> {
    let whole = Place { file: file.name.clone(), ..Place::default() };
    let sheets = match sheets_in(&file.bytes, options, room) {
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

/// The content decides the format, since names lie: many an `.xls` export is tab-separated text.
fn sheets_in(bytes: &[u8], options: &Options, room: &mut Room) -> Result<Vec<Sheet>, String> {
    if bytes.starts_with(b"PK\x03\x04") {
        return workbook::read(bytes, room);
    } else if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(
            "it is an .xls workbook or has a password; save it as .xlsx with none, or as CSV"
                .into(),
        );
    }
    let text = delimited::decode(bytes, options)?;
    match text.trim_start().chars().next() {
        Some('<') => {
            Err("it is HTML or XML, perhaps a login page; export CSV, xlsx or JSON".into())
        }
        _ if json::is_json(&text) => json::read(&text, room).map(|sheet| vec![sheet]),
        _ => delimited::read(&text, options, room).map(|sheet| vec![sheet]),
    }
}
