//! Annealing by soft critical paths, for plans too large to time anew after each move.
//!
//! With sums over paths in place of the longest one, an arc that is nearly critical has a price
//! too, and a move is priced from its neighbours alone. A sweep offers each operation a move, in
//! the order of time. Then the kernel times the whole plan, and the true cost decides what is kept.

mod moves;
mod paths;
mod survey;
mod sweeper;
mod wide;

use crate::solver::cost::Stakes;
use crate::solver::problem::Problem;
use crate::solver::run::{Incumbent, Method, Name, Thread, Threads};
use crate::solver::timing::Schedule;
use sweeper::Sweeper;

/// How a run goes. Softness and temperature fall from the first of each pair to the second.
#[derive(Clone, Copy)]
pub struct Cooling {
    /// In typical operations. Soft paths see further, and hard ones are nearer the truth.
    pub softness: [f64; 2],
    /// In the cost of delaying a typical job by a typical operation. Heat undoes poor choices, and
    /// takes sweeps to get rid of.
    pub temperature: [f64; 2],
    /// In softnesses, how far before its due date a job begins to count. More is steadier, and
    /// spends effort on jobs that are in no danger.
    pub due_blur: f64,
    /// How fast a job's urgency follows its completion. Faster makes jobs swing about their dates.
    pub learning: f64,
    /// A delay is priced as if the jobs behind it had at least this many times their weight, and
    /// this many times its present cost. More is cautious, and is slow to give up on a job.
    pub caution: f64,
    pub caution_if_critical: f64,
    /// Of 256 visits to an operation whose delay costs less than this share of a typical job's, how
    /// many try nothing. That leaves more sweeps for the others, and makes room for them more slowly.
    pub negligible: f64,
    pub passed_over: u8,
    /// The part of the fall that is left out, to keep more of the start.
    pub skipped: f64,
}

struct Parameters {
    /// The [`Cooling`] of a large plan.
    first_softness: f64,
    last_softness: f64,
    first_temperature: f64,
    last_temperature: f64,
    due_blur: f64,
    learning: f64,
    caution: f64,
    caution_if_critical: f64,
    negligible: f64,
    passed_over: u8,
    /// The urgency of a job with time to spare. More keeps idle time down, and room from others.
    least_urgency: f64,
    /// The charge for machine time, in delays of a typical job. It saves setups and slow machines.
    time_price: f64,
    /// Of 256 visits, how many try to rotate up to `reach` operations and not to swap two, how many
    /// also try another machine, and of 256 of those, how many an exchange.
    rotations: u8,
    reach: usize,
    transfers: u8,
    exchanges: u8,
    /// How often the threads all go on from the best of their states.
    rounds: u32,
    /// With fewer sweeps than this, annealing in windows gains more.
    fewest_sweeps: f64,
    /// With fewer than this, a run starts cooler, since it could not rebuild what heat takes apart.
    ample_sweeps: f64,
    /// From 0 to 1, how far the two ways on from an operation lead to the same jobs.
    overlap: f32,
}

const PARAMETERS: Parameters = Parameters {
    first_softness: 0.5,
    last_softness: 0.14,
    first_temperature: 0.08,
    last_temperature: 0.004,
    due_blur: 0.9,
    learning: 0.03,
    least_urgency: 1e-9,
    time_price: 0.06,
    rotations: 35,
    reach: 6,
    transfers: 230,
    exchanges: 128,
    rounds: 12,
    fewest_sweeps: 8.0,
    ample_sweeps: 200.0,
    caution: 2.0,
    caution_if_critical: 3.0,
    overlap: 0.85,
    negligible: 0.002,
    passed_over: 200,
};

/// The part of the cooling that a cool start leaves out.
const COOL_START: f64 = 0.6;
/// About the work of a sweep, for each operation.
const WORK_FOR_EACH: f64 = 0.25;

