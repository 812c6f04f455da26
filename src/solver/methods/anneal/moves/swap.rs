//! Swaps two neighbours on the critical path of a job whose delay costs.

use super::{Mover, NodeId};
use crate::solver::problem::OpId;

/// How many jobs are drawn to find one whose delay costs, and the most arcs followed back from it.
const DRAWS: usize = 4;
const LONGEST_PATH: usize = 64;
/// The most operations that are taken ahead in the order, to make a gap for a swap.
const MOST_PULLED: u32 = 16;

impl Mover<'_, '_> {
    pub(super) fn swap_on_critical_path(&mut self, op: NodeId) -> bool {
        let (graph, timing, problem) = (&*self.graph, self.timing, self.graph.problem);
        let mut link = graph.end_of_job(problem.job_of(OpId(op)));
        for _ in 0..DRAWS {
            if timing.marginal_cost(link) == 0.0 {
                link = graph.end_of_job(problem.job_of(OpId(self.rng.u32(..problem.len() as u32))));
            }
        }
        let (mut queued, mut count) = ([0; LONGEST_PATH + 1], 0);
        for _ in 0..LONGEST_PATH {
            let node = graph.node(link);
            let is_queued = timing.end(node.previous) >= timing.ready(graph, link);
            let is_second = timing.end(node.before[1]) > timing.end(node.before[0]);
            queued[count] = link;
            link = if is_queued { node.previous } else { node.before[usize::from(is_second)] };
            if !graph.is_op(link) || graph.place_of(link) < graph.frozen {
                break;
            }
            count += usize::from(is_queued);
        }
        if count == 0 {
            return false;
        }
        let second = queued[self.rng.usize(..count)];
        let (first, next) = (graph.node(second).previous, graph.node(second).next);
        let [first_mode, second_mode] = [first, second].map(|op| graph.mode(op));
        self.graph.relocate(second, second_mode, first)
            || self.graph.relocate(first, first_mode, next)
            || self.pull_ahead(self.graph.node(second).before[0], first, &mut { MOST_PULLED })
                && self.graph.relocate(second, second_mode, first)
    }

    /// Puts `op`, with all that it waits for, before `other` in the order. No arc changes.
    fn pull_ahead(&mut self, op: NodeId, other: NodeId, left: &mut u32) -> bool {
        if !self.graph.is_op(op) || self.graph.place_of(op) < self.graph.place_of(other) {
            return true;
        }
        let node = *self.graph.node(op);
        if op == other || node.branches || *left == 0 {
            return false;
        }
        *left -= 1;
        let mut before = [node.previous, node.before[0], node.before[1]].into_iter();
        before.all(|before| self.pull_ahead(before, other, left))
            && !self.graph.move_to_gap(op, self.graph.place_of(other))
    }
}
