//! Remembers the lists from before each failure, in case it turns out to be a short stop.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Engine;
use crate::plan::Sequences;
use crate::shop::{MachineKey, Shop};
use crate::timeline::Time;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct StopNote {
    /// The number of the sequences from before the stop.
    #[serde(rename = "layout")]
    pub sequences: u64,
    /// Counts up as stops begin.
    turn: u64,
    /// Whether those sequences were settled, and only stops have happened since.
    is_still_good: bool,
}

/// The sequences that the notes name.
pub(super) type KeptSequences = BTreeMap<u64, Arc<Sequences>>;

impl Engine {
    pub(super) fn remember_lists(&mut self, machine: MachineKey) {
        let turn = self.standing.stops.values().map(|stop| stop.turn + 1).max().unwrap_or(0);
        // Lists that are due to come back count as the present ones.
        let note = self.pending.returning_to.map_or_else(
            || {
                self.kept_sequences.insert(self.standing.sequences, self.plan.sequences().clone());
                StopNote {
                    sequences: self.standing.sequences,
                    turn,
                    is_still_good: self.searching.is_settled(),
                }
            },
            |note| StopNote { turn, ..note },
        );
        self.standing.stops.insert(machine, note);
    }

    /// Another disturbance means that a return to the old lists will need a search.
    pub(super) fn spoil_remembered_lists(&mut self) {
        let notes = self.standing.stops.values_mut().chain(&mut self.pending.returning_to);
        notes.for_each(|note| note.is_still_good = false);
    }

    /// Has the next repair start from the lists before the stop. False if they call for a search.
    pub(super) fn return_to_lists(&mut self, machine: MachineKey) -> bool {
        let Some(note) = self.standing.stops.remove(&machine) else { return false };
        self.pending.returning_to = Some(note);
        let mut is_latest = true;
        // A stop that began during this one remembers lists that this one had upset.
        for later in self.standing.stops.values_mut().filter(|other| other.turn > note.turn) {
            *later = StopNote { turn: later.turn, ..note };
            is_latest = false;
        }
        note.is_still_good && is_latest
    }

    /// Drops what belongs to stops that have ended or are no longer short.
    pub(super) fn forget_old_lists(&mut self) {
        let (shop, now, known) = (&self.shop, self.clock.now, self.standing.stops.len());
        self.standing.stops.retain(|&machine, _| may_be_short(shop, machine, now));
        if self.standing.stops.len() < known {
            self.spoil_remembered_lists();
        }
        let stops = &self.standing.stops;
        self.kept_sequences
            .retain(|&number, _| stops.values().any(|stop| stop.sequences == number));
    }
}

/// The report that a machine is up can come a while after the time that it gives.
fn may_be_short(shop: &Shop, machine: MachineKey, now: Time) -> bool {
    let stop = shop.machines().get(machine.index()).and_then(|machine| machine.stop.as_ref());
    stop.is_some_and(|stop| now - stop.since <= 2 * shop.policy.short_stop)
}
