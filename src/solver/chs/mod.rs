//! Iterative CHS: a schedule is built from the solved models of small samples, in many passes.

mod anneal;
mod decompose;
mod discrete;
mod facts;
mod front;
mod pass;
mod recipe;
mod specimen;
mod state;
mod steering;
mod tabu;
#[cfg(test)]
mod tests;
pub mod whole;
mod workflow;

use fastrand::Rng;

use super::{Cost, Draft, Meter, OpId, Problem, Schedule, Slot};
pub use facts::Facts;
use pass::Pass;
pub use recipe::{Recipe, SampleOrder, Sampler};
pub use specimen::Specimen;
use steering::Steering;

/// The share of passes that start from nothing.
const AFRESH: f32 = 0.3;
/// After this many passes without improvement, the next fresh one becomes the guide however it ends.
const PASSES_IN_VAIN: usize = 300;

/// One thread's passes.
pub struct Chs<'a> {
    problem: &'a Problem,
    facts: &'a Facts,
    pass: Pass<'a>,
    /// The steering that the next pass learns from, and the schedule that it gave.
    steering: Steering,
    guide: Option<(Cost, Schedule)>,
    passes_in_vain: usize,
    /// Whether nothing but a hasty list is known, so that half a pass is worth ending.
    is_only_hope: bool,
    best: (Cost, Schedule),
    /// What calm forbids to move, in order.
    frozen: Vec<(OpId, super::Choice)>,
}

impl<'a> Chs<'a> {
    pub fn new(
        problem: &'a Problem,
        facts: &'a Facts,
        start: Option<&Schedule>,
        rng: &mut Rng,
    ) -> Self {
        let first = start.cloned().unwrap_or_else(|| complete(problem, facts, Draft::new(problem)));
        let mut is_frozen = vec![false; problem.len()];
        problem.calm.frozen.iter().for_each(|&op| is_frozen[op] = start.is_some());
        let frozen = first.order().iter().filter(|&&op| is_frozen[op]);
        Self {
            problem,
            facts,
            pass: Pass::new(problem, facts, rng),
            steering: Steering::new(problem, facts),
            guide: None,
            passes_in_vain: 0,
            is_only_hope: start.is_none(),
            frozen: frozen.map(|&op| (op, first.slots()[op].choice())).collect(),
            best: (first.cost(problem), first.sorted()),
        }
    }

    pub fn best(&self) -> &Schedule {
        &self.best.1
    }

    pub fn into_best(self) -> Schedule {
        self.best.1
    }

    /// Runs a pass, which may keep the beginning of a good schedule. Gives whether it found a new best.
    pub fn improve(&mut self, meter: &mut Meter, rng: &mut Rng) -> bool {
        let afresh = self.guide.is_none() || rng.f32() < AFRESH;
        let kept = if afresh { 0 } else { rng.usize(..=self.problem.len()) };
        let before = self.best.0;
        self.run(kept, meter, rng);
        self.best.0 < before
    }

    /// Runs a pass from the beginning and gives its schedule, whether good or not, unless the
    /// budget ends too soon.
    pub fn fresh(&mut self, meter: &mut Meter, rng: &mut Rng) -> Option<Schedule> {
        self.run(0, meter, rng)
    }

    /// Solves the operations at `places` in a sorted schedule's order again. Those before keep their
    /// slots, and those after their machines and order.
    pub fn window(
        &mut self,
        schedule: &Schedule,
        places: std::ops::Range<usize>,
        meter: &mut Meter,
        rng: &mut Rng,
    ) -> Schedule {
        let mut draft = Draft::new(self.problem);
        replay(&mut draft, schedule, places.start);
        let mut steering = self.steering.clone();
        steering.vary(rng);
        self.pass.run(&mut draft, places.end, &steering, meter, rng);
        replay(&mut draft, schedule, self.problem.len());
        draft.finish()
    }

    fn run(&mut self, kept: usize, meter: &mut Meter, rng: &mut Rng) -> Option<Schedule> {
        let (problem, facts) = (self.problem, self.facts);
        let mut steering = self.steering.clone();
        let mut draft = Draft::new(problem);
        for &(op, choice) in &self.frozen {
            draft.append(op, choice);
        }
        if let Some((_, guide)) = &self.guide {
            steering.learn(problem, facts, guide, rng);
            steering.vary(rng);
            // While the plan in force is better than any pass, its beginning is worth keeping too.
            let model = if rng.u8(..4) == 0 { &self.best.1 } else { guide };
            replay(&mut draft, model, kept);
        }
        self.pass.run(&mut draft, problem.len(), &steering, meter, rng);
        let unbooked = problem.len() - draft.order().len();
        if unbooked > if self.is_only_hope { problem.len() / 2 } else { 0 } {
            return None;
        }
        self.is_only_hope = false;
        let schedule = complete(problem, facts, draft).sorted();
        let cost = schedule.cost(problem);
        meter.charge(1 + problem.len() as u64 / 15);

        if cost < self.best.0 {
            self.best = (cost, schedule.clone());
        }
        let guide_cost = self.guide.as_ref().map(|guide| guide.0);
        self.passes_in_vain += 1;
        if guide_cost.is_none_or(|guide| cost < guide)
            || self.passes_in_vain > PASSES_IN_VAIN && kept == 0
        {
            self.passes_in_vain = 0;
        }
        if self.passes_in_vain == 0 || guide_cost == Some(cost) {
            self.guide = Some((cost, schedule.clone()));
            // A steering has proved itself only if it made nearly all of the schedule.
            if kept <= problem.len() / 10 {
                self.steering = steering;
            }
        }
        Some(schedule)
    }
}

/// Appends whatever is not booked, longest path first, each where it costs least. That takes next
/// to no time, so there is a schedule before the first pass, and when the budget ends during it.
fn complete(problem: &Problem, facts: &Facts, mut draft: Draft) -> Schedule {
    let rest = problem.ops().filter(|&op| !draft.is_placed(op));
    let mut rest: Vec<_> = rest.map(|op| (-facts.tails[op] - problem.least_work(op), op)).collect();
    rest.sort_unstable();
    // The more jobs there are to a machine, the more its time counts against theirs.
    let thrift =
        (problem.jobs().len() as f32 / problem.machines.len().max(1) as f32 * 0.4).min(50.0);
    for (_, op) in rest {
        let slots = problem.choices(op).iter().map(|&choice| draft.probe(op, choice));
        let cost = |slot: &Slot| slot.end + (thrift * (slot.setup + slot.work) as f32) as i64;
        draft.append(op, slots.min_by_key(cost).unwrap_or_default().choice());
    }
    draft.finish()
}

/// Books those of a schedule's first `count` operations that are not booked yet, as it has them.
fn replay(draft: &mut Draft, schedule: &Schedule, count: usize) {
    for &op in &schedule.order()[..count] {
        if !draft.is_placed(op) {
            draft.append(op, schedule.slots()[op].choice());
        }
    }
}
