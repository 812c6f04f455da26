//! The accepted events: appended, replayed, searched for repeats, and trimmed.

use rusqlite::{Connection, OptionalExtension, Row, named_params, params};

use super::{Database, Fault, Store};
use crate::engine::{Commit, Cutoff, History, Recall, Record};
use crate::shop::{Name, Refusal, Shop};
use crate::timeline::Time;
use crate::wire::event::read_event;

const TOPICS_KEPT: i64 = 100_000;
/// Rows are deleted this many at a time, so that no event waits long for its turn.
const TRIM_STEP: i64 = 2000;

pub(super) fn append(connection: &Connection, commit: &Commit) -> Result<(), Fault> {
    let mut insert =
        connection.prepare_cached("REPLACE INTO journal VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?)")?;
    for record in &commit.records {
        let (order, operation) =
            record.meant.as_ref().map(|(order, operation)| (&**order, &**operation)).unzip();
        insert.execute(params![
            record.seq as i64,
            record.time,
            record.is_dated,
            record.is_believed,
            record.received,
            record.running_time,
            &*record.source,
            record.identity.as_deref(),
            record.fingerprint as i64,
            order,
            operation,
            &*record.json,
            record.sender.as_deref(),
        ])?;
    }
    let mut insert = connection.prepare_cached("REPLACE INTO topics VALUES (?, ?, ?)")?;
    for (topic, &digest) in &commit.topics {
        insert.execute((&**topic, digest as i64, commit.standing.seq as i64))?;
    }
    Ok(())
}

fn record(row: &Row) -> rusqlite::Result<Record> {
    Ok(Record {
        seq: row.get::<_, i64>(0)? as u64,
        time: row.get(1)?,
        is_dated: row.get(2)?,
        is_believed: row.get(3)?,
        received: row.get(4)?,
        running_time: row.get(5)?,
        source: row.get(6)?,
        identity: row.get(7)?,
        fingerprint: row.get::<_, i64>(8)? as u64,
        meant: row.get::<_, Option<Name>>(9)?.zip(row.get(10)?),
        json: row.get(11)?,
        sender: row.get(12)?,
    })
}

/// Applies the events after `after`, which must run unbroken up to `last`. Gives their bytes.
pub(super) fn replay(
    connection: &Connection,
    shop: &mut Shop,
    after: u64,
    last: u64,
) -> Result<usize, Fault> {
    let mut select = connection.prepare("SELECT * FROM journal WHERE seq > ? ORDER BY seq")?;
    let (mut reached, mut bytes) = (after, 0);
    for record in select.query_map([after as i64], record)? {
        let record = record?;
        if record.seq != reached + 1 {
            break;
        }
        let content =
            read_event(&record.json, &shop.policy.zone).content.map_err(Refusal::Rejected);
        let intact = content.and_then(|content| match content.fingerprint == record.fingerprint {
            true => Ok(content.change),
            false => Err("it has been altered".to_owned().into()),
        });
        intact.and_then(|change| record.replay(change, shop)).map_err(
            |(Refusal::Rejected(why) | Refusal::Stale(why))| {
                Fault::Damaged(format!("event {} cannot be applied again: {why}", record.seq))
            },
        )?;
        (reached, bytes) = (record.seq, bytes + record.json.len());
    }
    if reached == last {
        Ok(bytes)
    } else {
        Err(Fault::Damaged(format!("its events end at {reached}, not at {last}")))
    }
}

/// Deletes the oldest events, as far as a snapshot at `seq` holds them and they came before `time`.
pub(super) fn trim(database: &Database, seq: u64, time: Time) -> Result<(), Fault> {
    let oldest = "DELETE FROM journal WHERE seq < (SELECT min(seq) FROM journal) + ? AND seq <= ? AND received < ?";
    while database.lock().execute(oldest, (TRIM_STEP, seq as i64, time))? > 0 {
        std::thread::yield_now();
    }
    let unused = "DELETE FROM topics WHERE seq < (SELECT seq FROM topics ORDER BY seq DESC LIMIT 1 OFFSET ?)";
    database.lock().execute(unused, [TOPICS_KEPT])?;
    Ok(())
}

impl Store {
    /// If the disk cannot be read it cannot be written either, and so nothing will be accepted.
    fn look_up(&self, sql: &str, parameters: impl rusqlite::Params) -> Option<u64> {
        let connection = self.database.lock();
        let found = connection.prepare_cached(sql).and_then(|mut select| {
            select.query_row(parameters, |row| row.get::<_, i64>(0)).optional()
        });
        found
            .inspect_err(|error| tracing::error!(%error, "cannot read the store"))
            .ok()
            .flatten()
            .map(|number| number as u64)
    }
}

impl History for Store {
    fn recall(&self, identity: &str, fingerprint: u64, cutoff: Cutoff) -> Recall {
        const SAME: &str = "SELECT seq FROM (SELECT * FROM journal WHERE identity = :identity AND fingerprint = :fingerprint \
             ORDER BY seq DESC LIMIT 1) WHERE iif(is_dated, received > :received, running_time > :running_time)";
        // A few rows suffice for a warning; a device that always sends one id has millions.
        const OTHER: &str = "SELECT seq FROM (SELECT * FROM journal WHERE identity = :identity LIMIT 32) \
             WHERE fingerprint != :fingerprint AND iif(is_dated, received > :received, running_time > :running_time)";
        let parameters = named_params! {
            ":identity": identity,
            ":fingerprint": fingerprint as i64,
            ":received": cutoff.received,
            ":running_time": cutoff.running_time,
        };
        let collision =
            || self.look_up(OTHER, parameters).map_or(Recall::New, |_| Recall::Collision);
        self.look_up(SAME, parameters).map_or_else(collision, Recall::Repeat)
    }

    fn last_taken(&self, topic: &str) -> Option<u64> {
        self.look_up("SELECT digest FROM topics WHERE topic = ?", [topic])
    }
}
