//! Finds the cells of an xlsx workbook whose format changes what they mean.
//!
//! Excel stores the id 00042 as 42 with the format `00000`, and calamine does not tell formats.

use std::collections::HashMap;
use std::io::BufReader;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::archive::Archive;
use super::limits::MOST_CELLS;
use crate::wire::table::sheet::Clock;

const WIDEST: usize = 30;
/// Those that a workbook names by number alone.
pub const BUILT_IN: [(&str, &str); 5] =
    [("9", "0%"), ("10", "0.00%"), ("20", "h:mm"), ("45", "mm:ss"), ("47", "mm:ss.0")];

#[derive(Clone, Copy)]
pub enum Format {
    /// With leading zeros, to so many digits.
    Padded(usize),
    Percent,
    Time(Clock),
}

impl Format {
    pub fn of(code: &str) -> Option<Self> {
        let code =
            code.split(';').next().unwrap_or(code).to_ascii_lowercase().replace(['[', ']'], "");
        match &*code {
            "h:mm" | "hh:mm" => Some(Self::Time(Clock::HoursAndMinutes)),
            "m:ss" | "mm:ss" | "mm:ss.0" => Some(Self::Time(Clock::MinutesAndSeconds)),
            _ if code.ends_with("0%") => Some(Self::Percent),
            _ => (code.len() <= WIDEST && code.bytes().all(|byte| byte == b'0'))
                .then_some(Self::Padded(code.len())),
        }
    }
}

/// By row and column from 0.
pub type Formats = HashMap<(u32, u32), Format>;

pub struct NumberFormats<'a> {
    archive: Archive<'a>,
    /// By a style's number.
    styles: HashMap<String, Format>,
}

impl<'a> NumberFormats<'a> {
    pub fn of(archive: Archive<'a>) -> Self {
        let mut number_formats = Self { archive, styles: HashMap::new() };
        let (mut formats, mut styles, mut next_style) = (HashMap::new(), HashMap::new(), None);
        formats.extend(
            BUILT_IN.iter().filter_map(|&(id, code)| Some((id.to_owned(), Format::of(code)?))),
        );
        number_formats.visit("xl/styles.xml", |element| match element.local_name().as_ref() {
            b"numFmt" => {
                let format = attribute(element, "formatCode").and_then(|code| Format::of(&code));
                formats.extend(attribute(element, "numFmtId").zip(format));
            }
            b"cellXfs" => next_style = Some(0),
            b"cellStyles" => next_style = None,
            b"xf" => {
                let format =
                    attribute(element, "numFmtId").and_then(|id| formats.get(&id).copied());
                styles.extend(next_style.map(|number: u32| number.to_string()).zip(format));
                next_style = next_style.map(|number| number + 1);
            }
            _ => {}
        });
        Self { styles, ..number_formats }
    }

    pub fn of_sheet(&mut self, sheet: &str) -> Formats {
        let (styles, mut found) = (self.styles.clone(), Formats::new());
        if let Some(part) = (!styles.is_empty()).then(|| self.part_of(sheet)).flatten() {
            self.visit(&part, |element| {
                let style =
                    attribute(element, "s").filter(|_| element.local_name().as_ref() == b"c");
                if let Some(&format) = style.and_then(|style| styles.get(&style)) {
                    let position = attribute(element, "r").and_then(|name| position(&name));
                    found.extend(
                        position
                            .filter(|_| found.len() < MOST_CELLS)
                            .map(|position| (position, format)),
                    );
                }
            });
        }
        found
    }

    /// Whether its writer left the formulas for Excel to work out.
    pub fn awaits_calculation(&mut self) -> bool {
        ["1", "true"].iter().any(|&yes| {
            self.look_up("xl/workbook.xml", ("fullCalcOnLoad", yes), "fullCalcOnLoad").is_some()
        })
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

pub fn attribute(element: &BytesStart, name: &str) -> Option<String> {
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
