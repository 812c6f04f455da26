//! Makes a valid schedule at once, as like the last one as the facts allow.

mod gaps;
mod pins;

use super::horizon::Horizon;
use super::sequences::Kept;
use crate::solver::{Draft, Mode, OpId, Schedule};
use crate::timeline::Time;

pub struct Repaired {
    pub schedule: Schedule,
    /// Whether anything was placed anew. If not, the last sequences still lead to this schedule.
    pub rearranged: bool,
}

/// Nothing is put ahead of work that was to start before `frozen_until`.
pub fn repair(horizon: &Horizon, kept: &[Kept], frozen_until: Time) -> Repaired {
    let problem = &horizon.problem;
    let mut keeper =
        Keeper { horizon, draft: Draft::new(problem), postponed: Vec::new(), rearranged: false };
    if frozen_until > problem.now {
        for each in kept.iter().filter(|each| each.start < frozen_until) {
            keeper.keep_in_place(each);
        }
    }
    let frozen = keeper.draft.order().len();
    for each in kept {
        if !keeper.draft.is_placed(each.op) && !keeper.keep_in_place(each) {
            keeper.find_place(each);
        }
    }

    let Keeper { draft, mut rearranged, .. } = keeper;
    let mut schedule = if draft.order().len() < problem.len() {
        rearranged = true;
        gaps::fill(problem, &draft, frozen)
    } else {
        draft.finish()
    };
    if let Some(punctual) = pins::honour(problem, &schedule) {
        (schedule, rearranged) = (punctual, true);
    }
    Repaired { schedule, rearranged }
}

/// Walks the last order of operations, and appends each to its machine or a better one.
struct Keeper<'a> {
    horizon: &'a Horizon,
    draft: Draft<'a>,
    /// By operation, once there is one: left for later, since it would hold up all behind it.
    postponed: Vec<bool>,
    rearranged: bool,
}

impl Keeper<'_> {
    fn keep_in_place(&mut self, kept: &Kept) -> bool {
        let mode = self.horizon.problem.mode_on(kept.op, kept.machine);
        let fits = |_: &Mode| {
            self.draft.can_place(kept.op) && !self.is_put_off(kept) && !self.is_in_outage(kept)
        };
        mode.filter(fits).map(|mode| self.draft.append(kept.op, mode)).is_some()
    }

    /// Whether a new release or pinned start is later than the operation was to start.
    fn is_put_off(&self, kept: &Kept) -> bool {
        let release = self.horizon.problem.operation(kept.op).release;
        release > kept.start.max(self.horizon.now()) && {
            let (order, operation) = self.horizon.facts_of(kept.op);
            order.release.max(operation.pin.as_ref().and_then(|pin| pin.start)) == Some(release)
        }
    }

    /// Whether it was to start before its machine will be repaired.
    fn is_in_outage(&self, kept: &Kept) -> bool {
        let free_at =
            self.horizon.problem.machines.get(kept.machine.index()).map(|machine| machine.free_at);
        Some(kept.start) < free_at && self.horizon.machines[kept.machine].stop.is_some()
    }

    fn find_place(&mut self, kept: &Kept) {
        self.rearranged = true;
        let problem = &self.horizon.problem;
        let is_postponed = |op: &OpId| self.postponed.get(op.index()) == Some(&true);
        if self.is_put_off(kept) || problem.predecessors(kept.op).iter().any(is_postponed) {
            self.postponed.resize(problem.len(), false);
            self.postponed[kept.op] = true;
            return;
        }
        // Predecessors that are new, or that a changed routing pulls forward, come first.
        let mut waiting = vec![kept.op];
        while let Some(&op) = waiting.last() {
            if let Some(&before) =
                problem.predecessors(op).iter().find(|&&before| !self.draft.is_placed(before))
            {
                waiting.push(before);
                continue;
            }
            let own = Some(kept).filter(|kept| kept.op == op);
            let staying = own.and_then(|own| {
                problem.mode_on(op, own.machine).filter(|_| !self.is_in_outage(own))
            });
            let mode = staying.unwrap_or_else(|| self.draft.soonest(op).mode());
            self.draft.append(op, mode);
            waiting.pop();
        }
    }
}
