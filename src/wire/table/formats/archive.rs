//! Measures a workbook by unpacking it, before anything is read into memory: the sizes that a zip
//! file states can be false.

use std::io::{BufReader, Cursor, Read};

use quick_xml::events::Event;
use zip::ZipArchive;

use super::limits::{MOST_CELLS, Usage};

pub type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

const MOST_PARTS: usize = 10_000;
/// Texts, styles and the list of sheets are held whole, at several times their size.
const LARGEST_HELD: u64 = 64 << 20;
const HELD: [&str; 4] = ["sharedstrings.xml", "styles.xml", "workbook.xml", ".rels"];

pub fn open<'a>(bytes: &'a [u8], usage: &mut Usage) -> Result<Archive<'a>, String> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    if archive.len() > MOST_PARTS {
        return Err(unreadable(format_args!("it has over {MOST_PARTS} parts")));
    }
    let mut buffer = vec![0; 64 << 10];
    for index in 0..archive.len() {
        // A part that cannot be unpacked does no harm, and its reader tells of it if it is needed.
        let Ok(mut part) = archive.by_index(index) else { continue };
        let (name, stated, mut size) = (part.name().to_ascii_lowercase(), part.size(), 0);
        usage.count_unpacked(stated)?;
        if stated > LARGEST_HELD && HELD.iter().any(|held| name.ends_with(held)) {
            return Err("its texts or styles unpack to over 64 MiB; save it as CSV".into());
        }
        while let Ok(read @ 1..) = part.read(&mut buffer) {
            size += read as u64;
            if size > stated {
                return Err(unreadable("a part is larger than it says"));
            }
        }
        drop(part);
        if name.ends_with(HELD[0]) {
            check_count(archive.by_index(index).map_err(unreadable)?)?;
        }
    }
    Ok(archive)
}

/// The reader of the cells makes room for as many texts as the workbook says it has.
fn check_count(texts: impl Read) -> Result<(), String> {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(texts)), vec![]);
    // It must get at least as far as that reader does.
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends) = (false, true);
    loop {
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(list) | Event::Empty(list)) if list.local_name().as_ref() == b"sst" => {
                // Not by its attributes, since that reader takes some that are not well formed.
                let tag = String::from_utf8_lossy(&list);
                let mut counts = tag.split("uniqueCount").skip(1).filter_map(|rest| {
                    rest.split(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty())
                });
                return match counts.any(|n| !n.parse().is_ok_and(|n: usize| n <= MOST_CELLS)) {
                    true => Err("it says that it has over 3,000,000 texts; save it as CSV".into()),
                    false => Ok(()),
                };
            }
            Ok(Event::Eof) => return Ok(()),
            Err(error) => return Err(unreadable(error)),
            Ok(_) => buffer.clear(),
        }
    }
}

pub fn unreadable(error: impl std::fmt::Display) -> String {
    format!("it cannot be read as a workbook ({error}); save it again as .xlsx or CSV")
}
