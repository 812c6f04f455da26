//! Machine sequences with soft heads and tails.
//!
//! A path of length `l` counts as `exp(l / softness)`. A node's head sums the paths that reach it,
//! and its tail those that lead on to the ends of jobs, each weighed by what a delay of that job
//! costs. Their product is what a second's delay of the node costs.

use super::PARAMETERS;
use super::wide::{Frame, Wide, factor};
use crate::solver::cost::Stakes;
use crate::solver::problem::{Family, MachineId, Mode, OpId, Problem, STILL_NEXT, moved_in};
use crate::solver::run::Incumbent;
use crate::solver::timing::Schedule;
use crate::timeline::Time;

/// Operations, then each machine's start and end, and last one that stands for no node.
pub type NodeId = u32;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Node {
    /// To its end.
    pub head: Wide,
    /// From the start of its work.
    pub tail: Wide,
    pub release: Wide,
    /// Its work, lag and setup, as factors on a path.
    pub work: f64,
    pub lag: f32,
    pub setup: f32,
    /// The first predecessor and successor in the job, and the neighbours on the machine.
    pub before: NodeId,
    pub after: NodeId,
    pub previous: NodeId,
    pub next: NodeId,
    /// It has more predecessors or successors than these.
    pub branches: bool,
    pub is_frozen: bool,
    pub is_swept: bool,
    /// How many stood before it on its machine when it was last timed, up to 255.
    pub depth: u8,
    pub family: Family,
    /// The family that it leaves its machine in.
    pub leaves: Family,
    /// The part of the tail that leaves its end by its job.
    pub onward: Wide,
    /// About the weight of the jobs that the tail, and that part of it, lead to.
    pub weight: f32,
    pub onward_weight: f32,
    /// The head when the tails were worked out.
    pub first_head: Wide,
    /// It follows the true time and rises along every arc, which proves that there is no cycle.
    pub label: i64,
    pub mode: Mode,
}

#[derive(Clone)]
pub struct Paths<'a> {
    pub problem: &'a Problem,
    pub stakes: &'a Stakes<'a>,
    pub nodes: Vec<Node>,
    /// The operations, in an order that respected every arc when they were last timed.
    pub order: Vec<NodeId>,
    pub softness: f64,
    /// By machine, the share of the softness that a second of its time is.
    pub rates: Vec<f64>,
    pub has_setups: bool,
}

impl<'a> Paths<'a> {
    pub fn new(
        problem: &'a Problem,
        best: &Incumbent,
        stakes: &'a Stakes,
        start: &Schedule,
    ) -> Self {
        let nowhere = (problem.len() + 2 * problem.machines.len()) as NodeId;
        let blank = Node {
            head: Wide::ZERO,
            tail: Wide::ZERO,
            onward: Wide::ZERO,
            release: Wide::ZERO,
            first_head: Wide::ZERO,
            lag: 1.0,
            weight: 1.0,
            onward_weight: 1.0,
            setup: 1.0,
            work: 1.0,
            label: i64::MIN,
            before: nowhere,
            after: nowhere,
            previous: nowhere,
            next: nowhere,
            family: Family::NONE,
            leaves: Family::NONE,
            mode: Mode::default(),
            branches: false,
            is_frozen: true,
            is_swept: false,
            depth: 0,
        };
        let mut paths = Self {
            problem,
            stakes,
            nodes: vec![blank; nowhere as usize + 1],
            order: start.order().iter().map(|op| op.0).collect(),
            softness: 0.0,
            rates: Vec::new(),
            has_setups: problem.machines.iter().any(|machine| machine.has_setups()),
        };
        for (machine, id) in problem.machines.iter().zip((0..).map(MachineId)) {
            let (first, mode) = (paths.start_of(id), Mode::new(id, 0));
            paths.nodes[first as usize] = Node { mode, leaves: machine.family, ..blank };
            paths.nodes[first as usize + 1] =
                Node { mode, label: i64::MAX, is_frozen: false, ..blank };
            paths.join(first, first + 1);
        }
        for (op, mode) in start.list() {
            let (before, after) = (problem.predecessors(op), problem.successors(op));
            let node = &mut paths.nodes[op];
            node.before = before.first().map_or(nowhere, |op| op.0);
            node.after = after.first().map_or(nowhere, |op| op.0);
            node.branches = before.len() > 1 || after.len() > 1;
            (node.family, node.mode, node.is_frozen) =
                (problem.operation(op).family, mode, best.is_frozen(op));
            let end = paths.start_of(mode.machine) + 1;
            paths.join(paths.node(end).previous, op.0);
            paths.join(op.0, end);
        }
        paths
    }

    #[inline(always)]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline(always)]
    pub fn is_op(&self, id: NodeId) -> bool {
        (id as usize) < self.problem.len()
    }

    pub fn start_of(&self, machine: MachineId) -> NodeId {
        self.problem.len() as NodeId + 2 * machine.0
    }

    #[inline(always)]
    pub fn join(&mut self, first: NodeId, second: NodeId) {
        self.nodes[first as usize].next = second;
        self.nodes[second as usize].previous = first;
    }

    pub fn list(&self) -> impl Iterator<Item = (OpId, Mode)> {
        self.order.iter().map(|&op| (OpId(op), self.node(op).mode))
    }

