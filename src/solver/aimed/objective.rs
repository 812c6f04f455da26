//! What annealing minimises: one rank of the aim, plus guides that slope its plateaus.

use super::graph::{Graph, NodeId};
use super::timing::Timing;
use crate::solver::window::{Exit, Window};
use crate::solver::{OpId, PerTerm, Problem, Term};
use crate::timeline::{FOREVER, Seconds, Time};

/// What a search works on while all that outranks it is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Pins,
    Rank(usize),
}

/// A cost that rises at `slope` from `from` on.
#[derive(Clone, Copy)]
struct Ramp {
    from: Time,
    slope: f64,
}

impl Ramp {
    const FLAT: Self = Self { from: FOREVER, slope: 0.0 };

    #[inline]
    fn rise(&self, old: Time, new: Time) -> f64 {
        self.slope * (new.max(self.from) - old.max(self.from)) as f64
    }

    #[inline]
    fn slope_at(&self, time: Time) -> f64 {
        if time > self.from { self.slope } else { 0.0 }
    }
}

/// The cost of the end of a job or a machine.
#[derive(Clone, Copy)]
struct Goal {
    ramps: [Ramp; 2],
    /// The price of ending after the first ramp begins.
    fine: f64,
}

/// The change that a move makes to the score, and the part of it that is only a precaution.
#[derive(Clone, Copy, Default)]
pub struct Change {
    pub score: f64,
    pub reserve: f64,
}

#[derive(Clone)]
pub struct Objective {
    pub weights: PerTerm,
    /// The prices of a second of any machine time, and of a move.
    pub time_price: f64,
    pub move_price: f64,
    /// About what a poor choice for one operation costs. Temperatures are multiples of it.
    pub scale: f64,
    /// By job and then by machine.
    goals: Vec<Goal>,
    /// The pinned operations, if their delay is what is minimised.
    pins: Vec<NodeId>,
    /// By operation, what ending it early is worth to orders still to come; else empty.
    worth: Vec<f64>,
    /// The time from now at which half of that worth is gone.
    half_worth: f64,
    /// What a second of machine time is worth to the terms that count time.
    second: f64,
    typical: f64,
    /// Loads above this are steered down.
    load_target: Seconds,
    now: Time,
}

impl Objective {
    pub fn new(problem: &Problem, stage: Stage) -> Self {
        let weights = match stage {
            Stage::Pins => PerTerm::default(),
            Stage::Rank(rank) => problem.aim.ranks[rank],
        };
        let (typical, machines) = (problem.typical_work(), problem.machines.len() as f64);
        let dated = problem.jobs().iter().filter(|job| job.due.is_some());
        let weight = dated.clone().map(|job| job.weight).sum::<f64>() / dated.count().max(1) as f64;
        let power = problem.machines.iter().map(|machine| machine.power_kw).sum::<f64>() / machines;
        let second = weights[Term::WeightedTardiness] * weight
            + weights[Term::LateOrders] * 0.2 / typical
            + weights[Term::FlowTime]
            + weights[Term::Makespan] * 0.6 / machines
            + f64::from(stage == Stage::Pins);
        let per_load = weights[Term::Energy] * power / 3600.0 + weights[Term::Balance] / machines;
        let scale = (second + 0.3 * per_load) * typical
            + 0.6 * weights[Term::SetupTime] * typical_setup(problem);

        let job_goal = |job: &crate::solver::Job| {
            let slope = weights[Term::WeightedTardiness] * job.weight;
            let flow = Ramp { from: job.release, slope: weights[Term::FlowTime] };
            let late = job.due.map_or(Ramp::FLAT, |from| Ramp { from, slope });
            let flow = if 0.0f64 > 0. && problem.headroom > 0. {
                Ramp {
                    from: job.due.unwrap_or(0) - (5.0f64 * typical) as i64,
                    slope: 0.0f64 * slope,
                }
            } else {
                flow
            };
            Goal { ramps: [late, flow], fine: weights[Term::LateOrders] }
        };
        let machine_goal = |_| Goal { ramps: [Ramp::FLAT; 2], fine: 0.0 };
        let goals = problem.jobs().iter().map(job_goal);
        let is_timed = |&op: &OpId| stage == Stage::Pins && problem.operation(op).pinned;
        let half_worth = 30.0f64 * typical;
        let rate = 1.5 * problem.headroom * second * half_worth;
        let worth = problem.ops().filter(|_| rate > 0.0).map(|op| problem.least_work(op));
        Self {
            weights,
            time_price: 0.5 * second + weights[Term::Balance] / machines,
            move_price: weights.dot(&problem.calm.price),
            scale: scale.max(1e-9),
            goals: goals.chain(problem.machines.iter().map(machine_goal)).collect(),
            pins: problem.ops().filter(is_timed).map(|op| op.0).collect(),
            worth: worth.map(|work| rate * work as f64).collect(),
            half_worth,
            second,
            typical,
            load_target: 0,
            now: problem.now,
        }
    }

