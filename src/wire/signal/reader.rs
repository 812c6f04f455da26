//! Makes readings of a message, by the rules that fit its topic.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value as Json;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::mapping::Mappings;
use super::reading::{Meanings, Unused};
use super::rule::{Role, Rule, States};
use super::sparkplug::{self, Nodes, Rebirth, Update};
use super::values::{self, Path, Values, count, tidy};
use super::{Delivery, Happening, Meaning, Reading, mtconnect};
use crate::shop::{Name, Zone};
use crate::wire::instant::{self, BareDate};
use crate::words::{nearest, quote};

const TOPICS_REMEMBERED: usize = 50_000;
const LARGEST_PAYLOAD: usize = 4 << 20;

/// One message.
#[derive(Default)]
pub struct Signal<'a> {
    pub topic: &'a str,
    pub payload: &'a [u8],
    pub packet: u16,
    pub is_replayed: bool,
    pub is_redelivered: bool,
}

/// What a rule made of a message.
#[derive(Debug)]
pub enum Heard {
    Reading(Reading),
    /// It is sound, and of no use to a plan.
    Idle {
        machine: Name,
        why: String,
    },
    /// It does not fit its mapping.
    Fault {
        machine: Name,
        why: String,
    },
}

/// A rule that fits a topic, by its place, and the machine that it is then about.
type Route = (usize, Name);

pub struct Reader {
    mappings: Arc<Mappings>,
    zone: Zone,
    routes: HashMap<Name, Arc<[Route]>>,
    nodes: Nodes,
}

impl Reader {
    pub fn new(mappings: Arc<Mappings>, zone: Zone) -> Self {
        Self { mappings, zone, routes: HashMap::new(), nodes: Nodes::default() }
    }

    /// For a new connection, before which births may have been missed.
    pub fn start_over(&mut self, now: Duration) {
        self.nodes = Nodes::default();
        let asking = self
            .mappings
            .rules
            .iter()
            .filter(|rule| rule.options.is_sparkplug && rule.options.asks_for_rebirth);
        asking.for_each(|rule| self.nodes.ask_for_birth_of(&rule.topic.filter(), now));
    }

    /// The requests that are to be published.
    pub fn take_rebirths(&mut self) -> Vec<Rebirth> {
        std::mem::take(&mut self.nodes.rebirths)
    }

    /// How long the machine may be silent, by the rules for the topic.
    pub fn silence(&mut self, reading: &Reading) -> Option<Duration> {
        let routes = self.routes(&reading.topic).1;
        routes.iter().find_map(|(rule, _)| self.mappings.rules[*rule].options.silence)
    }

    /// Nothing, if no rule fits the topic.
    pub fn read(&mut self, signal: &Signal, now: Duration) -> Vec<Heard> {
        let delivery = Delivery {
            digest: xxh3_64_with_seed(signal.payload, xxh3_64(signal.topic.as_bytes())),
            packet: signal.packet,
            is_replayed: signal.is_replayed,
            is_redelivered: signal.is_redelivered,
        };
        let mut heard = Vec::new();
        if signal.topic.starts_with(sparkplug::NAMESPACE) {
            self.read_sparkplug(signal, delivery, now, &mut heard);
        }
        let (topic, routes) = self.routes(signal.topic);
        let mut payload = None;
        for (rule, machine) in routes.iter() {
            let rule = &self.mappings.rules[*rule];
            let meanings = match signal.payload.len() {
                _ if rule.options.is_sparkplug => continue,
                0 => Err(Unused::Idle("an empty message only clears a retained one".into())),
                1..=LARGEST_PAYLOAD => {
                    match payload.get_or_insert_with(|| values::parse(signal.payload)) {
                        Ok(payload) => self.meanings(rule, payload),
                        // Anything may announce a report that takes nothing from its payload.
                        Err(_) if matches!(rule.role, Role::Report { has_order: false, .. }) => {
                            self.meanings(rule, &Json::Null)
                        }
                        Err(fault) => Err(fault.clone().into()),
                    }
                }
                _ => Err("the payload is over 4 MiB".to_owned().into()),
            };
            tell(meanings, (machine, &topic, &rule.item.0), delivery, &mut heard);
        }
        heard
    }

