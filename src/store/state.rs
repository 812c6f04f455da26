//! Small JSON values by name. Later versions can add names, and fields, without a new format.

use rusqlite::{Connection, OptionalExtension};
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use super::Fault;

/// SQLite notices a page that is out of shape, but not a changed byte within a value.
pub(super) fn checksum(bytes: &[u8]) -> i64 {
    xxh3_64(bytes) as i64
}

pub(super) fn read<T: DeserializeOwned>(
    connection: &Connection,
    name: &str,
) -> Result<Option<T>, Fault> {
    let select = "SELECT value, checksum FROM state WHERE name = ?";
    let row: Option<(String, i64)> =
        connection.query_row(select, [name], |row| row.try_into()).optional()?;
    match row {
        Some((json, sum)) if checksum(json.as_bytes()) == sum => Ok(serde_json::from_str(&json)?),
        Some(_) => Err(Fault::Damaged(format!("its `{name}` does not match its checksum"))),
        None => Ok(None),
    }
}

pub(super) fn write(
    connection: &Connection,
    name: &str,
    value: &impl Serialize,
) -> Result<(), Fault> {
    let json = serde_json::to_string(value)?;
    let mut replace = connection.prepare_cached("REPLACE INTO state VALUES (?, ?, ?)")?;
    replace.execute((name, &json, checksum(json.as_bytes())))?;
    Ok(())
}
