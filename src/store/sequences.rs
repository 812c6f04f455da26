//! Plans on disk: for each operation four LEB128 numbers, about six bytes in all.
//!
//! They are the step from the previous order's key, the operation's serial, its machine and its rank.
//! After the mark [`WITH_MEANS`], each operation also has twice its option, plus 1 if it joins a
//! batch, the number of its uses, and for each the need, the resource, the start and the length.

use std::collections::BTreeMap;
use std::sync::Arc;

use rusqlite::Connection;

use super::Fault;
use super::state::checksum;
use crate::engine::Commit;
use crate::plan::{Placement, Sequences};
use crate::shop::{MachineKey, OperationKey, OrderKey};
use crate::staffing::Use;
use crate::timeline::{FOREVER, Span};

/// A zero with a needless digit, which no plan without means begins with.
const WITH_MEANS: [u8; 2] = [0x80, 0];
/// Above any instant, and safe to add to.
const LARGEST: i64 = 1 << 48;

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
    let placements = sequences.placements();
    let has_more = placements.iter().any(|it| it.option > 0 || it.joins || it.uses.0 < it.uses.1);
    let (mut bytes, mut last_order) = (Vec::with_capacity(7 * placements.len()), 0);
    bytes.extend(WITH_MEANS.iter().filter(|_| has_more));
    let mut push = |mut number: u64| {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    };
    for placement in placements {
        let (order, uses) = (placement.key.order.0, sequences.uses_of(placement));
        let step = order - std::mem::replace(&mut last_order, order);
        [step, placement.key.serial, placement.machine.0, placement.rank]
            .map(u64::from)
            .into_iter()
            .for_each(&mut push);
        if has_more {
            push(2 * u64::from(placement.option) + u64::from(placement.joins));
            push(uses.len() as u64);
            for each in uses {
                let (start, length) = (each.span.start as u64, each.span.length() as u64);
                [each.need.into(), each.resource.into(), start, length]
                    .into_iter()
                    .for_each(&mut push);
            }
        }
    }
    bytes
}

pub fn decode(bytes: &[u8]) -> Option<Sequences> {
    let rest = bytes.strip_prefix(&WITH_MEANS);
    let mut numbers =
        rest.unwrap_or(bytes).split_inclusive(|byte| byte & 0x80 == 0).map(|digits| {
            let number = digits
                .iter()
                .rev()
                .try_fold(0i64, |sum, byte| Some(sum.checked_mul(0x80)? | i64::from(byte & 0x7F)));
            number.filter(|&number| number < LARGEST)
        });
    let (mut placements, mut uses, mut order) = (Vec::new(), Vec::new(), 0u32);
    let small = |number: Option<i64>| u32::try_from(number?).ok();
    while let Some(step) = numbers.next() {
        order = order.checked_add(small(step)?)?;
        let key = OperationKey { order: OrderKey(order), serial: small(numbers.next()?)? };
        let (machine, rank) = (MachineKey(small(numbers.next()?)?), small(numbers.next()?)?);
        let (first, mut means) = (uses.len() as u32, 0);
        if rest.is_some() {
            means = numbers.next()??;
            for _ in 0..numbers.next()?? {
                let (need, resource, start) =
                    (small(numbers.next()?)?, small(numbers.next()?)?, numbers.next()??);
                uses.push(Use {
                    need,
                    resource,
                    amount: 0,
                    span: Span::new(start, start + numbers.next()??),
                });
            }
        }
        let (option, joins) = (u16::try_from(means / 2).ok()?, means % 2 == 1);
        placements.push(Placement {
            key,
            machine,
            rank,
            start: FOREVER,
            option,
            joins,
            uses: (first, uses.len() as u32),
        });
    }
    Some(Sequences::restore(placements, uses))
}
