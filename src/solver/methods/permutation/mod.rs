//! Searches over the order of whole jobs, for shops whose routes are alike.
//!
//! Every machine serves the jobs in one order. A step takes a job out, tries it at sixteen places
//! at once, and draws one of them by heat bath. The kernel times what is offered.

mod lanes;

use fastrand::Rng;

use crate::solver::cost::Stakes;
use crate::solver::problem::{JobId, OpId, Problem};
use crate::solver::run::{Incumbent, Method, Name, Threads, widest};
use crate::solver::timing::{Draft, Schedule};
use lanes::{Decoder, LANES, Routes};

struct Parameters {
    /// In the cost of delaying a typical job by a typical operation. Heat undoes poor choices, and
    /// takes steps to get rid of.
    first_temperature: f64,
    last_temperature: f64,
    /// The places tried are up to this many apart. Far ones seldom win, and take longer to try.
    widest_stride: usize,
    /// How often the threads all go on from the best of their orders.
    rounds: u32,
    /// The share of the arcs between machines that must lead the same way for it to be tried.
    alike: f64,
    /// It goes on after its first round if its schedule costs no more than this many times the best.
    tolerance: f64,
    /// It does not begin if the best schedule's own order of the jobs costs this many times more.
    hopeless: f64,
}

const PARAMETERS: Parameters = Parameters {
    first_temperature: 4.0,
    last_temperature: 0.4,
    widest_stride: 18,
    rounds: 16,
    alike: 0.95,
    tolerance: 1.1,
    hopeless: 4.0,
};

/// One thread's order of the jobs.
#[derive(Clone)]
struct Climber {
    decoder: Decoder,
    /// The place of the job that is taken out next.
    place: usize,
    estimate: f32,
    record: (f32, Vec<JobId>),
}

pub struct Permutation<'a> {
    stakes: &'a Stakes<'a>,
    head: Draft<'a>,
    routes: Routes,
    climbers: Vec<Climber>,
    /// The shares of the budget between which it cools.
    from: f64,
    until: f64,
    round: u32,
}

impl<'a> Permutation<'a> {
    /// None if the routes differ, or the time is too short to move each job once.
    pub fn new(
        best: &Incumbent<'a>,
        stakes: &'a Stakes,
        threads: &Threads,
        until: f64,
    ) -> Option<Self> {
        let problem = best.problem;
        let pass = (problem.jobs().len() * problem.len() / lanes::STEPS_IN_A_UNIT) as f64;
        if threads.pace().work_until(until) < pass || !routes_are_alike(problem, &best.schedule) {
            return None;
        }
        let head = best.settled_head();
        let is_open = |&job: &JobId| problem.range_of(job).any(|op| !head.is_placed(OpId(op)));
        let mut jobs: Vec<JobId> =
            (0..problem.jobs().len() as u32).map(JobId).filter(is_open).collect();
        let completions = best.schedule.completions(problem);
        jobs.sort_by_key(|&job| completions[job]);
        let routes = Routes::new(problem, stakes, &head);
        let (record, is_worth_it) = ((f32::INFINITY, jobs.clone()), jobs.len() > 1);
        let climber = Climber {
            decoder: Decoder::new(&routes, jobs),
            place: 0,
            estimate: f32::INFINITY,
            record,
        };
        let (climbers, from) = (vec![climber; threads.size()], threads.spent());
        is_worth_it.then_some(Self { stakes, head, routes, climbers, from, until, round: 0 })
    }

    fn schedule(&self, problem: &Problem, jobs: &[JobId]) -> Schedule {
        let mut draft = self.head.clone();
        for op in jobs.iter().flat_map(|&job| problem.range_of(job)).map(OpId) {
            if !draft.is_placed(op) {
                draft.append(op, draft.soonest(op).mode());
            }
        }
        Schedule::decode(problem, draft.finish().list())
    }
}