    /// Why no rule fits a topic.
    pub fn why_unmapped(&self, topic: &str) -> String {
        match nearest(topic, self.mappings.rules.iter().map(|rule| rule.topic.text())) {
            Some((pattern, _)) => {
                format!("no mapping takes this topic; the nearest is {pattern:?}")
            }
            None => "the configuration has no [[signals]]".into(),
        }
    }

    fn routes(&mut self, topic: &str) -> (Name, Arc<[Route]>) {
        if let Some((topic, routes)) = self.routes.get_key_value(topic) {
            return (topic.clone(), routes.clone());
        } else if self.routes.len() >= TOPICS_REMEMBERED {
            self.routes.clear();
        }
        let route = |(at, rule): (usize, &Rule)| {
            Some((at, rule.topic.find(topic)?.map(Name::from).or_else(|| rule.machine.clone())?))
        };
        let routes = self.mappings.rules.iter().enumerate().filter_map(route).collect();
        let entry = self.routes.entry(topic.into()).insert_entry(routes);
        (entry.key().clone(), entry.get().clone())
    }

    fn read_sparkplug(
        &mut self,
        signal: &Signal,
        delivery: Delivery,
        now: Duration,
        heard: &mut Vec<Heard>,
    ) {
        for (topic, update) in self.nodes.read(signal.topic, signal.payload) {
            let (topic, routes) = self.routes(&topic);
            let mappings = self.mappings.clone();
            let rules = routes.iter().map(|(rule, machine)| (&mappings.rules[*rule], machine));
            for (rule, machine) in rules.filter(|(rule, _)| rule.options.is_sparkplug) {
                let is_birth = matches!(update, Update::Birth(_));
                let delivery = Delivery { is_replayed: is_birth, ..delivery };
                let mut tell =
                    |meanings| tell(meanings, (machine, &topic, &rule.item.0), delivery, heard);
                match &update {
                    Update::Birth(metrics) | Update::Data(metrics) => {
                        if is_birth {
                            tell(Ok(vec![Meaning::Linked(true)]));
                        }
                        let mut own =
                            metrics.iter().filter(|metric| metric.name == rule.item.0).peekable();
                        if own.peek().is_none() {
                            tell(Err(sparkplug::absence(&rule.item.0, metrics, is_birth)));
                        }
                        for metric in own {
                            tell(match metric.is_historical {
                                true => Err(Unused::Idle(
                                    "a historical value is not the present state".into(),
                                )),
                                false => {
                                    level(rule, metric.value.clone(), metric.wrap, &Json::Null)
                                }
                            });
                        }
                    }
                    Update::Death => tell(Ok(vec![Meaning::Linked(false)])),
                    Update::Unused(why) => tell(Err(why.clone())),
                    Update::NeedsBirth(why) => {
                        tell(Err(Unused::Idle(format!("{why}, so a rebirth is needed"))));
                        if rule.options.asks_for_rebirth {
                            self.nodes.ask_for_birth_of(&topic, now);
                        }
                    }
                }
            }
        }
    }

    fn meanings(&self, rule: &Rule, payload: &Json) -> Meanings {
        let optional = |path: &Option<Path>| path.as_ref()?.find(payload).ok()?;
        let happened = |what, time: &Option<Path>| {
            let time = optional(time)
                .and_then(|text| instant::parse_any(&text, &self.zone, BareDate::StartOfDay).ok());
            Ok(vec![Meaning::Happened { what, time }])
        };
        let required = |path: &Path| -> Result<String, String> {
            let value = path.find(payload)?.filter(|value| !value.is_empty());
            value.ok_or_else(|| format!("`{}` is empty", path.0))
        };
        match &rule.role {
            Role::Observation { counter } => {
                mtconnect::read(payload, counter.as_deref(), &rule.options)
            }
            Role::Increment { scrap, time } => {
                let scrap = optional(scrap).map_or(Ok(0.0), |scrap| count(&scrap))?;
                happened(Happening::Made((count(&required(&rule.item)?)? - scrap).max(0.0)), time)
            }
            Role::Report { step, has_order, time } => {
                let order = has_order.then(|| required(&rule.item)).transpose()?;
                happened(Happening::Reported { step: *step, order: order.map(Name::from) }, time)
            }
            Role::NewOrder if payload["status"] == 2 => {
                Err(Unused::Idle("the work order is completed already".into()))
            }
            Role::NewOrder => {
                let (order, product) =
                    (required(&rule.item)?, required(&Path::new("product.external_product_id"))?);
                let quantity = payload["quantity"].as_f64();
                happened(
                    Happening::Ordered { order: order.into(), product: product.into(), quantity },
                    &None,
                )
            }
            _ => level(rule, rule.item.find(payload)?, None, payload),
        }
    }
}