    /// The makespan and the top load hang on one machine, so most moves leave them as they are.
    /// This charges every machine that comes near the best figures found so far.
    pub fn steer_below(&mut self, best: &PerTerm, jobs: usize) {
        self.load_target = (best[Term::Balance] - 0.05 * self.typical) as Seconds;
        let machines = &mut self.goals[jobs..];
        let slope = 0.6 * self.weights[Term::Makespan] / machines.len() as f64;
        let top = self.now + best[Term::Makespan] as Seconds;
        let near = top - (0.5 * self.typical) as Seconds;
        for goal in machines {
            goal.ramps = [near, top].map(|from| Ramp { from, slope });
        }
    }

    /// Stands in for the schedule after a window: it gains a little from every exit that is
    /// early, and loses much by any that is too late.
    pub fn lead_on_to(&mut self, window: &Window) {
        let pull = (0.5 * self.typical) as Seconds;
        let steep = 10.0f64 * self.scale / self.typical;
        let goal = |exit: Exit, worth: f64| {
            let early = Ramp { from: exit.needed_at - pull, slope: worth * self.second };
            Goal { ramps: [Ramp { from: exit.latest, slope: steep }, early], fine: 0.0 }
        };
        let jobs = window.job_exits.iter().map(|exit| exit.map(|e| goal(e, 1.0f64)));
        let machines = window.machine_exits.iter().map(|exit| exit.map(|e| goal(e.0, 2.0f64)));
        let exits: Vec<Option<Goal>> = jobs.chain(machines).collect();
        for (own, exit) in self.goals.iter_mut().zip(exits) {
            *own = exit.unwrap_or(*own);
        }
    }

    /// What a second's delay of a node's end costs by itself.
    #[inline]
    pub fn pressure(&self, ops: usize, id: NodeId, end: Time) -> f64 {
        let Some(goal) = (id as usize).checked_sub(ops) else {
            let worth = self.worth.get(id as usize);
            return worth.map_or(0.0, |worth| worth / self.distance(end).powi(2));
        };
        self.goals.get(goal).map_or(0.0, |goal| {
            let late = end - goal.ramps[0].from;
            let nearly = if late > 0 { goal.fine / (late as f64 + self.typical) } else { 0.0 };
            goal.ramps[0].slope_at(end) + goal.ramps[1].slope_at(end) + nearly
        })
    }

    pub fn pins(&self) -> &[NodeId] {
        &self.pins
    }

    #[inline]
    fn distance(&self, time: Time) -> f64 {
        (time - self.now) as f64 + self.half_worth
    }

    /// The cost of added setups, machine time and kilowatt seconds.
    #[inline]
    pub fn price(&self, setup_time: Seconds, time: Seconds, energy: f64) -> f64 {
        self.weights[Term::SetupTime] * setup_time as f64
            + self.time_price * time as f64
            + self.weights[Term::Energy] * energy * (1.0 / 3600.0)
    }

    #[inline]
    pub fn of_loads(&self, loads: &[Seconds]) -> f64 {
        if self.weights[Term::Balance] == 0.0 {
            return 0.0;
        }
        let above: Seconds = loads.iter().map(|load| (load - self.load_target).max(0)).sum();
        self.weights[Term::Balance] * above as f64
    }

    /// The change that the retimed nodes make.
    #[inline]
    pub fn of_times(&self, graph: &Graph, timing: &Timing) -> Change {
        let (ops, mut change) = (graph.problem.len(), Change::default());
        let (early, goals) = timing.retimed.split_at(
            timing.retimed.len()
                - timing.retimed.iter().rev().take_while(|&&id| !graph.is_op(id)).count(),
        );
        for &id in goals {
            let (goal, node) = (&self.goals[id as usize - ops], &timing.nodes[id as usize]);
            change.score += goal.ramps.iter().map(|r| r.rise(node.kept_end, node.end)).sum::<f64>();
            if goal.fine > 0.0 {
                let lateness = |end: Time| self.fined_share(end - goal.ramps[0].from);
                change.score += goal.fine * (lateness(node.end) - lateness(node.kept_end));
            }
        }
        if !self.worth.is_empty() {
            for &id in early {
                let node = &timing.nodes[id as usize];
                change.reserve += self.worth[id as usize] * (node.end - node.kept_end) as f64
                    / (self.distance(node.end) * self.distance(node.kept_end));
            }
        }
        change.score += change.reserve;
        if 0.0f64 > 0. {
            for &id in goals {
                if (id as usize) < ops + graph.problem.jobs().len() {
                    let node = &timing.nodes[id as usize];
                    change.reserve +=
                        self.goals[id as usize - ops].ramps[1].rise(node.kept_end, node.end)
                }
            }
        }
        change
    }

    /// An order that is only just late is charged less than one past saving.
    fn fined_share(&self, late: Seconds) -> f64 {
        if late > 0 { 1.0 - 0.5 * self.typical / (self.typical + 0.3 * late as f64) } else { 0.0 }
    }
}

/// The mean of the longest changeovers that a sample of the operations can meet.
fn typical_setup(problem: &Problem) -> f64 {
    let sample = problem.ops().step_by(1 + problem.len() / 100);
    let longest = sample.flat_map(|op| {
        let machines = problem.choices(op).iter().map(|choice| &problem.machines[choice.machine]);
        machines.map(move |machine| machine.setups.longest_into(problem.operation(op).family))
    });
    let (sum, count) = longest.filter(|&setup| setup > 0).fold((0, 0), |(s, c), x| (s + x, c + 1));
    sum as f64 / f64::from(count.max(1))
}
