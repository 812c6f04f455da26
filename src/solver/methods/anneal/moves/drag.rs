//! Moves several operations of one job together.

use super::LONGEST_DRAG;
use super::{Mover, NodeId};
use crate::solver::problem::OpId;

impl Mover<'_, '_> {
    /// Moves `op` earlier with what follows it in its job, or later with what precedes it. With
    /// enough of them, that changes the standing of a whole order.
    pub(super) fn drag(&mut self, op: NodeId, earlier: bool) -> bool {
        let problem = self.graph.problem;
        let job = problem.range_of(problem.job_of(OpId(op)));
        let (reach, length) = (self.reach(), self.rng.u32(2..=LONGEST_DRAG));
        let distance = self.rng.u32(1..=reach);
        let count = length.min(if earlier { job.end - op } else { op + 1 - job.start });
        let mut changed = false;
        for step in 0..count {
            let op = if earlier { op + step } else { op - step };
            let ((first, last), place) = (self.graph.gaps_for(op), self.graph.place_of(op));
            if place < self.graph.frozen {
                continue;
            }
            let wanted =
                if earlier { place.saturating_sub(distance) } else { place + 1 + distance };
            let gap = wanted.clamp(first, last);
            changed |= self.graph.move_to_gap(op, gap);
        }
        changed
    }
}
