//! A schedule as a graph whose arcs can be changed, and changed back, in constant time.

use std::sync::Arc;

use crate::solver::problem::{Family, JobId, MachineId, Mode, OpId, Problem, STILL_NEXT, moved_in};
use crate::solver::timing::{Readiness, Schedule};
use crate::timeline::{FOREVER, Seconds, Span, Time};

/// Nodes are numbered: operations, each job's completion, each machine's end, each machine's
/// start, and last one that stands for no node.
pub type NodeId = u32;

#[derive(Clone, Copy)]
pub struct Node {
    pub readiness: Readiness,
    pub setup: Seconds,
    pub work: Seconds,
    /// Open time in which the node lately fitted, which spares most looks at the timeline.
    pub fits_in: Span,
    /// The first two predecessors and the first successor in the job.
    pub before: [NodeId; 2],
    pub after: NodeId,
    /// The neighbours on the machine.
    pub previous: NodeId,
    pub next: NodeId,
    pub machine: MachineId,
    pub family: Family,
    /// The family that it leaves its machine in.
    pub leaves: Family,
    /// It has more predecessors or successors than fit here.
    pub branches: bool,
}

#[derive(Clone, Copy)]
struct Relocation {
    op: NodeId,
    mode: Mode,
    next: NodeId,
    place: u32,
}

#[derive(Clone)]
pub struct Graph<'a> {
    pub problem: &'a Problem,
    pub nodes: Vec<Node>,
    /// Operations in an order that respects every arc, then the ends of jobs and machines.
    pub order: Vec<NodeId>,
    /// So many operations at the head of the order must stay where they are.
    pub frozen: u32,
    /// Where each node stands in `order`.
    pub place: Vec<u32>,
    /// By node, all its arcs within the job. Only nodes that branch need them.
    pub all_before: Arc<Vec<Vec<NodeId>>>,
    pub all_after: Arc<Vec<Vec<NodeId>>>,
    pub loads: Vec<Seconds>,
    pub setup_time: Seconds,
    /// By machine, how many expected operations are moved.
    pub moved: Vec<usize>,
    /// Nodes whose arcs or length changed since the last `keep` or `undo`, and by how much those
    /// changes raised the setups, the machine time and the energy, in kilowatt seconds.
    pub touched: Vec<NodeId>,
    pub added_setups: Seconds,
    pub added_time: Seconds,
    pub added_energy: f64,
    has_setups: bool,
    journal: Vec<Relocation>,
    recounted: Vec<(MachineId, usize)>,
}

impl<'a> Graph<'a> {
    pub fn new(problem: &'a Problem, schedule: &Schedule, frozen: usize) -> Self {
        let machines = problem.machines.len();
        let timed = (problem.len() + problem.jobs().len() + machines) as NodeId;
        let nowhere = timed + machines as NodeId;
        let blank = Node {
            readiness: Readiness::new(-FOREVER, 0),
            setup: 0,
            work: 0,
            fits_in: Span::new(-FOREVER, FOREVER),
            before: [nowhere; 2],
            after: nowhere,
            previous: nowhere,
            next: nowhere,
            machine: MachineId(0),
            family: Family::NONE,
            leaves: Family::NONE,
            branches: false,
        };
        let count = nowhere as usize + 1;
        let ops = schedule.order().iter().map(|op| op.0);
        let mut graph = Self {
            problem,
            nodes: vec![blank; count],
            order: ops.chain(problem.len() as NodeId..timed).collect(),
            frozen: frozen as u32,
            place: vec![timed; count],
            all_before: Arc::new(vec![Vec::new(); count]),
            all_after: Arc::new(vec![Vec::new(); count]),
            loads: problem.machines.iter().map(|machine| machine.load).collect(),
            setup_time: 0,
            moved: vec![0; machines],
            touched: Vec::new(),
            added_setups: 0,
            added_time: 0,
            added_energy: 0.0,
            has_setups: problem.machines.iter().any(|machine| machine.has_setups()),
            journal: Vec::new(),
            recounted: Vec::new(),
        };
        for (place, &id) in graph.order.iter().enumerate() {
            graph.place[id as usize] = place as u32;
        }
        graph.link_jobs();
        graph.link_machines(schedule);
        graph.keep();
        graph
    }

    fn link_jobs(&mut self) {
        let problem = self.problem;
        for op in problem.ops() {
            let (node, operation) = (&mut self.nodes[op], problem.operation(op));
            node.readiness = operation.readiness();
            node.family = operation.family;
            for before in problem.predecessors(op) {
                self.add_job_arc(before.0, op.0);
            }
            if problem.successors(op).is_empty() {
                self.add_job_arc(op.0, self.end_of_job(problem.job_of(op)));
            }
        }
        for (index, job) in problem.jobs().iter().enumerate() {
            self.nodes[problem.len() + index].readiness = Readiness::new(job.not_before, 0);
        }
    }

