//! The `[store]` section.

use std::path::PathBuf;

use super::Sources;
use crate::wire::fields::{Fields, Read};

#[derive(Clone, Debug)]
pub struct Storage {
    pub dir: PathBuf,
    pub keep_journal_days: u64,
}

impl Storage {
    pub(super) fn read(fields: &mut Fields, sources: &Sources) -> Read<Self> {
        let dir = fields.optional("dir", |value| sources.path("store.dir", value))?;
        let days = fields.optional("keep_journal_days", |value| value.whole_number(7..=36_500))?;
        Ok(Self {
            dir: dir.unwrap_or_else(|| "rejig-data".into()),
            keep_journal_days: days.unwrap_or(90),
        })
    }
}
