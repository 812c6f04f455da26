//! LibreOffice's ods, cell by cell. calamine would expand each repeated row and column before a
//! limit could apply, and tells neither merged cells nor how a number is shown.

use std::collections::HashSet;
use std::io::BufReader;

use quick_xml::events::{BytesStart, Event};

use super::archive::{Archive, unreadable};
use super::grid::{self, Grid, Position};
use super::limits::{MOST_CELLS, Usage};
use super::number_formats::{Format, attribute};
use crate::wire::duration;
use crate::wire::table::sheet::{Cell, Clock, Sheet};
use crate::wire::table::values::dates::{self, When};
use crate::wire::table::values::numbers::clock_parts;

pub const CONTENT: &str = "content.xml";

/// An XML reader that fails at the end of the file, since each caller waits for a closing tag.
struct Xml<R> {
    reader: quick_xml::Reader<BufReader<R>>,
    buffer: Vec<u8>,
}

impl<R: std::io::Read> Xml<R> {
    fn next(&mut self) -> Result<Event<'_>, String> {
        self.buffer.clear();
        match self.reader.read_event_into(&mut self.buffer).map_err(unreadable)? {
            Event::Eof => Err(unreadable("it is cut short")),
            event => Ok(event),
        }
    }

    /// Passes over the rest of an element that has begun.
    fn skip(&mut self) -> Result<(), String> {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.next()? {
                Event::Start(_) => depth += 1,
                Event::End(_) => depth -= 1,
                _ => {}
            }
        }
        Ok(())
    }
}

pub fn read(mut archive: Archive, usage: &mut Usage) -> Result<Vec<Sheet>, String> {
    let content = archive.by_name(CONTENT).map_err(unreadable)?;
    let mut xml =
        Xml { reader: quick_xml::Reader::from_reader(BufReader::new(content)), buffer: Vec::new() };
    xml.reader.config_mut().expand_empty_elements = true;
    let (mut sheets, mut style, mut hidden, mut count) = (Vec::new(), None, HashSet::new(), 0);
    loop {
        match xml.next()? {
            Event::Start(element) => match element.local_name().as_ref() {
                b"style" => style = attribute(&element, "name"),
                b"table-properties"
                    if attribute(&element, "display").as_deref() == Some("false") =>
                {
                    hidden.extend(style.take())
                }
                b"table" => {
                    count += 1;
                    Usage::count_sheets(count)?;
                    let name = attribute(&element, "name").unwrap_or_default();
                    if attribute(&element, "style-name")
                        .is_some_and(|style| hidden.contains(&style))
                    {
                        xml.skip()?;
                        sheets.push(grid::hidden(name));
                    } else {
                        let mut grid = Grid::new(usage);
                        fill(&mut grid, &mut xml)?;
                        sheets.extend(grid.into_sheet(name));
                    }
                }
                _ => {}
            },
            Event::End(element) if element.local_name().as_ref() == b"document-content" => {
                return Ok(sheets);
            }
            _ => {}
        }
    }
}

fn times(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name).and_then(|number| number.parse().ok()).unwrap_or(1)
}

