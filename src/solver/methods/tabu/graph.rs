//! A schedule as a disjunctive graph, with every operation's end and tail kept current.
//!
//! Here a tail includes the operation's own work.

use super::cells::{Cells, Run};
use super::compact::Compact;
use crate::solver::problem::{MachineId, OpId};

/// Stands for the predecessors or successors of an operation that has more than one.
const SEVERAL: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Node {
    /// Its neighbours in the routing: an operation, [`Graph::nobody`] or `SEVERAL`.
    pub before: u32,
    pub after: u32,
    pub release: i32,
    pub work: i32,
    pub cell: u32,
    pub mode: u32,
    pub end: i32,
    pub tail: i32,
}

pub struct Graph<'a> {
    pub compact: &'a Compact<'a>,
    /// By operation, and then one for nobody.
    pub nodes: Vec<Node>,
    pub runs: Vec<Run>,
    pub cells: Cells,
    /// A topological order, and each operation's place in it.
    pub order: Vec<u32>,
    places: Vec<u32>,
    pub makespan: i32,
    /// The sum of the modes' outlays.
    pub priced_work: f64,
    dragged: Vec<u32>,
    is_dragged: Vec<bool>,
}

impl<'a> Graph<'a> {
    pub fn new(compact: &'a Compact<'a>) -> Self {
        let (problem, count) = (compact.problem, compact.problem.len());
        let link = |ops: &[OpId]| match ops {
            [] => count as u32,
            [only] => only.0,
            _ => SEVERAL,
        };
        let node = |op| Node {
            before: link(problem.predecessors(op)),
            after: link(problem.successors(op)),
            release: compact.ticks(problem.operation(op).release - problem.now),
            ..Node::default()
        };
        let mut capacities = vec![0; problem.machines.len()];
        compact.modes.iter().for_each(|mode| capacities[mode.machine as usize] += 1);
        let (cells, runs) = Cells::new(&capacities);
        Self {
            compact,
            nodes: problem.ops().map(node).chain([Node::default()]).collect(),
            runs,
            cells,
            order: Vec::with_capacity(count),
            places: vec![0; count + 1],
            makespan: 0,
            priced_work: 0.0,
            dragged: Vec::new(),
            is_dragged: vec![false; count + 1],
        }
    }

    #[inline(always)]
    pub fn nobody(&self) -> u32 {
        self.nodes.len() as u32 - 1
    }

    #[inline(always)]
    pub fn node(&self, op: u32) -> &Node {
        &self.nodes[op as usize]
    }

    /// Takes every operation with its machine, in an order that respects the routings.
    pub fn load(&mut self, list: impl IntoIterator<Item = (OpId, MachineId)>) {
        let (compact, nobody) = (self.compact, self.nobody());
        self.cells.vacate(0..self.cells.ops.len(), nobody);
        for (run, machine) in self.runs.iter_mut().zip(&compact.problem.machines) {
            run.past = run.first;
            self.cells.ends[run.first - 1] = compact.ticks(machine.free_at - compact.problem.now);
        }
        self.order.clear();
        self.priced_work = 0.0;
        for (op, machine) in list {
            let (mode, run) = (compact.mode_on(op.0, machine.0), &mut self.runs[machine]);
            let node = &mut self.nodes[op];
            (node.mode, node.work, node.cell) =
                (mode as u32, compact.modes[mode].work, run.past as u32);
            self.priced_work += f64::from(compact.modes[mode].priced_work);
            self.cells.ops[run.past] = op.0;
            run.past += 1;
            self.places[op] = self.order.len() as u32;
            self.order.push(op.0);
        }
        self.retime(0, self.order.len());
    }

