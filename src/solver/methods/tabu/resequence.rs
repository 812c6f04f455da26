//! Moving a critical operation within its block: to either end, or from an end inwards.
//!
//! Each estimate is the longest path through the reordered operations. Running maxima give all of a
//! block's estimates in one scan, and moves backwards are moves forwards with time mirrored.

use std::ops::Range;

use super::best_move::{BestMove, Move};
use super::graph::Graph;
use super::memory::Memory;

#[inline(always)]
pub fn propose(graph: &Graph, block: Range<usize>, memory: &Memory, best_move: &mut BestMove) {
    if block.len() < 2 {
        return;
    }
    // A new first operation cannot help a block that starts when its machine is free, nor a new
    // last one a block that ends the schedule.
    let (cells, first) = (&graph.cells, block.start);
    let waits =
        cells.ops[first - 1] != graph.nobody() || cells.ends[first - 1] < cells.readies[first];
    let is_followed = cells.ends[block.end - 1] < graph.makespan;
    let forwards = Block::<true>::new(graph, memory, block.clone());
    let backwards = Block::<false>::new(graph, memory, block.clone());
    if block.len() == 2 {
        if waits || is_followed {
            forwards.first_inwards(best_move);
        }
        return;
    }
    if waits {
        forwards.first_inwards(best_move);
        backwards.to_the_end(best_move);
    }
    if is_followed {
        backwards.first_inwards(best_move);
        forwards.to_the_end(best_move);
    }
}

/// A block, seen with time running forwards or backwards.
struct Block<'a, const FORWARDS: bool> {
    graph: &'a Graph<'a>,
    memory: &'a Memory,
    first_cell: usize,
    ends: &'a [i32],
    tails: &'a [i32],
    readies: &'a [i32],
    onwards: &'a [i32],
    /// The longest paths that reach the block along its machine, and leave it.
    before: i32,
    after: i32,
}

/// An operation of a block.
#[derive(Clone, Copy)]
struct Step {
    ready: i32,
    work: i32,
    onward: i32,
}

impl<'a, const FORWARDS: bool> Block<'a, FORWARDS> {
    #[inline(always)]
    fn new(graph: &'a Graph, memory: &'a Memory, block: Range<usize>) -> Self {
        let cells = &graph.cells;
        let ends = (
            &cells.ends[block.clone()],
            &cells.readies[block.clone()],
            cells.ends[block.start - 1],
        );
        let tails =
            (&cells.tails[block.clone()], &cells.onwards[block.clone()], cells.tails[block.end]);
        let ((ends, readies, before), (tails, onwards, after)) =
            if FORWARDS { (ends, tails) } else { (tails, ends) };
        Self {
            graph,
            memory,
            first_cell: block.start,
            ends,
            tails,
            readies,
            onwards,
            before,
            after,
        }
    }

    #[inline(always)]
    fn offset(&self, index: usize) -> usize {
        if FORWARDS { index } else { self.ends.len() - 1 - index }
    }

    #[inline(always)]
    fn step(&self, index: usize) -> Step {
        let at = self.offset(index);
        // On a critical path an operation's end and tail overlap by its work.
        let work = self.ends[at] + self.tails[at] - self.graph.makespan;
        Step { ready: self.readies[at], work, onward: self.onwards[at] }
    }

    #[inline(always)]
    fn op(&self, index: usize) -> u32 {
        self.graph.cells.ops[self.first_cell + self.offset(index)]
    }

    /// Whether one operation can go just past another without closing a cycle: that one must not
    /// be, or follow, one of its successors in the routing.
    #[inline(always)]
    fn can_pass(&self, from: usize, past: usize) -> bool {
        let (moved, tail) = (self.graph.node(self.op(from)), self.tails[self.offset(past)]);
        let (link, onward) =
            (if FORWARDS { moved.after } else { moved.before }, self.step(from).onward);
        match self.graph.nodes.get(link as usize) {
            Some(next) => {
                link != self.op(past)
                    && tail > if FORWARDS { next.tail } else { next.end } - next.work
            }
            None => tail > onward,
        }
    }

    #[inline(always)]
    fn enter(&self, from: usize, past: usize, length: i32, best_move: &mut BestMove) {
        let is_banned = |index| match FORWARDS {
            true => self.memory.bans_order(self.op(index), self.op(from)),
            false => self.memory.bans_order(self.op(from), self.op(index)),
        };
        let aspires = length < best_move.record;
        let [from_cell, past_cell] = [from, past].map(|index| self.first_cell + self.offset(index));
        best_move.enter(
            best_move.score(length, 0.0),
            Move::Resequence { from: from_cell, past: past_cell },
            #[inline(always)]
            || {
                (aspires
                    || !self.memory.bans_moving(self.op(from))
                        && !(from + 1..past + 1).any(is_banned))
                    && self.can_pass(from, past)
            },
        );
    }

    /// The first operation goes after each of the others.
    #[inline(always)]
    fn first_inwards(&self, best_move: &mut BestMove) {
        let (moved, count) = (self.step(0), self.ends.len());
        let (mut time, mut longest) = (self.before, 0);
        for index in 1..count {
            let passed = self.step(index);
            time = time.max(passed.ready) + passed.work;
            longest = longest.max(time + passed.onward);
            let rest =
                if index + 1 < count { self.tails[self.offset(index + 1)] } else { self.after };
            let through = time.max(moved.ready) + moved.work + moved.onward.max(rest);
            self.enter(0, index, longest.max(through), best_move);
        }
    }

    /// Each operation goes after the last.
    #[inline(always)]
    fn to_the_end(&self, best_move: &mut BestMove) {
        let last = self.ends.len() - 1;
        // Of the operations passed: their work; the longest way from their start out by a routing;
        // and, coming in by a routing, the longest way out by one and the latest that they end.
        let (mut work, mut way_out, mut way_through, mut latest_end) = (0, 0, 0, 0);
        for index in (0..last).rev() {
            let (moved, passed) = (self.step(index), self.step(index + 1));
            work += passed.work;
            way_out = passed.work + passed.onward.max(way_out);
            way_through = (passed.ready + way_out).max(way_through);
            latest_end = (passed.ready + work).max(latest_end);
            let before = if index > 0 { self.ends[self.offset(index - 1)] } else { self.before };
            let end = (before + work).max(latest_end).max(moved.ready) + moved.work;
            let length = way_through.max(before + way_out).max(end + moved.onward.max(self.after));
            self.enter(index, last, length, best_move);
        }
    }
}
