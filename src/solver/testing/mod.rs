//! Random problems for property tests, and their optimum by enumeration.

mod check;

use std::sync::Arc;

use fastrand::Rng;

use crate::solver::problem::{
    Aim, Family, Job, Machine, MachineId, Mode, OpId, Operation, Problem, Setups, Term,
};
use crate::solver::timing::{Draft, Schedule};
use crate::timeline::{Seconds, Span, Timeline};
pub use check::assert_valid;

/// What a random problem may hold, beyond releases, busy machines, assembly and empty jobs.
#[derive(Clone, Copy)]
pub struct Mix {
    pub operations: usize,
    pub machines: u32,
    /// Work takes from 0 to this long.
    pub longest: Seconds,
    /// Calendars, lags, pins and due dates.
    pub dated: bool,
    pub setups: bool,
}

impl Mix {
    pub fn plain(operations: usize, machines: u32) -> Self {
        Self { operations, machines, longest: 9, dated: false, setups: false }
    }

    /// Any of them, with up to this many operations.
    pub fn any(most: usize, rng: &mut Rng) -> Self {
        let longest = [0, 1, 9, 9, 5000, 3653 * 86_400][rng.usize(..6)];
        let (operations, machines) = (rng.usize(..=most), rng.u32(1..=4));
        Self { operations, machines, longest, dated: rng.bool(), setups: rng.bool() }
    }

    pub fn problem(self, rng: &mut Rng) -> Problem {
        let now = [0, 1_800_000_000][rng.usize(..2)];
        let machines = (0..self.machines).map(|_| self.machine(now, rng)).collect();
        let mut problem = Problem::new(now, machines, Aim::default());
        while problem.len() < self.operations {
            let due = self.dated.then(|| now + rng.i64(0..=6 * self.longest));
            let not_before = now + self.sometimes(rng);
            problem.add_job(Job {
                due,
                weight: rng.u8(..4).into(),
                not_before,
                ..Job::undated(now)
            });
            let first = problem.len() as u32;
            for _ in 0..rng.usize(..=5).min(self.operations - problem.len()) {
                let (earlier, is_chained) = (first..problem.len() as u32, rng.u8(..4) > 0);
                let follows =
                    |&op: &u32| if is_chained { op + 1 == earlier.end } else { rng.bool() };
                let after: Vec<OpId> = earlier.clone().filter(follows).map(OpId).collect();
                let (operation, modes) = self.operation(now, rng);
                problem.add_operation(operation, &modes, &after);
            }
        }
        problem
    }

    fn sometimes(self, rng: &mut Rng) -> Seconds {
        if rng.u8(..4) == 0 { rng.i64(0..=2 * self.longest) } else { 0 }
    }

    fn machine(self, now: i64, rng: &mut Rng) -> Machine {
        let mut machine = Machine::plain(now + self.sometimes(rng));
        if self.dated {
            let starts = (0..4).map(|shift| now + 3 * shift * self.longest);
            let open = starts.map(|start| Span::new(start, start + rng.i64(0..=3 * self.longest)));
            machine.timeline =
                Arc::new(Timeline::new(open.collect(), &[], now + 12 * self.longest));
        }
        if self.setups {
            machine.family = Family(rng.u32(..3));
            let mut time = || rng.i64(0..=self.longest);
            machine.setups =
                Arc::new(Setups::new(&[(Some(Family(1)), None, time()), (None, None, time())]));
            machine.owe_setup(self.sometimes(rng));
        }
        machine
    }

    fn operation(self, now: i64, rng: &mut Rng) -> (Operation, Vec<Mode>) {
        let mut operation = Operation::plain(now + self.sometimes(rng));
        operation.family = Family(rng.u32(..4));
        if self.dated {
            operation.lag = self.sometimes(rng);
            (operation.pausable, operation.pinned) = (rng.u8(..4) > 0, rng.u8(..12) == 0);
        }
        let mut machines: Vec<_> = (0..self.machines).map(MachineId).collect();
        rng.shuffle(&mut machines);
        machines.truncate(if operation.pinned { 1 } else { rng.usize(1..=3) });
        let mode = |machine| Mode::new(machine, rng.i64(0..=self.longest));
        (operation, machines.into_iter().map(mode).collect())
    }
}

pub fn makespan(problem: &Problem, schedule: &Schedule) -> Seconds {
    schedule.figures(problem)[Term::Makespan] as Seconds
}

/// The least makespan over every order and every choice of machines.
pub fn least_makespan(problem: &Problem) -> Seconds {
    fn search(problem: &Problem, draft: Draft, best: &mut Seconds) {
        if draft.order().len() == problem.len() {
            *best = makespan(problem, &draft.finish()).min(*best);
            return;
        }
        for op in problem.ops().filter(|&op| !draft.is_placed(op) && draft.can_place(op)) {
            for &mode in problem.modes(op) {
                if draft.probe(op, mode).end - problem.now < *best {
                    let mut longer = draft.clone();
                    longer.append(op, mode);
                    search(problem, longer, best);
                }
            }
        }
    }
    let mut best = Seconds::MAX;
    search(problem, Draft::new(problem), &mut best);
    best
}
