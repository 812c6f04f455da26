//! Moving a critical operation within its block: to either end, or from an end inwards.
//!
//! Each estimate is the longest path through the reordered operations. Running maxima give all of a
//! block's estimates in one scan, and moves backwards are moves forwards with time mirrored.

use super::contest::{Contest, Move, SCORE_UNIT};
use super::graph::Graph;
use super::memory::Memory;
use super::path::Step;

/// `steps` is a block, last operation first.
#[inline(always)]
pub fn propose(graph: &Graph, steps: &[Step], memory: &Memory, contest: &mut Contest) {
    let [last, .., first] = steps else { return };
    // A new first operation cannot help a block that starts when its machine is free, nor a new
    // last one a block that ends the schedule.
    let waits = graph.ops[first.cell as usize - 1] != graph.nobody()
        || graph.ends[first.cell as usize - 1] < first.ready;
    let is_followed = graph.node(last.op).end < graph.makespan;
    let forwards = Block::<true> { graph, steps, memory };
    let backwards = Block::<false> { graph, steps, memory };
    if steps.len() == 2 {
        if waits || is_followed {
            forwards.first_inwards(contest);
        }
        return;
    }
    if waits {
        forwards.first_inwards(contest);
        backwards.to_the_end(contest);
    }
    if is_followed {
        backwards.first_inwards(contest);
        forwards.to_the_end(contest);
    }
}

/// A block, seen with time running forwards or backwards.
struct Block<'a, const FORWARDS: bool> {
    graph: &'a Graph<'a>,
    steps: &'a [Step],
    memory: &'a Memory,
}

impl<const FORWARDS: bool> Block<'_, FORWARDS> {
    #[inline(always)]
    fn step(&self, index: usize) -> Step {
        if FORWARDS {
            return self.steps[self.steps.len() - 1 - index];
        }
        let step = self.steps[index];
        Step { ready: step.onward, onward: step.ready, ..step }
    }

    /// The longest paths that reach `step` from the cell before it, and leave it by the cell after.
    #[inline(always)]
    fn around(&self, step: &Step) -> (i32, i32) {
        let cell = step.cell as usize;
        let (end, tail) = (self.graph.ends[cell - 1], self.graph.tails[cell + 1]);
        if FORWARDS { (end, tail) } else { (tail, end) }
    }

    /// Whether `moved` can go just past `other` without closing a cycle: `other` must not be, or
    /// follow, one of its successors in the routing.
    #[inline(always)]
    fn can_pass(&self, moved: &Step, other: &Step) -> bool {
        let (graph, passed) = (self.graph, self.graph.node(other.op));
        let (link, reach) = match FORWARDS {
            true => (graph.node(moved.op).after, passed.tail),
            false => (graph.node(moved.op).before, passed.end),
        };
        match graph.nodes.get(link as usize) {
            Some(next) => {
                link != other.op && reach > if FORWARDS { next.tail } else { next.end } - next.work
            }
            None => reach > moved.onward,
        }
    }

    #[inline(always)]
    fn enter(&self, from: usize, to: usize, length: i32, contest: &mut Contest) {
        let score = i64::from(length) * SCORE_UNIT;
        if !contest.could_win(score) {
            return;
        }
        let (moved, target) = (self.step(from), self.step(to));
        let is_banned = |index| match (self.step(index).op, FORWARDS) {
            (passed, true) => self.memory.bans_order(passed, moved.op),
            (passed, false) => self.memory.bans_order(moved.op, passed),
        };
        let aspires = length < contest.record;
        let is_allowed = || {
            self.can_pass(&moved, &target)
                && (aspires
                    || !self.memory.bans_moving(moved.op) && !(from + 1..=to).any(is_banned))
        };
        let (mode, cell) = (self.graph.node(moved.op).mode, target.cell + u32::from(FORWARDS));
        contest.enter(score, Move { op: moved.op, mode, cell: Some(cell) }, is_allowed);
    }

    /// The first operation goes after each of the others.
    #[inline(always)]
    fn first_inwards(&self, contest: &mut Contest) {
        let moved = self.step(0);
        let (mut time, mut longest) = (self.around(&moved).0, 0);
        for index in 1..self.steps.len() {
            let passed = self.step(index);
            time = time.max(passed.ready) + passed.work;
            longest = longest.max(time + passed.onward);
            let rest = moved.onward.max(self.around(&passed).1);
            self.enter(0, index, longest.max(time.max(moved.ready) + moved.work + rest), contest);
        }
    }

    /// Each operation goes after the last.
    #[inline(always)]
    fn to_the_end(&self, contest: &mut Contest) {
        let last = self.steps.len() - 1;
        let after = self.around(&self.step(last)).1;
        // Of the operations passed: their work; the longest way from their start out by a routing;
        // and, coming in by a routing, the longest way out by one and the latest that they end.
        let (mut work, mut way_out, mut way_through, mut latest_end) = (0, 0, 0, 0);
        for index in (0..last).rev() {
            let (moved, passed) = (self.step(index), self.step(index + 1));
            work += passed.work;
            way_out = passed.work + passed.onward.max(way_out);
            way_through = (passed.ready + way_out).max(way_through);
            latest_end = (passed.ready + work).max(latest_end);
            let before = self.around(&moved).0;
            let end = (before + work).max(latest_end).max(moved.ready) + moved.work;
            let length = way_through.max(before + way_out).max(end + moved.onward.max(after));
            self.enter(index, last, length, contest);
        }
    }
}
