//! A JSON list of records, such as an ERP's orders, as a table: each field is a column.

use std::collections::HashMap;

use serde_json::Value;

use super::limits::{MOST_CELLS, Usage};
use crate::wire::event::is_about_a_subject;
use crate::wire::fields::check_bulk;
use crate::wire::paging::Page;
use crate::wire::table::sheet::{Cell, Row, Sheet};
use crate::wire::text;

const MOST_OBJECTS: usize = 500_000;

pub fn is_json(text: &str) -> bool {
    match text.trim_start().split_at_checked(1) {
        Some(("[", rest)) => rest.trim_start().starts_with(['{', ']']),
        Some((first, _)) => first == "{",
        None => false,
    }
}

/// The events in the bytes, each as JSON, if they hold events and not a table.
pub fn holds_events(bytes: &[u8]) -> Option<Vec<String>> {
    let text = text::decode(bytes).ok().filter(|text| is_json(text))?;
    let records = records(&text).ok()?;
    records.iter().any(is_event).then(|| records.iter().map(Value::to_string).collect())
}

/// The header is row 0, so that a row's number is its record's place in the list.
pub fn read(text: &str, usage: &mut Usage) -> Result<Sheet, String> {
    let records = records(text)?;
    let (mut columns, mut rows) = (HashMap::new(), Vec::new());
    if records.is_empty() {
        columns.extend([("order".to_owned(), 0), ("product".to_owned(), 1)]);
    }
    for (record, number) in records.into_iter().zip(1..) {
        let Value::Object(fields) = record else {
            return Err(format!("item {number} of its list is not an object, in {{ }}"));
        };
        let cells = fields.into_iter().filter_map(|(name, value)| {
            let next = columns.len();
            let column = *columns.entry(name).or_insert(next);
            Some((column, cell(value)?))
        });
        let row = sorted(number, cells.collect());
        usage.count_row_and_cells(&row)?;
        rows.push(row);
    }
    let header = columns.into_iter().map(|(name, column)| (column, Cell::Text(name)));
    rows.insert(0, sorted(0, header.collect()));
    rows.retain(|row| !row.cells.is_empty());
    Ok(Sheet::only(rows))
}

fn sorted(number: usize, mut cells: Vec<(usize, Cell)>) -> Row {
    cells.sort_by_key(|cell| cell.0);
    Row { number, cells }
}

fn cell(value: Value) -> Option<Cell> {
    match value {
        Value::Null => None,
        Value::Bool(true) => Cell::text("true"),
        Value::Bool(false) => Some(Cell::False),
        Value::Number(number) => Some(Cell::Number(number.as_f64()?, number.to_string())),
        Value::String(text) => Cell::text(&text),
        // Odoo refers to another record by its number and its name.
        Value::Array(pair) if pair.len() == 2 && pair[0].is_u64() && pair[1].is_string() => {
            Cell::text(pair[1].as_str()?)
        }
        nested => Some(Cell::Json(nested)),
    }
}

/// One page taken for the whole would leave orders out, or even cancel them.
fn records(text: &str) -> Result<Vec<Value>, String> {
    let page = read_page(text, None)?;
    match page.sign_of_more() {
        Some(name) => Err(format!(
            "it is one page of a longer list (it has `{name}`); export all, or let a poll follow the pages"
        )),
        None => Ok(page.records),
    }
}

/// `next` names the field that leads to the next page, if that is not a usual one.
pub fn read_page(text: &str, next: Option<&str>) -> Result<Page, String> {
    check_bulk(text, MOST_OBJECTS, MOST_CELLS)?;
    Page::read(text, next)
}

pub fn is_event(record: &Value) -> bool {
    record["type"].as_str().is_some_and(is_about_a_subject)
}
