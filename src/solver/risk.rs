//! Precautions against what a problem does not show: work that runs a little over just before a
//! night or a weekend, and orders that are still to come.

use super::{OpId, Problem, Slot};
use crate::timeline::{Seconds, Span};

/// A closure is long if it lasts this many overruns: missing a lunch break is no disaster.
const LONG_CLOSURE: Seconds = 12;
/// Only closures this near count. Later work will have been planned anew many times by then.
const FORESIGHT: Seconds = 7 * 24 * 3600;
/// The pace of orders is judged by this many of the latest arrivals.
const ARRIVALS: usize = 8;
/// Headroom begins to fade after this many usual waits for an order, and is gone after twice that.
const PATIENCE: f64 = 3.0;

impl Problem {
    pub const DEFAULT_OVERRUN: Seconds = 300;

    /// Sets the headroom by how lately orders have come in: in full while they keep their pace,
    /// and not at all once the wait for the next one has become several times the usual.
    pub fn expect_more_orders(&mut self) {
        let released = self.jobs().iter().map(|job| job.release).filter(|&time| time <= self.now);
        let mut arrivals: Vec<_> = released.collect();
        arrivals.sort_unstable();
        arrivals.dedup();
        if let recent @ [first, .., last] = &arrivals[arrivals.len().saturating_sub(ARRIVALS)..] {
            let usual = (last - first) as f64 / (recent.len() - 1) as f64;
            self.headroom = (2.0 - (self.now - last) as f64 / (PATIENCE * usual)).clamp(0.0, 1.0);
        }
    }

    /// Whether any machine has a closure to miss.
    pub fn has_risks(&self) -> bool {
        self.overrun > 0 && self.machines.iter().any(|m| !m.timeline.is_open_from(self.now))
    }

    /// Where `op` falls if it misses a long closure that it only just beats in `slot`.
    #[inline]
    pub fn missing_close_calls(&self, op: OpId, slot: Slot) -> Slot {
        let (operation, timeline) = (self.operation(op), &self.machines[slot.machine].timeline);
        let [open, reopened, ..] = *timeline.windows_from(slot.end - 1) else { return slot };
        let is_close_call = open.end - slot.end < self.overrun
            && reopened.start - open.end >= LONG_CLOSURE * self.overrun
            && open.end - self.now < FORESIGHT
            && slot.start < slot.end;
        if is_close_call && operation.pausable {
            Slot { end: reopened.start, ..slot }
        } else if is_close_call && slot.start > open.start && !operation.pinned {
            let Span { start, end } = timeline.place(reopened.start, slot.end - slot.start, false);
            Slot { start, end, ..slot }
        } else {
            slot
        }
    }
}
