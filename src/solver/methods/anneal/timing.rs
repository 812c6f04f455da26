//! Incremental timing: after a change to the graph, only the nodes that it reaches are timed anew.
//!
//! Each node is held up by one other, its blocker, so the nodes form trees. A node's *marginal cost* is
//! what a second of its delay costs through all that it holds up. The marginal costs give a running
//! estimate of what a change costs, which on always-open machines never exceeds the truth, so most
//! bad changes are dropped after a few nodes.

use super::graph::{Graph, Node, NodeId};
use crate::solver::problem::OpId;
use crate::solver::timing::Slot;
use crate::timeline::{FOREVER, Span, Time};

#[derive(Clone, Copy, Default)]
pub struct Timed {
    pub end: Time,
    /// The end before the change that is on trial.
    pub kept_end: Time,
    pub marginal_cost: f64,
    pub blocker: NodeId,
}

#[derive(Clone)]
pub struct Timing {
    pub nodes: Vec<Timed>,
    /// By node, when its job and its machine were both ready for it, as of the last update of marginal costs.
    pub earliest: Vec<Time>,
    /// The nodes that the change on trial reached.
    pub retimed: Vec<NodeId>,
    /// A bit for each place in the order whose node must be timed anew.
    stale: Vec<u64>,
}

impl Timing {
    pub fn new(graph: &mut Graph) -> Self {
        let count = graph.nodes.len();
        let never = Timed { end: -FOREVER, kept_end: -FOREVER, ..Timed::default() };
        let mut timing = Self {
            nodes: vec![never; count],
            earliest: vec![0; count],
            retimed: Vec::new(),
            stale: vec![0; graph.order.len() / 64 + 1],
        };
        for machine in graph.machines() {
            let start = &mut timing.nodes[graph.start_of_machine(machine) as usize];
            start.end = graph.problem.machines[machine].free_at;
            start.kept_end = start.end;
        }
        for place in 0..graph.order.len() {
            let id = graph.order[place];
            let end = timing.end_in(graph, id);
            timing.nodes[id as usize] = Timed { end, kept_end: end, ..never };
        }
        timing
    }

    #[inline]
    pub fn end(&self, node: NodeId) -> Time {
        self.nodes[node as usize].end
    }

    #[inline]
    pub fn marginal_cost(&self, node: NodeId) -> f64 {
        self.nodes[node as usize].marginal_cost
    }

    /// When its job lets a node start.
    #[inline]
    pub fn ready(&self, graph: &Graph, id: NodeId) -> Time {
        let node = graph.node(id);
        let mut done = self.end(node.before[0]).max(self.end(node.before[1]));
        if node.branches {
            done = graph.all_before[id as usize].iter().map(|&b| self.end(b)).fold(done, Time::max);
        }
        node.readiness.after(done)
    }

    #[inline(always)]
    fn end_in(&self, graph: &mut Graph, id: NodeId) -> Time {
        let node = graph.node(id);
        let earliest = self.ready(graph, id).max(self.end(node.previous));
        let end = earliest + node.setup + node.work;
        if earliest >= node.fits_in.start && end < node.fits_in.end {
            return end;
        }
        Self::end_by_calendar(graph, id, earliest)
    }

    #[inline(never)]
    fn end_by_calendar(graph: &mut Graph, id: NodeId, earliest: Time) -> Time {
        let (problem, node) = (graph.problem, &mut graph.nodes[id as usize]);
        let window = problem.unbroken(node.machine, earliest);
        node.fits_in = Span::new(window.start, window.end - problem.overrun_margin);
        Self::slot(graph, id, earliest).end
    }

    #[inline]
    fn mark(&mut self, place: u32, stale: bool) {
        self.stale[place as usize / 64] |= u64::from(stale) << (place % 64);
    }

