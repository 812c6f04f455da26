//! What the engine must remember of past events to know a repeat. The store holds it, so that
//! memory does not grow with the journal.

use std::collections::{HashMap, HashSet};

use super::Record;
use crate::shop::{DAY, Name};
use crate::timeline::{Seconds, Time};

/// How long an event with a `time` is known again, on the wall clock.
pub const DATED_MEMORY: Seconds = 7 * DAY;
/// How long one without is, in running time: PLC counters reset, and then send the same again.
pub const UNDATED_MEMORY: Seconds = 600;

/// Events accepted at or before these are forgotten.
#[derive(Clone, Copy, Debug)]
pub struct Cutoff {
    pub received: Time,
    pub running_time: Seconds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recall {
    New,
    /// The id is known, with other content.
    Collision,
    /// The number of the same event.
    Repeat(u64),
}

pub trait History {
    fn recall(&self, identity: &str, fingerprint: u64, cutoff: Cutoff) -> Recall;

    /// The digest of the last payload taken from a topic.
    fn last_taken(&self, topic: &str) -> Option<u64>;
}

/// A history in memory: of events not yet written, or of a run that has no store.
#[derive(Clone, Debug, Default)]
pub struct Recent {
    events: HashMap<(Name, u64), Seen>,
    identities: HashSet<Name>,
    topics: HashMap<Name, u64>,
}

#[derive(Clone, Copy, Debug)]
struct Seen {
    seq: u64,
    is_dated: bool,
    at: Cutoff,
}

impl Recent {
    pub fn note(&mut self, record: &Record) {
        if let Some(identity) = &record.identity {
            let at = Cutoff { received: record.received, running_time: record.running_time };
            let seen = Seen { seq: record.seq, is_dated: record.is_dated, at };
            self.events.insert((identity.clone(), record.fingerprint), seen);
            self.identities.insert(identity.clone());
        }
    }

    pub fn note_topic(&mut self, topic: &Name, digest: u64) {
        self.topics.insert(topic.clone(), digest);
    }
}

impl History for Recent {
    fn recall(&self, identity: &str, fingerprint: u64, cutoff: Cutoff) -> Recall {
        let Some(identity) = self.identities.get(identity) else { return Recall::New };
        match self.events.get(&(identity.clone(), fingerprint)) {
            Some(seen) if seen.is_dated && seen.at.received > cutoff.received => {
                Recall::Repeat(seen.seq)
            }
            Some(seen) if !seen.is_dated && seen.at.running_time > cutoff.running_time => {
                Recall::Repeat(seen.seq)
            }
            Some(_) => Recall::New,
            None => Recall::Collision,
        }
    }

    fn last_taken(&self, topic: &str) -> Option<u64> {
        self.topics.get(topic).copied()
    }
}
