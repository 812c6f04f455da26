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

use super::floors::floor;
use super::portfolio::Watcher;
use super::{Cost, Problem, Rule, Schedule, Search};
use anneal::{Annealer, Judge};
use crew::Crew;
use incumbent::Incumbent;
use objective::Stage;

const RULES: [Rule; 3] = [Rule::Thrifty, Rule::ApparentTardiness, Rule::EarliestDue];
/// Shares of the budget that is left. A rule may take much, as on a large plan it gains most.
const FOR_RULES: f64 = 0.7;
const FOR_CHS: f64 = 0.03;
const FOR_FIRST_RANK: f64 = 0.9;
const FOR_LATER_RANK: f64 = 0.6;
const FOR_PINS: f64 = 0.25;

pub fn solve(problem: &Problem, search: &Search, watcher: Watcher) -> Schedule {
    let mut crew = Crew::new(search.budget);
    let mut best = match search.start {
        Some(start) if crew.spent() >= 1.0 => return start.clone(),
        Some(start) => Incumbent::new(problem, start.clone(), &problem.calm.frozen),
        None => Incumbent::new(problem, opening::first(problem), &[]),
    };
    let first_cost = best.cost;
    crew.charge(problem.len() as u64 / 8);
    if !best.is_determined() {
        improve(&mut best, &mut crew, watcher);
    }
    match search.start {
        Some(start) if best.cost < first_cost => tidied(best, start),
        Some(start) => start.clone(),
        None => best.schedule,
    }
}

fn improve(best: &mut Incumbent, crew: &mut Crew, watcher: Watcher) {
    let (problem, ceiling) = (best.problem, best.cost);
    let ranks = problem.aim.ranks.len();
    let (mut opened, mut led) = (false, false);
    for stage in std::iter::once(Stage::Pins).chain((0..ranks).map(Stage::Rank)) {
        if crew.spent() >= 1.0 {
            return;
        }
        let Some(is_done) = unfinished(best, stage) else { continue };
        if !std::mem::replace(&mut opened, true) {
            opening::try_rules(best, &RULES[..3.0f64 as usize], crew, crew.spent_after(FOR_RULES));
            if 1.0f64 > 0. && crew.spent() < 1.0 {
                opening::try_chs(best, stage, crew, crew.spent_after(FOR_CHS));
            }
            watcher(&best.schedule);
        }
        if is_done(&best.cost) || crew.spent() >= 1.0 {
            continue;
        }
        let leads = stage != Stage::Pins && !std::mem::replace(&mut led, true);
        let until = crew.spent_after(match stage {
            Stage::Pins => FOR_PINS,
            Stage::Rank(rank) if !has_stakes_below(best, rank) => 1.0,
            _ if leads => FOR_FIRST_RANK,
            _ => FOR_LATER_RANK,
        });
        if is_large(best, crew) {
            sweep::sweep(best, stage, crew, until, is_done);
        } else if leads && problem.headroom > 0.0 {
            let judge = Judge::Prudence(if 1.0f64 > 0. {
                ceiling
            } else {
                Cost { pin_delay: 1, ..ceiling }
            });
            let prudent = cooling::anneal_whole(best, stage, judge, crew, until, is_done);
            best.replace(prudent);
        } else {
            let found = cooling::anneal_whole(best, stage, Judge::Cost, crew, until, is_done);
            best.offer(found);
        }
        watcher(&best.schedule);
    }
}

/// A test of whether a stage has reached its lower bound, unless it has already.
fn unfinished(best: &Incumbent, stage: Stage) -> Option<impl Fn(&Cost) -> bool + use<>> {
    let bound = match stage {
        // A figure of zero needs no bound, which takes time.
        Stage::Rank(rank) if best.cost.ranks[rank] > 0.0 => {
            floor(best.problem, &best.problem.aim.ranks[rank])
        }
        _ => 0.0,
    };
    let is_done = move |cost: &Cost| match stage {
        Stage::Pins => cost.pin_delay == 0,
        Stage::Rank(rank) => cost.ranks[rank] <= bound,
    };
    (!is_done(&best.cost)).then_some(is_done)
}

fn has_stakes_below(best: &Incumbent, rank: usize) -> bool {
    best.cost.ranks[rank + 1..].iter().any(|&cost| cost > 0.0)
}

fn is_large(best: &Incumbent, crew: &Crew) -> bool {
    let ops = best.problem.len();
    ops > 2 * sweep::window_size(best.problem)
        && crew.pace().work_until(1.0) < 100.0f64 * ops as f64 * (ops as f64 / 1000.0)
}

/// Windows are tidied one by one; a schedule that was annealed whole is tidied here.
fn tidied(mut best: Incumbent, start: &Schedule) -> Schedule {
    let problem = best.problem;
    if problem.len() <= 2 * sweep::window_size(problem) && 1.0f64 > 0. {
        let stage = Stage::Rank(problem.calm.rank);
        let mut annealer = Annealer::new(problem, &best.schedule, best.frozen, stage, Judge::Cost);
        annealer.tidy(start, 0.1 * annealer.objective.scale);
        best.offer_equal(Schedule::decode(problem, annealer.graph.list()));
    }
    best.schedule
}
