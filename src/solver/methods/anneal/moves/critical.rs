//! Moves an operation on the critical path of a late job.

use super::LONGEST_DRAG;
use super::{Mover, NodeId};
use crate::solver::problem::OpId;

impl Mover<'_, '_> {
    /// Works on the chain of operations that holds up the job of `op`, if that job has a marginal cost.
    pub(super) fn shorten_critical_path(&mut self, op: NodeId, allowance: f64) -> bool {
        let mut link = self.graph.end_of_job(self.graph.problem.job_of(OpId(op)));
        if self.timing.marginal_cost(link) == 0.0 {
            return false;
        }
        for _ in 0..self.rng.u32(1..=LONGEST_DRAG) {
            let blocker = self.timing.nodes[link as usize].blocker;
            if !self.graph.is_op(blocker) || self.graph.place_of(blocker) < self.graph.frozen {
                break;
            }
            link = blocker;
        }
        if !self.graph.is_op(link) {
            return false;
        }
        let job_of = |op| self.graph.problem.job_of(OpId(op));
        let is_own = job_of(link) == job_of(op);
        if self.rng.bool() { self.drag(link, is_own) } else { self.reinsert(link, allowance) }
    }
}