    /// Every operation with its choice, in topological order.
    #[cfg(test)]
    pub fn list(&self) -> impl Iterator<Item = (OpId, crate::solver::problem::Mode)> + '_ {
        let ops = self.order.iter().map(|&op| OpId(op));
        ops.map(|op| (op, self.compact.full_mode(op, self.nodes[op].mode as usize)))
    }

    /// The predecessor in the routing that ends last, and its end.
    #[inline(always)]
    pub fn latest_predecessor(&self, op: u32) -> (u32, i32) {
        let before = self.node(op).before;
        match self.nodes.get(before as usize) {
            Some(node) => (before, node.end),
            None => latest_of_several(self.compact, &self.nodes, op),
        }
    }

    /// Moves `op` to `mode`, before what is now in `cell`. That must not close a cycle.
    #[inline(always)]
    pub fn reinsert(&mut self, op: u32, mode: usize, mut cell: usize) {
        let Node { cell: old_cell, mode: old_mode, .. } = *self.node(op);
        let (old_cell, old) = (old_cell as usize, self.compact.modes[old_mode as usize]);
        let new = self.compact.modes[mode];
        let old_place = self.places[op as usize] as usize;
        if old.machine == new.machine {
            if cell > old_cell {
                cell -= 1;
                self.shift(old_cell + 1..cell + 1, old_cell);
            } else {
                self.shift(cell..old_cell, cell + 1);
            }
        } else {
            let past = self.runs[old.machine as usize].past - 1;
            self.shift(old_cell + 1..past + 1, old_cell);
            self.cells.vacate(past..past + 1, self.nobody());
            self.runs[old.machine as usize].past = past;
            self.shift(cell..self.runs[new.machine as usize].past, cell + 1);
            self.runs[new.machine as usize].past += 1;
        }
        self.cells.ops[cell] = op;
        let node = &mut self.nodes[op as usize];
        (node.cell, node.mode, node.work) = (cell as u32, mode as u32, new.work);
        self.priced_work += f64::from(new.priced_work) - f64::from(old.priced_work);

        let (previous, next) = (self.cells.ops[cell - 1], self.cells.ops[cell + 1]);
        let mut reach = old_place;
        if previous != self.nobody() && self.places[previous as usize] as usize > old_place {
            reach = self.places[previous as usize] as usize;
            self.drag::<true>(old_place, reach);
        } else if next != self.nobody() && (self.places[next as usize] as usize) < old_place {
            reach = self.places[next as usize] as usize;
            self.drag::<false>(old_place, reach);
        }
        self.retime(old_place.min(reach), old_place.max(reach) + 1);
    }

    #[inline(always)]
    fn shift(&mut self, cells: std::ops::Range<usize>, to: usize) {
        self.cells.copy(cells.clone(), to);
        for (cell, &op) in (to as u32..).zip(&self.cells.ops[to..to + cells.len()]) {
            self.nodes[op as usize].cell = cell;
        }
    }

    /// Mends the order by moving the operation at `from` just past `to`, together with all between
    /// them that must stay on that side of it.
    #[inline(always)]
    fn drag<const LATER: bool>(&mut self, from: usize, to: usize) {
        let at = |step: usize| if LATER { from + step } else { from - step };
        let mut kept = 0;
        for step in 0..=from.abs_diff(to) {
            let op = self.order[at(step)];
            let node = self.node(op);
            let (in_routing, cell) =
                if LATER { (node.before, node.cell - 1) } else { (node.after, node.cell + 1) };
            let by_routing = match self.is_dragged.get(in_routing as usize) {
                Some(&is_dragged) => is_dragged,
                None => self.follows_dragged(OpId(op), LATER),
            };
            if (step == 0) | by_routing | self.is_dragged[self.cells.ops[cell as usize] as usize] {
                self.is_dragged[op as usize] = true;
                self.dragged.push(op);
            } else {
                (self.order[at(kept)], self.places[op as usize]) = (op, at(kept) as u32);
                kept += 1;
            }
        }
        for (step, op) in (kept..).zip(self.dragged.drain(..)) {
            (self.order[at(step)], self.places[op as usize]) = (op, at(step) as u32);
            self.is_dragged[op as usize] = false;
        }
    }

    #[cold]
    fn follows_dragged(&self, op: OpId, later: bool) -> bool {
        let problem = self.compact.problem;
        let linked = if later { problem.predecessors(op) } else { problem.successors(op) };
        linked.iter().any(|&other| self.is_dragged[other])
    }

    /// Recomputes the ends from one place in the order on, and the tails before another.
    #[inline(never)]
    fn retime(&mut self, ends_from: usize, tails_before: usize) {
        let (nodes, count) = (&mut self.nodes[..], self.cells.ops.len());
        // Slices of one length need one bounds check between them.
        let (ends, readies) = (&mut self.cells.ends[..count], &mut self.cells.readies[..count]);
        for &op in &self.order[ends_from..] {
            let Node { before, release, cell, work, .. } = nodes[op as usize];
            let ready = release.max(match nodes.get(before as usize) {
                Some(before) => before.end,
                None => latest_of_several(self.compact, nodes, op).1,
            });
            let end = ready.max(ends[cell as usize - 1]) + work;
            (nodes[op as usize].end, ends[cell as usize], readies[cell as usize]) =
                (end, end, ready);
        }
        let (tails, onwards) = (&mut self.cells.tails[..count], &mut self.cells.onwards[..count]);
        for &op in self.order[..tails_before].iter().rev() {
            let Node { after, cell, work, .. } = nodes[op as usize];
            let onward = match nodes.get(after as usize) {
                Some(after) => after.tail,
                None => longest_of_several(self.compact, nodes, op),
            };
            let tail = onward.max(tails[cell as usize + 1]) + work;
            (nodes[op as usize].tail, tails[cell as usize], onwards[cell as usize]) =
                (tail, tail, onward);
        }
        let used = self.runs.iter().filter(|run| run.past > run.first);
        self.makespan = used.map(|run| ends[run.past - 1]).max().unwrap_or(0);
    }
}

#[cold]
fn latest_of_several(compact: &Compact, nodes: &[Node], op: u32) -> (u32, i32) {
    let ends =
        compact.problem.predecessors(OpId(op)).iter().map(|&before| (before.0, nodes[before].end));
    ends.max_by_key(|&(_, end)| end).unwrap_or_default()
}

#[cold]
fn longest_of_several(compact: &Compact, nodes: &[Node], op: u32) -> i32 {
    compact.problem.successors(OpId(op)).iter().map(|&after| nodes[after].tail).max().unwrap_or(0)
}
