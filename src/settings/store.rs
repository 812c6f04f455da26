//! The `[store]` section.

use std::path::PathBuf;

use super::Sources;
use crate::wire::fields::{Fields, Read, Value};
use crate::words::quote;

#[derive(Clone, Debug)]
pub struct Storage {
    pub dir: PathBuf,
    pub keep_journal_days: u64,
    /// In bytes.
    pub keep_journal_size: u64,
}

impl Storage {
    pub(super) fn read(fields: &mut Fields, sources: &Sources) -> Read<Self> {
        let dir = fields.optional("dir", |value| sources.path("store.dir", value))?;
        let days = fields.optional("keep_journal_days", |value| value.whole_number(7..=36_500))?;
        Ok(Self {
            dir: dir.unwrap_or_else(|| sources.usual_path("rejig-data")),
            keep_journal_days: days.unwrap_or(90),
            keep_journal_size: fields.optional("keep_journal_size", size)?.unwrap_or(1 << 30),
        })
    }
}

fn size(value: Value) -> Read<u64> {
    value.parsed("a size", |text| {
        let bytes = crate::wire::fields::parse_bytes(text).filter(|&bytes| bytes >= 1_000_000);
        bytes.ok_or_else(|| {
            format!(
                r#"{} is not a size of 1 MB or more; write it as "500MB" or "2GiB""#,
                quote(text)
            )
        })
    })
}
