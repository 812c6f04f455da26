//! Improves a schedule too large to anneal whole, window by window from its near end.

use super::PARAMETERS;
use super::annealer::Annealer;
use super::cooling::Cooling;
use crate::solver::cost::Stage;
use crate::solver::problem::Problem;
use crate::solver::run::{Incumbent, Method, Name, Threads};
use crate::solver::timing::Schedule;

/// The operations in a window: several for each machine, so that there is something to reorder.
fn window_size(problem: &Problem) -> usize {
    (6 * problem.machines.len()).clamp(300, 1500)
}

pub struct Windows {
    stage: Stage,
    /// For each round, where its windows begin.
    firsts: Box<dyn Iterator<Item = Vec<usize>>>,
    /// For one window.
    work: f64,
    warmth: f64,
    until: f64,
}

impl Windows {
    /// None if there is time to anneal the schedule whole.
    pub fn new(
        best: &Incumbent,
        stage: Stage,
        warmth: f64,
        threads: &Threads,
        until: f64,
    ) -> Option<Self> {
        let (ops, size, work) =
            (best.problem.len(), window_size(best.problem), threads.pace().work_until(until));
        if ops <= 2 * size || work >= PARAMETERS.work_for_whole * (ops * ops) as f64 {
            return None;
        }
        // The time is spread over the whole plan only if each window then gets enough.
        let share = work * threads.size() as f64 / (2 * (ops - best.frozen)) as f64;
        let work =
            size as f64 * share.clamp(PARAMETERS.least_window_work, PARAMETERS.most_window_work);
        Some(Self {
            stage,
            firsts: Box::new(starts(best, size, threads.size())),
            work,
            warmth,
            until,
        })
    }
}

impl Method for Windows {
    const NAME: Name = Name::Anneal;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        let Self { stage, work, warmth, until, .. } = *self;
        let (problem, size) = (best.problem, window_size(best.problem));
        let Some(firsts) = self.firsts.next() else { return false };
        let source = stage.source(problem, &best.schedule);
        let mut tasks: Vec<_> = firsts.into_iter().map(|first| (first, None)).collect();
        // Splicing must be done in time too.
        let (pace, splicing) = (threads.pace(), (tasks.len() as u64 + 1) * best.upkeep() / 2);
        let left = pace.work_until(until) - splicing as f64;
        threads.round(&mut tasks, |thread, (first, solved)| {
            let window = source.window(*first..problem.len().min(*first + size));
            let mut annealer = Annealer::in_window(&window, &window.start, stage);
            let cooling =
                Cooling::new(pace, until, work.min(left.max(work / 8.0)), warmth, &annealer);
            cooling.run(&mut annealer, thread, &mut 0, 1.0);
            let found = Schedule::decode(&window.problem, annealer.record.list);
            let mut restorer = Annealer::in_window(&window, &found, stage);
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
        threads.spent() < until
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