fn tell(
    meanings: Meanings,
    about: (&Name, &Name, &str),
    delivery: Delivery,
    heard: &mut Vec<Heard>,
) {
    let (machine, topic, item) = (about.0.clone(), about.1, about.2);
    match meanings {
        Ok(meanings) => heard.extend(meanings.into_iter().map(|meaning| {
            let (machine, topic, item) = (machine.clone(), topic.clone(), item.into());
            Heard::Reading(Reading { machine, topic, item, meaning, delivery })
        })),
        Err(Unused::Idle(why)) => heard.push(Heard::Idle { machine, why }),
        Err(Unused::Fault(why)) => heard.push(Heard::Fault { machine, why }),
    }
}

/// The meaning of a value that holds until the next.
fn level(rule: &Rule, value: Option<String>, wrap: Option<f64>, payload: &Json) -> Meanings {
    let meaning = match (&rule.role, value) {
        (Role::State(states), Some(value)) => return state(rule, states, &value, payload),
        (Role::State(_), None) => Meaning::Unknown,
        (Role::Order, order) => {
            Meaning::Order(order.filter(|id| !matches!(&**id, "" | "0")).map(Name::from))
        }
        (Role::Counter, Some(value)) => {
            let (wrap, every) = (rule.options.wrap.or(wrap), rule.options.progress_every);
            Meaning::Count { value: count(&value)?, wrap, every }
        }
        (Role::Link, Some(value)) => {
            Meaning::Linked(!Values::of("false offline unavailable disconnected lost").hold(&value))
        }
        _ => return Err(Unused::Idle("the value is null".into())),
    };
    Ok(vec![meaning])
}

fn state(rule: &Rule, states: &States, value: &str, payload: &Json) -> Meanings {
    let stopped = |after| {
        let given = states.reason.as_ref().and_then(|path| path.find(payload).ok()?);
        let named = || states.name_of?(value).map(String::from);
        let reason =
            given.filter(|text| !text.is_empty()).or_else(named).unwrap_or_else(|| {
                match (values::number(value), &*rule.item.0) {
                    (None, _) => value.into(),
                    (_, "" | "value") => format!("signal is {value}"),
                    (_, item) => format!("{item} is {value}"),
                }
            });
        Meaning::Stopped { code: None, reason: tidy(&reason), after }
    };
    let health = match value {
        _ if states.lost.hold(value) => Some(Meaning::Unknown),
        _ if states.at_once.hold(value) => Some(stopped(Duration::ZERO)),
        _ if states.down.hold(value) => Some(stopped(rule.options.after)),
        _ if states.up.hold(value) => Some(Meaning::Well { code: None }),
        _ if !states.up.is_empty() => None,
        _ if states.down.are_numbers() && values::number(value).is_none() => {
            return Err(format!(
                "{} is not a number or a switch's state, as `down` expects",
                quote(value)
            )
            .into());
        }
        _ => Some(Meaning::Well { code: None }),
    };
    let phase =
        [(&states.started, true), (&states.finished, false)].into_iter().find(|p| p.0.hold(value));
    let meanings: Vec<Meaning> =
        health.into_iter().chain(phase.map(|p| Meaning::Working(p.1))).collect();
    match meanings.is_empty() {
        true => Err(Unused::Idle(format!(
            "{} is neither down nor up, so the state stays",
            quote(value)
        ))),
        false => Ok(meanings),
    }
}
