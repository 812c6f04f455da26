//! The `[planning]` section.

use std::time::Duration;

use crate::plan::Preferences;
use crate::shop::{DAY, Policy};
use crate::solver::whole::Kind;
use crate::solver::{Aim, PerTerm, SampleOrder, Solver, Term};
use crate::timeline::Seconds;
use crate::wire::duration;
use crate::wire::fields::{Fields, Read, Value};
use crate::words::{quote, suggest};

/// Named as in a plan's `kpis`.
const TERMS: [(&str, Term); Term::COUNT] = [
    ("weighted_tardiness", Term::WeightedTardiness),
    ("late_orders", Term::LateOrders),
    ("makespan", Term::Makespan),
    ("flow_time", Term::FlowTime),
    ("setup_time", Term::SetupTime),
    ("energy", Term::Energy),
    ("balance", Term::Balance),
];

#[derive(Clone, Debug)]
pub struct Planning {
    /// Always local, so a what-if or a simulation that uses it spends nothing.
    pub solver: Solver,
    /// The model that Leap is asked to solve as well.
    pub remote: Option<Kind>,
    pub time_limit: Duration,
    pub threads: usize,
    /// How long to search on after a plan has settled, and on how many threads.
    pub idle_time: Duration,
    pub idle_threads: usize,
    pub short_stop: Seconds,
    pub close_skipped: bool,
    pub preferences: Preferences,
}

impl Planning {
    /// Each solver's name, with what runs here and what on Leap.
    pub fn solvers() -> Vec<(&'static str, (Solver, Option<Kind>))> {
        let remote = ["leap-bqm", "leap-dqm", "leap-cqm"].into_iter().zip(Kind::ALL);
        let local = Solver::NAMES.into_iter().map(|(name, solver)| (name, (solver, None)));
        local.chain(remote.map(|(name, kind)| (name, (Solver::Auto, Some(kind))))).collect()
    }

    pub(super) fn read(fields: &mut Fields) -> Read<Self> {
        let (policy, mut preferences) = (Policy::default(), Preferences::default());
        if let Some(aim) = fields.optional("aim", aim)? {
            preferences.aim = aim;
        }
        fields.optional("move_price", |value| move_price(value, &mut preferences.move_price))?;
        preferences.freeze =
            fields.optional("freeze", |value| value.duration())?.unwrap_or(preferences.freeze);
        preferences.overrun =
            fields.optional("overrun", |value| value.duration())?.unwrap_or(preferences.overrun);
        let starts = [("early", false), ("just_in_time", true)];
        let is_put_off = fields.optional("start", |value| value.one_of(&starts))?.unwrap_or(false);
        let buffer = fields.optional("buffer", |value| value.duration())?;
        preferences.just_in_time = is_put_off.then_some(buffer.unwrap_or(DAY));
        let time_limit = fields
            .optional("time_limit", |value| value.parsed("a duration", duration::parse_exact))?;
        let threads = fields.optional("threads", |value| value.whole_number(1..=1024))?;
        let idle_time = fields
            .optional("idle_time", |value| value.parsed("a duration", duration::parse_exact))?;
        let idle_threads = fields.optional("idle_threads", |value| value.whole_number(1..=1024))?;
        let (solver, remote) =
            fields.optional("solver", |value| value.one_of(&Self::solvers()))?.unwrap_or_default();
        let ordered = fields.optional("sample_order", |value| {
            let ordered = solver.with_order(value.one_of(&SampleOrder::NAMES)?);
            ordered.ok_or_else(|| value.fault(r#"it needs the solver "chs" or "dqm-iterative""#))
        })?;
        Ok(Self {
            solver: ordered.unwrap_or(solver),
            remote,
            time_limit: time_limit.unwrap_or(Duration::from_secs(1)),
            threads: threads.map_or_else(
                || std::thread::available_parallelism().map_or(1, usize::from),
                |n| n as usize,
            ),
            idle_time: idle_time.unwrap_or(Duration::from_secs(600)),
            idle_threads: idle_threads.map_or(1, |n| n as usize),
            short_stop: fields
                .optional("short_stop", |value| value.duration())?
                .unwrap_or(policy.short_stop),
            close_skipped: fields
                .optional("close_skipped", |value| value.flag())?
                .unwrap_or(policy.close_skipped),
            preferences,
        })
    }
}

fn is_time(term: Term) -> bool {
    !matches!(term, Term::LateOrders | Term::Energy)
}

/// A list of ranks, one table of weights, or names with commas between, as a variable gives them.
fn aim(value: Value) -> Read<Aim> {
    let ranks = if value.is_list() {
        value.list(Term::COUNT, rank)?
    } else if value.is_object() {
        vec![rank(value)?]
    } else {
        value.parsed("a list of figures", |names| names.split(',').map(named_rank).collect())?
    };
    match ranks.len() {
        1..=Term::COUNT => Ok(Aim { ranks }),
        _ => Err(value.fault(format_args!(
            "give from 1 to {} ranks, such as [\"late_orders\", \"makespan\"]",
            Term::COUNT
        ))),
    }
}

fn named_rank(name: &str) -> Read<PerTerm> {
    let names = TERMS.map(|term| term.0);
    let term = TERMS.iter().find(|term| term.0 == name.trim()).map(|term| PerTerm::only(term.1));
    term.ok_or_else(|| {
        format!(
            "{} is unknown; {}",
            quote(name),
            suggest(name, names, &format!("use one of {}", names.join(", ")))
        )
    })
}

/// Weights are for an hour, a late order or a kilowatt hour, and the solver counts seconds.
fn rank(value: Value) -> Read<PerTerm> {
    if !value.is_object() {
        return value.parsed("a figure's name, or a table of weights", named_rank);
    }
    let mut weights = PerTerm::default();
    value.object(|fields| {
        TERMS.into_iter().try_for_each(|(name, term)| {
            let weight = fields.optional(name, |value| value.number(1e9))?.unwrap_or(0.0);
            weights[term] = weight * if is_time(term) { 1.0 } else { 3600.0 };
            Ok(())
        })
    })?;
    if weights == PerTerm::default() {
        Err(value.fault("every weight is 0; give one that is not"))
    } else {
        Ok(weights)
    }
}

/// A duration sets the price in weighted tardiness, and the others in proportion. A table sets each.
fn move_price(value: Value, price: &mut PerTerm) -> Read<()> {
    if !value.is_object() {
        let factor = value.exact_duration()? / price[Term::WeightedTardiness];
        price.0.iter_mut().for_each(|each| *each *= factor);
        return Ok(());
    }
    value.object(|fields| {
        TERMS.into_iter().try_for_each(|(name, term)| {
            let read = |value: Value| {
                if is_time(term) { value.exact_duration() } else { value.number(1e9) }
            };
            price[term] = fields.optional(name, read)?.unwrap_or(price[term]);
            Ok(())
        })
    })
}
