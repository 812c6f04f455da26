//! A mapping as it is written, and the rules that it becomes.

use std::time::Duration;

use super::Step;
use super::pattern::Pattern;
use super::values::{Path, Values};
use crate::shop::Name;

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub topic: Pattern,
    /// Unless the topic names it.
    pub machine: Option<Name>,
    /// The path to its value, or with Sparkplug the metric's name.
    pub item: Path,
    pub role: Role,
    pub options: RuleOptions,
}

impl Rule {
    pub fn asks_for_rebirth(&self) -> bool {
        self.options.is_sparkplug && self.options.asks_for_rebirth
    }
}

/// What all rules of one mapping share.
#[derive(Clone, Copy, Debug)]
pub(super) struct RuleOptions {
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
    /// All of them, in an agent's `Current` or `Sample` document.
    Streams {
        counter: Option<String>,
        /// The level of the topic that says which of the two it is.
        level: usize,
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
    /// Those of `up` in which the machine is at work.
    pub producing: Values,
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
    /// The states, with a preset's `down`, `at_once`, `up`, `lost` and `producing` where none are given.
    pub fn states(&mut self, usual: [&str; 5]) -> Box<States> {
        let [down, at_once, up, lost, started, finished] = std::mem::take(&mut self.values);
        // A plant that says what is down has numbered its states otherwise.
        let usual = if down.is_some() { [""; 5] } else { usual }.map(Values::of);
        let [usual_down, usual_at_once, usual_up, usual_lost, producing] = usual;
        Box::new(States {
            down: down.unwrap_or(usual_down),
            at_once: at_once.unwrap_or(usual_at_once),
            up: up.unwrap_or(usual_up),
            lost: lost.unwrap_or(usual_lost),
            producing: started.clone().unwrap_or(producing),
            started: started.unwrap_or_default(),
            finished: finished.unwrap_or_default(),
            reason: self.reason.take().as_deref().map(Path::new),
            name_of: None,
        })
    }

    pub fn has_states(&self) -> bool {
        self.values.iter().any(Option::is_some)
    }

    pub fn unused(&self) -> Option<&'static str> {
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

pub const VALUE_KEYS: [&str; 6] = ["down", "at_once", "up", "lost", "started", "finished"];
