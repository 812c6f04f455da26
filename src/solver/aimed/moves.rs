//! Proposes changes to the graph. Whoever asks must keep or undo them, even if the answer is no.

use fastrand::Rng;

use super::graph::{Graph, NodeId};
use super::objective::Objective;
use super::timing::Timing;
use crate::solver::{Choice, Family, MachineId, OpId, Term};

/// Places on other machines are remembered for this many choices of each operation.
const HINTS: usize = 4;
/// The most operations of a job that move together.
const LONGEST_DRAG: u32 = 10;
/// How far along a machine a changeover move looks for the same family, and the longest batch.
const BATCH_REACH: usize = 6;

/// By operation and choice, a node that was near it on that machine when last looked for.
#[derive(Clone)]
pub struct Hints(Vec<[NodeId; HINTS]>);

impl Hints {
    pub fn new(graph: &Graph) -> Self {
        Self(vec![[graph.end_of_machine(MachineId(0)); HINTS]; graph.problem.len()])
    }
}

pub struct Mover<'m, 'a> {
    pub graph: &'m mut Graph<'a>,
    pub timing: &'m Timing,
    pub objective: &'m Objective,
    pub hints: &'m mut Hints,
    pub rng: &'m mut Rng,
}

impl Mover<'_, '_> {
    /// Makes a random change, unless it finds none that may cost less than `allowance`.
    #[inline]
    pub fn propose(&mut self, allowance: f64) -> bool {
        let place = self.rng.u32(self.graph.frozen..self.graph.problem.len() as u32);
        let op = self.graph.order[place as usize];
        match self.rng.u32(..100) {
            0..20 => self.eject(op),
            20..35 => {
                let earlier = self.rng.bool();
                self.drag(op, earlier)
            }
            35..40 => self.hurry(op, allowance),
            40..50 if self.graph.node(op).setup > 0 => self.join_family(op),
            _ => self.reinsert(op, allowance),
        }
    }

    /// Mostly a few operations of each machine, and now and then any distance.
    #[inline]
    fn reach(&mut self) -> u32 {
        let problem = self.graph.problem;
        let near = 4 + 3 * problem.machines.len() as u32;
        if self.rng.u8(..16) == 0 { problem.len() as u32 } else { near }
    }

    /// A random choice for `op`, and a node on that machine before which its job lets it go.
    #[inline]
    fn destination(&mut self, op: NodeId) -> (Choice, NodeId) {
        let choices = self.graph.problem.choices(OpId(op));
        let index = self.rng.usize(..choices.len());
        let ((first, last), place, reach) =
            (self.graph.gaps_for(op), self.graph.place_of(op), self.reach());
        let gap = self.rng.u32(first.max(place.saturating_sub(reach))..=last.min(place + reach));
        let (choice, hint) = (choices[index], &mut self.hints.0[op as usize][index % HINTS]);
        if self.graph.node(*hint).machine != choice.machine {
            *hint = self.graph.end_of_machine(choice.machine);
        }
        *hint = self.graph.first_from(gap, *hint);
        (choice, *hint)
    }

    /// Puts one operation somewhere else.
    #[inline]
    fn reinsert(&mut self, op: NodeId, allowance: f64) -> bool {
        let (choice, mut next) = self.destination(op);
        let node = self.graph.node(op);
        if choice.machine != node.machine {
            return self.guess(op, choice, next) <= allowance
                && self.graph.relocate(op, choice, next);
        }
        // A draw of its own place becomes a swap with the neighbour on that side.
        let passed = if next == op { node.previous } else { node.next };
        if next == op || next == node.next {
            if !self.graph.is_op(passed) {
                return false;
            }
            next = if next == op { passed } else { self.graph.node(passed).next };
        }
        self.graph.relocate(op, choice, next)
    }

