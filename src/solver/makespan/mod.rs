//! The search for the least makespan: iterative CHS supplies schedules, tabu search refines them,
//! and the threads relink the best that any of them has found.

mod cells;
mod contest;
mod graph;
mod memory;
mod path;
mod plan;
mod pool;
mod reassign;
mod relink;
mod resequence;
mod shop;
mod tabu;
#[cfg(test)]
mod tests;
mod worker;

use crate::solver::bounds::Relaxation;
use crate::solver::chs::Facts;
use crate::solver::portfolio::{Search, Watcher};
use crate::solver::{Budget, Machine, Problem, Rule, Schedule, Term, team};
use shop::Shop;
use worker::{Setting, Worker};

/// Whether the makespan is all that is at stake, and nothing but work and waiting makes it up.
pub fn covers(problem: &Problem) -> bool {
    let is_dated = problem.jobs().iter().any(|job| job.due.is_some());
    let is_void = |term| match term {
        Term::WeightedTardiness | Term::LateOrders => !is_dated,
        Term::SetupTime => true,
        Term::Energy => problem.machines.iter().all(|machine| machine.power_kw == 0.0),
        Term::Makespan | Term::FlowTime | Term::Balance => false,
    };
    let is_aimed_at = |term| problem.aim.ranks.iter().any(|rank| rank[term] > 0.0);
    let mut operations = problem.ops().map(|op| problem.operation(op));
    Term::ALL.into_iter().filter(|&term| is_aimed_at(term) && !is_void(term)).eq([Term::Makespan])
        && problem.machines.iter().all(Machine::is_plain)
        && operations.all(|operation| operation.lag == 0 && !operation.pinned)
        && problem.calm.expected.iter().all(Vec::is_empty)
        && problem.calm.frozen.is_empty()
}

/// The shortest schedule found, which is no longer than the search's start.
///
/// Beyond what it [`covers`] the schedule is still valid, since it is timed under the full rules,
/// but the refinement heeds no calendar, setup, lag, pin or calm.
pub fn solve(problem: &Problem, search: &Search, watcher: Watcher) -> Schedule {
    run(problem, search.budget, Setting { start: search.start, with_chs: true, watcher })
}

/// The same search from a dispatch rule's schedule and with no CHS, to show what CHS adds.
pub fn refine_alone(problem: &Problem, budget: Budget) -> Schedule {
    let start = Rule::ApparentTardiness.schedule(problem);
    run(problem, budget, Setting { start: Some(&start), with_chs: false, watcher: &|_| () })
}

fn run(problem: &Problem, budget: Budget, setting: Setting) -> Schedule {
    if problem.is_empty() {
        return Schedule::default();
    }
    let relaxation = Relaxation::new(problem);
    let facts = Facts::new(problem, &relaxation);
    let shop = Shop::new(problem, &relaxation.prices);
    let results = team::run(budget, |member| {
        Worker::new(&shop, &facts, setting, &mut member.rng).run(member)
    });
    let best = results.into_iter().min_by_key(|&(makespan, _)| makespan);
    best.map(|(_, schedule)| schedule).unwrap_or_default()
}
