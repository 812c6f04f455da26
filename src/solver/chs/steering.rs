//! How the aim enters `H4`, and what one pass teaches the next.

use fastrand::Rng;

use crate::solver::bounds::Relaxation;
use crate::solver::model::Objective;
use crate::solver::{OpId, PerTerm, Problem, Schedule, Slot, Term};
use crate::timeline::{FOREVER, Seconds, Time};

/// Each rank of the aim steers this much less than the one before it.
const RANK_DECAY: f64 = 0.03;
/// A pinned start outranks every aim.
const PIN_WEIGHT: f32 = 1e3;

/// What never changes between passes.
pub struct Facts {
    /// By operation: the least time after its end, and the latest end that meets the pins after it.
    pub tails: Vec<Seconds>,
    pub pin_deadlines: Vec<Time>,
    /// By operation, its least work and its tail as a logarithmic share of the longest.
    log_path: Vec<f32>,
    /// The mean of the operations' least work.
    pub typical: f32,
    pub bound: Seconds,
    /// The weight of each term that is at stake; the first rank's add up to about 1.
    pub focus: PerTerm,
    prices: Vec<f32>,
    heaviest_job: f32,
}

impl Facts {
    pub fn new(problem: &Problem, relaxation: &Relaxation) -> Self {
        let tails = relaxation.tails.clone();
        let paths: Vec<f32> =
            problem.ops().map(|op| (problem.least_work(op) + tails[op]) as f32 + 1.0).collect();
        let longest = paths.iter().copied().fold(1.0, f32::max);
        let work: Seconds = problem.ops().map(|op| problem.least_work(op)).sum();
        let typical = (work as f32 / problem.len().max(1) as f32).max(1.0);
        Self {
            tails,
            pin_deadlines: pin_deadlines(problem),
            log_path: paths.iter().map(|path| (path / longest).ln()).collect(),
            typical,
            bound: relaxation.bound,
            focus: focus(problem, typical.into()),
            prices: relaxation.prices.iter().map(|&price| price as f32).collect(),
            heaviest_job: problem.jobs().iter().map(|job| job.weight).fold(1e-9, f64::max) as f32,
        }
    }

    pub fn makespan_leads(&self) -> bool {
        self.focus[Term::Makespan] > 0.5
    }
}

fn pin_deadlines(problem: &Problem) -> Vec<Time> {
    let mut deadlines = vec![FOREVER; problem.len()];
    for op in problem.ops().rev() {
        let (operation, work) = (problem.operation(op), problem.least_work(op));
        if operation.pinned {
            deadlines[op] = deadlines[op].min(operation.release + work);
        }
        if deadlines[op] < FOREVER {
            for &before in problem.predecessors(op) {
                deadlines[before] = deadlines[before].min(deadlines[op] - work - operation.lag);
            }
        }
    }
    deadlines
}

/// Flattens the aim's ranks into weights for a second of each term.
fn focus(problem: &Problem, typical: f64) -> PerTerm {
    let is_dated = problem.jobs().iter().any(|job| job.due.is_some());
    let has_setups = problem.machines.iter().any(|machine| !machine.setups.is_empty());
    let most_power = problem.machines.iter().map(|machine| machine.power_kw).fold(0.0, f64::max);
    let per_second = |term| match term {
        Term::WeightedTardiness => f64::from(is_dated),
        Term::LateOrders => f64::from(is_dated) / (4.0 * typical),
        Term::SetupTime => f64::from(has_setups),
        Term::Energy => most_power / 3600.0,
        Term::Makespan | Term::FlowTime | Term::Balance => 1.0,
    };
    let (mut focus, mut share) = (PerTerm::default(), 1.0);
    for rank in &problem.aim.ranks {
        let total: f64 = Term::ALL.iter().map(|&term| rank[term] * per_second(term)).sum();
        if total > 0.0 {
            for term in Term::ALL {
                focus[term] += share * rank[term] * per_second(term) / total;
            }
            share *= RANK_DECAY;
        }
    }
    focus
}

/// The weights and prices of one pass.
#[derive(Clone, Debug)]
pub struct Steering {
    /// By job, the logarithm of a factor on its operations' weights.
    boosts: Vec<f32>,
    /// By machine, the charge for a second of its time, and the part of it that is for energy.
    prices: Vec<f32>,
    energy_prices: Vec<f32>,
    setup_price: f32,
    /// How much machine time counts against delay.
    thrift: f32,
    /// How steeply weight rises with the tail.
    steepness: f32,
    /// The slack, in typical durations, over which a job's urgency falls by a factor of e.
    foresight: f32,
    /// How many times its least duration the rest of a job is expected to take.
    stretch: f32,
    /// How far, in typical durations, priority can put an operation ahead in the choice of samples.
    pub lead: f32,
    /// How much short work counts towards priority.
    pub brevity: f32,
    /// How far each operation's own boost strays from its job's, and the seed of that.
    jitter: f32,
    salt: u32,
}

