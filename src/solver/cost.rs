//! A schedule's figures, and how two schedules compare under an aim.

use super::{PerTerm, Problem, Schedule, Term};
use crate::timeline::{Seconds, Time};

/// Smaller is better. Pinned starts come first, then the ranks of the aim, then the moves.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Cost {
    pub pin_delay: Seconds,
    pub ranks: [f64; Term::COUNT],
    pub moves: usize,
}

impl Schedule {
    /// When each job is complete.
    pub fn completions(&self, problem: &Problem) -> Vec<Time> {
        let mut completions: Vec<Time> = problem.jobs().iter().map(|job| job.not_before).collect();
        for (op, slot) in problem.ops().zip(self.slots()) {
            let completion = &mut completions[problem.job_of(op)];
            *completion = slot.end.max(*completion);
        }
        completions
    }

    /// The machine time of each machine's setups and work.
    pub fn loads(&self, problem: &Problem) -> Vec<Seconds> {
        let mut loads: Vec<Seconds> = problem.machines.iter().map(|machine| machine.load).collect();
        for slot in self.slots() {
            loads[slot.machine] += slot.setup + slot.work;
        }
        loads
    }

    pub fn figures(&self, problem: &Problem) -> PerTerm {
        let mut figures = PerTerm::default();
        for (job, completion) in problem.jobs().iter().zip(self.completions(problem)) {
            let late = job.due.map_or(0, |due| completion - due).max(0);
            figures[Term::WeightedTardiness] += job.weight * late as f64;
            figures[Term::LateOrders] += f64::from(late > 0);
            figures[Term::Makespan] =
                figures[Term::Makespan].max((completion - problem.now) as f64);
            figures[Term::FlowTime] += (completion - job.release).max(0) as f64;
        }
        for (machine, load) in problem.machines.iter().zip(self.loads(problem)) {
            figures[Term::Energy] += machine.power_kw * load as f64 / 3600.0;
            figures[Term::Balance] = figures[Term::Balance].max(load as f64);
        }
        figures[Term::SetupTime] =
            self.slots().iter().map(|slot| slot.setup).sum::<Seconds>() as f64;
        figures
    }

    /// How long operations that are pinned to a time start after it, in all.
    pub fn pin_delay(&self, problem: &Problem) -> Seconds {
        let pinned = problem.ops().filter(|&op| problem.operation(op).pinned);
        pinned.map(|op| self.slots()[op].start - problem.operation(op).release).sum()
    }

    pub fn cost(&self, problem: &Problem) -> Cost {
        let (figures, calm) = (self.figures(problem), &problem.calm);
        let moves = calm.moved(problem, self).len();
        let mut ranks = [0.0; Term::COUNT];
        for (rank, weights) in problem.aim.ranks.iter().enumerate() {
            let price = if rank == calm.rank { weights.dot(&calm.price) } else { 0.0 };
            ranks[rank] = weights.dot(&figures) + price * moves as f64;
        }
        Cost { pin_delay: self.pin_delay(problem), ranks, moves }
    }
}
