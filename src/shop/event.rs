//! What can happen in a shop, as its sender named things.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Calendar;
use crate::timeline::{Seconds, Span, Time};

/// An id or a short text. Shared, since every plan and list repeats it.
pub type Name = Arc<str>;

/// A change and when it happened.
#[derive(Clone, Copy, Debug)]
pub struct Event<'a> {
    pub change: &'a Change,
    pub time: Time,
    /// The topic on whose clock `time` was read, if the sender's time was believed.
    pub clock: Option<&'a str>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    MachineDefined { machine: Name, definition: Box<Definition> },
    MachineRemoved { machine: Name },
    MachineDown { machine: Name, until: Option<Time>, reason: Option<Name> },
    MachineUp { machine: Name },
    MaintenancePlanned { maintenance: Name, machine: Name, span: Span },
    MaintenanceCancelled { maintenance: Name },
    ProductDefined { product: Name, operations: Vec<StepSpec> },
    OrderCreated { order: Name, fields: Box<OrderFields> },
    OrderUpdated { order: Name, fields: Box<OrderFields> },
    OrderHeld { order: Name, reason: Option<Name> },
    OrderResumed { order: Name },
    OrderCancelled { order: Name },
    Reported { target: Target, report: Report },
    OperationPinned { order: Name, operation: Name, machine: Name, start: Option<Time> },
    OperationUnpinned { order: Name, operation: Name },
    ClockTick,
}

/// What a report is about. A machine alone stands for what runs on it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Target {
    pub order: Option<Name>,
    pub operation: Option<Name>,
    pub machine: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Report {
    Started,
    Progress(Progress),
    Interrupted,
    Finished,
    Reopened,
}

/// At least one is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// Machine time left. It outranks what `completed` would suggest.
    pub remaining: Option<Seconds>,
    /// Units so far.
    pub completed: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub name: Option<Name>,
    pub calendar: Option<Calendar>,
    pub setups: Vec<Setup>,
    pub power_kw: Option<f64>,
}

/// A changeover; `None` is any family.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub from: Option<Name>,
    pub to: Option<Name>,
    pub duration: Seconds,
}

/// A field of an update: left out, `null`, or given.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Patch<T> {
    #[default]
    Keep,
    Clear,
    Set(T),
}

impl<T: Clone> Patch<T> {
    pub fn over(&self, old: Option<T>) -> Option<T> {
        match self {
            Self::Keep => old,
            Self::Clear => None,
            Self::Set(new) => Some(new.clone()),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct OrderFields {
    pub operations: Option<Vec<StepSpec>>,
    pub product: Patch<Name>,
    pub quantity: Patch<f64>,
    pub release: Patch<Time>,
    pub due: Patch<Time>,
    pub weight: Patch<f64>,
    pub note: Patch<Name>,
}

/// One operation of a routing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StepSpec {
    pub id: Name,
    pub name: Option<Name>,
    pub options: Vec<Rate<Name>>,
    /// `None` is the one before it.
    pub after: Option<Vec<Name>>,
    pub lag: Seconds,
    pub family: Option<Name>,
    pub pausable: bool,
    pub on_interrupt: OnInterrupt,
}

impl Default for StepSpec {
    fn default() -> Self {
        Self {
            id: Name::default(),
            name: None,
            options: Vec::new(),
            after: None,
            lag: 0,
            family: None,
            pausable: true,
            on_interrupt: OnInterrupt::default(),
        }
    }
}

/// How long an operation takes on one machine, in seconds with their fractions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rate<M> {
    pub machine: M,
    pub duration: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_unit: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OnInterrupt {
    /// The work left can be done on any of its machines.
    #[default]
    Resume,
    Restart,
    Stay,
}
