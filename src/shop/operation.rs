//! One operation of an order, and the arithmetic of the work that it has left.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::report_times::ReportTimes;
use super::{MachineKey, Name, OnInterrupt, Rate};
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

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub machine: MachineKey,
    pub started: Time,
    pub setup: Seconds,
    /// When it was last heard of.
    pub reported: Time,
    /// The machine time that it had left then.
    pub left: Seconds,
}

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

/// Rounds up, but not for the error in a product such as 0.1 × 30.
pub fn whole_seconds(seconds: f64) -> Seconds {
    (seconds - 1e-7).ceil().max(0.0) as Seconds
}

impl<M> Rate<M> {
    pub fn work(&self, quantity: f64) -> Seconds {
        whole_seconds(self.duration + self.per_unit.unwrap_or(0.0) * quantity)
    }

    pub(super) fn left_after(&self, completed: f64, quantity: f64) -> Seconds {
        let units = (quantity - completed).max(0.0);
        whole_seconds(self.per_unit.map_or(self.duration * units / quantity, |each| each * units))
    }
}

fn stored(work: Seconds) -> u32 {
    work.clamp(0, u32::MAX.into()) as u32
}

impl Operation {
    pub(super) fn new(serial: u32, step: Step, quantity: f64) -> Self {
        let work =
            step.options.iter().map(|rate| (rate.machine, stored(rate.work(quantity)))).collect();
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

    /// The machine that it is clamped on, having been interrupted there.
    pub fn clamped_on(&self) -> Option<MachineKey> {
        self.record.as_ref()?.left_on.filter(|_| self.step.on_interrupt == OnInterrupt::Stay)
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

    /// Notes the machine time that its run has left, also one that a stop has cut off.
    pub(super) fn report_left(&mut self, time: Time, left: Seconds) {
        let completed = self.completed();
        if let State::Running(run) = &mut self.state {
            (run.reported, run.left) = (time.max(run.reported), left);
        } else if let Some(before) = &mut self.record().before_stop {
            before.record().completed = completed;
            before.report_left(time, left);
        }
    }

    /// Returns it to the pool with `left` seconds still to do on `machine`.
    pub(super) fn leave(&mut self, machine: MachineKey, left: Seconds, quantity: f64) {
        self.state = State::Pending;
        if self.step.on_interrupt == OnInterrupt::Restart {
            return self.start_over(quantity);
        }
        self.scale_work(machine, left);
        self.record().left_on = Some(machine);
        if self.clamped_on().is_some() {
            self.pin.take_if(|pin| pin.machine != machine);
        }
    }

    /// Its machine is up again. After a short stop it runs on, unless something became of it meanwhile.
    pub(super) fn end_stop(&mut self, machine: MachineKey, time: Time, is_short: bool) -> bool {
        let ran_here =
            |before: &mut Box<Self>| before.run().is_some_and(|run| run.machine == machine);
        let Some(before) = self.record().before_stop.take_if(ran_here).filter(|_| is_short) else {
            return false;
        };
        let Some(&run) = before.run() else { return false };
        self.state = State::Running(Box::new(Run { reported: time.max(run.reported), ..run }));
        self.record().completed = before.completed();
        self.work = before.work;
        true
    }

    /// Shrinks its work on every machine in step with `left` on one of them.
    pub(super) fn scale_work(&mut self, machine: MachineKey, left: Seconds) {
        if let Some(whole @ 1..) = self.work_on(machine) {
            let left = left.clamp(1, whole) as u64;
            for (_, work) in &mut self.work {
                *work = (left * u64::from(*work)).div_ceil(whole as u64) as u32;
            }
        }
    }

    /// Forgets all progress.
    pub(super) fn start_over(&mut self, quantity: f64) {
        for (option, rate) in self.work.iter_mut().zip(&self.step.options) {
            option.1 = stored(rate.work(quantity));
        }
        self.state = State::Pending;
        if let Some(record) = &mut self.record {
            **record = Record { reports: std::mem::take(&mut record.reports), ..Record::default() };
        }
    }

    /// Adds or takes away the work for the units by which the order has changed.
    pub(super) fn requantify(&mut self, old: f64, new: f64) {
        let completed = self.completed();
        let growth = |rate: &Rate<MachineKey>| match completed {
            Some(done) => rate.left_after(done, new) - rate.left_after(done, old),
            None => rate.work(new) - rate.work(old),
        };
        let is_running = self.run().is_some();
        for (option, rate) in self.work.iter_mut().zip(&self.step.options) {
            let change = if is_running { rate.work(new) - rate.work(old) } else { growth(rate) };
            option.1 = stored((Seconds::from(option.1) + change).max(rate.work(new).min(1)));
            if let State::Running(run) = &mut self.state
                && run.machine == rate.machine
            {
                run.left = (run.left + growth(rate)).max(0);
            }
        }
        if let Some(before) = self.record.as_mut().and_then(|record| record.before_stop.as_mut()) {
            before.requantify(old, new);
        }
    }

    /// Takes on the routing's new line for it, keeping the share of the work that is done.
    pub(super) fn reroute(&mut self, step: Step, quantity: f64) {
        if self.state != State::Pending {
            self.step.after = step.after;
            return;
        }
        if step.options != self.step.options {
            let mut shares = self
                .work
                .iter()
                .zip(&self.step.options)
                .map(|(o, rate)| (o.1, rate.work(quantity)));
            let share = shares
                .find(|share| share.1 > 0)
                .map_or(1.0, |(left, all)| f64::from(left) / all as f64);
            let left =
                |rate: &Rate<MachineKey>| stored(whole_seconds(rate.work(quantity) as f64 * share));
            self.work = step.options.iter().map(|rate| (rate.machine, left(rate))).collect();
            let is_option = |machine| step.options.iter().any(|rate| rate.machine == machine);
            self.pin.take_if(|pin| !is_option(pin.machine));
            if let Some(record) = &mut self.record {
                record.left_on.take_if(|machine| !is_option(*machine));
                record.before_stop = None;
            }
        }
        self.step = step;
    }
}
