//! The search for any aim, with calendars, setups, lags, pins and move prices.
//!
//! Dispatch rules and iterative CHS offer starts. Annealing then works on one rank of the aim at a
//! time while those above it are held: on the whole schedule, or on a large one window by window.

mod annealer;
mod cooling;
mod graph;
mod moves;
mod objective;
mod restore;
mod starts;
#[cfg(test)]
mod tests;
mod timing;
mod windows;

use crate::solver::cost::{Cost, Goal, Stage};
use crate::solver::problem::{Feature, Features, Problem};
use crate::solver::run::{Incumbent, Task, Threads, Watcher};
use crate::solver::timing::Schedule;
use annealer::{Annealer, Ranking};

pub const SUPPORTS: Features = Features::of(&[
    Feature::OtherAims,
    Feature::Calendars,
    Feature::Setups,
    Feature::Lags,
    Feature::PinnedStarts,
    Feature::MovePrices,
    Feature::Freeze,
    Feature::Rush,
]);

/// Shares of the budget that is left. A rule may take much, as on a large plan it gains most.
const FOR_RULES: f64 = 0.7;
const FOR_CHS: f64 = 0.03;
const FOR_PINS: f64 = 0.25;
const FOR_FIRST_RANK: f64 = 0.9;
const FOR_LATER_RANK: f64 = 0.6;
/// Annealing ends at this share of the whole budget, which leaves time to restore what moved to no purpose.
const LAST_SHARE: f64 = 0.985;
/// Annealing a whole plan needs this much work times the square of its operations.
const WORK_FOR_WHOLE: f64 = 0.1;
/// An operation returns to its old place if the guides lose no more than this, in units of scale.
const RESTORE_TOLERANCE: f64 = 0.1;

pub fn solve(problem: &Problem, task: Task) -> Schedule {
    let threads = Threads::new(task.budget);
    let best = match task.start {
        Some(start) if threads.spent() >= 1.0 => return start.clone(),
        Some(start) => Incumbent::new(problem, start.clone(), &problem.stability.frozen),
        None => Incumbent::new(problem, starts::first(problem), &[]),
    };
    let mut run = Run { ceiling: best.cost, best, threads, has_led: false, is_shuffled: false };
    run.threads.charge(run.best.upkeep());
    if !run.best.is_determined() {
        run.improve(task.watcher);
    }
    match task.start {
        Some(start) if run.best.cost < run.ceiling => run.restored(start),
        Some(start) => start.clone(),
        None => run.best.schedule,
    }
}

struct Run<'a> {
    best: Incumbent<'a>,
    threads: Threads<'a>,
    /// The cost of the starting schedule.
    ceiling: Cost,
    /// Whether a rank has had the main part of the budget.
    has_led: bool,
    /// Whether the schedule was annealed whole, or a start needed none. Windows are restored one by one.
    is_shuffled: bool,
}

impl Run<'_> {
    fn improve(&mut self, watcher: Watcher) {
        let mut has_tried_starts = false;
        for stage in Stage::all(self.best.problem) {
            if self.threads.spent() >= LAST_SHARE {
                return;
            }
            let goal = Goal::new(self.best.problem, stage, &self.best.cost);
            if !goal.is_met(&self.best.cost) && !std::mem::replace(&mut has_tried_starts, true) {
                let Self { best, threads, .. } = self;
                starts::try_rules(best, stage, threads, threads.spent_after(FOR_RULES));
                starts::try_chs(best, stage, threads, threads.spent_after(FOR_CHS));
                self.is_shuffled = goal.is_met(&best.cost);
                watcher(&best.schedule);
            }
            if !goal.is_met(&self.best.cost) && self.threads.spent() < LAST_SHARE {
                self.anneal(goal);
                watcher(&self.best.schedule);
            }
        }
    }

    fn anneal(&mut self, goal: Goal) {
        let Self { best, threads, .. } = self;
        let leads =
            matches!(goal.stage, Stage::Rank(_)) && !std::mem::replace(&mut self.has_led, true);
        let share = match goal.stage {
            Stage::Pins | Stage::Rush => FOR_PINS,
            Stage::Rank(rank) if best.cost.ranks[rank + 1..].iter().all(|&cost| cost == 0.0) => 1.0,
            Stage::Rank(_) if leads => FOR_FIRST_RANK,
            Stage::Rank(_) => FOR_LATER_RANK,
        };
        let (until, ops) = (threads.spent_after(share).min(LAST_SHARE), best.problem.len());
        let is_short_of_time =
            threads.pace().work_until(until) < WORK_FOR_WHOLE * (ops * ops) as f64;
        if ops > 2 * windows::window_size(best.problem) && is_short_of_time {
            return windows::sweep(best, goal, threads, until);
        }
        self.is_shuffled = true;
        if leads && best.problem.headroom > 0.0 {
            let ranking = Ranking::Headroom(self.ceiling);
            best.replace(cooling::anneal_whole(best, goal, ranking, threads, until));
        } else {
            best.offer(cooling::anneal_whole(best, goal, Ranking::Cost, threads, until));
        }
    }

    fn restored(self, start: &Schedule) -> Schedule {
        let Self { mut best, threads, is_shuffled, .. } = self;
        if is_shuffled {
            let (problem, stage) = (best.problem, Stage::Rank(best.problem.stability.rank));
            let mut restorer =
                Annealer::new(problem, &best.schedule, best.frozen, stage, Ranking::Cost);
            restorer.restore(start, RESTORE_TOLERANCE * restorer.objective.scale, || {
                threads.spent() < 1.0
            });
            best.offer_equal(Schedule::decode(problem, restorer.graph.list()));
        }
        best.schedule
    }
}
