//! The `[[signals]]` of the configuration, as rules: where a value is, and what it means.

use std::time::Duration;

use super::Step;
use super::pattern::{self, Pattern};
use super::presets::{PRESETS, Preset};
use super::values::{Path, Values};
use crate::shop::Name;
use crate::wire::fields::{Fields, Read, Value};

const MOST_MAPPINGS: usize = 20_000;
const USUAL_AFTER: Duration = Duration::from_secs(60);
const USUAL_PROGRESS_EVERY: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, Default)]
pub struct Mappings {
    pub(super) rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub topic: Pattern,
    /// Unless the topic names it.
    pub machine: Option<Name>,
    /// The path to its value, or with Sparkplug the metric's name.
    pub item: Path,
    pub role: Role,
    pub manner: Manner,
}

/// What all rules of one mapping share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manner {
    pub is_sparkplug: bool,
    pub asks_for_rebirth: bool,
    pub is_queued: bool,
    /// How long a stop must last.
    pub after: Duration,
    pub progress_every: Duration,
    /// After so long with no message the link counts as lost.
    pub silence: Option<Duration>,
    pub wrap: Option<f64>,
}

#[derive(Clone, Debug)]
pub(super) enum Role {
    State(Box<States>),
    Counter,
    Order,
    Link,
    Increment {
        scrap: Option<Path>,
        time: Option<Path>,
    },
    /// The item, if `has_order`, is the order.
    Report {
        step: Step,
        has_order: bool,
        time: Option<Path>,
    },
    /// The United Manufacturing Hub's `work-order/create`.
    NewOrder,
    /// Any of an MTConnect device's data items, of which one may be named as its counter.
    Observation {
        counter: Option<String>,
    },
}

#[derive(Clone, Debug, Default)]
pub(super) struct States {
    pub down: Values,
    /// Down, with no wait.
    pub at_once: Values,
    /// If there are none, any other value is up.
    pub up: Values,
    pub lost: Values,
    pub started: Values,
    pub finished: Values,
    pub reason: Option<Path>,
    /// What a preset calls a value.
    pub name_of: Option<fn(&str) -> Option<&'static str>>,
}

/// One mapping as it is written. A preset takes what it can use, and the rest is a fault.
pub(super) struct Keys {
    pub topic: Pattern,
    pub state: Option<String>,
    pub counter: Option<String>,
    pub increment: Option<String>,
    pub order: Option<String>,
    pub scrap: Option<String>,
    pub time: Option<String>,
    pub reason: Option<String>,
    pub report: Option<Step>,
    pub link: Option<Pattern>,
    /// `down`, `at_once`, `up`, `lost`, `started` and `finished`.
    pub values: [Option<Values>; 6],
}

impl Keys {
    /// The states, with a preset's `down`, `at_once`, `up` and `lost` where none are given.
    pub fn states(&mut self, usual: [&str; 4]) -> Box<States> {
        let [down, at_once, up, lost, started, finished] = std::mem::take(&mut self.values);
        // A plant that says what is down has numbered its states otherwise.
        let usual = if down.is_some() { [""; 4] } else { usual }.map(Values::of);
        let [usual_down, usual_at_once, usual_up, usual_lost] = usual;
        Box::new(States {
            down: down.unwrap_or(usual_down),
            at_once: at_once.unwrap_or(usual_at_once),
            up: up.unwrap_or(usual_up),
            lost: lost.unwrap_or(usual_lost),
            started: started.unwrap_or_default(),
            finished: finished.unwrap_or_default(),
            reason: self.reason.take().as_deref().map(Path::new),
            name_of: None,
        })
    }

    pub fn has_states(&self) -> bool {
        self.values.iter().any(Option::is_some)
    }

    fn unused(&self) -> Option<&'static str> {
        let texts = [
            ("state", &self.state),
            ("counter", &self.counter),
            ("increment", &self.increment),
            ("order", &self.order),
            ("scrap", &self.scrap),
            ("time", &self.time),
            ("reason", &self.reason),
        ];
        let given = texts.into_iter().find(|(_, text)| text.is_some()).map(|(key, _)| key);
        let values = VALUE_KEYS.into_iter().zip(&self.values).find(|(_, values)| values.is_some());
        given.or(self.report.map(|_| "report")).or(values.map(|(key, _)| key))
    }
}

const VALUE_KEYS: [&str; 6] = ["down", "at_once", "up", "lost", "started", "finished"];

pub fn read_mappings(list: Value) -> Read<Mappings> {
    Ok(Mappings { rules: list.list(MOST_MAPPINGS, |item| item.object(mapping))?.concat() })
}

