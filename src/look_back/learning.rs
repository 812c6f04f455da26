//! Finds the operations of products whose real times differ steadily from their routings.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::runs::WholeRun;
use crate::shop::{DAY, Host, Name, OptionSpec, Shop, StepSpec, Zone};
use crate::timeline::{Seconds, Time};

const FEWEST_RUNS: usize = 5;
/// Older runs may have had other tools or people.
const NEWEST_RUNS: usize = 20;
/// A run further than this share from the median is far off.
const SCATTER: f64 = 0.2;
/// So many of the runs must be near the median, and on its side of the routing's time.
const AGREEMENT: f64 = 0.75;
const LEAST_DIFFERENCE: f64 = 0.1;
/// Below this share of its time, a run's start and finish were reported together.
const LEAST_BELIEVED: f64 = 0.05;
/// The time of day that nobody who forgets to report is there to see.
const NIGHT: Seconds = 3 * 3600;

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct LearnedTime {
    pub product: String,
    pub operation: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its place in the operation's `options`.
    pub option: usize,
    /// That option's machine or group.
    pub place: String,
    /// The median of the real work over the routing's.
    pub factor: f64,
    pub routed: WorkTime,
    pub learned: WorkTime,
    /// Those that count, newest first.
    pub runs: Vec<Evidence>,
    /// Those left running overnight, or far from the others.
    pub left_out: usize,
}

/// Seconds, as in an option.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct WorkTime {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_unit: Option<f64>,
}

/// Seconds of work, without the setup.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Evidence {
    pub order: String,
    /// By the product's routing as it is now.
    pub planned: Seconds,
    pub real: Seconds,
}

impl Evidence {
    fn factor(&self) -> f64 {
        self.real as f64 / self.planned as f64
    }
}

/// The largest difference first.
pub fn learned_times(shop: &Shop) -> Vec<LearnedTime> {
    let mut by_option = BTreeMap::<_, (&StepSpec, Vec<WholeRun>)>::new();
    // A lot that was split no longer has the quantity that its runs had.
    for order in shop.orders_since(Time::MIN).filter(|order| order.parts.is_empty()) {
        let routing = order.product.as_ref().and_then(|id| shop.products().get_key_value(id));
        let Some((product, routing)) = routing else { continue };
        for (place, operation) in order.operations.iter().enumerate() {
            let Some(run) = WholeRun::of(shop, order, operation) else { continue };
            let is_same = |step: &&StepSpec| step.id == operation.step.id;
            let step = routing.get(place).filter(is_same).or_else(|| routing.iter().find(is_same));
            if let Some((step, option)) = step.and_then(|step| Some((step, option_of(step, &run)?)))
            {
                by_option
                    .entry((product, &step.id, option))
                    .or_insert((step, Vec::new()))
                    .1
                    .push(run);
            }
        }
    }
    let learned = by_option.into_iter().filter_map(|((product, _, option), (step, runs))| {
        learn(product, step, option, runs, &shop.policy.zone)
    });
    let mut learned: Vec<_> = learned.collect();
    learned.sort_by(|a, b| b.factor.ln().abs().total_cmp(&a.factor.ln().abs()));
    learned
}

/// The product's option that a run went by. The order's own copy of the routing may be older.
fn option_of(step: &StepSpec, run: &WholeRun) -> Option<usize> {
    let fits = |place: &usize| match step.options.get(*place).map(|option| &option.on) {
        Some(Host::Machine(id)) => *id == run.machine.id,
        Some(Host::Group(group)) => run.machine.definition.groups.contains(group),
        None => false,
    };
    let own = run.operation.option_on(run.run.machine).map(usize::from);
    own.filter(fits).or_else(|| (0..step.options.len()).find(fits))
}

fn learn(
    product: &Name,
    step: &StepSpec,
    option: usize,
    mut runs: Vec<WholeRun>,
    zone: &Zone,
) -> Option<LearnedTime> {
    let spec = &step.options[option];
    runs.sort_by_key(|run| Reverse(run.end));
    runs.truncate(NEWEST_RUNS);
    let mut believed: Vec<_> = runs.iter().filter_map(|run| evidence(run, spec, zone)).collect();
    let mut factors: Vec<_> = believed.iter().map(Evidence::factor).collect();
    factors.sort_by(f64::total_cmp);
    let factor =
        (factors.get(factors.len().checked_sub(1)? / 2)? + factors[factors.len() / 2]) / 2.0;
    believed.retain(|run| (run.factor() / factor - 1.0).abs() <= SCATTER);
    let agreeing =
        believed.iter().filter(|run| (run.factor() - 1.0) * (factor - 1.0) > 0.0).count();
    let is_steady = agreeing >= FEWEST_RUNS && agreeing as f64 >= AGREEMENT * factors.len() as f64;
    let routed =
        WorkTime { duration: Some(spec.duration).filter(|&it| it > 0.0), per_unit: spec.per_unit };
    let scaled = |seconds: Option<f64>| seconds.map(|seconds| rounded(seconds * factor));
    (is_steady && (factor - 1.0).abs() >= LEAST_DIFFERENCE).then(|| LearnedTime {
        product: product.to_string(),
        operation: step.id.to_string(),
        name: step.name.as_deref().map(String::from),
        option,
        place: spec.on.id().to_string(),
        factor,
        routed,
        learned: WorkTime { duration: scaled(routed.duration), per_unit: scaled(routed.per_unit) },
        left_out: runs.len() - believed.len(),
        runs: believed,
    })
}

/// None if its finish cannot be believed. A job that should have ended before a night, and was
/// reported after it, was left running.
fn evidence(run: &WholeRun, option: &OptionSpec, zone: &Zone) -> Option<Evidence> {
    let units = run.operation.units(run.order.quantity);
    let work =
        (option.duration + option.per_unit.unwrap_or(0.0) * units) / run.machine.definition.speed;
    let (planned, real) = (work.round() as Seconds, run.real() - run.run.setup);
    let last_night = zone.instant((zone.local(run.end) - NIGHT).div_euclid(DAY) * DAY + NIGHT);
    let was_left = run.worked_until(last_night) >= run.run.setup + planned;
    let is_believed = !was_left && real as f64 >= LEAST_BELIEVED * work;
    is_believed.then(|| Evidence { order: run.order.id.to_string(), planned, real })
}

/// To whole seconds, and a short time to hundredths.
fn rounded(seconds: f64) -> f64 {
    let steps = [(60.0, 1.0), (1.0, 100.0)].into_iter().find(|&(from, _)| seconds >= from);
    steps.map_or(seconds, |(_, steps)| (seconds * steps).round() / steps)
}
