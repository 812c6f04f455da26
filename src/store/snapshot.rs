//! The whole shop at one event, so that a start need not replay the journal from its beginning.

use std::io::{self, BufWriter, Write};

use rusqlite::Connection;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{Database, Fault, state};
use crate::shop::Shop;

const PART_SIZE: usize = 256 << 10;

/// Which parts make the snapshot in force. Writing this is what puts it in force.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Label {
    number: i64,
    /// The last event in it.
    pub seq: u64,
    /// The events up to this one were applied under another policy than the snapshot's.
    pub policy_since: u64,
    pub size: usize,
    checksum: u64,
}

pub(super) fn label(connection: &Connection) -> Result<Option<Label>, Fault> {
    state::read(connection, "snapshot")
}

/// The shop as JSON.
pub(super) fn read(connection: &Connection, label: Label) -> Result<Vec<u8>, Fault> {
    let mut select =
        connection.prepare("SELECT bytes FROM snapshot_parts WHERE snapshot = ? ORDER BY part")?;
    let mut json = Vec::with_capacity(label.size);
    for part in select.query_map([label.number], |row| row.get::<_, Vec<u8>>(0))? {
        json.extend(part?);
    }
    if xxh3_64(&json) != label.checksum {
        return Err(Fault::Damaged("its snapshot does not match its checksum".into()));
    }
    Ok(json)
}

/// Until it has ended well, the last snapshot stays in force.
pub(super) fn write(
    database: &Database,
    shop: &Shop,
    seq: u64,
    policy_since: u64,
) -> Result<Label, Fault> {
    let last = label(&database.lock())?.map_or(0, |label| label.number);
    keep_only(database, last)?;
    let mut parts = Parts { database, number: last + 1, count: 0, size: 0, checksum: Xxh3::new() };
    // On a disk that is nearly full, half a snapshot would take the room that events need.
    parts.fill(shop).inspect_err(|_| drop(keep_only(database, last)))?;
    let Parts { number, size, .. } = parts;
    let label = Label { number, seq, policy_since, size, checksum: parts.checksum.digest() };
    state::write(&database.lock(), "snapshot", &label)?;
    // What is left over goes before the next is written.
    drop(keep_only(database, number));
    Ok(label)
}

fn keep_only(database: &Database, number: i64) -> Result<(), Fault> {
    let some = "DELETE FROM snapshot_parts WHERE rowid IN (SELECT rowid FROM snapshot_parts WHERE snapshot != ? LIMIT 8)";
    while database.lock().execute(some, [number])? > 0 {
        std::thread::yield_now();
    }
    Ok(())
}

struct Parts<'a> {
    database: &'a Database,
    number: i64,
    count: i64,
    size: usize,
    checksum: Xxh3,
}

impl Parts<'_> {
    fn fill(&mut self, shop: &Shop) -> Result<(), Fault> {
        let mut buffered = BufWriter::with_capacity(PART_SIZE, self);
        serde_json::to_writer(&mut buffered, shop)?;
        Ok(buffered.flush()?)
    }
}

impl Write for Parts<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let insert = "INSERT INTO snapshot_parts VALUES (?, ?, ?)";
        self.database
            .lock()
            .execute(insert, (self.number, self.count, bytes))
            .map_err(io::Error::other)?;
        (self.count, self.size) = (self.count + 1, self.size + bytes.len());
        self.checksum.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
