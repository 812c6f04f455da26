//! The search for any aim, with calendars, setups, lags, pins and calm.
//!
//! Dispatch rules and iterative CHS offer starts. Annealing then works on one rank of the aim at a
//! time while those above it are held: on the whole schedule, or on a large one window by window.

mod anneal;
mod cooling;
mod crew;
mod graph;
mod incumbent;
mod moves;
mod objective;
mod opening;
mod sweep;
#[cfg(test)]
mod tests;
mod tidy;
mod timing;

use super::floors::{floor, least_pin_delay};
use super::portfolio::Watcher;
use super::{Cost, Problem, Schedule, Search};
use anneal::{Annealer, Judge};
use crew::Crew;
use incumbent::Incumbent;
use objective::Stage;

/// Shares of the budget that is left. A rule may take much, as on a large plan it gains most.
const FOR_RULES: f64 = 0.7;
const FOR_CHS: f64 = 0.03;
const FOR_PINS: f64 = 0.25;
const FOR_FIRST_RANK: f64 = 0.9;
const FOR_LATER_RANK: f64 = 0.6;
/// Annealing ends at this share of the whole budget, which leaves time to tidy up.
const LAST_CALL: f64 = 0.985;
/// Annealing a whole plan needs this much work times the square of its operations.
const WORK_FOR_WHOLE: f64 = 0.1;
/// An operation returns to its old place if the guides lose no more than this, in units of scale.
const TIDY_TOLERANCE: f64 = 0.1;

pub fn solve(problem: &Problem, search: &Search, watcher: Watcher) -> Schedule {
    let crew = Crew::new(search.budget);
    let best = match search.start {
        Some(start) if crew.spent() >= 1.0 => return start.clone(),
        Some(start) => Incumbent::new(problem, start.clone(), &problem.calm.frozen),
        None => Incumbent::new(problem, opening::first(problem), &[]),
    };
    let mut run = Run { ceiling: best.cost, best, crew, has_led: false, is_shuffled: false };
    run.crew.charge(run.best.upkeep());
    if !run.best.is_determined() {
        run.improve(watcher);
    }
    match search.start {
        Some(start) if run.best.cost < run.ceiling => run.tidied(start),
        Some(start) => start.clone(),
        None => run.best.schedule,
    }
}

struct Run<'a> {
    best: Incumbent<'a>,
    crew: Crew<'a>,
    /// The cost of the starting schedule.
    ceiling: Cost,
    /// Whether a rank has had the main part of the budget.
    has_led: bool,
    /// Whether the schedule was annealed whole, or a start needed none. Windows are tidied one by one.
    is_shuffled: bool,
}

impl Run<'_> {
    fn improve(&mut self, watcher: Watcher) {
        let (ranks, mut has_opened) = (self.best.problem.aim.ranks.len(), false);
        for stage in std::iter::once(Stage::Pins).chain((0..ranks).map(Stage::Rank)) {
            if self.crew.spent() >= LAST_CALL {
                return;
            }
            let goal = Goal::new(&self.best, stage);
            if !goal.is_met(&self.best.cost) && !std::mem::replace(&mut has_opened, true) {
                let Self { best, crew, .. } = self;
                opening::try_rules(best, stage, crew, crew.spent_after(FOR_RULES));
                opening::try_chs(best, stage, crew, crew.spent_after(FOR_CHS));
                self.is_shuffled = goal.is_met(&best.cost);
                watcher(&best.schedule);
            }
            if !goal.is_met(&self.best.cost) && self.crew.spent() < LAST_CALL {
                self.anneal(goal);
                watcher(&self.best.schedule);
            }
        }
    }

    fn anneal(&mut self, goal: Goal) {
        let Self { best, crew, .. } = self;
        let leads = goal.stage != Stage::Pins && !std::mem::replace(&mut self.has_led, true);
        let share = match goal.stage {
            Stage::Pins => FOR_PINS,
            Stage::Rank(rank) if best.cost.ranks[rank + 1..].iter().all(|&cost| cost == 0.0) => 1.0,
            Stage::Rank(_) if leads => FOR_FIRST_RANK,
            Stage::Rank(_) => FOR_LATER_RANK,
        };
        let (until, ops) = (crew.spent_after(share).min(LAST_CALL), best.problem.len());
        let is_short_of_time = crew.pace().work_until(until) < WORK_FOR_WHOLE * (ops * ops) as f64;
        if ops > 2 * sweep::window_size(best.problem) && is_short_of_time {
            return sweep::sweep(best, goal, crew, until);
        }
        self.is_shuffled = true;
        if leads && best.problem.headroom > 0.0 {
            let judge = Judge::Prudence(self.ceiling);
            best.replace(cooling::anneal_whole(best, goal, judge, crew, until));
        } else {
            best.offer(cooling::anneal_whole(best, goal, Judge::Cost, crew, until));
        }
    }

    fn tidied(self, start: &Schedule) -> Schedule {
        let Self { mut best, crew, is_shuffled, .. } = self;
        if is_shuffled {
            let (problem, stage) = (best.problem, Stage::Rank(best.problem.calm.rank));
            let mut tidier =
                Annealer::new(problem, &best.schedule, best.frozen, stage, Judge::Cost);
            tidier.tidy(start, TIDY_TOLERANCE * tidier.objective.scale, || crew.spent() < 1.0);
            best.offer_equal(Schedule::decode(problem, tidier.graph.list()));
        }
        best.schedule
    }
}

/// A stage, and the figure at which it has nothing more to gain.
#[derive(Clone, Copy)]
struct Goal {
    stage: Stage,
    bound: f64,
}

impl Goal {
    fn new(best: &Incumbent, stage: Stage) -> Self {
        let problem = best.problem;
        let bound = match stage {
            // A figure of zero needs no bound, and bounds take time.
            _ if (Self { stage, bound: 0.0 }).is_met(&best.cost) => 0.0,
            Stage::Pins => least_pin_delay(problem) as f64,
            Stage::Rank(rank) => floor(problem, &problem.aim.ranks[rank]),
        };
        Self { stage, bound }
    }

    fn is_met(&self, cost: &Cost) -> bool {
        match self.stage {
            Stage::Pins => cost.pin_delay as f64 <= self.bound,
            Stage::Rank(rank) => cost.ranks[rank] <= self.bound,
        }
    }
}
