//! The journal, the adopted plan and snapshots of the shop, in one SQLite file.

mod journal;
mod layouts;
mod ledger;
mod snapshot;

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use rusqlite::{Connection, ErrorCode, OptionalExtension};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::engine::{Commit, Saved, Standing};
use crate::settings::Storage;
use crate::shop::{DAY, Policy, Shop};
use crate::timeline::{Seconds, Time};
pub use ledger::{ITEMS_A_POST, Ledger, Post};

const FORMAT: i32 = 1;
/// "rejg", which marks the file as ours.
const APPLICATION_ID: i32 = 0x7265_6a67;
/// A snapshot is due when the journal has grown by this or by the last one's size, if that is more.
const LEAST_GROWTH: usize = 4 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("another rejig is using it; stop that one, or set `store.dir` to another folder")]
    Locked,
    #[error(
        "it has format {0}, from a newer rejig, and this one reads up to {FORMAT}; upgrade rejig"
    )]
    Newer(i32),
    #[error(
        "it is damaged ({0}); restore the folder from a backup, or move it aside and send machines and orders again"
    )]
    Damaged(String),
    #[error(
        "{0}; check that `store.dir` is a folder that this user may write to, on a disk with room"
    )]
    Unusable(String),
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        use ErrorCode::*;
        match error.sqlite_error_code() {
            Some(DatabaseCorrupt | NotADatabase | Unknown) | None => {
                Self::Damaged(error.to_string())
            }
            Some(_) => Self::Unusable(error.to_string()),
        }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::Unusable(error.to_string())
    }
}

impl From<serde_json::Error> for Fault {
    fn from(error: serde_json::Error) -> Self {
        if error.is_io() {
            Self::Unusable(error.to_string())
        } else {
            Self::Damaged(error.to_string())
        }
    }
}

/// The engine's thread and the one that writes a snapshot take turns with it.
#[derive(Clone)]
struct Database(Arc<Mutex<Connection>>);

impl Database {
    fn lock(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Store {
    database: Database,
    keep_journal: Seconds,
    /// Bytes of events since the last snapshot.
    growth: usize,
    snapshot_size: usize,
    /// It gives the snapshot's size.
    snapshot_writer: Option<JoinHandle<Option<usize>>>,
    alert_queues: Vec<ledger::AlertQueue>,
    /// Released last, when the database is closed.
    _lock: File,
}

impl Store {
    pub fn file_in(dir: &Path) -> PathBuf {
        dir.join("rejig.sqlite")
    }

    /// Opens or makes the store in `dir`, and gives what it holds. New events follow `policy`.
    pub fn open(storage: &Storage, policy: Policy) -> Result<(Self, Saved), Fault> {
        let dir = &storage.dir;
        std::fs::create_dir_all(dir)?;
        let lock = File::options().create(true).append(true).open(dir.join("lock"))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Fault::Locked,
            TryLockError::Error(error) => error.into(),
        })?;
        let connection = connect(&Self::file_in(dir))?;

        let standing: Standing = read_state(&connection, "standing")?.unwrap_or_default();
        let (snapshot, mut snapshot_size) = snapshot::read(&connection)?;
        let is_current = snapshot.as_ref().is_some_and(|(shop, _)| shop.policy == policy);
        let (mut shop, seq) = snapshot.unwrap_or_else(|| (Shop::new(policy.clone()), 0));
        let growth = journal::replay(&connection, &mut shop, seq, standing.seq)?;
        let (layouts, announced) =
            (layouts::read(&connection)?, read_state(&connection, "announced")?);

        let database = Database(Arc::new(Mutex::new(connection)));
        // A journal is replayed under the policy of the snapshot before it.
        if !is_current {
            shop.policy = policy;
            snapshot_size = snapshot::write(&database, &shop, standing.seq)?;
        }
        let keep_journal = storage.keep_journal_days as Seconds * DAY;
        let store = Self {
            database,
            keep_journal,
            growth,
            snapshot_size,
            snapshot_writer: None,
            alert_queues: Vec::new(),
            _lock: lock,
        };
        Ok((store, Saved { shop, standing, layouts, announced: announced.unwrap_or_default() }))
    }

    /// When this returns well, the commit survives a loss of power.
    pub fn write(&mut self, commit: &Commit) -> Result<(), Fault> {
        let mut connection = self.database.lock();
        let transaction = connection.transaction()?;
        journal::append(&transaction, commit)?;
        layouts::write(&transaction, commit)?;
        ledger::write(&transaction, commit, &self.alert_queues)?;
        if let Some(announced) = &commit.announced {
            write_state(&transaction, "announced", announced)?;
        }
        write_state(&transaction, "standing", &commit.standing)?;
        transaction.commit()?;
        self.growth += commit.records.iter().map(|record| record.json.len()).sum::<usize>();
        Ok(())
    }

    /// If it is due, starts saving `shop`, which holds all events up to `seq`, and trimming the journal.
    pub fn snapshot_if_due(&mut self, shop: &Shop, seq: u64, wall: Time) {
        if let Some(writer) = self.snapshot_writer.take_if(|writer| writer.is_finished()) {
            self.snapshot_size = writer.join().ok().flatten().unwrap_or(self.snapshot_size);
        }
        if self.snapshot_writer.is_some() || self.growth < self.snapshot_size.max(LEAST_GROWTH) {
            return;
        }
        self.growth = 0;
        let (database, shop, forget_before) =
            (self.database.clone(), shop.clone(), wall - self.keep_journal);
        let write = move || {
            let written = snapshot::write(&database, &shop, seq);
            let trimmed = written
                .and_then(|size| journal::trim(&database, seq, forget_before).map(|()| size));
            trimmed.inspect_err(|fault| tracing::warn!(%fault, "cannot write a snapshot; the journal still holds all")).ok()
        };
        self.snapshot_writer =
            std::thread::Builder::new().name("snapshot".into()).spawn(write).ok();
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.snapshot_writer.take().map(JoinHandle::join);
    }
}

fn connect(file: &Path) -> Result<Connection, Fault> {
    let mut connection = Connection::open(file)?;
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    let is_new =
        match (pragma("application_id")?, pragma("user_version")?, pragma("schema_version")?) {
            (0, 0, 0) => true,
            (APPLICATION_ID, FORMAT, _) => false,
            (APPLICATION_ID, format, _) if format > FORMAT => return Err(Fault::Newer(format)),
            _ => return Err(Fault::Damaged("it is not a store of rejig's".into())),
        };
    // Only FULL makes a commit in WAL mode survive a loss of power.
    connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 16777216")?;
    if is_new {
        let transaction = connection.transaction()?;
        transaction.execute_batch(include_str!("schema.sql"))?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", FORMAT)?;
        transaction.commit()?;
    }
    Ok(connection)
}

fn read_state<T: DeserializeOwned>(
    connection: &Connection,
    name: &str,
) -> Result<Option<T>, Fault> {
    let json: Option<String> = connection
        .query_row("SELECT value FROM state WHERE name = ?", [name], |row| row.get(0))
        .optional()?;
    Ok(json.map(|json| serde_json::from_str(&json)).transpose()?)
}

fn write_state(connection: &Connection, name: &str, value: &impl Serialize) -> Result<(), Fault> {
    connection
        .prepare_cached("REPLACE INTO state VALUES (?, ?)")?
        .execute((name, serde_json::to_string(value)?))?;
    Ok(())
}
