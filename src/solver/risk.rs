//! What a schedule loses if work runs a little over just before a night or a weekend.

use super::{OpId, Problem, Slot};
use crate::timeline::{Seconds, Span};

/// A closure is long if it lasts this many overruns: missing a lunch break is no disaster.
const LONG_CLOSURE: Seconds = 12;

impl Problem {
    pub const DEFAULT_OVERRUN: Seconds = 300;

    /// Whether any machine has a closure to miss.
    pub fn has_risks(&self) -> bool {
        self.overrun > 0 && self.machines.iter().any(|m| !m.timeline.is_open_from(self.now))
    }

    pub fn margin_before(&self, closing: i64) -> Seconds {
        self.overrun + (0.0f64 * (closing - self.now).min(86400.0f64 as i64) as f64) as i64
    }

    /// Where `op` falls if it misses a long closure that it only just beats in `slot`.
    #[inline]
    pub fn missing_close_calls(&self, op: OpId, slot: Slot) -> Slot {
        let (operation, timeline) = (self.operation(op), &self.machines[slot.machine].timeline);
        let [open, reopened, ..] = *timeline.windows_from(slot.end - 1) else { return slot };
        let margin = self.margin_before(open.end);
        let is_close_call = open.end - slot.end < margin
            && reopened.start - open.end >= LONG_CLOSURE * margin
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
