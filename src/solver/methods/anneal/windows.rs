//! Improves a schedule too large to anneal whole, window by window from its near end.

use super::Goal;
use super::annealer::Annealer;
use super::cooling::Cooling;
use crate::solver::cost::Stage;
use crate::solver::problem::{Job, Problem, Term};
use crate::solver::run::{Incumbent, Threads};
use crate::solver::timing::{Schedule, Source};
use crate::timeline::{FOREVER, Time};

/// The least and the most work that a visit to a window spends on each of its operations.
const WORK_FOR_EACH: (f64, f64) = (30.0, 1000.0);

/// The operations in a window: several for each machine, so that there is something to reorder.
pub fn window_size(problem: &Problem) -> usize {
    (6 * problem.machines.len()).clamp(300, 1500)
}

/// Cuts windows whose exits hold what `stage` and all above it have gained.
pub fn source<'a>(problem: &'a Problem, schedule: &'a Schedule, stage: Stage) -> Source<'a> {
    let ranks = match stage {
        Stage::Pins | Stage::Rush => &[][..],
        Stage::Rank(rank) => &problem.aim.ranks[..=rank],
    };
    let counts = |term| ranks.iter().any(|weights| weights[term] > 0.0);
    let last_end = schedule.slots().iter().map(|slot| slot.end).max();
    let horizon = last_end.filter(|_| counts(Term::Makespan)).unwrap_or(FOREVER);
    let (flow, tardiness, late) =
        (counts(Term::FlowTime), counts(Term::WeightedTardiness), counts(Term::LateOrders));
    Source::new(problem, schedule, |job: &Job, completion: Time| match job.due {
        _ if flow || job.rush => completion,
        Some(due) if tardiness || (late && completion <= due) => due.max(completion).min(horizon),
        _ => horizon,
    })
}

pub fn sweep(best: &mut Incumbent, goal: Goal, threads: &mut Threads, until: f64) {
    let (problem, size) = (best.problem, window_size(best.problem));
    // The time is spread over the whole plan only if each window then gets enough.
    let visits = 2 * (problem.len() - best.frozen);
    let share = threads.pace().work_until(until) * threads.size() as f64 / visits as f64;
    let work = size as f64 * share.clamp(WORK_FOR_EACH.0, WORK_FOR_EACH.1);
    for firsts in starts(best, size, threads.size()) {
        if threads.spent() >= until || goal.is_met(&best.cost) {
            return;
        }
        let source = source(problem, &best.schedule, goal.stage);
        let mut tasks: Vec<_> = firsts.into_iter().map(|first| (first, None)).collect();
        // Splicing must be done in time too.
        let (pace, splicing) = (threads.pace(), (tasks.len() as u64 + 1) * best.upkeep() / 2);
        let left = pace.work_until(until) - splicing as f64;
        threads.round(&mut tasks, |thread, (first, solved)| {
            let window = source.window(*first..problem.len().min(*first + size));
            let mut annealer = Annealer::in_window(&window, &window.start, goal.stage);
            let cooling = Cooling::new(pace, until, work.min(left.max(work / 8.0)), &annealer);
            cooling.run(&mut annealer, thread, &mut 0, 1.0);
            let found = Schedule::decode(&window.problem, annealer.record.list);
            let mut restorer = Annealer::in_window(&window, &found, goal.stage);
            restorer.restore(&window.start, 0.0, || false);
            let list: Vec<_> = restorer.graph.list().collect();
            *solved = Some((window, list));
        });
        for (window, list) in tasks.into_iter().filter_map(|task| task.1) {
            // A window that gains nothing yet may have made room for the next one.
            best.offer_equal(window.splice(problem, &best.schedule, list.into_iter()));
        }
        best.sort();
        threads.charge(splicing + best.upkeep() / 2);
    }
}

/// For each round, where its windows begin: the near end, what was disturbed, and then onwards,
/// each round's windows side by side and every other round's across their seams.
fn starts(
    best: &Incumbent,
    size: usize,
    threads: usize,
) -> impl Iterator<Item = Vec<usize>> + use<> {
    let (frozen, end) = (best.frozen, best.problem.len());
    let disturbed = best.first_disturbed().filter(|&place| place > frozen + threads * size);
    let strides = (frozen..end).step_by(threads * size);
    let mut bases: Vec<usize> = strides.flat_map(|base| [base, base + size / 2]).collect();
    bases.splice(1..1, disturbed.map(|place| place - size / 4));
    let windows = move |base: usize| (base..end).step_by(size).take(threads).collect();
    bases.into_iter().cycle().map(windows)
}
