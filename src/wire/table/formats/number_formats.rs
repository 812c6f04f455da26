//! Finds the cells of a workbook that show a number with leading zeros.
//!
//! Excel stores the id 00042 as 42 with the format `00000`, and calamine does not tell formats.

use std::collections::HashMap;
use std::io::BufReader;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::archive::Archive;
use super::limits::MOST_CELLS;

const WIDEST: usize = 30;

/// The digits shown, by row and column from 0.
pub type Widths = HashMap<(u32, u32), usize>;

pub struct NumberFormats<'a> {
    archive: Archive<'a>,
    /// The digits that a style shows, by its number.
    styles: HashMap<String, usize>,
}

impl<'a> NumberFormats<'a> {
    pub fn of(archive: Archive<'a>) -> Self {
        let mut number_formats = Self { archive, styles: HashMap::new() };
        let (mut formats, mut styles, mut next_style) = (HashMap::new(), HashMap::new(), None);
        number_formats.visit("xl/styles.xml", |element| match element.local_name().as_ref() {
            b"numFmt" => {
                let is_zeros = |code: &String| code.bytes().all(|byte| byte == b'0');
                let width = attribute(element, "formatCode").filter(is_zeros).map(|c| c.len());
                formats.extend(attribute(element, "numFmtId").zip(width.filter(|&w| w <= WIDEST)));
            }
            b"cellXfs" => next_style = Some(0),
            b"cellStyles" => next_style = None,
            b"xf" => {
                let width = attribute(element, "numFmtId").and_then(|id| formats.get(&id).copied());
                styles.extend(next_style.map(|number: u32| number.to_string()).zip(width));
                next_style = next_style.map(|number| number + 1);
            }
            _ => {}
        });
        Self { styles, ..number_formats }
    }

    pub fn widths(&mut self, sheet: &str) -> Widths {
        let (styles, mut widths) = (self.styles.clone(), Widths::new());
        if let Some(part) = (!styles.is_empty()).then(|| self.part_of(sheet)).flatten() {
            self.visit(&part, |element| {
                let style =
                    attribute(element, "s").filter(|_| element.local_name().as_ref() == b"c");
                if let Some(&width) = style.and_then(|style| styles.get(&style)) {
                    let position = attribute(element, "r").and_then(|name| position(&name));
                    widths.extend(
                        position
                            .filter(|_| widths.len() < MOST_CELLS)
                            .map(|position| (position, width)),
                    );
                }
            });
        }
        widths
    }

    fn part_of(&mut self, sheet: &str) -> Option<String> {
        let id = self.look_up("xl/workbook.xml", ("name", sheet), "id")?;
        let target = self.look_up("xl/_rels/workbook.xml.rels", ("Id", &id), "Target")?;
        Some(target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), String::from))
    }

    /// The attribute `wanted` of the first element whose attribute `key` is `value`.
    fn look_up(&mut self, part: &str, (key, value): (&str, &str), wanted: &str) -> Option<String> {
        let mut found = None;
        self.visit(part, |element| {
            if found.is_none() && attribute(element, key).as_deref() == Some(value) {
                found = attribute(element, wanted);
            }
        });
        found
    }

    /// What is wrong with a part is left for the reader of the cells to tell.
    fn visit(&mut self, part: &str, mut each: impl FnMut(&BytesStart)) {
        let Ok(file) = self.archive.by_name(part) else { return };
        let (mut reader, mut buffer) =
            (quick_xml::Reader::from_reader(BufReader::new(file)), Vec::new());
        loop {
            match reader.read_event_into(&mut buffer) {
                Ok(Event::Start(element) | Event::Empty(element)) => each(&element),
                Ok(Event::Eof) | Err(_) => return,
                Ok(_) => {}
            }
            buffer.clear();
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let mut all = element.attributes().flatten();
    let found = all.find(|each| each.key.local_name().as_ref() == name.as_bytes())?;
    Some(
        found.decoded_and_normalized_value(XmlVersion::Implicit1_0, element.decoder()).ok()?.into(),
    )
}

/// The row and column of a name such as `B7`.
fn position(name: &str) -> Option<(u32, u32)> {
    let (letters, row) = name.split_at(name.find(|c: char| !c.is_ascii_uppercase())?);
    let column = letters.bytes().take(3).fold(0, |sum, letter| 26 * sum + u32::from(letter - b'@'));
    Some((row.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}