/// The best of one thread's sweeps from `start` until the share `until` of the budget, which
/// may be worse than the start. What is frozen in `best` stays.
pub fn cool(
    best: &Incumbent,
    stakes: &Stakes,
    start: &Schedule,
    cooling: Cooling,
    until: f64,
    thread: &mut Thread,
) -> Schedule {
    let (mut sweeper, from) =
        (Sweeper::new(best.problem, best, stakes, start, cooling), thread.meter.spent());
    sweeper.record.0.pin_delay = i64::MAX;
    sweeper.run(thread, (from, until), 1.0);
    Schedule::decode(best.problem, sweeper.record.1)
}

pub struct SoftPaths<'a> {
    problem: &'a Problem,
    stakes: &'a Stakes<'a>,
    sweepers: Vec<Sweeper<'a>>,
    /// The shares of the budget between which it cools.
    from: f64,
    until: f64,
    round: u32,
    is_refined: bool,
}

impl<'a> SoftPaths<'a> {
    /// None if the time is too short. If the best schedule `is_refined` by earlier searches, every
    /// other thread starts cool, to keep what those found.
    pub fn new(
        problem: &'a Problem,
        stakes: &'a Stakes,
        threads: &Threads,
        until: f64,
        is_refined: bool,
    ) -> Option<Self> {
        let (from, sweepers) = (threads.spent(), Vec::new());
        let soft = Self { problem, stakes, sweepers, from, until, round: 0, is_refined };
        (soft.sweeps(threads) >= PARAMETERS.fewest_sweeps).then_some(soft)
    }

    fn sweeps(&self, threads: &Threads) -> f64 {
        threads.pace().work_until(self.until) / (WORK_FOR_EACH * self.problem.len() as f64)
    }

    fn begin(&mut self, best: &Incumbent, threads: &mut Threads) {
        let cooling = Cooling {
            softness: [PARAMETERS.first_softness, PARAMETERS.last_softness],
            temperature: [PARAMETERS.first_temperature, PARAMETERS.last_temperature],
            due_blur: PARAMETERS.due_blur,
            caution: PARAMETERS.caution,
            caution_if_critical: PARAMETERS.caution_if_critical,
            negligible: PARAMETERS.negligible,
            passed_over: PARAMETERS.passed_over,
            learning: PARAMETERS.learning,
            skipped: COOL_START
                * (1.0 - (self.sweeps(threads) / PARAMETERS.ample_sweeps).min(1.0).sqrt()),
        };
        let first = Sweeper::new(self.problem, best, self.stakes, &best.schedule, cooling);
        self.sweepers = vec![first; threads.size()];
        for sweeper in self.sweepers.iter_mut().skip(1).step_by(2).filter(|_| self.is_refined) {
            sweeper.cooling.skipped = COOL_START;
        }
        threads.charge(best.upkeep());
    }
}

impl Method for SoftPaths<'_> {
    const NAME: Name = Name::SoftPaths;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        if self.round == 0 {
            self.begin(best, threads);
        }
        let (from, length) = (self.from, (self.until - self.from).max(1e-9));
        let rounds = f64::from(PARAMETERS.rounds);
        self.round =
            (self.round + 1).max(((threads.spent() - from) / length * rounds).ceil() as u32);
        let part = (f64::from(self.round) / rounds).min(1.0);
        threads.round(&mut self.sweepers, |thread, sweeper| {
            sweeper.run(thread, (from, self.until), part);
        });
        let records = self.sweepers.iter().map(|sweeper| &sweeper.record);
        let record = records.reduce(|a, b| if b.0 < a.0 { b } else { a });
        if let Some((_, list)) = record.filter(|record| record.0 < best.cost) {
            best.offer(Schedule::decode(self.problem, list.iter().copied()));
            threads.charge(best.upkeep());
        }
        // Threads at different temperatures cannot be compared until near the end.
        if part < 1.0 && (!self.is_refined || part > 0.8) {
            let usual_cost = |index: &usize| self.sweepers[*index].usual_cost;
            let leader =
                (0..self.sweepers.len()).min_by(|a, b| usual_cost(a).total_cmp(&usual_cost(b)));
            self.sweepers.swap(0, leader.unwrap_or(0));
            if let [leader, others @ ..] = &mut self.sweepers[..] {
                others.iter_mut().for_each(|other| other.clone_from(leader));
            }
        }
        part < 1.0
    }
}
