//! Tabu search on the critical path.

use fastrand::Rng;

use super::best_move::{BestMove, Move};
use super::compact::Compact;
use super::graph::Graph;
use super::memory::Memory;
use super::path::CriticalPath;
use super::reassign::{Reassigner, WorkPrice, best_gap};
use super::resequence;
use crate::solver::problem::{MachineId, OpId};
use crate::solver::run::{Meter, widest};
use crate::solver::timing::Schedule;
use crate::timeline::Seconds;

/// A ban lasts about this many iterations, plus this share of the critical path's operations.
type Tenure = (f32, f32);

/// Bans on restoring an order or a machine, and on moving an operation again.
const ORDER_TENURE: Tenure = (3.5, 0.08);
const MODE_TENURE: Tenure = (2.0, 0.15);
const RESEQUENCED_TENURE: Tenure = (5.0, 0.1);
const REASSIGNED_TENURE: Tenure = (1.0, 0.15);
/// The share of iterations that weigh exchanges. More do not repay their time.
const EXCHANGING: f32 = 0.2;

pub struct TabuSearch<'a> {
    graph: Graph<'a>,
    memory: Memory,
    path: CriticalPath,
    /// The best of this run: its makespan and priced_work, its order and each operation's mode.
    record: (i32, f64),
    best: Vec<(u32, u32)>,
    reassigner: Reassigner,
    /// A makespan of this many ticks meets the lower bound.
    enough: i32,
}

impl<'a> TabuSearch<'a> {
    pub fn new(compact: &'a Compact<'a>, bound: Seconds) -> Self {
        Self {
            graph: Graph::new(compact),
            memory: Memory::new(compact),
            path: CriticalPath::default(),
            record: (0, 0.0),
            best: Vec::new(),
            enough: compact.ticks_within(bound),
            reassigner: Reassigner::new(compact),
        }
    }

    /// Searches from `start` until `patience` units of work bring no shorter schedule, or the
    /// lower bound is met. Gives the best schedule and its priced_work.
    pub fn run(
        &mut self,
        start: impl IntoIterator<Item = (OpId, MachineId)>,
        work_price: WorkPrice,
        patience: u64,
        meter: &mut Meter,
        rng: &mut Rng,
    ) -> (Schedule, i64) {
        self.graph.load(start);
        self.memory.forget();
        self.keep();
        self.reassigner.set_thrift(self.graph.compact, work_price);
        meter.charge(2 + self.best.len() as u64 / 20);
        let (mut give_up_at, mut nanoseconds) = (meter.work() + patience, 0);
        widest(
            #[inline(always)]
            || {
                while self.record.0 > self.enough && meter.work() < give_up_at {
                    nanoseconds += self.iterate(rng);
                    if (self.graph.makespan, self.graph.priced_work) < self.record {
                        if self.graph.makespan < self.record.0 {
                            give_up_at = meter.work() + patience;
                        }
                        self.keep();
                    }
                    if nanoseconds >= 20_000 {
                        meter.charge(std::mem::take(&mut nanoseconds) / 1000);
                        if meter.is_exhausted() {
                            break;
                        }
                    }
                }
            },
        );
        let compact = self.graph.compact;
        let mode = |&(op, mode)| (OpId(op), compact.full_mode(OpId(op), mode as usize));
        (Schedule::decode(compact.problem, self.best.iter().map(mode)), self.record.1 as i64)
    }

    fn keep(&mut self) {
        let graph = &self.graph;
        self.record = (graph.makespan, graph.priced_work);
        self.best.clear();
        self.best.extend(graph.order.iter().map(|&op| (op, graph.node(op).mode)));
    }

    /// Makes the best move that is allowed. Gives about how many nanoseconds that took.
    #[inline(always)]
    fn iterate(&mut self, rng: &mut Rng) -> u64 {
        let Self { graph, memory, path, .. } = self;
        path.trace(graph, rng);
        let mut best_move = BestMove::new(graph.makespan, self.record.0, rng.fork());
        for block in &path.blocks {
            resequence::propose(graph, block.clone(), memory, &mut best_move);
        }
        let exchange = rng.f32() < EXCHANGING;
        let weighed = self.reassigner.propose(graph, path, memory, exchange, &mut best_move);
        match best_move.winner {
            Some(Move::Resequence { from, past }) => self.resequence(from, past, rng),
            Some(Move::Reassign { from, mode }) => self.reassign(from, mode, None, rng),
            Some(Move::Exchange { from, mode, with }) => self.exchange(from, mode, with, rng),
            None => {}
        }
        self.memory.iteration += 1;
        (400 + 5 * self.graph.order.len() + 40 * self.path.length + 22 * weighed) as u64
    }

    fn tenure(&self, (least, share): Tenure, rng: &mut Rng) -> u32 {
        ((least + share * self.path.length as f32) * (0.5 + rng.f32())) as u32
    }

    fn resequence(&mut self, from: usize, past: usize, rng: &mut Rng) {
        let (ops, tenure) = (&self.graph.cells.ops, self.tenure(ORDER_TENURE, rng));
        let op = ops[from];
        if from < past {
            ops[from + 1..=past]
                .iter()
                .for_each(|&passed| self.memory.ban_order(op, passed, tenure));
        } else {
            ops[past..from].iter().for_each(|&passed| self.memory.ban_order(passed, op, tenure));
        }
        self.memory.ban_moving(op, self.tenure(RESEQUENCED_TENURE, rng));
        self.graph.reinsert(op, self.graph.node(op).mode as usize, past + usize::from(from < past));
    }

    /// Puts the operation before `gap`, or else into the best one.
    fn reassign(&mut self, from: usize, mode: usize, gap: Option<usize>, rng: &mut Rng) {
        let (op, machine) = (self.graph.cells.ops[from], self.graph.compact.modes[mode].machine);
        self.memory.ban_moving(op, self.tenure(REASSIGNED_TENURE, rng));
        self.memory.ban_mode(self.graph.node(op).mode as usize, self.tenure(MODE_TENURE, rng));
        let gap = gap.unwrap_or_else(|| best_gap(&self.graph, from, machine, rng.u32(..)));
        self.graph.reinsert(op, mode, gap);
    }

    /// Two reassignments, each of which is free of cycles by itself.
    fn exchange(&mut self, from: usize, mode: usize, with: usize, rng: &mut Rng) {
        let (graph, compact) = (&self.graph, self.graph.compact);
        let (other, own) = (graph.cells.ops[with], graph.node(graph.cells.ops[from]).mode);
        let back = compact.mode_on(other, compact.modes[own as usize].machine);
        let (first, last) =
            graph.cells.safe_gaps(from, graph.runs[compact.modes[mode].machine as usize]);
        self.reassign(from, mode, Some(with.clamp(first, last)), rng);
        self.reassign(self.graph.node(other).cell as usize, back, None, rng);
    }
}
