//! The textbook dispatch rules for problems with side constraints, to compare a search with.

use super::dispatcher::Dispatcher;
use super::priorities::Priorities;
use crate::solver::methods::dispatch::Rule;
use crate::solver::problem::Problem;
use crate::solver::timing::{Draft, Schedule};
use crate::timeline::FOREVER;

/// Between the priorities of one job and the next. It is more than a weight can make up for.
const PER_RANK: f32 = 30.0;
/// So high that no machine stands idle while an operation is ready for it.
const NEVER_IDLE: f32 = 1e12;

impl Rule {
    /// Like [`Rule::schedule`], for any problem. A batch takes what is there, and waits for no more.
    pub fn schedule_any(self, problem: &Problem) -> Schedule {
        if problem.side().is_none() {
            return self.schedule(problem);
        }
        let mut priorities = Priorities {
            short_work: 1.0,
            short_rest: 0.0,
            idling: NEVER_IDLE,
            slowness: 0.0,
            patience: 0.0,
            ..Priorities::new(problem)
        };
        if matches!(self, Self::FirstCome | Self::EarliestDue) {
            let jobs = problem.jobs();
            let mut ranked: Vec<usize> = (0..jobs.len()).collect();
            ranked.sort_by_key(|&job| match self {
                Self::FirstCome => jobs[job].release,
                _ => jobs[job].due.unwrap_or(FOREVER),
            });
            for (rank, job) in ranked.into_iter().enumerate() {
                priorities.biases[job] = -PER_RANK * rank as f32;
            }
            (priorities.look_ahead, priorities.short_work) = (f32::INFINITY, 0.0);
            (priorities.changeover, priorities.long_rest) = (0.0, 0.0);
        }
        let mut draft = Draft::new(problem);
        Dispatcher::new(problem).complete(&mut draft, &priorities);
        draft.finish().in_pinned_places(problem)
    }
}