    /// A low estimate of the cost of taking `op` to another machine, from its neighbours alone.
    #[inline]
    fn guess(&self, op: NodeId, choice: Choice, next: NodeId) -> f64 {
        let (graph, timing, objective) = (&*self.graph, self.timing, self.objective);
        if objective.weights[Term::Balance] > 0.0 || !objective.pins().is_empty() {
            return f64::MIN;
        }
        let (node, pushed) = (graph.node(op), graph.node(next));
        let (from, to) =
            (&graph.problem.machines[node.machine], &graph.problem.machines[choice.machine]);
        let (freed, found) = (graph.node(node.next), graph.node(pushed.previous).leaves);
        let setup = to.setups.between(found, node.family);
        let pushed_setup = to.setups.between(found.then(node.family), pushed.family) - pushed.setup;
        let freed_setup =
            from.setups.between(graph.node(node.previous).leaves, freed.family) - freed.setup;
        let (added, saved) =
            (choice.work + setup + pushed_setup, node.work + node.setup - freed_setup);
        let price = objective.price(
            setup + pushed_setup + freed_setup - node.setup,
            added - saved,
            to.power_kw * added as f64 - from.power_kw * saved as f64,
        );

        let ready = timing.ready(graph, op);
        let end = ready.max(timing.end(pushed.previous)) + setup + choice.work;
        let old_end = ready.max(timing.end(node.previous)) + node.setup + node.work;
        let delay = |id: NodeId, old_free, new_free, setup| {
            let ready = timing.ready(graph, id);
            timing.pressure(id) * (ready.max(new_free) - ready.max(old_free) + setup) as f64
        };
        let holds_up_next = timing.nodes[node.next as usize].blocker == op;
        let own =
            timing.pressure(op) - if holds_up_next { timing.pressure(node.next) } else { 0.0 };
        let moves_to_undo = graph.moved[node.machine] + graph.moved[choice.machine];
        price
            + own * (end - old_end) as f64
            + delay(node.next, timing.end(op), timing.end(node.previous), freed_setup)
            + delay(next, timing.end(pushed.previous), end, pushed_setup)
            - objective.move_price * moves_to_undo as f64
    }

    /// `op` takes the place of one on another machine, which takes its place or goes elsewhere.
    fn eject(&mut self, op: NodeId) -> bool {
        let (old, (choice, mut other)) = (*self.graph.node(op), self.destination(op));
        if self.rng.bool() {
            other = self.graph.node(other).previous;
        }
        if choice.machine == old.machine
            || !self.graph.is_op(other)
            || self.graph.place_of(other) < self.graph.frozen
        {
            return false;
        }
        let exchange = self.graph.problem.choice_on(OpId(other), old.machine);
        let (refuge, next) = exchange.map_or_else(|| self.destination(other), |c| (c, old.next));
        refuge.machine != choice.machine
            && self.graph.relocate(op, choice, other)
            && self.graph.relocate(other, refuge, next)
    }

    /// Moves `op` earlier with what follows it in its job, or later with what precedes it. With
    /// enough of them, that changes the standing of a whole order.
    fn drag(&mut self, op: NodeId, earlier: bool) -> bool {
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

    /// Works on the chain of operations that holds up the job of `op`, if that job is pressed.
    fn hurry(&mut self, op: NodeId, allowance: f64) -> bool {
        let mut link = self.graph.end_of_job(self.graph.problem.job_of(OpId(op)));
        if self.timing.pressure(link) == 0.0 {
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

    /// Takes `op`, which needs a changeover, and perhaps the batch that it leads, to its own family.
    fn join_family(&mut self, mut op: NodeId) -> bool {
        let (family, (choice, near)) = (self.graph.node(op).family, self.destination(op));
        let Some(next) = self.behind_family(family, near, op) else { return false };
        let mut changed = false;
        for _ in 0..if self.rng.bool() { 1 } else { BATCH_REACH } {
            let follower = self.graph.node(op).next;
            let choice = self.graph.problem.choice_on(OpId(op), choice.machine);
            if !choice.is_some_and(|choice| self.graph.relocate(op, choice, next)) {
                break;
            }
            (op, changed) = (follower, true);
            if !self.graph.is_op(op) || self.graph.node(op).family != family {
                break;
            }
        }
        changed
    }

    /// The nearest node to `near` that finds its machine set up for `family`, but not by `op`.
    fn behind_family(&self, family: Family, near: NodeId, op: NodeId) -> Option<NodeId> {
        let graph = &*self.graph;
        let (mut earlier, mut later) = (near, near);
        for _ in 0..BATCH_REACH {
            for next in [earlier, later] {
                let previous = graph.node(next).previous;
                if graph.node(previous).leaves == family && previous != op && next != op {
                    return Some(next);
                }
            }
            if graph.is_op(graph.node(earlier).previous) {
                earlier = graph.node(earlier).previous;
            }
            if graph.is_op(later) {
                later = graph.node(later).next;
            }
        }
        None
    }
}
