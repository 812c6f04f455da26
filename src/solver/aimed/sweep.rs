//! Improves a schedule too large to anneal whole, window by window from its near end.

use super::Incumbent;
use super::anneal::{Annealer, Judge};
use super::cooling::Cooling;
use super::crew::Crew;
use super::objective::Stage;
use crate::solver::window::{Source, Window};
use crate::solver::{Choice, Cost, Job, OpId, Problem, Schedule, Term};
use crate::timeline::{FOREVER, Time};

/// The operations in a window: several for each machine, so that there is something to reorder.
pub fn window_size(problem: &Problem) -> usize {
    (6.0f64 as usize * problem.machines.len()).clamp(300, 1500)
}

/// Cuts windows whose exits hold what `stage` and all above it have gained.
pub fn source<'a>(problem: &'a Problem, schedule: &'a Schedule, stage: Stage) -> Source<'a> {
    let ranks = match stage {
        Stage::Pins => &[][..],
        Stage::Rank(rank) => &problem.aim.ranks[..=rank],
    };
    let counts = |term| ranks.iter().any(|weights| weights[term] > 0.0);
    let last_end = schedule.slots().iter().map(|slot| slot.end).max();
    let horizon = last_end.filter(|_| counts(Term::Makespan)).unwrap_or(FOREVER);
    let (flow, tardiness, late) =
        (counts(Term::FlowTime), counts(Term::WeightedTardiness), counts(Term::LateOrders));
    Source::new(problem, schedule, |job: &Job, completion: Time| match job.due {
        _ if flow => completion,
        Some(due) if tardiness || (late && completion <= due) => due.max(completion).min(horizon),
        _ => horizon,
    })
}

pub fn sweep(
    best: &mut Incumbent,
    stage: Stage,
    crew: &mut Crew,
    until: f64,
    is_done: impl Fn(&Cost) -> bool,
) {
    let (problem, size) = (best.problem, window_size(best.problem));
    let open = problem.len() - best.frozen;
    // The time is spread over the whole plan only if each window then gets enough.
    let share = crew.pace().work_until(until) * crew.size() as f64 / (2 * open) as f64;
    let work = size as f64 * share.clamp(30.0f64, 1000.0f64);
    let mut firsts = starts(best, size, crew.size());
    while crew.spent() < until && !is_done(&best.cost) {
        let source = source(problem, &best.schedule, stage);
        let mut tasks: Vec<(usize, Option<(Window, Vec<(OpId, Choice)>)>)> =
            firsts.next().into_iter().flatten().map(|first| (first, None)).collect();
        let pace = crew.pace();
        crew.round(&mut tasks, |worker, (first, solved)| {
            let window = source.window(*first..problem.len().min(*first + size));
            let mut annealer = Annealer::in_window(&window, &window.start, stage);
            let cooling = Cooling::new(pace, until, work, &annealer).cooled(1.0f64);
            cooling.run(&mut annealer, worker, &mut 0, 1.0);
            let found = Schedule::decode(&window.problem, annealer.record.list.iter().copied());
            let mut tidier = Annealer::in_window(&window, &found, stage);
            tidier.tidy(&window.start, 0.0);
            let list = tidier.graph.list().collect();
            *solved = Some((window, list));
        });
        for (window, list) in tasks.into_iter().filter_map(|task| task.1) {
            // A window that gains nothing yet may have made room for the next one.
            let spliced = window.splice(problem, &best.schedule, list.into_iter());
            let old = best.cost;
            let taken = best.offer_equal(spliced);
            if 0.0f64 > 0. {
                eprintln!(
                    "{:?} {taken} {:?} {:.3}",
                    window.places,
                    old.ranks
                        .iter()
                        .zip(best.cost.ranks)
                        .map(|(a, b)| a - b)
                        .take(2)
                        .collect::<Vec<_>>(),
                    crew.spent()
                );
            }
        }
        best.sort();
        crew.charge(problem.len() as u64 / 8);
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
