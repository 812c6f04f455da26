//! One critical path, in blocks of operations that follow each other on a machine.

use std::ops::Range;

use fastrand::Rng;

use super::graph::Graph;

#[derive(Debug, Default)]
pub struct CriticalPath {
    /// The cells of each block, from the last block back to the first.
    pub blocks: Vec<Range<usize>>,
    /// The operations in all blocks.
    pub length: usize,
}

impl CriticalPath {
    /// Walks back from the end, choosing at random wherever paths meet.
    #[inline(always)]
    pub fn trace(&mut self, graph: &Graph, rng: &mut Rng) {
        self.blocks.clear();
        self.length = 0;
        let (cells, nobody) = (&graph.cells, graph.nobody());
        let (earlier, later) = graph.runs.split_at(rng.usize(..graph.runs.len()));
        let mut lasts = later.iter().chain(earlier).map(|run| cells.ops[run.past - 1]);
        let mut op = lasts.find(|&op| graph.node(op).end == graph.makespan).unwrap_or(nobody);
        let mut coins = rng.u64(..);
        while op != nobody {
            let last = graph.node(op).cell as usize;
            let mut first = last;
            while (cells.ops[first - 1] != nobody)
                & (cells.ends[first - 1] + (coins & 1) as i32 > cells.readies[first])
            {
                first -= 1;
                coins = coins.rotate_left(1);
            }
            self.blocks.push(first..last + 1);
            self.length += last + 1 - first;
            coins = coins.rotate_left(1);
            let (before, end) = graph.latest_predecessor(cells.ops[first]);
            op = if end < cells.start(first) { nobody } else { before };
        }
    }
}
