//! One operation of an order: its line of the routing, and how it stands.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::report_times::ReportTimes;
use super::work_left::whole_work;
use super::{MachineKey, Name, OnInterrupt, Rate, Run};
use crate::timeline::{Seconds, Time};

/// What the routing says of an operation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub id: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Name>,
    pub options: Box<[Rate<MachineKey>]>,
    /// Places in the order's list of operations.
    pub after: SmallVec<[u32; 2]>,
    pub lag: Seconds,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub family: Option<Name>,
    pub pausable: bool,
    pub on_interrupt: OnInterrupt,
}

/// The seconds still needed on each machine that can do it, in the order of the step's options.
pub type Work = SmallVec<[(MachineKey, u32); 4]>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Pending,
    Running(Box<Run>),
    Finished {
        at: Time,
        /// Its last run, unless it was never reported as started.
        run: Option<Box<Run>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pin {
    pub machine: MachineKey,
    pub start: Option<Time>,
}

/// What only operations that the floor has touched need to carry.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Record {
    pub reports: ReportTimes,
    /// Units so far.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub completed: Option<f64>,
    /// Units by the time worked, if the order's quantity has fallen below them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made: Option<f64>,
    /// The machine that it runs on, if an update has taken that out of its routing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub withdrawn: Option<MachineKey>,
    /// Where it ran before it was interrupted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left_on: Option<MachineKey>,
    /// How it stood when its machine failed, in case the stop turns out short.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before_stop: Option<Box<Operation>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    pub(super) serial: u32,
    pub step: Step,
    pub work: Work,
    pub state: State,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pin: Option<Box<Pin>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) record: Option<Box<Record>>,
}

impl Operation {
    pub(super) fn new(serial: u32, step: Step, quantity: f64) -> Self {
        let work = whole_work(&step, quantity);
        Self { serial, step, work, state: State::Pending, pin: None, record: None }
    }

    pub fn run(&self) -> Option<&Run> {
        match &self.state {
            State::Running(run) => Some(run),
            _ => None,
        }
    }

    pub fn finished(&self) -> Option<Time> {
        match self.state {
            State::Finished { at, .. } => Some(at),
            _ => None,
        }
    }

    pub fn completed(&self) -> Option<f64> {
        self.record.as_ref()?.completed
    }

    pub fn work_on(&self, machine: MachineKey) -> Option<Seconds> {
        self.work.iter().find(|option| option.0 == machine).map(|option| option.1.into())
    }

    /// Whether the floor has worked on it, since it was last reopened.
    pub fn has_begun(&self) -> bool {
        self.state != State::Pending || self.left_on().is_some() || self.completed() > Some(0.0)
    }

    /// Where it ran before it was last interrupted.
    pub fn left_on(&self) -> Option<MachineKey> {
        self.record.as_ref()?.left_on
    }

    /// The machine that it is clamped on, having been interrupted there.
    pub fn clamped_on(&self) -> Option<MachineKey> {
        let stays = self.step.on_interrupt == OnInterrupt::Stay;
        self.left_on().filter(|&machine| stays && self.work_on(machine).is_some())
    }

    /// The only machine that a plan may give it, if it is pinned or clamped.
    pub fn tied_to(&self) -> Option<MachineKey> {
        self.pin.as_ref().map(|pin| pin.machine).or_else(|| self.clamped_on())
    }

    pub(super) fn record(&mut self) -> &mut Record {
        self.record.get_or_insert_default()
    }

    pub(super) fn rate_on(&self, machine: MachineKey) -> Option<&Rate<MachineKey>> {
        self.step.options.iter().find(|rate| rate.machine == machine)
    }

    pub(super) fn withdrawn(&self) -> Option<MachineKey> {
        self.record.as_ref()?.withdrawn
    }

    /// Its step as the routing last gave it.
    pub(super) fn listed_step(&self) -> Step {
        let listed = self.step.options.iter().filter(|rate| Some(rate.machine) != self.withdrawn());
        Step { options: listed.cloned().collect(), ..self.step.clone() }
    }

    pub(super) fn made(&self) -> f64 {
        self.record.as_ref().and_then(|record| record.made).unwrap_or(0.0)
    }
}