fn fill(grid: &mut Grid, xml: &mut Xml<impl std::io::Read>) -> Result<(), String> {
    let (mut rows, mut column) = (0..0_u32, 0_u32);
    let (mut merged, mut formulas): (Vec<(Position, u32)>, Vec<Position>) = Default::default();
    loop {
        let element = match xml.next()? {
            Event::Start(element) => element.into_owned(),
            Event::End(element) if element.local_name().as_ref() == b"table" => break,
            _ => continue,
        };
        match element.local_name().as_ref() {
            b"table-row" => {
                (rows, column) =
                    (rows.end..rows.end.saturating_add(times(&element, "number-rows-repeated")), 0)
            }
            b"table-cell" | b"covered-table-cell" => {
                let columns =
                    column..column.saturating_add(times(&element, "number-columns-repeated"));
                let (corner, height) =
                    ((rows.start, column), times(&element, "number-rows-spanned"));
                let has_room = merged.len() + formulas.len() < MOST_CELLS;
                merged.extend(
                    (height > 1 && has_room)
                        .then(|| (corner, rows.start.saturating_add(height - 1))),
                );
                formulas
                    .extend(attribute(&element, "formula").filter(|_| has_room).map(|_| corner));
                column = columns.end;
                if let Some(cell) = cell(&element, &text(xml)?).filter(|_| !columns.is_empty()) {
                    if rows.len().saturating_mul(columns.len()) > MOST_CELLS {
                        return Err(
                            "it repeats one cell as over 3,000,000 cells; clear what is not needed"
                                .into(),
                        );
                    }
                    let mut positions = rows
                        .clone()
                        .flat_map(|row| columns.clone().map(move |column| (row, column)));
                    positions.try_for_each(|position| grid.put(position, cell.clone()))?;
                }
            }
            b"shapes" => xml.skip()?,
            _ => {}
        }
    }
    grid.mark_if_all_blank(&formulas)?;
    merged.into_iter().try_for_each(|(corner, bottom)| grid.merge(corner, bottom))
}

/// What the cell shows, up to its closing tag.
fn text(xml: &mut Xml<impl std::io::Read>) -> Result<String, String> {
    let (mut text, mut depth) = (String::new(), 0_usize);
    loop {
        match xml.next()? {
            // A comment, or a drawing.
            Event::Start(element) if depth == 0 && element.local_name().as_ref() != b"p" => {
                xml.skip()?
            }
            Event::Start(element) => {
                depth += 1;
                match element.local_name().as_ref() {
                    b"p" | b"line-break" => text.push('\n'),
                    b"s" => {
                        text.extend(std::iter::repeat_n(' ', times(&element, "c").min(8) as usize))
                    }
                    _ => {}
                }
            }
            Event::End(_) if depth == 0 => return Ok(text),
            Event::End(_) => depth -= 1,
            Event::Text(part) if depth > 0 => text += &part.xml10_content().map_err(unreadable)?,
            Event::GeneralRef(name) => {
                let reference = format!("&{};", name.decode().map_err(unreadable)?);
                text += &quick_xml::escape::unescape(&reference).map_err(unreadable)?;
            }
            _ => {}
        }
    }
}

fn cell(element: &BytesStart, shown: &str) -> Option<Cell> {
    let (value, shown) = (|name| attribute(element, name), shown.trim());
    if value("formula").is_some() && (shown.starts_with('#') || shown.starts_with("Err:")) {
        Some(Cell::Error(shown.into()))
    } else if let Some(number) =
        value("value").and_then(|text| text.parse::<f64>().ok()).filter(|n| n.is_finite())
    {
        let format = match value("value-type").as_deref() {
            Some("percentage") => Some(Format::Percent),
            _ => {
                (shown.starts_with('0') && shown.len() <= 30 && shown.parse() == Ok(number as u64))
                    .then_some(Format::Padded(shown.len()))
            }
        };
        Some(grid::number(number, format))
    } else if let Some(Ok(When::Local(local))) =
        value("date-value").map(|text| dates::read(&text, None))
    {
        Some(Cell::Dated { length: f64::MAX, local: Some(local), clock: Clock::Unknown })
    } else if let Some(Ok(length)) = value("time-value").map(|text| duration::parse_seconds(&text))
    {
        let clock = match clock_parts(shown).as_deref() {
            Some(&[hours, minutes]) if 3600.0 * hours + 60.0 * minutes == length => {
                Clock::HoursAndMinutes
            }
            Some([_, _]) => Clock::MinutesAndSeconds,
            _ => Clock::Unknown,
        };
        Some(Cell::Dated { length, local: None, clock })
    } else {
        Cell::text(
            value("boolean-value")
                .or(value("date-value"))
                .or(value("string-value"))
                .as_deref()
                .unwrap_or(shown),
        )
    }
}