impl Steering {
    pub fn new(problem: &Problem, facts: &Facts) -> Self {
        let most_power = problem.machines.iter().map(|m| m.power_kw).fold(1e-9, f64::max);
        let energy = 8.0 * facts.focus[Term::Energy] / most_power;
        let by_makespan = facts.makespan_leads();
        Self {
            boosts: vec![0.0; problem.jobs().len()],
            prices: facts.prices.iter().map(|price| price.min(3.0) * 0.7 + 0.3).collect(),
            energy_prices: problem.machines.iter().map(|m| (energy * m.power_kw) as f32).collect(),
            setup_price: 8.0 * facts.focus[Term::SetupTime] as f32,
            thrift: 2.0 + 8.0 * facts.focus[Term::Balance] as f32,
            steepness: 2.0,
            jitter: 0.0,
            salt: 0,
            foresight: 3.0,
            stretch: 1.6,
            lead: 1.5,
            brevity: if by_makespan { 0.05 } else { 0.7 },
        }
    }

    /// What a second's delay of `op` costs, if it could end at `end`.
    pub fn weight(&self, problem: &Problem, facts: &Facts, op: OpId, end: Time) -> f32 {
        let job_id = problem.job_of(op);
        let (job, focus) = (&problem.jobs()[job_id], |term| facts.focus[term] as f32);
        let jitter =
            (op.0 ^ self.salt).wrapping_mul(0x9E37_79B1).rotate_left(15).wrapping_mul(0x85EB_CA6B)
                as i32;
        let boost = self.boosts[job_id] + self.jitter * jitter as f32 / i32::MAX as f32;
        let mut weight =
            focus(Term::Makespan) * (self.steepness * facts.log_path[op] + boost).exp();
        let urgency = |slack: f32| (-slack.max(0.0) / (self.foresight * facts.typical)).exp();
        let mut others = focus(Term::FlowTime) + 1e-6;
        if let Some(due) = job.due {
            let slack = (due - end) as f32 - self.stretch * facts.tails[op] as f32;
            let is_lost = end + facts.tails[op] > due;
            let stake = focus(Term::WeightedTardiness) * job.weight as f32 / facts.heaviest_job
                + if is_lost { 0.0 } else { focus(Term::LateOrders) };
            others += stake * urgency(slack);
        }
        if others > 1e-6 {
            others *= boost.exp();
        }
        weight += others;
        match facts.pin_deadlines[op] {
            FOREVER => weight,
            deadline => weight + PIN_WEIGHT * urgency(4.0 * (deadline - end) as f32),
        }
    }

    /// The charges for machine time, where operations have this mean weight.
    pub fn charges(&self, mean_weight: f32) -> Charges<'_> {
        Charges { steering: self, mean_weight }
    }

    /// Raises the weight of jobs that ended late and the price of machines that were full.
    pub fn learn(&mut self, problem: &Problem, facts: &Facts, schedule: &Schedule, rng: &mut Rng) {
        let completions = schedule.completions(problem);
        let last = completions.iter().copied().max().unwrap_or(problem.now);
        let rate = 0.5 * rng.f32();
        let noise = 0.5 * rng.f32();
        let is_late =
            |(job, &end): (&crate::solver::Job, &Time)| job.due.is_some_and(|due| end > due);
        let by_due =
            !facts.makespan_leads() && problem.jobs().iter().zip(&completions).any(is_late);
        for ((boost, job), end) in self.boosts.iter_mut().zip(problem.jobs()).zip(&completions) {
            let pressure = match by_due {
                true => 0.3 * f32::from(is_late((job, end))),
                false => (-(last - end) as f32 / facts.typical).exp(),
            };
            *boost = 0.97 * *boost + rate * pressure + noise * (rng.f32() - rng.f32());
        }
        let mean = self.boosts.iter().sum::<f32>() / self.boosts.len() as f32;
        self.boosts.iter_mut().for_each(|boost| *boost = (*boost - mean).clamp(-8.0, 8.0));

        let loads = schedule.loads(problem);
        let fullest = loads.iter().copied().fold(1, Seconds::max) as f32;
        let rate = 0.3 * rng.f32();
        let noise = 0.1 * rng.f32();
        for (price, load) in self.prices.iter_mut().zip(loads) {
            *price *= (rate * load as f32 / fullest + noise * (rng.f32() - rng.f32())).exp();
        }
        let mean = self.prices.iter().sum::<f32>() / self.prices.len() as f32;
        self.prices.iter_mut().for_each(|price| *price = (*price / mean).max(0.02));
    }

    /// Changes one of the settings a little.
    pub fn vary(&mut self, rng: &mut Rng) {
        (self.jitter, self.salt) = (1.0 * rng.f32(), rng.u32(..));
        let settings = [
            (&mut self.thrift, 0.1, 50.0),
            (&mut self.steepness, 0.2, 12.0),
            (&mut self.foresight, 0.5, 30.0),
            (&mut self.stretch, 1.0, 5.0),
            (&mut self.lead, 0.2, 8.0),
            (&mut self.brevity, 0.02, 1.0),
        ];
        for (setting, least, most) in settings {
            if rng.u8(..3) == 0 {
                *setting = (*setting * (0.8 * (rng.f32() - rng.f32())).exp()).clamp(least, most);
            }
        }
    }
}

pub struct Charges<'a> {
    steering: &'a Steering,
    mean_weight: f32,
}

impl Objective for Charges<'_> {
    #[inline]
    fn charge(&self, slot: &Slot) -> f32 {
        let Steering { prices, energy_prices, setup_price, thrift, .. } = self.steering;
        let price = thrift * prices[slot.machine] + energy_prices[slot.machine];
        self.mean_weight
            * (price * (slot.setup + slot.work) as f32 + setup_price * slot.setup as f32)
    }
}
