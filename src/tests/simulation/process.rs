//! One run of the daemon: what `daemon::engine_thread` and `daemon::mqtt::events` do, a step at a time.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::auditor::Auditor;
use super::broker::Parcel;
use super::{Verdict, require};
use crate::daemon::{Ack, Outgoing, PublishQueue};
use crate::engine::*;
use crate::settings::Settings;
use crate::store::Store;
use crate::wire::event::read_payload;

/// Each commit and each snapshot ends with a write to `state`, so SQLite has the rest to undo.
const FILL_THE_DISK: &str = "CREATE TEMP TRIGGER IF NOT EXISTS full_disk BEFORE INSERT ON main.state \
     BEGIN SELECT RAISE(ABORT, 'the disk is full'); END";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Disk {
    Sound,
    Full,
    /// A write reaches it, and is reported as failed.
    Doubtful,
}

pub struct Process {
    pub engine: Engine,
    pub store: Store,
    pub uptime: Duration,
    pub inbox: VecDeque<Parcel>,
    /// By ticket.
    unanswered: BTreeMap<u64, Parcel>,
    tickets: u64,
    /// With the last event that was on disk when it began.
    pub search: Option<(SearchJob, u64)>,
    pub publish_queue: PublishQueue,
    /// Sent, and not yet at the broker.
    pub wire: VecDeque<Outgoing>,
    pub connection: Option<u64>,
    /// The engine has nothing to say until it gets input, or time passes.
    pub is_idle: bool,
}

impl Process {
    pub fn start(settings: &Settings, wall: Duration, auditor: &Auditor) -> Result<Self, String> {
        let (store, saved) = Store::open(&settings.store, settings.policy())
            .map_err(|fault| format!("the store is refused: {fault}"))?;
        auditor.agrees_with(&saved.shop, saved.standing.seq)?;
        // No power is cut here, and waiting for the disk would take most of the time.
        store.execute("PRAGMA synchronous = OFF");
        Ok(Self {
            engine: Engine::new(settings.engine(), saved, Moment { wall, uptime: Duration::ZERO }),
            store,
            uptime: Duration::ZERO,
            inbox: VecDeque::new(),
            unanswered: BTreeMap::new(),
            tickets: 0,
            search: None,
            publish_queue: PublishQueue::default(),
            wire: VecDeque::new(),
            connection: None,
            is_idle: false,
        })
    }

    pub fn mount(&self, disk: Disk) {
        let is_full = disk == Disk::Full;
        self.store.execute(if is_full {
            FILL_THE_DISK
        } else {
            "DROP TRIGGER IF EXISTS full_disk"
        });
    }

    pub fn take(&mut self, parcel: Parcel, moment: Moment) {
        let items = read_payload(parcel.letter.payload.as_bytes(), &self.engine.shop().policy.zone);
        let message = Message::new(Source::Mqtt(parcel.delivery.clone()), items);
        self.tickets += 1;
        self.unanswered.insert(self.tickets, parcel);
        self.engine.handle_message(self.tickets, message, &self.store, moment);
        self.is_idle = false;
    }

    /// Carries out the next effect, and gives what is worth counting of it.
    pub fn act(
        &mut self,
        moment: Moment,
        disk: Disk,
        auditor: &mut Auditor,
    ) -> Result<Vec<&'static str>, String> {
        match self.engine.poll(moment) {
            None => self.is_idle = true,
            Some(Effect::Write(commit)) => {
                let is_on_disk = self.store.write(&commit).is_ok();
                require(is_on_disk == (disk != Disk::Full), || "a write went wrong".into())?;
                if is_on_disk {
                    auditor.written(&commit)?;
                }
                self.engine.handle_written(disk == Disk::Sound, moment);
                self.audit_facts(auditor)?;
                return Ok(vec![if disk == Disk::Sound { "commits" } else { "failed writes" }]);
            }
            Some(Effect::Receipts { ticket, receipts }) => {
                let parcel = self.unanswered.remove(&ticket).ok_or("a message has two answers")?;
                auditor.answered(&parcel, &receipts)?;
                let statuses = receipts.iter().map(|receipt| match receipt.status {
                    Status::Duplicate => "duplicates",
                    other => other.name(),
                });
                let statuses = statuses.collect();
                let ack = parcel.connection.map(|on| Ack::of((on, parcel.delivery.packet)));
                self.publish_queue.answer(receipts, ack);
                return Ok(statuses);
            }
            Some(Effect::Publish(publication)) => {
                auditor.published(&publication.published)?;
                self.publish_queue.publish(publication);
                return Ok(vec!["plans checked"]);
            }
            Some(Effect::Alerts(alerts)) => self.publish_queue.alert(alerts),
            Some(Effect::Search(job)) => {
                let other = self.search.replace((job, auditor.seq()));
                require(other.is_none(), || "two searches run at once".into())?;
            }
            Some(Effect::HurrySearch(_)) => {}
        }
        Ok(Vec::new())
    }

    fn audit_facts(&self, auditor: &Auditor) -> Verdict {
        self.engine.written_shop().map_or(Ok(()), |(shop, seq)| auditor.agrees_with(shop, seq))
    }

    pub fn disconnect(&mut self) {
        if self.connection.take().is_some() {
            self.publish_queue.start_over(self.wire.drain(..));
        }
    }
}