    /// Times what the graph's touched nodes reach. It gives up, and returns false, once the
    /// estimated cost of the new times passes `allowance`.
    pub fn follow(&mut self, graph: &mut Graph, allowance: f64) -> bool {
        let (mut first, mut last) = (u32::MAX, 0);
        for &id in &graph.touched {
            let place = graph.place_of(id);
            self.mark(place, true);
            (first, last) = (first.min(place), last.max(place));
        }
        let (mut estimate, nowhere) = (0.0, graph.order.len());
        let mut summed = false;
        for word in first as usize / 64..self.stale.len() {
            while self.stale[word] != 0 {
                let place = word * 64 + self.stale[word].trailing_zeros() as usize;
                self.stale[word] &= self.stale[word] - 1;
                if place == nowhere {
                    break;
                }
                let id = graph.order[place];
                let end = self.end_in(graph, id);
                let changed = std::mem::replace(&mut self.nodes[id as usize].end, end) != end;
                self.retimed.push(id);
                let Node { next, after, branches, .. } = *graph.node(id);
                self.mark(graph.place_of(next), changed);
                self.mark(graph.place_of(after), changed);
                if branches {
                    for &after in &graph.all_after[id as usize] {
                        self.mark(graph.place_of(after), changed);
                    }
                }
                if place < last as usize {
                    continue;
                }
                // Where arcs changed, a node may have been timed before its old blocker.
                if summed {
                    estimate += self.excess(id);
                } else {
                    estimate = self.retimed.iter().map(|&id| self.excess(id)).sum();
                    summed = true;
                }
                if estimate > allowance {
                    self.stale[word..].fill(0);
                    return false;
                }
            }
        }
        true
    }

    /// When an operation starts.
    pub fn start(&self, graph: &Graph, op: NodeId) -> Time {
        let node = graph.node(op);
        let earliest = self.ready(graph, op).max(self.end(node.previous));
        Self::slot(graph, op, earliest).start
    }

    #[inline]
    fn slot(graph: &Graph, op: NodeId, earliest: Time) -> Slot {
        let (problem, setup) = (graph.problem, graph.node(op).setup);
        let slot = problem.earliest_with_setup(OpId(op), graph.mode(op), setup, earliest);
        problem.add_overrun_margin(OpId(op), slot)
    }

    /// The cost of the delay that a node has beyond its blocker's.
    #[inline]
    fn excess(&self, id: NodeId) -> f64 {
        let node = &self.nodes[id as usize];
        let blocker = &self.nodes[node.blocker as usize];
        node.marginal_cost * ((node.end - node.kept_end) - (blocker.end - blocker.kept_end)) as f64
    }

    pub fn keep(&mut self) {
        for id in self.retimed.drain(..) {
            self.nodes[id as usize].kept_end = self.nodes[id as usize].end;
        }
    }

    pub fn undo(&mut self) {
        for id in self.retimed.drain(..) {
            self.nodes[id as usize].end = self.nodes[id as usize].kept_end;
        }
    }

    /// Finds each node's blocker and marginal cost, given the marginal cost of its own end, and sorts the
    /// graph's order by time.
    pub fn update_marginal_costs(
        &mut self,
        graph: &mut Graph,
        own_marginal_cost: impl Fn(NodeId, Time) -> f64,
    ) {
        for (id, timed) in self.nodes.iter_mut().enumerate() {
            timed.marginal_cost = own_marginal_cost(id as NodeId, timed.end);
        }
        for &id in graph.order.iter().rev() {
            let node = graph.node(id);
            let [first, second] = node.before;
            let mut before = if self.end(second) > self.end(first) { second } else { first };
            if node.branches {
                let all = graph.all_before[id as usize].iter().copied();
                before = all.max_by_key(|&before| self.end(before)).unwrap_or(before);
            }
            let (ready, free) = (node.readiness.after(self.end(before)), self.end(node.previous));
            let earliest = ready.max(free);
            let mut blocker = if ready > free { before } else { node.previous };
            // Whatever waits for its release or for an opening passes no delay on.
            if earliest == node.readiness.release() || earliest < node.fits_in.start {
                blocker = graph.nowhere();
            }
            self.earliest[id as usize] = earliest;
            self.nodes[id as usize].blocker = blocker;
            self.nodes[blocker as usize].marginal_cost += self.marginal_cost(id);
        }
        graph.sort_by(&self.earliest);
    }
}