    fn add_job_arc(&mut self, from: NodeId, to: NodeId) {
        let after = &mut Arc::make_mut(&mut self.all_after)[from as usize];
        let before = &mut Arc::make_mut(&mut self.all_before)[to as usize];
        after.push(to);
        before.push(from);
        self.nodes[from as usize].after = after[0];
        self.nodes[from as usize].branches |= after.len() > 1;
        match self.nodes[to as usize].before.get_mut(before.len() - 1) {
            Some(entry) => *entry = from,
            None => self.nodes[to as usize].branches = true,
        }
    }

    fn link_machines(&mut self, schedule: &Schedule) {
        for machine in self.machines() {
            let (start, end) = (self.start_of_machine(machine), self.end_of_machine(machine));
            self.place[start as usize] = 0;
            let first = &mut self.nodes[start as usize];
            (first.next, first.machine) = (end, machine);
            first.leaves = self.problem.machines[machine].family;
            let last = &mut self.nodes[end as usize];
            (last.previous, last.machine) = (start, machine);
        }
        for &op in schedule.order() {
            let mode = schedule.slots()[op].mode();
            self.link(op.0, mode, self.end_of_machine(mode.machine));
        }
        for machine in self.machines() {
            self.recount_moved(machine);
        }
    }

    /// Has each machine end with a changeover to the family of what follows the graph.
    pub fn lead_on_to(&mut self, families: impl Iterator<Item = Family>) {
        for (machine, family) in self.machines().zip(families) {
            let end = self.end_of_machine(machine);
            self.nodes[end as usize].family = family;
            self.set_up_from(end);
        }
        self.keep();
    }

    pub fn machines(&self) -> impl Iterator<Item = MachineId> + use<> {
        (0..self.problem.machines.len() as u32).map(MachineId)
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }

    #[inline]
    pub fn place_of(&self, node: NodeId) -> u32 {
        self.place[node as usize]
    }

    #[inline]
    pub fn is_op(&self, node: NodeId) -> bool {
        (node as usize) < self.problem.len()
    }

    pub fn end_of_job(&self, job: JobId) -> NodeId {
        self.problem.len() as NodeId + job.0
    }

    pub fn end_of_machine(&self, machine: MachineId) -> NodeId {
        (self.problem.len() + self.problem.jobs().len()) as NodeId + machine.0
    }

    pub fn start_of_machine(&self, machine: MachineId) -> NodeId {
        self.order.len() as NodeId + machine.0
    }

    pub fn nowhere(&self) -> NodeId {
        self.nodes.len() as NodeId - 1
    }

    pub fn mode(&self, op: NodeId) -> Mode {
        Mode::new(self.node(op).machine, self.node(op).work)
    }

    /// The operations in order, as the decoder takes them.
    pub fn list(&self) -> impl Iterator<Item = (OpId, Mode)> {
        self.order[..self.problem.len()].iter().map(|&op| (OpId(op), self.mode(op)))
    }

    /// The gaps in the order that the job of `op` allows it, both included. Gap `g` lies just
    /// before place `g`.
    #[inline]
    pub fn gaps_for(&self, op: NodeId) -> (u32, u32) {
        let (node, ops) = (self.node(op), self.problem.len() as u32);
        let behind = |&before: &NodeId| {
            self.frozen.max(if self.is_op(before) { self.place_of(before) + 1 } else { 0 })
        };
        if node.branches {
            let after = self.all_after[op as usize].iter().map(|&after| self.place_of(after));
            let first = self.all_before[op as usize].iter().map(behind).max();
            return (first.unwrap_or(self.frozen), after.fold(ops, u32::min));
        }
        (behind(&node.before[0]).max(behind(&node.before[1])), self.place_of(node.after).min(ops))
    }

    /// The first node on the machine of `near` that stands at or after `gap`.
    #[inline]
    pub fn first_from(&self, gap: u32, mut near: NodeId) -> NodeId {
        while self.place_of(near) < gap {
            near = self.node(near).next;
        }
        loop {
            let previous = self.node(near).previous;
            if !self.is_op(previous) || self.place_of(previous) < gap {
                return near;
            }
            near = previous;
        }
    }

    /// Puts `op` just before `next`, or returns false if the order leaves it no gap there.
    pub fn relocate(&mut self, op: NodeId, mode: Mode, next: NodeId) -> bool {
        let (old, previous) = (*self.node(op), self.node(next).previous);
        let (mut first, mut last) = self.gaps_for(op);
        if self.is_op(previous) {
            first = first.max(self.place_of(previous) + 1);
        }
        last = last.min(self.place_of(next));
        if first > last || next == op || previous == op || self.place_of(op) < self.frozen {
            return false;
        }
        let place = self.place_of(op);
        self.journal.push(Relocation { op, mode: self.mode(op), next: old.next, place });
        self.unlink(op);
        self.link(op, mode, next);
        let gap = place.clamp(first, last);
        self.shift(op, if gap > place { gap - 1 } else { gap });
        true
    }

    /// Moves `op` along its machine to a gap that its job allows, and says if any arc changed.
    pub fn move_to_gap(&mut self, op: NodeId, gap: u32) -> bool {
        let (place, mode, old_next) = (self.place_of(op), self.mode(op), self.node(op).next);
        let next = self.first_from(gap, op);
        self.journal.push(Relocation { op, mode, next: old_next, place });
        let relinked = next != op && next != old_next;
        if relinked {
            self.unlink(op);
            self.link(op, mode, next);
        }
        self.shift(op, if gap > place { gap - 1 } else { gap });
        relinked
    }

