//! The search for problems with side constraints. It knows only lists of operations with their
//! modes, and leaves every rule to the decoder.
//!
//! First it tunes a dispatch rule to the shop at hand, with a bias for each job. Then it anneals the
//! best list.

mod annealer;
mod dispatcher;
mod moves;
mod objective;
mod priorities;
mod rules;
#[cfg(test)]
mod tests;

use crate::solver::problem::{Feature, Features, Mode, OpId, Problem};
use crate::solver::run::{Incumbent, Meter, Task, Threads};
use crate::solver::timing::{Assignments, Draft, Schedule};
use annealer::Annealer;
use dispatcher::Dispatcher;
use objective::Objective;
use priorities::{Priorities, RuleSearch};

pub const SUPPORTS: Features = Features::SIDE.and(Features::of(&[
    Feature::OtherAims,
    Feature::Calendars,
    Feature::Setups,
    Feature::Lags,
    Feature::PinnedStarts,
    Feature::PinnedPlaces,
    Feature::MovePrices,
    Feature::Freeze,
    Feature::Rush,
]));

type List = Vec<(OpId, Mode)>;

pub(super) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

struct Tuning {
    /// The share of the budget for the dispatch rule, with ample time and with little. The rule
    /// gains fast on a large plan; annealing goes further on a small one.
    for_rule: (f64, f64),
    /// Annealing has ample time if it can decode the list this often for each operation.
    ample_decodings: f64,
    /// How often in each phase the threads go on from the best of their states.
    rounds: u32,
    /// The first and the last temperature, as shares of what a poor choice for one operation costs.
    temperatures: (f64, f64),
    /// The search ends at this share of the budget.
    last_share: f64,
}

fn tuning() -> Tuning {
    Tuning {
        for_rule: (knob("R0", 0.25), knob("R1", 0.7)),
        ample_decodings: 10.0,
        rounds: knob("ROUNDS", 10.0) as u32,
        temperatures: (knob("T0", 0.5), knob("T1", 0.03)),
        last_share: 0.98,
    }
}

/// What a dispatch rule makes of a problem, untuned.
pub fn dispatched(problem: &Problem) -> Schedule {
    let mut draft = Draft::new(problem);
    Dispatcher::new(problem).complete(&mut draft, &Priorities::new(problem));
    in_pinned_places(problem, draft.finish())
}

fn in_pinned_places(problem: &Problem, schedule: Schedule) -> Schedule {
    if schedule.misplaced(problem).is_empty() {
        return schedule;
    }
    let list = problem.with_pinned_places(&schedule.list().collect::<List>());
    Draft::following(problem, schedule.assignments()).finish_with(list)
}

/// Charges the work of decoding so many operations.
fn charge(meter: &mut Meter, problem: &Problem, operations: usize) {
    let needs = problem.side().map_or(0, |side| side.needs.len());
    meter.charge(1 + operations as u64 / if needs > 1 { 3 } else { 10 });
}

pub fn solve(problem: &Problem, task: Task) -> Schedule {
    let tuning = tuning();
    let mut threads = Threads::new(task.budget);
    let first = task.start.cloned().unwrap_or_else(|| dispatched(problem));
    let frozen = if task.start.is_some() { &problem.stability.frozen[..] } else { &[] };
    let planned: &Assignments = &first.assignments().clone();
    let mut best = Incumbent::new(problem, first, frozen);
    threads.charge(best.upkeep());
    let Some(mut objective) = Objective::new(problem, &best.cost).filter(|_| !best.is_determined())
    else {
        return best.schedule;
    };

    let decodings = threads.pace().work_until(1.0) * 3.0 / (problem.len() * problem.len()) as f64;
    let ample = (decodings / tuning.ample_decodings).min(1.0);
    let share = tuning.for_rule.1 + ample * (tuning.for_rule.0 - tuning.for_rule.1);
    let (from, until) = (threads.spent(), threads.spent_after(share));
    let mut searches = vec![RuleSearch::new(&best, planned); threads.size()];
    for round in 1..=tuning.rounds {
        let until = from + (until - from) * f64::from(round) / f64::from(tuning.rounds);
        threads.round(&mut searches, |thread, search| search.run(&objective, thread, until));
        searches
            .iter_mut()
            .filter_map(|search| search.found.take())
            .for_each(|found| best.offer(found));
        let leader = searches.iter().min_by(|a, b| a.energy.total_cmp(&b.energy)).cloned();
        searches
            .iter_mut()
            .zip(std::iter::repeat(&leader))
            .for_each(|(own, leader)| own.follow(leader.as_ref()));
        match objective.after(&best.cost) {
            Some(true) => searches.iter_mut().for_each(|search| search.energy = f64::MAX),
            Some(false) => {}
            None => return best.schedule,
        }
    }
    (task.watcher)(&best.schedule);

    let (from, until) = (threads.spent(), tuning.last_share);
    let planned = &best.schedule.assignments().clone();
    let mut annealers = vec![Annealer::new(&best, planned, &objective); threads.size()];
    for round in 1..=tuning.rounds {
        let (hottest, coldest) = tuning.temperatures;
        let hottest = (hottest * ample.sqrt()).max(coldest);
        let part = f64::from(round) / f64::from(tuning.rounds);
        threads.round(&mut annealers, |thread, annealer| {
            loop {
                let progress = (thread.meter.spent() - from) / (until - from).max(1e-9);
                if progress >= part || thread.meter.is_exhausted() {
                    return;
                }
                annealer.step(
                    &objective,
                    objective.scale * hottest * (coldest / hottest).powf(progress),
                    thread,
                );
            }
        });
        annealers
            .iter_mut()
            .filter_map(|annealer| annealer.found.take())
            .for_each(|found| best.offer(found));
        let Some(has_changed) = objective.after(&best.cost) else { break };
        let leader = annealers.iter().min_by(|a, b| a.energy().total_cmp(&b.energy())).cloned();
        annealers.fill(
            leader
                .filter(|_| !has_changed)
                .unwrap_or_else(|| Annealer::new(&best, planned, &objective)),
        );
    }
    best.schedule
}
