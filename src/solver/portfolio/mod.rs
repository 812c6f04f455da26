//! Chooses and combines the methods.

use super::bounds::Relaxation;
use super::chs::{Chs, Facts};
use super::team::{self, Member};
use super::{Budget, Meter, Problem, Schedule, Term, aimed, makespan};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Solver {
    /// Iterative CHS, then refinement.
    #[default]
    Auto,
    /// Iterative CHS alone.
    Chs,
}

impl Solver {
    pub const NAMES: [(&'static str, Self); 2] = [("auto", Self::Auto), ("chs", Self::Chs)];
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub solver: Solver,
    pub budget: Budget<'a>,
    /// The plan in force. The result costs no more than it does.
    pub start: Option<&'a Schedule>,
}

/// The best schedule found within the budget. There always is one, however small the budget.
pub fn solve(problem: &Problem, search: &Search) -> Schedule {
    solve_watched(problem, search, &|_| ())
}

/// Is shown good schedules as threads find them; not each is better than the last.
pub type Watcher<'a> = &'a (dyn Fn(&Schedule) + Sync);

/// [`solve`], with a watcher.
pub fn solve_watched(problem: &Problem, search: &Search, watcher: Watcher) -> Schedule {
    if problem.is_empty() {
        return Schedule::default();
    }
    if let Some(start) = search.start.filter(|_| Meter::new(search.budget).is_exhausted()) {
        return start.clone();
    }
    if search.solver == Solver::Auto && makespan::covers(problem) {
        return makespan::solve(problem, search, watcher);
    }
    if search.solver == Solver::Auto {
        return aimed::solve(problem, search, watcher);
    }
    let facts = Facts::new(problem, &Relaxation::new(problem));
    let results = team::run(search.budget, |member| {
        iterative_chs(problem, &facts, search.start, member, watcher)
    });
    cheapest(problem, search.start.cloned().into_iter().chain(results))
}

/// The first of the schedules that cost least.
fn cheapest(problem: &Problem, schedules: impl Iterator<Item = Schedule>) -> Schedule {
    let costed = schedules.map(|schedule| (schedule.cost(problem), schedule));
    let best = costed.reduce(|best, next| if next.0 < best.0 { next } else { best });
    best.map(|(_, schedule)| schedule).unwrap_or_default()
}

fn iterative_chs(
    problem: &Problem,
    facts: &Facts,
    start: Option<&Schedule>,
    member: &mut Member<()>,
    watcher: Watcher,
) -> Schedule {
    let mut chs = Chs::new(problem, facts, start, &mut member.rng);
    let mut is_new = true;
    loop {
        if is_new {
            watcher(chs.best());
            if cannot_be_bettered(problem, chs.best(), facts.bound) {
                member.call_off();
            }
        }
        member.collect(LAG_BETWEEN_PASSES);
        if member.meter.is_exhausted() {
            return chs.into_best();
        }
        is_new = chs.improve(&mut member.meter, &mut member.rng);
    }
}

/// Passes share nothing but the news that the search is over, so they need not keep step.
const LAG_BETWEEN_PASSES: u64 = 20_000;

/// Whether every term of the aim is at its floor, with nothing moved and no pin missed.
fn cannot_be_bettered(problem: &Problem, schedule: &Schedule, bound: i64) -> bool {
    let (cost, figures) = (schedule.cost(problem), schedule.figures(problem));
    let floor = |term| if term == Term::Makespan { bound as f64 } else { 0.0 };
    let is_settled = |&term: &Term| {
        figures[term] <= floor(term) || problem.aim.ranks.iter().all(|rank| rank[term] == 0.0)
    };
    cost.pin_delay == 0 && cost.moves == 0 && Term::ALL.iter().all(is_settled)
}

#[cfg(test)]
mod tests;
