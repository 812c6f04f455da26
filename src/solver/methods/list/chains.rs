//! Orders jobs whose operations must all follow each other closely, for the makespan.
//!
//! How soon such a job can start after another hardly depends on the rest. So the decoder times
//! each pair once, and what remains is a travelling salesman's tour, whose moves cost next to nothing.

use fastrand::Rng;

use super::objective::Objective;
use crate::solver::problem::{JobId, OpId, Problem};
use crate::solver::run::{Incumbent, Method, Name, Thread, Threads};
use crate::solver::timing::Draft;
use crate::timeline::{Seconds, Time};

/// Timing the pairs may take this share of the method's time.
const FOR_PAIRS: f64 = 0.6;
/// The first and the last temperature, as shares of a typical operation.
const TEMPERATURES: (f64, f64) = (0.3, 0.02);
const MOVES_IN_A_UNIT: u64 = 40;

pub struct ChainOrder<'a> {
    problem: &'a Problem,
    jobs: Vec<JobId>,
    until: f64,
}

impl<'a> ChainOrder<'a> {
    pub fn new(objective: Objective<'a>, threads: &Threads, until: f64) -> Option<Self> {
        let problem = objective.problem;
        let jobs = (0..problem.jobs().len() as u32)
            .map(JobId)
            .filter(|&job| !problem.range_of(job).is_empty());
        let is_chained = |op: OpId| match problem.range_of(problem.job_of(op)).start == op.0 {
            true => problem.predecessors(op).is_empty() && !problem.successors(op).is_empty(),
            false => problem.followed_closely(op).count() == problem.predecessors(op).len().max(1),
        };
        let work = 0.3 * (jobs.clone().count() * problem.len()) as f64;
        let fits = objective.is_for_makespan()
            && problem.stability.frozen.is_empty()
            && problem.ops().all(is_chained);
        let is_affordable = work < FOR_PAIRS * threads.pace().work_until(until) || work < 20_000.0;
        Some(Self { problem, jobs: jobs.collect(), until })
            .filter(|it| fits && is_affordable && it.jobs.len() > 3)
    }

    /// Gives when the job ends.
    fn append(&self, draft: &mut Draft, job: JobId) -> Time {
        let ops = self.problem.range_of(job).map(OpId);
        ops.clone().for_each(|op| {
            _ = draft.append(
                op,
                if let [only] = self.problem.modes(op) { *only } else { draft.soonest(op).mode() },
            )
        });
        ops.map(|op| draft.slots()[op].end).max().unwrap_or(0)
    }

    /// By pair, how much later the second ends than the first. The last job stands for none.
    fn distances(&self) -> Vec<Vec<Seconds>> {
        let empty = Draft::new(self.problem);
        let (mut first, mut both) = (empty.clone(), empty.clone());
        let row = |before: Option<&JobId>| {
            first.copy_from(&empty);
            let end = before.map_or(self.problem.now, |&job| self.append(&mut first, job));
            let later = |job: &JobId| {
                both.copy_from(&first);
                if Some(job) == before { 0 } else { self.append(&mut both, *job) - end }
            };
            self.jobs.iter().map(later).chain([0]).collect()
        };
        self.jobs.iter().map(Some).chain([None]).map(row).collect()
    }

    /// Anneals by exchanging two neighbouring stretches of the tour, which begins and ends with no job.
    fn tour(&self, distances: &[Vec<Seconds>], thread: &mut Thread) -> Vec<usize> {
        let (count, from, typical) =
            (self.jobs.len(), thread.meter.spent(), self.problem.typical_work());
        let mut tour: Vec<usize> = [count].into_iter().chain(0..=count).collect();
        let (mut best, mut length, mut least) = (tour.clone(), 0, 0);
        let (first_work, most_work) = (thread.meter.work(), 40.0 * (count * count) as f64);
        loop {
            let by_time = (thread.meter.spent() - from) / (self.until - from).max(1e-9);
            let progress = by_time.max((thread.meter.work() - first_work) as f64 / most_work);
            if progress >= 1.0 {
                return best;
            }
            let temperature =
                typical * TEMPERATURES.0 * (TEMPERATURES.1 / TEMPERATURES.0).powf(progress);
            for _ in 0..10 * MOVES_IN_A_UNIT {
                let [a, b, c] = cuts(count, &mut thread.rng);
                let arc = |from: usize, to: usize| distances[tour[from - 1]][tour[to]];
                let change = arc(a, b) + arc(c, a) + arc(b, c) - arc(a, a) - arc(b, b) - arc(c, c);
                if (change as f64) < 8.0 * temperature
                    && change as f64 <= -temperature * thread.rng.f64().ln()
                {
                    tour[a..c].rotate_left(b - a);
                    length += change;
                    if length < least {
                        least = length;
                        best.clone_from(&tour);
                    }
                }
            }
            thread.meter.charge(10);
        }
    }
}

/// Three rising places in a tour of `count` jobs. One of the two stretches between them is mostly short.
fn cuts(count: usize, rng: &mut Rng) -> [usize; 3] {
    loop {
        let (a, b) = (rng.usize(1..=count + 1), rng.usize(1..=count + 1));
        let near = if rng.bool() { a + 1 + rng.usize(..3) } else { rng.usize(1..=count + 1) };
        let mut cuts = [a, b, near];
        cuts.sort_unstable();
        if cuts[0] < cuts[1] && cuts[1] < cuts[2] && cuts[2] <= count + 1 {
            return cuts;
        }
    }
}

impl Method for ChainOrder<'_> {
    const NAME: Name = Name::Permutation;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        let (distances, mut tours) = (self.distances(), vec![Vec::new(); threads.size()]);
        threads.charge((0.3 * (self.jobs.len() * self.problem.len()) as f64) as u64);
        threads.round(&mut tours, |thread, tour| *tour = self.tour(&distances, thread));
        for tour in tours.iter().filter(|tour| !tour.is_empty()) {
            let mut draft = Draft::new(self.problem);
            tour[1..tour.len() - 1]
                .iter()
                .for_each(|&job| _ = self.append(&mut draft, self.jobs[job]));
            best.offer(draft.finish());
        }
        false
    }
}
