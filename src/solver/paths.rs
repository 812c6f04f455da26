//! What the routings alone demand, as if no two operations ever wanted the same machine.

use super::{Choice, OpId, Problem};
use crate::timeline::{Seconds, Time};

/// For each operation, the least time that must pass after it ends: `S(o)` less its own work.
pub fn tails(problem: &Problem) -> Vec<Seconds> {
    let mut tails = vec![0; problem.len()];
    for op in problem.ops().rev() {
        let through = problem.operation(op).lag + problem.least_work(op) + tails[op];
        for &before in problem.predecessors(op) {
            tails[before] = through.max(tails[before]);
        }
    }
    tails
}

/// The earliest that each operation can be ready, which is `P(o)`, and can end.
pub struct Heads {
    pub ready: Vec<Time>,
    pub end: Vec<Time>,
}

impl Heads {
    pub fn new(problem: &Problem) -> Self {
        let mut heads = Self { ready: vec![0; problem.len()], end: vec![0; problem.len()] };
        for op in problem.ops() {
            let operation = problem.operation(op);
            let before = problem.predecessors(op).iter();
            let ends = before.map(|&before| heads.end[before] + operation.lag);
            heads.ready[op] = ends.fold(operation.release, Time::max);
            let ends = problem.choices(op).iter().map(|&choice| heads.end_on(problem, op, choice));
            heads.end[op] = ends.min().unwrap_or(heads.ready[op]);
        }
        heads
    }

    fn end_on(&self, problem: &Problem, op: OpId, choice: Choice) -> Time {
        let machine = &problem.machines[choice.machine];
        let earliest = self.ready[op].max(machine.free_at);
        machine.timeline.place(earliest, choice.work, problem.operation(op).pausable).end
    }
}