fn mapping(fields: &mut Fields) -> Read<Vec<Rule>> {
    let preset = fields.optional("preset", |value| value.one_of(&PRESETS))?;
    let machine = fields.optional("machine", |value| value.id())?;
    let (mut keys, manner) = (keys(fields)?, manner(fields, preset)?);
    let mut parts = Preset::expand(preset, &mut keys).map_err(|fault| fields.fault(fault))?;
    parts.extend(keys.link.take().map(|topic| (topic, Path::new("$"), Role::Link)));
    let fault = match (keys.unused(), &machine) {
        (Some(key), _) => format!("`{key}` has no use in this mapping; remove it"),
        _ if parts.is_empty() => {
            "it reads nothing; give a `preset`, or one of `down`, `counter`, `increment`, `order` and `report`".into()
        }
        (_, Some(_)) if keys.topic.names_machine() => {
            "give `machine`, or write {machine} in the topic, but not both".into()
        }
        (_, None) if parts.iter().any(|(topic, ..)| !topic.names_machine()) => {
            "give `machine`, or write {machine} where each topic names it".into()
        }
        _ => {
            let rule = |(topic, item, role): (_, _, Role)| {
                let is_sparkplug = manner.is_sparkplug && !matches!(role, Role::Link);
                let manner = Manner { is_sparkplug, ..manner };
                Rule { topic, machine: machine.clone(), item, role, manner }
            };
            return Ok(parts.into_iter().map(rule).collect());
        }
    };
    Err(fields.fault(fault))
}

fn keys(fields: &mut Fields) -> Read<Keys> {
    let pattern = |value: Value| value.parsed("a text", Pattern::new);
    let steps = [
        ("started", Step::Started),
        ("interrupted", Step::Interrupted),
        ("finished", Step::Finished),
    ];
    let mut values: [Option<Values>; 6] = Default::default();
    for (values, key) in values.iter_mut().zip(VALUE_KEYS) {
        *values = fields.optional(key, Values::read)?;
    }
    let (topic, link) = (fields.required("topic", pattern)?, fields.optional("link", pattern)?);
    let report = fields.optional("report", |value| value.one_of(&steps))?;
    let mut text = |key| fields.text(key).map(|text| text.map(|text| text.to_string()));
    Ok(Keys {
        state: text("state")?,
        counter: text("counter")?,
        increment: text("increment")?,
        order: text("order")?,
        scrap: text("scrap")?,
        time: text("time")?,
        reason: text("reason")?,
        topic,
        report,
        link,
        values,
    })
}

fn manner(fields: &mut Fields, preset: Option<Preset>) -> Read<Manner> {
    let length = |value: Value| value.exact_duration().map(Duration::from_secs_f64);
    Ok(Manner {
        is_sparkplug: preset == Some(Preset::Sparkplug),
        asks_for_rebirth: fields.optional("rebirth", |value| value.flag())?.unwrap_or(true),
        is_queued: fields.optional("qos", |value| value.whole_number(0..=1))? != Some(0),
        after: fields.optional("after", length)?.unwrap_or(USUAL_AFTER),
        progress_every: fields.optional("progress_every", length)?.unwrap_or(USUAL_PROGRESS_EVERY),
        silence: fields.optional("silence", length)?,
        wrap: fields.optional("wrap", |value| value.whole_number(2..=1 << 53))?.map(|n| n as f64),
    })
}

impl Mappings {
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    /// What to subscribe to, each with whether the broker is to queue its messages. No two overlap.
    pub fn filters(&self) -> Vec<(String, bool)> {
        let mut filters: Vec<(String, bool)> = Vec::new();
        for rule in &self.rules {
            let filter = rule.topic.filter();
            let is_sparkplug = rule.manner.is_sparkplug;
            let filter = if is_sparkplug { super::sparkplug::node_filter(&filter) } else { filter };
            let mut new = (filter, rule.manner.is_queued);
            while let Some((at, both)) = (filters.iter().enumerate())
                .find_map(|(at, old)| Some((at, pattern::joined(&old.0, &new.0)?)))
            {
                new = (both, filters.swap_remove(at).1 || new.1);
            }
            filters.push(new);
        }
        filters
    }

    /// Those that are named outright, and not by a topic.
    pub fn machines(&self) -> impl Iterator<Item = &Name> {
        self.rules.iter().filter_map(|rule| rule.machine.as_ref())
    }

    /// Whether a rule still reads that item of that topic for that machine.
    pub(super) fn covers(&self, machine: &str, topic: &str, item: &str) -> bool {
        let is_for_machine = |rule: &Rule| {
            rule.topic.find(topic).and_then(|found| found.or(rule.machine.as_deref()))
                == Some(machine)
        };
        self.rules.iter().any(|rule| rule.item.0 == item && is_for_machine(rule))
    }
}