    /// Counts the moves anew on the machines that changed, and returns how many more there are.
    pub fn count_new_moves(&mut self) -> isize {
        let mut more = 0;
        if !self.problem.stability.expected.is_empty() {
            for index in 0..self.journal.len() {
                let Relocation { op, mode, .. } = self.journal[index];
                more += self.recount_moved(mode.machine);
                if self.node(op).machine != mode.machine {
                    more += self.recount_moved(self.node(op).machine);
                }
            }
        }
        more
    }

    fn recount_moved(&mut self, machine: MachineId) -> isize {
        let Some(expected) = self.problem.stability.expected.get(machine.index()) else { return 0 };
        let (mut top, mut length) = ([OpId(0); STILL_NEXT], 0);
        let mut node = self.node(self.start_of_machine(machine)).next;
        while length < STILL_NEXT && self.is_op(node) {
            top[length] = OpId(node);
            (node, length) = (self.node(node).next, length + 1);
        }
        let top = &top[..length];
        let moved = if top.starts_with(expected) { 0 } else { moved_in(expected, top).count() };
        let was = std::mem::replace(&mut self.moved[machine], moved);
        self.recounted.push((machine, was));
        moved as isize - was as isize
    }

    pub fn keep(&mut self) {
        self.journal.clear();
        self.recounted.clear();
        self.touched.clear();
        (self.added_setups, self.added_time, self.added_energy) = (0, 0, 0.0);
    }

    pub fn undo(&mut self) {
        while let Some(Relocation { op, mode, next, place }) = self.journal.pop() {
            if self.node(op).next != next {
                self.unlink(op);
                self.link(op, mode, next);
            }
            self.shift(op, place);
        }
        while let Some((machine, was)) = self.recounted.pop() {
            self.moved[machine] = was;
        }
        self.keep();
    }

    /// Sorts the operations by `key`, which must not fall along any arc. They are nearly sorted.
    pub fn sort_by(&mut self, key: &[Time]) {
        let frozen = self.frozen as usize;
        for place in frozen..self.problem.len() {
            let op = self.order[place];
            let mut to = place;
            while to > frozen && key[self.order[to - 1] as usize] > key[op as usize] {
                to -= 1;
            }
            if to < place {
                self.shift(op, to as u32);
            }
        }
    }

    #[inline]
    fn shift(&mut self, op: NodeId, to: u32) {
        let (mut place, to) = (self.place_of(op) as usize, to as usize);
        while place != to {
            let from = if place < to { place + 1 } else { place - 1 };
            let other = self.order[from];
            self.order[place] = other;
            self.place[other as usize] = place as u32;
            place = from;
        }
        self.order[to] = op;
        self.place[op as usize] = to as u32;
    }

    #[inline]
    fn unlink(&mut self, op: NodeId) {
        let Node { previous, next, machine, setup, work, .. } = *self.node(op);
        self.nodes[previous as usize].next = next;
        self.nodes[next as usize].previous = previous;
        self.nodes[op as usize].setup = 0;
        self.setup_time -= setup;
        self.added_setups -= setup;
        self.book(machine, -setup - work);
        self.touched.push(next);
        self.set_up_from(next);
    }

    #[inline]
    fn link(&mut self, op: NodeId, mode: Mode, next: NodeId) {
        let previous = std::mem::replace(&mut self.nodes[next as usize].previous, op);
        self.nodes[previous as usize].next = op;
        let node = &mut self.nodes[op as usize];
        (node.previous, node.next) = (previous, next);
        (node.machine, node.work) = (mode.machine, mode.work);
        let always_open =
            self.problem.machines[mode.machine].timeline.is_open_from(node.readiness.release());
        node.fits_in = if always_open { Span::new(-FOREVER, FOREVER) } else { Span::default() };
        self.book(mode.machine, mode.work);
        self.touched.extend([op, next]);
        self.set_up_from(op);
        self.set_up_from(next);
    }

    /// Mends setups from `node` on, for as long as operations with no family pass a change along.
    #[inline]
    fn set_up_from(&mut self, mut id: NodeId) {
        while self.has_setups && id != self.nowhere() {
            let node = *self.node(id);
            let found = self.node(node.previous).leaves;
            let setup = self.problem.machines[node.machine].changeover(found, node.family);
            if setup != node.setup {
                self.nodes[id as usize].setup = setup;
                self.setup_time += setup - node.setup;
                self.added_setups += setup - node.setup;
                self.book(node.machine, setup - node.setup);
                self.touched.push(id);
            }
            self.nodes[id as usize].leaves = found.then(node.family);
            if node.family != Family::NONE {
                return;
            }
            id = node.next;
        }
    }

    #[inline]
    fn book(&mut self, machine: MachineId, time: Seconds) {
        self.loads[machine] += time;
        self.added_time += time;
        self.added_energy += self.problem.machines[machine].power_kw * time as f64;
    }
}