/// Whether the machines can be put in a line that nearly all routes follow.
fn routes_are_alike(problem: &Problem, schedule: &Schedule) -> bool {
    let mut steps = vec![(0.0, 0.0); problem.machines.len()];
    for (op, slot) in problem.ops().zip(schedule.slots()) {
        let to_come = problem.range_of(problem.job_of(op)).end - op.0;
        steps[slot.machine] =
            (steps[slot.machine].0 + f64::from(to_come), steps[slot.machine].1 + 1.0);
    }
    let to_come = |op: OpId| {
        let (sum, count) = steps[schedule.slots()[op].machine];
        sum / count
    };
    let arcs =
        || problem.ops().flat_map(|op| problem.predecessors(op).iter().map(move |&b| (b, op)));
    let forward = arcs().filter(|&(before, op)| to_come(before) > to_come(op)).count();
    forward as f64 > PARAMETERS.alike * arcs().count() as f64
}

impl Climber {
    /// Moves one job, and gives the work done.
    #[inline(always)]
    fn step(&mut self, routes: &Routes, temperature: f32, rng: &mut Rng) -> u64 {
        let last = self.decoder.jobs.len() - 1;
        self.place = (self.place + rng.usize(1..=2)) % (last + 1);
        let stride = rng
            .usize(1..=PARAMETERS.widest_stride)
            .min(rng.usize(1..=PARAMETERS.widest_stride))
            .min(last.div_ceil(LANES - 1));
        let behind = (last - self.place) / stride;
        let own = rng
            .usize(4..LANES - 4)
            .max((LANES - 1).saturating_sub(behind))
            .min(self.place / stride);
        let places =
            std::array::from_fn(|lane| (self.place + lane * stride - own * stride).min(last));
        let (costs, work) = self.decoder.try_places(routes, self.place, &places);
        let shaken = costs.map(|cost| cost + temperature * (-rng.f32().max(1e-9).ln()).ln());
        let lane = (0..LANES).min_by(|&a, &b| shaken[a].total_cmp(&shaken[b])).unwrap_or(own);
        self.decoder.move_job(self.place, places[lane]);
        self.estimate = costs[lane];
        if self.estimate < self.record.0 {
            self.record.0 = self.estimate;
            self.record.1.clone_from(&self.decoder.jobs);
        }
        work
    }
}

impl Method for Permutation<'_> {
    const NAME: Name = Name::Permutation;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        let (stage, known) = (self.stakes.stage, best.cost.of(self.stakes.stage));
        let first_cost =
            || self.schedule(best.problem, &self.climbers[0].record.1).cost(best.problem);
        if self.round == 0 && first_cost().of(stage) > PARAMETERS.hopeless * known {
            return false;
        }
        self.round += 1;
        let part = f64::from(self.round) / f64::from(PARAMETERS.rounds);
        let (from, length) = (self.from, (self.until - self.from).max(1e-9));
        let hottest = PARAMETERS.first_temperature * self.stakes.second * self.stakes.typical;
        let fall = PARAMETERS.last_temperature / PARAMETERS.first_temperature;
        threads.round(&mut self.climbers, |thread, climber| {
            let mut progress = (thread.meter.spent() - from) / length;
            while progress < part && !thread.meter.is_exhausted() {
                let temperature = (hottest * fall.powf(progress)) as f32;
                let work = widest(
                    #[inline(always)]
                    || climber.step(&self.routes, temperature, &mut thread.rng),
                );
                thread.meter.charge(work);
                progress = (thread.meter.spent() - from) / length;
            }
        });
        self.climbers.sort_by(|a, b| a.record.0.total_cmp(&b.record.0));
        let record = self.climbers[0].record.clone();
        let schedule = self.schedule(best.problem, &record.1);
        let own = schedule.cost(best.problem).of(stage);
        best.offer(schedule);
        threads.charge(best.upkeep());
        self.climbers.sort_by(|a, b| a.estimate.total_cmp(&b.estimate));
        self.climbers = vec![Climber { record, ..self.climbers[0].clone() }; self.climbers.len()];
        part < 1.0 && own <= PARAMETERS.tolerance * known
    }
}
