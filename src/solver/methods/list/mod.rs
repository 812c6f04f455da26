//! Methods for problems with side constraints. They know only lists of operations with their modes,
//! and leave every rule to the decoder.

mod annealer;
mod chains;
mod dispatcher;
mod insertion;
mod justification;
mod modes;
mod moves;
mod objective;
mod parameters;
mod priorities;
mod rule_tuning;
mod rules;

use crate::solver::problem::{Feature, Features, Mode, OpId, Problem};
use crate::solver::run::{Meter, Threads};
use crate::solver::timing::{Draft, Schedule};
pub use annealer::Annealing;
pub use chains::ChainOrder;
use dispatcher::Dispatcher;
pub use insertion::fit_in;
pub use justification::{Directions, Justification};
pub use objective::Objective;
use parameters::PARAMETERS;
use priorities::Priorities;
pub use rule_tuning::RuleTuning;

pub const SUPPORTS: Features = Features::SIDE.and(Features::of(&[
    Feature::OtherAims,
    Feature::Calendars,
    Feature::Setups,
    Feature::Lags,
    Feature::PinnedStarts,
    Feature::PinnedPlaces,
    Feature::MovePrices,
    Feature::Freeze,
    Feature::Rush,
]));

type List = Vec<(OpId, Mode)>;

/// From 0 to 1, how far the rest of the budget is ample for annealing.
pub fn ampleness(problem: &Problem, threads: &Threads) -> f64 {
    let decodings =
        threads.pace().work_until(1.0) / (work_for_each(problem) * problem.len() as f64);
    (decodings / problem.len() as f64 / PARAMETERS.ample_decodings).min(1.0)
}

/// What a dispatch rule makes of a problem, untuned.
pub fn dispatched(problem: &Problem) -> Schedule {
    let mut draft = Draft::new(problem);
    Dispatcher::new(problem).complete(&mut draft, &Priorities::new(problem));
    draft.finish().in_pinned_places(problem)
}

/// A schedule's list, in which people keep the work that they have. So the effect of a move stays
/// near to it.
fn as_planned(schedule: &Schedule) -> impl Iterator<Item = (OpId, Mode)> {
    schedule.list().map(|(op, mode)| (op, Mode { people: Mode::AS_PLANNED, ..mode }))
}

/// Whether it belongs to a batch or a chain of longest lags that begins before it.
fn is_tied_to_earlier(problem: &Problem, op: OpId, mode: Mode) -> bool {
    mode.joins || problem.followed_closely(op).next().is_some()
}

/// About the work of decoding one operation.
fn work_for_each(problem: &Problem) -> f64 {
    if problem.side().is_some_and(|side| side.needs.len() > 1) { 0.33 } else { 0.1 }
}

fn charge(meter: &mut Meter, problem: &Problem, operations: usize) {
    meter.charge(1 + (operations as f64 * work_for_each(problem)) as u64);
}

/// A method's time, in equal turns. After each, its threads go on from the best of their states.
#[derive(Clone, Copy)]
struct Rounds {
    from: f64,
    until: f64,
    count: u32,
    done: u32,
}

impl Rounds {
    fn new(threads: &Threads, until: f64) -> Self {
        Self { from: threads.spent(), until, count: PARAMETERS.rounds, done: 0 }
    }

    /// The share of the budget at which the next round ends. Rounds that are over already are skipped.
    fn next_end(&mut self, threads: &Threads) -> f64 {
        self.done =
            self.done.max((self.progress(threads.spent()) * f64::from(self.count)) as u32) + 1;
        self.from
            + (self.until - self.from) * f64::from(self.done.min(self.count))
                / f64::from(self.count)
    }

    fn has_more(&self) -> bool {
        self.done < self.count
    }

    fn progress(&self, spent: f64) -> f64 {
        ((spent - self.from) / (self.until - self.from).max(1e-9)).clamp(0.0, 1.0)
    }

    /// It falls geometrically.
    fn temperature(&self, (hottest, coldest): (f64, f64), spent: f64) -> f64 {
        hottest * (coldest / hottest).powf(self.progress(spent))
    }
}
