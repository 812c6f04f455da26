//! The files that people hand in.

use std::io::{Cursor, Write};

use zip::CompressionMethod;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::{NOW, engine, first_line, plan_after};
use crate::settings::Sources;
use crate::solver::Rule;
use crate::wire::table::{self, File, Missing, Options, Target};
use crate::wire::{benchmark, text};

/// Parts files, and the parts of a workbook.
const FORM_FEED: u8 = 0x0C;

pub fn settings(variable: &str, file: &[u8]) -> bool {
    let Ok(toml) = text::decode(file) else { return false };
    // Reading `listen` looks its host up, and no made-up name may leave this computer.
    let all = format!("{variable}{toml}").to_lowercase();
    if ["listen", "\\u", "\\x"].iter().any(|word| all.contains(word)) {
        return false;
    }
    let variables = variable.split_once('=').map(|(name, value)| (name.into(), value.into()));
    let variables = variables.into_iter().collect();
    Sources { file: None, toml: toml.into(), variables }.settings().is_ok()
}

pub fn table(options: &str, files: &[u8]) -> bool {
    let is_workbook = files.starts_with(b"PK");
    import(options, files.split(|&byte| byte == FORM_FEED && !is_workbook).map(<[u8]>::to_vec))
}

/// Each part is its name and then its text. They are packed here, since a change to packed bytes
/// would seldom get past the checksum.
pub fn workbook(options: &str, parts: &[u8]) -> bool {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, text) in parts.split(|&byte| byte == FORM_FEED).map(first_line) {
        if zip.start_file(name, stored).is_ok() {
            zip.write_all(text).unwrap();
        }
    }
    zip.finish().is_ok_and(|file| import(options, [file.into_inner()].into_iter()))
}

fn import(words: &str, files: impl Iterator<Item = Vec<u8>>) -> bool {
    let mut options = Options::default();
    let pairs = words.split(' ').filter_map(|word| word.split_once('='));
    pairs.for_each(|(key, value)| drop(options.set(key, value)));
    let file =
        |(bytes, number): (Vec<u8>, u32)| File { name: number.to_string(), bytes: bytes.into() };
    let files: Vec<File> = files.zip(1..).map(file).collect();
    if let Some(events) = table::holds_events(&files[0].bytes) {
        return !events.is_empty();
    }
    let engine = engine();
    let import =
        table::import(&files, &options, Target::Live(engine.shop(), Missing::CancelAnyway), NOW);
    let is_clean = import.report.faults.is_empty();
    assert!(is_clean || import.events.is_empty(), "a faulty import changes something");
    assert!(plan_after(import.events), "the engine rejects what an import has let through");
    is_clean
}

pub fn benchmark(format: &str, file: &[u8]) -> bool {
    let format = benchmark::Format::ALL.into_iter().find(|known| known.name() == format);
    benchmark::read(file, format).is_ok_and(|instance| {
        let schedule = Rule::FirstCome.schedule(&instance.problem);
        instance.check(&instance.solution(schedule, 0)).unwrap();
        true
    })
}
