//! A JSON list of records, such as an ERP's orders, as a table: each field is a column.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::limits::{MOST_CELLS, Usage};
use crate::wire::event::is_about_a_subject;
use crate::wire::fields::check_bulk;
use crate::wire::table::sheet::{Cell, Row, Sheet};
use crate::wire::text;
use crate::words::list;

const MOST_OBJECTS: usize = 500_000;
/// Under these, services keep their list when they wrap it.
const WRAPPERS: [&str; 8] =
    ["orders", "events", "value", "data", "items", "results", "records", "d"];
/// Under these, they point to the next page.
const NEXT_PAGE: [&str; 5] = ["@odata.nextLink", "__next", "next", "nextLink", "next_page"];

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
    let is_event = |record: &Value| record["type"].as_str().is_some_and(is_about_a_subject);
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
    Ok(Sheet { name: None, rows })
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

/// A list, a wrapped list, or one record a line.
fn records(text: &str) -> Result<Vec<Value>, String> {
    check_bulk(text, MOST_OBJECTS, MOST_CELLS)?;
    let mut records = Vec::new();
    for document in serde_json::Deserializer::from_str(text).into_iter() {
        records.extend(unwrapped(document.map_err(|error| format!("it is not JSON: {error}"))?)?);
    }
    Ok(records)
}

fn unwrapped(document: Value) -> Result<Vec<Value>, String> {
    let mut fields = match document {
        Value::Array(records) => return Ok(records),
        Value::Object(fields) if !fields.contains_key("type") => fields,
        record => return Ok(vec![record]),
    };
    let lists = |fields: &Map<String, Value>| -> Vec<String> {
        let is_list =
            |value: &Value| value.as_array().is_some_and(|l| l.iter().all(Value::is_object));
        let all = fields.iter().filter(|(name, value)| is_list(value) && *name != "operations");
        all.map(|(name, _)| name.clone()).collect()
    };
    let wraps = |name: &&str| fields.get(*name).is_some_and(|v| v.is_array() || v.is_object());
    let wrapper = match (WRAPPERS.into_iter().find(wraps), &lists(&fields)[..]) {
        (Some(usual), _) => usual.to_owned(),
        (None, []) => return Ok(vec![fields.into()]),
        (None, [only]) => only.clone(),
        (None, several) => {
            return Err(format!(
                r#"it has the lists {}; name the right one "orders""#,
                list(several)
            ));
        }
    };
    // One page taken for the whole would leave orders out, or even cancel them.
    let goes_on =
        |name: &&str| fields.get(*name).and_then(Value::as_str).is_some_and(|s| !s.is_empty());
    if let Some(name) = NEXT_PAGE.into_iter().find(goes_on) {
        return Err(format!(
            "it is one page of a longer list (it has `{name}`); ask for a page that holds all"
        ));
    }
    unwrapped(fields.remove(&wrapper).unwrap_or_default())
}
