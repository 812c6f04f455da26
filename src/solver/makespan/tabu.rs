//! Tabu search on the critical path.

use fastrand::Rng;

use super::contest::{Contest, Move};
use super::graph::Graph;
use super::memory::Memory;
use super::path::CriticalPath;
use super::shop::Shop;
use super::{reassign, resequence};
use crate::solver::vector::widest;
use crate::solver::{MachineId, Meter, OpId, Schedule};

pub struct TabuSearch<'a> {
    graph: Graph<'a>,
    memory: Memory,
    path: CriticalPath,
    /// The best of this run: its makespan and outlay, its order and each operation's mode.
    record: (i32, i64),
    best: Vec<(u32, u32)>,
    thrift: i64,
}

impl<'a> TabuSearch<'a> {
    pub fn new(shop: &'a Shop<'a>) -> Self {
        Self {
            graph: Graph::new(shop),
            memory: Memory::new(shop),
            path: CriticalPath::default(),
            record: (0, 0),
            best: Vec::new(),
            thrift: 0,
        }
    }

    /// Searches from `start` until `patience` units of work bring no shorter schedule, or the
    /// makespan is at most `enough` ticks.
    pub fn run(
        &mut self,
        start: impl IntoIterator<Item = (OpId, MachineId)>,
        patience: u64,
        enough: i32,
        meter: &mut Meter,
        rng: &mut Rng,
    ) -> (Schedule, i64) {
        self.graph.load(start);
        self.memory.forget();
        self.keep();
        self.thrift = 16.0 as i64;
        meter.charge(2 + self.best.len() as u64 / 20);
        let (mut give_up_at, mut nanoseconds) = (meter.work() + patience, 0);
        widest(
            #[inline(always)]
            || {
                while self.record.0 > enough && meter.work() < give_up_at {
                    nanoseconds += self.iterate(rng);
                    if (self.graph.makespan, self.graph.outlay) < self.record {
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
        let shop = self.graph.shop;
        let choice = |&(op, mode)| (OpId(op), shop.choice(OpId(op), mode as usize));
        (Schedule::decode(shop.problem, self.best.iter().map(choice)), self.record.1)
    }

    fn keep(&mut self) {
        let graph = &self.graph;
        self.record = (graph.makespan, graph.outlay);
        self.best.clear();
        self.best.extend(graph.order.iter().map(|&op| (op, graph.node(op).mode)));
    }

    /// Makes the best move that is allowed. Gives about how many nanoseconds that took.
    #[inline(always)]
    fn iterate(&mut self, rng: &mut Rng) -> u64 {
        let Self { graph, memory, path, .. } = self;
        path.trace(graph, rng);
        let mut contest = Contest::new(if 1.0 > 0.0 { self.record.0 } else { 0 }, rng.u32(..));
        for block in &path.blocks {
            resequence::propose(graph, &path.steps[block.clone()], memory, &mut contest);
        }
        let mut weighed = 0;
        let bypass = 1.0 > 0.0;
        for step in &path.steps {
            weighed += reassign::propose(graph, step, memory, self.thrift, bypass, &mut contest);
        }
        if let Some(winner) = contest.winner {
            self.apply(winner, rng);
        }
        self.memory.iteration += 1;
        (200 + 2 * self.graph.order.len() + 20 * self.path.steps.len() + 10 * weighed) as u64
    }

    #[inline(always)]
    fn apply(&mut self, Move { op, mode, cell }: Move, rng: &mut Rng) {
        let Self { graph, memory, path, .. } = self;
        let (node, length) = (*graph.node(op), path.steps.len() as f32);
        let mut tenure =
            |base: f32, share: f32| ((base + share * length) * (0.5 + rng.f32())) as u32;
        let cell = match cell {
            Some(cell) => {
                memory.ban_moving(op, tenure(0.0, 0.0));
                let tenure = tenure(6.0, 0.1);
                for &passed in graph.ops.get(node.cell as usize + 1..cell as usize).unwrap_or(&[]) {
                    memory.ban_order(op, passed, tenure);
                }
                for &passed in graph.ops.get(cell as usize..node.cell as usize).unwrap_or(&[]) {
                    memory.ban_order(passed, op, tenure);
                }
                cell as usize
            }
            None => {
                memory.ban_moving(op, tenure(2.0, 0.1));
                memory.ban_mode(node.mode as usize, tenure(5.0, 0.5));
                let step = super::path::Step {
                    op,
                    cell: node.cell,
                    work: node.work,
                    ready: graph.ready(op),
                    onward: graph.onward(op),
                };
                reassign::best_gap(
                    graph,
                    &step,
                    graph.shop.modes[mode as usize].machine,
                    rng.u32(..),
                )
            }
        };
        graph.reinsert(op, mode as usize, cell);
    }
}
