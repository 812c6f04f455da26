//! The search for the least makespan: iterative CHS supplies schedules, tabu search refines them,
//! and the threads relink the best that any of them has found.

mod best_move;
mod cells;
mod compact;
mod graph;
mod memory;
mod parameters;
mod path;
mod pool;
mod population;
mod reassign;
mod relink;
mod resequence;
mod search;
#[cfg(test)]
mod tests;

use super::chs::Analysis;
use super::dispatch::Rule;
use crate::solver::cost::Relaxation;
use crate::solver::problem::{Features, Problem};
use crate::solver::run::{Budget, Task, exchange};
use crate::solver::timing::Schedule;
use compact::Compact;
use population::{Population, Setting};

/// Nothing but work and waiting may make up the makespan, since it has timing of its own.
pub const SUPPORTS: Features = Features::of(&[]);

/// The shortest schedule found, which is no longer than the task's start.
pub fn solve(problem: &Problem, task: Task) -> Schedule {
    run(problem, task.budget, Setting { start: task.start, with_chs: true, watcher: task.watcher })
}

/// The same search from a dispatch rule's schedule and with no CHS, to show what CHS adds.
pub fn refine_alone(problem: &Problem, task: Task) -> Schedule {
    let by_rule = Rule::ApparentTardiness.schedule(problem);
    let start = Schedule::cheapest(problem, task.start.cloned().into_iter().chain([by_rule]));
    run(
        problem,
        task.budget,
        Setting { start: Some(&start), with_chs: false, watcher: task.watcher },
    )
}

fn run(problem: &Problem, budget: Budget, setting: Setting) -> Schedule {
    if problem.is_empty() {
        return Schedule::default();
    }
    let relaxation = Relaxation::new(problem);
    let analysis = Analysis::new(problem, &relaxation);
    let compact = Compact::new(problem, &relaxation.prices);
    let results = exchange::run(budget, |member| {
        Population::new(&compact, &analysis, setting, &mut member.rng).run(member)
    });
    let best = results.into_iter().min_by_key(|&(makespan, _)| makespan);
    best.map(|(_, schedule)| schedule).unwrap_or_default()
}
