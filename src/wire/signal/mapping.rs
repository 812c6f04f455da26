//! The `[[signals]]` of the configuration, as rules: where a value is, and what it means.

use std::time::Duration;

use super::Step;
use super::pattern::{self, Pattern};
use super::presets::{PRESETS, Preset};
use super::rule::{Keys, Role, Rule, RuleOptions, VALUE_KEYS};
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

pub fn read_mappings(list: Value) -> Read<Mappings> {
    Ok(Mappings { rules: list.list(MOST_MAPPINGS, |item| item.object(mapping))?.concat() })
}

fn mapping(fields: &mut Fields) -> Read<Vec<Rule>> {
    let preset = fields.optional("preset", |value| value.one_of(&PRESETS))?;
    let machine = fields.optional("machine", |value| value.id())?;
    let (mut keys, options) = (keys(fields)?, options(fields, preset)?);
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
                let is_sparkplug = options.is_sparkplug && !matches!(role, Role::Link);
                let options = RuleOptions { is_sparkplug, ..options };
                Rule { topic, machine: machine.clone(), item, role, options }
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

fn options(fields: &mut Fields, preset: Option<Preset>) -> Read<RuleOptions> {
    let length = |value: Value| value.exact_duration().map(Duration::from_secs_f64);
    Ok(RuleOptions {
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
        let mut filters: Vec<(String, bool, &str)> = Vec::new();
        for rule in &self.rules {
            let filter = rule.topic.filter();
            let is_sparkplug = rule.options.is_sparkplug;
            let filter = if is_sparkplug { super::sparkplug::node_filter(&filter) } else { filter };
            let mut new = (filter, rule.options.is_queued, rule.topic.share());
            while let Some((at, both)) = (filters.iter().enumerate())
                .find_map(|(at, old)| Some((at, pattern::joined(&old.0, &new.0)?)))
            {
                let (_, is_queued, share) = filters.swap_remove(at);
                // A mapping that is not shared needs every message.
                new = (both, is_queued || new.1, if share == new.2 { share } else { "" });
            }
            filters.push(new);
        }
        let whole = |(filter, is_queued, share)| (format!("{share}{filter}"), is_queued);
        filters.into_iter().map(whole).collect()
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
        let reads_item =
            |rule: &Rule| rule.item.0 == item || matches!(rule.role, Role::Streams { .. });
        self.rules.iter().any(|rule| reads_item(rule) && is_for_machine(rule))
    }
}
