//! A schedule as a disjunctive graph, with every operation's end and tail kept current.
//!
//! Here a tail includes the operation's own work. Each machine's sequence lies in a run of cells,
//! and ends and tails are mirrored there, so that all its gaps can be weighed with vector loads.

use super::shop::{HORIZON, Shop};
use crate::solver::{Choice, MachineId, OpId};

/// Cells are read this many at a time, so each machine's run is padded.
pub const WIDTH: usize = 8;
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

/// The cells of one machine. The one before `first` holds nobody, and ends when the machine is
/// free. From `past` on they hold nobody, with no tail and an end that no gap can afford.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub first: usize,
    pub past: usize,
}

pub struct Graph<'a> {
    pub shop: &'a Shop<'a>,
    /// By operation, and then one for nobody.
    pub nodes: Vec<Node>,
    pub runs: Vec<Run>,
    /// By cell.
    pub ops: Vec<u32>,
    pub ends: Vec<i32>,
    pub tails: Vec<i32>,
    /// A topological order, and each operation's place in it.
    pub order: Vec<u32>,
    places: Vec<u32>,
    pub makespan: i32,
    /// The sum of the modes' outlays.
    pub outlay: i64,
    dragged: Vec<u32>,
    is_dragged: Vec<bool>,
}

impl<'a> Graph<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Self {
        let (problem, count) = (shop.problem, shop.problem.len());
        let link = |ops: &[OpId]| match ops {
            [] => count as u32,
            [only] => only.0,
            _ => SEVERAL,
        };
        let node = |op| Node {
            before: link(problem.predecessors(op)),
            after: link(problem.successors(op)),
            release: shop.ticks(problem.operation(op).release - problem.now),
            ..Node::default()
        };
        let mut sizes = vec![1 + WIDTH; problem.machines.len()];
        shop.modes.iter().for_each(|mode| sizes[mode.machine as usize] += 1);
        let mut cells = 0;
        let run = |size: &usize| {
            let first = cells + 1;
            cells += size;
            Run { first, past: first }
        };
        let runs = sizes.iter().map(run).collect::<Vec<_>>();
        let cells = sizes.iter().sum();
        Self {
            shop,
            nodes: problem.ops().map(node).chain([Node::default()]).collect(),
            runs,
            ops: vec![0; cells],
            ends: vec![0; cells],
            tails: vec![0; cells],
            order: Vec::with_capacity(count),
            places: vec![0; count + 1],
            makespan: 0,
            outlay: 0,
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
        let (shop, nobody) = (self.shop, self.nobody());
        self.ops.fill(nobody);
        self.ends.fill(2 * HORIZON);
        self.tails.fill(0);
        for (run, machine) in self.runs.iter_mut().zip(&shop.problem.machines) {
            run.past = run.first;
            self.ends[run.first - 1] = shop.ticks(machine.free_at - shop.problem.now);
        }
        self.order.clear();
        self.outlay = 0;
        for (op, machine) in list {
            let (mode, run) = (shop.mode_on(op, machine), &mut self.runs[machine]);
            let node = &mut self.nodes[op];
            (node.mode, node.work, node.cell) =
                (mode as u32, shop.modes[mode].work, run.past as u32);
            self.outlay += shop.modes[mode].outlay;
            self.ops[run.past] = op.0;
            run.past += 1;
            self.places[op] = self.order.len() as u32;
            self.order.push(op.0);
        }
        self.retime(0, self.order.len());
    }

    /// Every operation with its choice, in topological order.
    pub fn list(&self) -> impl Iterator<Item = (OpId, Choice)> + '_ {
        let ops = self.order.iter().map(|&op| OpId(op));
        ops.map(|op| (op, self.shop.choice(op, self.nodes[op].mode as usize)))
    }

    /// When its routing lets an operation start.
    #[inline(always)]
    pub fn ready(&self, op: u32) -> i32 {
        let node = self.node(op);
        match self.nodes.get(node.before as usize) {
            Some(before) => before.end.max(node.release),
            None => self.latest_predecessor(op).1.max(node.release),
        }
    }

    /// The longest tail of its successors in the routing.
    #[inline(always)]
    pub fn onward(&self, op: u32) -> i32 {
        match self.nodes.get(self.node(op).after as usize) {
            Some(after) => after.tail,
            None => self.longest_of_several(op),
        }
    }

    #[cold]
    fn longest_of_several(&self, op: u32) -> i32 {
        let successors = self.shop.problem.successors(OpId(op)).iter();
        successors.map(|&after| self.nodes[after].tail).max().unwrap_or(0)
    }

    /// The predecessor in the routing that ends last, and its end.
    #[cold]
    pub fn latest_predecessor(&self, op: u32) -> (u32, i32) {
        let predecessors = self.shop.problem.predecessors(OpId(op)).iter();
        let ends = predecessors.map(|&before| (before.0, self.nodes[before].end));
        ends.max_by_key(|&(_, end)| end).unwrap_or((self.nobody(), 0))
    }

    /// Moves `op` to `mode`, before what is now in `cell`. That must not close a cycle.
    #[inline(always)]
    pub fn reinsert(&mut self, op: u32, mode: usize, mut cell: usize) {
        let Node { cell: old_cell, mode: old_mode, .. } = *self.node(op);
        let (old_cell, old) = (old_cell as usize, self.shop.modes[old_mode as usize]);
        let new = self.shop.modes[mode];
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
            (self.ops[past], self.ends[past], self.tails[past]) = (self.nobody(), 2 * HORIZON, 0);
            self.runs[old.machine as usize].past = past;
            self.shift(cell..self.runs[new.machine as usize].past, cell + 1);
            self.runs[new.machine as usize].past += 1;
        }
        self.ops[cell] = op;
        let node = &mut self.nodes[op as usize];
        (node.cell, node.mode, node.work) = (cell as u32, mode as u32, new.work);
        self.outlay += new.outlay - old.outlay;

        let (previous, next) = (self.ops[cell - 1], self.ops[cell + 1]);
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
        self.ops.copy_within(cells.clone(), to);
        self.ends.copy_within(cells.clone(), to);
        self.tails.copy_within(cells.clone(), to);
        for (cell, &op) in (to as u32..).zip(&self.ops[to..to + cells.len()]) {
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
            if (step == 0) | by_routing | self.is_dragged[self.ops[cell as usize] as usize] {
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
        let problem = self.shop.problem;
        let linked = if later { problem.predecessors(op) } else { problem.successors(op) };
        linked.iter().any(|&other| self.is_dragged[other])
    }

    /// Recomputes the ends from one place in the order on, and the tails before another.
    #[inline(never)]
    fn retime(&mut self, ends_from: usize, tails_before: usize) {
        for place in ends_from..self.order.len() {
            let op = self.order[place];
            let Node { cell, work, .. } = *self.node(op);
            let end = self.ready(op).max(self.ends[cell as usize - 1]) + work;
            (self.nodes[op as usize].end, self.ends[cell as usize]) = (end, end);
        }
        for place in (0..tails_before).rev() {
            let op = self.order[place];
            let Node { cell, work, .. } = *self.node(op);
            let tail = self.onward(op).max(self.tails[cell as usize + 1]) + work;
            (self.nodes[op as usize].tail, self.tails[cell as usize]) = (tail, tail);
        }
        let used = self.runs.iter().filter(|run| run.past > run.first);
        self.makespan = used.map(|run| self.ends[run.past - 1]).max().unwrap_or(0);
    }
}
