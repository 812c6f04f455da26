//! The whole shop at one event, so that a start need not replay the journal from its beginning.

use std::io::{self, BufWriter, Write};

use rusqlite::Connection;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{Database, Fault, read_state, write_state};
use crate::shop::Shop;

const PART_SIZE: usize = 256 << 10;

/// Which parts make the snapshot in force. Writing this is what puts it in force.
#[derive(Serialize, Deserialize)]
struct Label {
    number: i64,
    seq: u64,
    checksum: u64,
}

/// The shop and its last event, if there is a snapshot, and its size.
pub(super) fn read(connection: &Connection) -> Result<(Option<(Shop, u64)>, usize), Fault> {
    let Some(label) = read_state::<Label>(connection, "snapshot")? else { return Ok((None, 0)) };
    let mut select =
        connection.prepare("SELECT bytes FROM snapshot_parts WHERE snapshot = ? ORDER BY part")?;
    let mut json = Vec::new();
    for part in select.query_map([label.number], |row| row.get::<_, Vec<u8>>(0))? {
        json.extend(part?);
    }
    if xxh3_64(&json) != label.checksum {
        return Err(Fault::Damaged("its snapshot does not match its checksum".into()));
    }
    Ok((Some((serde_json::from_slice(&json)?, label.seq)), json.len()))
}

/// Gives the size. Until it has ended well, the last snapshot stays in force.
pub(super) fn write(database: &Database, shop: &Shop, seq: u64) -> Result<usize, Fault> {
    let last = read_state::<Label>(&database.lock(), "snapshot")?.map_or(0, |label| label.number);
    keep_only(database, last)?;
    let mut parts = Parts { database, number: last + 1, count: 0, size: 0, checksum: Xxh3::new() };
    let mut buffered = BufWriter::with_capacity(PART_SIZE, &mut parts);
    serde_json::to_writer(&mut buffered, shop)?;
    buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
    write_state(
        &database.lock(),
        "snapshot",
        &Label { number: parts.number, seq, checksum: parts.checksum.digest() },
    )?;
    keep_only(database, parts.number)?;
    Ok(parts.size)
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
