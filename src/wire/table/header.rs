//! Finds a sheet's header, and by it the kind of table.

use std::cmp::Reverse;

use super::columns::{Column, Kind};
use super::options::Options;
use super::sheet::{Cell, Row};
use super::values::numbers;
use super::values::text::plain;
use crate::words::{list, quote};

/// A header is looked for in this many rows that are not empty.
pub const ROWS_SEARCHED: usize = 30;
const COLUMNS_SEARCHED: usize = 2000;
pub const EMPTY: &str = "it is empty; a table needs at least a header";

pub struct Header {
    pub kind: Kind,
    /// Its place among the sheet's rows.
    pub at: usize,
    /// Those that rejig reads.
    pub headings: Vec<Heading>,
    /// Those that stand for the same column as one of `headings`, and match as well.
    pub duplicates: Vec<Heading>,
}

#[derive(Clone)]
pub struct Heading {
    pub column: Column,
    /// From 0.
    pub index: usize,
    pub text: String,
    /// As in `Duration (min)`.
    pub unit: Option<String>,
    matched: Match,
}

/// Why a heading is taken for a column, weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    OnlyId,
    Usual,
    Key,
    Mapped,
}

impl Header {
    /// Columns of which it needs one, and has none.
    pub fn missing(&self) -> Option<&'static [Column]> {
        let has = |column: &Column| self.headings.iter().any(|heading| heading.column == *column);
        self.kind.needs().iter().copied().find(|group| !group.iter().any(has))
    }
}

/// The row, and the kind of table, with which the most columns are known.
pub fn find(rows: &[Row], options: &Options) -> Option<Header> {
    let in_row = |(at, row): (usize, &Row)| {
        let headers = Kind::ALL.map(|kind| read_as(kind, at, row, options));
        // Most tables name a machine, so that alone must not pass a broken one off as machines.
        let rank = |header: &Header| {
            let is_whole = header.missing().is_none();
            (is_whole && header.kind != Kind::Machines, header.headings.len(), is_whole)
        };
        headers.into_iter().rev().max_by_key(rank).filter(|header| !header.headings.is_empty())
    };
    let headers = rows.iter().take(ROWS_SEARCHED).enumerate().filter_map(in_row);
    headers.max_by_key(|header| (header.headings.len(), Reverse(header.at)))
}

pub fn none_found(rows: &[Row]) -> String {
    let Some(first) = rows.first() else { return EMPTY.into() };
    format!(
        "no row is a header that rejig knows (the first has {}); use headings such as Machine, \
         Product and Order, or map yours under [import.columns]",
        list(first.cells.iter().map(|(_, cell)| quote(&cell.shown())))
    )
}

fn read_as(kind: Kind, at: usize, row: &Row, options: &Options) -> Header {
    let mut found: Vec<Heading> = (row.cells.iter().take(COLUMNS_SEARCHED))
        .filter_map(|(index, cell)| match cell {
            Cell::Text(text) if text.len() < 200 => heading(kind, *index, text, options),
            _ => None,
        })
        .collect();
    found.sort_by_key(|heading| Reverse(heading.matched));
    let mut header = Header { kind, at, headings: Vec::new(), duplicates: Vec::new() };
    for heading in found {
        match header.headings.iter().find(|taken| taken.column == heading.column) {
            None => header.headings.push(heading),
            // No plan depends on which of two descriptions is shown.
            Some(_) if matches!(heading.column, Column::Name | Column::Note) => {}
            Some(taken) if taken.matched == heading.matched => header.duplicates.push(heading),
            Some(_) => {}
        }
    }
    header
}

fn heading(kind: Kind, index: usize, text: &str, options: &Options) -> Option<Heading> {
    let matched = |name: &str| {
        let (name, mut columns) = (plain(name), kind.columns().iter().copied());
        let mut mapped = options.columns.iter().filter(|(_, own)| plain(own) == name).peekable();
        if mapped.peek().is_some() {
            let column = mapped.map(|each| each.0).find(|column| kind.columns().contains(column));
            return Some((column?, Match::Mapped));
        }
        match columns.find(|column| column.has_heading(&name)) {
            Some(column) if column.is_key(&name) => Some((column, Match::Key)),
            Some(column) => Some((column, Match::Usual)),
            None => kind.identifier().filter(|_| name == "id").map(|id| (id, Match::OnlyId)),
        }
    };
    let (name, unit) = split_unit(text);
    let (column, matched) = matched(text).or_else(|| matched(name))?;
    // A weight in kilograms is no measure of an order's importance.
    if column == Column::Weight && unit.is_some() && matched != Match::Mapped {
        return None;
    }
    Some(Heading { column, index, text: text.into(), unit: unit.map(str::to_lowercase), matched })
}

/// `Duration (min)`, `Duration [min]`, `Duration in min` or `duration_min`.
fn split_unit(text: &str) -> (&str, Option<&str>) {
    if let Some((name, rest)) = text.split_once(['(', '[']) {
        return (name, rest.split([')', ']']).next().map(str::trim));
    }
    match text.rsplit_once([' ', '_', '/', '\n']) {
        Some((name, unit)) if numbers::unit(&unit.to_lowercase()).is_some() => {
            let stem = [" in", " IN", "_in", "_IN"].iter().find_map(|end| name.strip_suffix(end));
            (stem.unwrap_or(name), Some(unit))
        }
        _ => (text, None),
    }
}