    /// Sets every factor. The heads must then be renewed.
    pub fn soften(&mut self, softness: f64) {
        let (problem, clock) = (self.problem, &self.stakes.clock);
        self.softness = softness;
        self.rates = clock.slowness.iter().map(|slowness| slowness / softness).collect();
        let mut last = (problem.now, self.instant(problem.now));
        for op in problem.ops() {
            let readiness = problem.operation(op).readiness();
            if readiness.release() != last.0 {
                last = (readiness.release(), self.instant(readiness.release()));
            }
            self.nodes[op].release = last.1;
            self.nodes[op].lag = factor(readiness.gap() as f64 / clock.stretch / softness) as f32;
            self.nodes[op].work = self.work_in(self.nodes[op].mode);
        }
        for (machine, id) in problem.machines.iter().zip((0..).map(MachineId)) {
            let first = self.start_of(id);
            self.nodes[first as usize].head = self.instant(machine.free_at);
        }
    }

    /// The head of what ends at `time`.
    pub fn instant(&self, time: Time) -> Wide {
        Wide::exp(self.stakes.clock.read(time) / self.softness)
    }

    #[inline(always)]
    pub fn work_in(&self, mode: Mode) -> f64 {
        factor(mode.work as f64 * self.rates[mode.machine])
    }

    /// Mends a node's changeover for what now comes before it.
    #[inline(always)]
    pub fn set_up(&mut self, id: NodeId) {
        if self.has_setups {
            let found = self.node(self.node(id).previous).leaves;
            let node = &mut self.nodes[id as usize];
            let setup = self.problem.machines[node.mode.machine].changeover(found, node.family);
            node.setup = factor(setup as f64 * self.rates[node.mode.machine]) as f32;
            node.leaves = found.then(node.family);
        }
    }

    /// What a second's delay of a node cost when the sweep began.
    #[inline(always)]
    pub fn flow(&self, id: NodeId) -> f64 {
        let (node, frame) = (self.node(id), self.node(id).first_head.frame());
        frame.plain(node.first_head) * frame.inverse().plain(node.tail) / node.work
    }

    /// The paths that reach a node by its job.
    #[inline(always)]
    pub fn ready(&self, id: NodeId, frame: Frame) -> f64 {
        let node = self.node(id);
        let mut done = frame.plain(self.node(node.before).head);
        if node.branches {
            let before = self.problem.predecessors(OpId(id)).iter();
            done = before.map(|&op| frame.plain(self.nodes[op].head)).sum();
        }
        done * f64::from(node.lag) + frame.plain(node.release)
    }

    #[inline(always)]
    pub fn renew_head(&mut self, id: NodeId) {
        let node = self.node(id);
        let free = self.node(node.previous).head;
        let mut latest = free.max(self.node(node.before).head).max(node.release);
        if node.branches {
            let before = self.problem.predecessors(OpId(id)).iter();
            latest = before.map(|&op| self.nodes[op].head).fold(latest, Wide::max);
        }
        let frame = latest.frame();
        let head =
            (self.ready(id, frame) + frame.plain(free)) * (f64::from(node.setup) * node.work);
        self.nodes[id as usize].head = frame.wide(head);
    }

    /// Renews the heads along a machine as far as the sweep has come.
    #[inline(always)]
    pub fn renew_heads_from(&mut self, mut id: NodeId) {
        while self.node(id).is_swept {
            self.renew_head(id);
            id = self.node(id).next;
        }
    }

    #[inline(always)]
    pub fn renew_tail(&mut self, id: NodeId) {
        let (node, next) = (self.node(id), self.node(self.node(id).next));
        let frame = node.onward.max(next.tail).frame();
        let [onward, queued] =
            [frame.plain(node.onward), frame.plain(next.tail) * f64::from(next.setup)];
        // Both ways out lead partly to the same jobs.
        let share = (onward / (onward + queued)) as f32;
        let [a, b] =
            [share * share / node.onward_weight, (1.0 - share) * (1.0 - share) / next.weight];
        let weight = 1.0 / (a + b + 2.0 * PARAMETERS.overlap * (a * b).sqrt());
        let tail = frame.wide((onward + queued) * node.work);
        (self.nodes[id as usize].tail, self.nodes[id as usize].weight) = (tail, weight);
    }

    /// How many of the operations that are expected on a machine count as moved.
    pub fn moved_on(&self, machine: MachineId) -> usize {
        let Some(expected) = self.problem.stability.expected.get(machine.index()) else { return 0 };
        let (mut top, mut length) = ([OpId(0); STILL_NEXT], 0);
        let mut node = self.node(self.start_of(machine)).next;
        while length < STILL_NEXT && self.is_op(node) {
            top[length] = OpId(node);
            (node, length) = (self.node(node).next, length + 1);
        }
        moved_in(expected, &top[..length]).count()
    }

    /// The labels between which its job lets an operation stand.
    #[inline(always)]
    pub fn label_range(&self, id: NodeId) -> (i64, i64) {
        let node = self.node(id);
        if node.branches {
            let labels = |ops: &'a [OpId]| ops.iter().map(|&op| self.nodes[op].label);
            let (before, after) =
                (self.problem.predecessors(OpId(id)), self.problem.successors(OpId(id)));
            return (
                labels(before).max().unwrap_or(i64::MIN),
                labels(after).min().unwrap_or(i64::MAX),
            );
        }
        let highest = if self.is_op(node.after) { self.node(node.after).label } else { i64::MAX };
        (self.node(node.before).label, highest)
    }
}
