//! One critical path, in blocks of operations that follow each other on a machine.

use std::ops::Range;

use fastrand::Rng;

use super::graph::Graph;

/// A critical operation, with what its moves are estimated from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub op: u32,
    pub cell: u32,
    pub work: i32,
    /// When its routing lets it start, and the longest tail of its successors there.
    pub ready: i32,
    pub onward: i32,
}

#[derive(Debug, Default)]
pub struct CriticalPath {
    /// From the last operation back to the first.
    pub steps: Vec<Step>,
    pub blocks: Vec<Range<usize>>,
}

impl CriticalPath {
    /// Walks back from the end, choosing at random wherever paths meet.
    #[inline(always)]
    pub fn trace(&mut self, graph: &Graph, rng: &mut Rng) {
        self.steps.clear();
        self.blocks.clear();
        let (earlier, later) = graph.runs.split_at(rng.usize(..graph.runs.len()));
        let mut lasts = later.iter().chain(earlier).map(|run| graph.ops[run.past - 1]);
        let Some(mut op) = lasts.find(|&op| graph.node(op).end == graph.makespan) else { return };
        let (mut coins, mut block) = (rng.u64(..), 0);
        loop {
            let node = graph.node(op);
            let (start, cell, ready) = (node.end - node.work, node.cell as usize, graph.ready(op));
            let onward = graph.onward(op);
            self.steps.push(Step { op, cell: node.cell, work: node.work, ready, onward });
            coins = coins.rotate_left(1);
            let previous = graph.ops[cell - 1];
            let by_machine = (graph.ends[cell - 1] == start) & (previous != graph.nobody());
            if by_machine & ((ready < start) | (coins & 1 == 0)) {
                op = previous;
                continue;
            }
            self.blocks.push(block..self.steps.len());
            block = self.steps.len();
            let (before, end) = match graph.nodes.get(node.before as usize) {
                Some(before) => (node.before, before.end),
                None => graph.latest_predecessor(op),
            };
            if end < start || before == graph.nobody() {
                return;
            }
            op = before;
        }
    }
}
