//! Reads a store without changing it: at a start, and for a check, a backup or an export.

use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::folder::{self, Mark};
use super::snapshot::{self, Label};
use super::{Fault, Store, connect, journal, sequences, state};
use crate::engine::{Record, Saved, Standing};
use crate::shop::Shop;
use crate::wire::event::export;

/// A store as it stood at one instant, whatever a daemon writes meanwhile.
pub struct Archive {
    connection: Connection,
    format: u32,
    standing: Standing,
}

/// What a start has to read.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    pub snapshot: Option<Label>,
    /// The weight of the events after the snapshot.
    pub growth: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Inspection {
    pub format: u32,
    /// The last accepted event.
    pub seq: u64,
    /// On disk.
    pub bytes: u64,
    /// Whether a daemon has it open.
    pub is_in_use: bool,
}

/// Checks every page and every event, and replays what a start would. `None` if there is no store yet.
pub fn inspect(dir: &Path) -> Result<Option<Inspection>, Fault> {
    let Some(archive) = Archive::open(dir)? else { return Ok(None) };
    archive.prove()?;
    let (bytes, is_in_use) = (Store::bytes_in(dir), folder::is_locked(dir));
    Ok(Some(Inspection { format: archive.format, seq: archive.standing.seq, bytes, is_in_use }))
}

impl Archive {
    /// `None` if the folder has no store yet.
    pub fn open(dir: &Path) -> Result<Option<Self>, Fault> {
        // The mark is read first, since a running daemon moves both on.
        let mark = Mark::read(dir);
        folder::find_database(dir)?.map(|file| Self::of_file(&file, mark)).transpose()
    }

    /// A backup, or a store's database by itself.
    pub fn open_backup(file: &Path) -> Result<Self, Fault> {
        Self::of_file(file, Mark::default())
    }

    pub(super) fn of_file(file: &Path, mark: Mark) -> Result<Self, Fault> {
        let (connection, format) = connect(file, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        connection.execute_batch("BEGIN")?;
        let mut standing: Standing = state::read(&connection, "standing")?.unwrap_or_default();
        mark.refuse_if_beyond(standing.seq)?;
        // After a restore too, terminals must see revisions rise.
        standing.revision = standing.revision.max(mark.revision);
        Ok(Self { connection, format, standing })
    }

    pub(super) fn standing(&self) -> &Standing {
        &self.standing
    }

    /// Finds damage in what a start does not read.
    pub(super) fn verify(&self) -> Result<(), Fault> {
        let verdict: String =
            self.connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(Fault::Damaged(verdict.lines().last().unwrap_or_default().into()));
        }
        self.each_event(0, |_| Ok::<_, Fault>(()))
    }

    /// Finds all the damage that can be found.
    pub(super) fn prove(&self) -> Result<(), Fault> {
        self.verify().and_then(|()| self.load().map(drop))
    }

    pub(super) fn load(&self) -> Result<(Saved, Tail), Fault> {
        let (label, standing) = (snapshot::label(&self.connection)?, self.standing.clone());
        let (mut shop, seq) = match label {
            Some(label) => (Shop::from_json(&snapshot::read(&self.connection, label)?)?, label.seq),
            None if standing == Standing::default() => (Shop::default(), 0),
            None => return Err(Fault::Damaged("its snapshot is missing".into())),
        };
        let growth = journal::replay(&self.connection, &mut shop, seq, standing.seq)?;
        let kept_sequences = sequences::read(&self.connection)?;
        let announced = state::read(&self.connection, "announced")?.unwrap_or_default();
        Ok((Saved { shop, standing, kept_sequences, announced }, Tail { snapshot: label, growth }))
    }

    /// Gives each line of a file that `rejig plan` replays to the same facts. It begins with the
    /// snapshot if that is wanted, if events have been deleted, or if the settings or the rules
    /// that decide what an event means have changed.
    pub fn export<E: From<Fault>>(
        &self,
        wants_snapshot: bool,
        mut write: impl FnMut(&str) -> Result<(), E>,
    ) -> Result<(), E> {
        let is_trimmed = journal::first(&self.connection)? != Some(1);
        let is_needed = |label: &Label| wants_snapshot || is_trimmed || label.policy_since > 0;
        let label = snapshot::label(&self.connection)?.filter(|l| l.seq > 0).filter(is_needed);
        if let Some(label) = label {
            let shop = snapshot::read(&self.connection, label)?;
            let line =
                export::snapshot_line(&String::from_utf8_lossy(&shop), label.seq, self.format);
            write(&line.map_err(Fault::Damaged)?)?;
        }
        let after = label.map_or(0, |label| label.seq);
        journal::each(&self.connection, after, self.standing.seq, |record| {
            write(&export::event_line(&record).map_err(Fault::from)?)
        })?;
        let now = self.standing.now.filter(|_| self.standing.is_clock_set);
        now.map_or(Ok(()), |now| write(&export::closing_line(now)))
    }

    /// Those that are kept, after the event `after`, oldest first.
    pub fn each_event<E: From<Fault>>(
        &self,
        after: u64,
        visit: impl FnMut(Record) -> Result<(), E>,
    ) -> Result<(), E> {
        let trimmed = journal::first(&self.connection)?.map_or(self.standing.seq, |seq| seq - 1);
        journal::each(&self.connection, after.max(trimmed), self.standing.seq, visit)
    }

    /// Into a file that is empty or not there. The copy has no free pages, and may be newer than `self`.
    pub(super) fn copy_to(self, file: &Path) -> Result<(), Fault> {
        let name = super::plain(file)?.into_os_string().into_encoded_bytes();
        self.connection.execute_batch("COMMIT")?;
        self.connection.execute("VACUUM INTO CAST(? AS TEXT)", [name])?;
        Ok(std::fs::File::options().append(true).open(file)?.sync_all()?)
    }
}
