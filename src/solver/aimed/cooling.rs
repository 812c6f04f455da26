//! How the temperature falls, and annealing of a whole schedule on every thread.

use super::Incumbent;
use super::anneal::{Annealer, Judge};
use super::crew::{Crew, Pace, Worker};
use super::objective::Stage;
use crate::solver::Schedule;

/// How often the threads all go on from the best of their states.
const ROUNDS: u32 = 20;

/// A fall in temperature over a share of the budget or an amount of work, whichever ends first.
#[derive(Clone, Copy)]
pub struct Cooling {
    from: f64,
    until: f64,
    most_work: f64,
    hottest: f64,
    coldest: f64,
}

impl Cooling {
    /// A short run starts cool, since it could not rebuild what heat takes apart.
    pub fn new(pace: Pace, until: f64, most_work: f64, annealer: &Annealer) -> Self {
        let ops = annealer.graph.problem.len() as f64 - f64::from(annealer.graph.frozen);
        // Past this, a small problem has nothing more to give.
        let most_work = most_work.min(200.0 + 40.0 * ops.powf(2.5));
        let work_for_each = pace.work_until(until).min(most_work) / ops;
        let warmth = (work_for_each / 500.0f64).powf(0.5).clamp(0.1, 1.0f64);
        let scale = annealer.objective.scale
            * if annealer
                .graph
                .problem
                .machines
                .iter()
                .any(|m| !m.timeline.is_open_from(annealer.graph.problem.now))
            {
                1.5
            } else {
                1.
            };
        let hottest = scale * 1.0 * if ops < 30.0 { 2.0 } else { warmth };
        Self { from: pace.spent, until, most_work, hottest, coldest: scale * 0.03 }
    }

    /// Anneals until `goal` of the fall is done. `work` is what this annealer has had so far.
    pub fn run(&self, annealer: &mut Annealer, worker: &mut Worker, work: &mut u64, goal: f64) {
        loop {
            let by_share = (worker.meter.spent() - self.from) / (self.until - self.from).max(1e-9);
            let progress = by_share.max(*work as f64 / self.most_work);
            if progress >= goal || worker.meter.is_exhausted() {
                return;
            }
            let temperature = self.hottest * (self.coldest / self.hottest).powf(progress);
            let done = annealer.run(temperature, &mut worker.rng);
            worker.meter.charge(done);
            *work += done;
        }
    }

    pub fn cooled(self, f: f64) -> Self {
        Self { hottest: self.hottest * f, coldest: self.coldest * f, ..self }
    }
}

/// Anneals all of the schedule until the share `until` is used or `is_done` holds of a record.
pub fn anneal_whole(
    best: &Incumbent,
    stage: Stage,
    judge: Judge,
    crew: &mut Crew,
    until: f64,
    is_done: impl Fn(&crate::solver::Cost) -> bool,
) -> Schedule {
    let first = Annealer::new(best.problem, &best.schedule, best.frozen, stage, judge);
    let cooling = Cooling::new(crew.pace(), until, f64::INFINITY, &first);
    let mut runs = vec![(first, 0); crew.size()];
    for round in 1..=ROUNDS {
        let goal = f64::from(round) / f64::from(ROUNDS);
        crew.round(&mut runs, |worker, (annealer, work)| cooling.run(annealer, worker, work, goal));
        let annealers = || runs.iter().map(|run| &run.0);
        let holder = annealers().reduce(|a, b| if b.standing() < a.standing() { b } else { a });
        let leader = annealers().min_by(|a, b| a.total.score.total_cmp(&b.total.score));
        let (Some(holder), Some(leader)) = (holder, leader) else { break };
        let mut next = leader.clone();
        next.record = holder.record.clone();
        next.retarget();
        runs.iter_mut().for_each(|run| run.0.clone_from(&next));
        if is_done(&next.record.cost) || crew.spent() >= 1.0 {
            break;
        }
    }
    Schedule::decode(best.problem, runs[0].0.record.list.iter().copied())
}
