//! Plans on disk: for each operation four LEB128 numbers, about six bytes in all.
//!
//! They are the step from the previous order's key, the operation's serial, its machine and its rank.

use std::collections::BTreeMap;
use std::sync::Arc;

use rusqlite::Connection;

use super::Fault;
use super::state::checksum;
use crate::engine::Commit;
use crate::plan::Sequences;
use crate::shop::{MachineKey, OperationKey, OrderKey};

pub(super) fn write(connection: &Connection, commit: &Commit) -> Result<(), Fault> {
    if commit.kept_sequences.is_empty() {
        return Ok(());
    }
    let needed = serde_json::to_string(&commit.standing.kept_sequences().collect::<Vec<_>>())?;
    connection
        .prepare_cached("DELETE FROM layouts WHERE number NOT IN (SELECT value FROM json_each(?))")?
        .execute([needed])?;
    for (number, sequences) in &commit.kept_sequences {
        let bytes = encode(sequences);
        connection.prepare_cached("REPLACE INTO layouts VALUES (?, ?, ?)")?.execute((
            *number as i64,
            &bytes,
            checksum(&bytes),
        ))?;
    }
    Ok(())
}

pub(super) fn read(connection: &Connection) -> Result<BTreeMap<u64, Arc<Sequences>>, Fault> {
    let mut select = connection.prepare("SELECT number, placements, checksum FROM layouts")?;
    let rows = select.query_map([], |row| <(i64, Vec<u8>, i64)>::try_from(row))?;
    rows.map(|row| {
        let (number, bytes, sum) = row?;
        let sequences = (checksum(&bytes) == sum).then(|| decode(&bytes)).flatten();
        let sequences =
            sequences.ok_or_else(|| Fault::Damaged(format!("plan {number} cannot be read")))?;
        Ok((number as u64, Arc::new(sequences)))
    })
    .collect()
}

pub fn encode(sequences: &Sequences) -> Vec<u8> {
    let (mut bytes, mut last_order) = (Vec::with_capacity(7 * sequences.placements().len()), 0);
    for placement in sequences.placements() {
        let order = placement.key.order.0;
        for mut number in
            [order - last_order, placement.key.serial, placement.machine.0, placement.rank]
        {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
        last_order = order;
    }
    bytes
}

pub fn decode(bytes: &[u8]) -> Option<Sequences> {
    let mut numbers = bytes.split_inclusive(|byte| byte & 0x80 == 0).map(|digits| {
        digits
            .iter()
            .rev()
            .try_fold(0u32, |number, byte| Some(number.checked_mul(0x80)? | u32::from(byte & 0x7F)))
    });
    let (mut placements, mut order) = (Vec::new(), 0u32);
    while let Some(step) = numbers.next() {
        order = order.checked_add(step?)?;
        let key = OperationKey { order: OrderKey(order), serial: numbers.next()?? };
        placements.push((key, MachineKey(numbers.next()??), numbers.next()??));
    }
    Some(Sequences::restore(placements))
}
