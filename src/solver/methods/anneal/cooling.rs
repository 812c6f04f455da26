//! How the temperature falls, and annealing of a whole schedule on every thread.

use super::Goal;
use super::annealer::{Annealer, Ranking, SMALL};
use crate::solver::run::{Incumbent, Pace, Thread, Threads};
use crate::solver::timing::Schedule;

/// How often the threads all go on from the best of their states.
const ROUNDS: u32 = 20;
/// With this much work for each operation, a run starts at the objective's full scale.
const AMPLE_WORK: f64 = 500.0;
/// The last temperature, as a share of that scale.
const COLDEST: f64 = 0.03;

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
        let warmth = (work_for_each / AMPLE_WORK).sqrt().clamp(0.1, 1.0);
        let scale = annealer.objective.scale;
        let hottest = scale * if ops < SMALL as f64 { 2.0 } else { warmth };
        Self { from: pace.spent, until, most_work, hottest, coldest: scale * COLDEST }
    }

    /// Anneals until `part` of the fall is done. `work` is what this annealer has had so far.
    pub fn run(&self, annealer: &mut Annealer, thread: &mut Thread, work: &mut u64, part: f64) {
        loop {
            let by_share = (thread.meter.spent() - self.from) / (self.until - self.from).max(1e-9);
            let progress = by_share.max(*work as f64 / self.most_work);
            if progress >= part || thread.meter.is_exhausted() {
                return;
            }
            let temperature = self.hottest * (self.coldest / self.hottest).powf(progress);
            let done = annealer.run(temperature, &mut thread.rng);
            thread.meter.charge(done);
            *work += done;
        }
    }
}

/// Anneals all of the schedule until the share `until` is used or the goal is met.
pub fn anneal_whole(
    best: &Incumbent,
    goal: Goal,
    ranking: Ranking,
    threads: &mut Threads,
    until: f64,
) -> Schedule {
    let first = Annealer::new(best.problem, &best.schedule, best.frozen, goal.stage, ranking);
    let cooling = Cooling::new(threads.pace(), until, f64::INFINITY, &first);
    let mut runs = vec![(first, 0); threads.size()];
    for round in 1..=ROUNDS {
        let part = f64::from(round) / f64::from(ROUNDS);
        threads
            .round(&mut runs, |thread, (annealer, work)| cooling.run(annealer, thread, work, part));
        let annealers = || runs.iter().map(|run| &run.0);
        let holder = annealers().reduce(|a, b| if b.standing() < a.standing() { b } else { a });
        let leader = annealers().min_by(|a, b| a.total.score.total_cmp(&b.total.score));
        let (Some(holder), Some(leader)) = (holder, leader) else { break };
        let mut next = leader.clone();
        next.record = holder.record.clone();
        next.retarget();
        runs.iter_mut().for_each(|run| run.0.clone_from(&next));
        if goal.is_met(&next.record.cost) || threads.spent() >= 1.0 {
            break;
        }
    }
    Schedule::decode(best.problem, runs[0].0.record.list.iter().copied())
}
