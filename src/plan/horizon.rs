//! The remaining horizon: what is left to do, in the solver's integers, with unavailable machines
//! pruned.

use std::collections::HashSet;
use std::sync::Arc;

use super::calendars::Calendars;
use crate::shop::{self, MachineKey, OperationKey, Order, Shop, State, Zone};
use crate::solver::{self, Aim, Job, JobId, MachineId, Mode, OpId, Problem, Readiness};
use crate::timeline::{Seconds, Span, Time};

/// Operations and machines for which the calendar has run out.
pub type Exhausted = HashSet<(OperationKey, MachineKey)>;

/// Why an operation is not planned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocker {
    Held,
    NoMachine,
    /// Its machines have open time, but none that is left by its turn.
    NoOpenTime,
    /// The place in its order of a blocked predecessor.
    Follows(u32),
}

/// What became of an unfinished operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Planned(OpId),
    Running(MachineKey),
    Blocked(Blocker),
}

#[derive(Clone, Copy, Debug)]
pub struct Unfinished {
    pub key: OperationKey,
    pub job: JobId,
    /// Its place in its order.
    pub index: u32,
    pub fate: Fate,
}

#[derive(Clone, Copy, Debug)]
pub struct Running {
    pub job: JobId,
    pub index: u32,
    pub span: Span,
    /// When its last report had it end, which may have passed.
    pub expected_end: Time,
}

/// It shares the facts that it was made from, so it can be read on any thread.
#[derive(Debug)]
pub struct Horizon {
    pub problem: Problem,
    pub zone: Zone,
    pub machines: Vec<Arc<shop::Machine>>,
    pub resources: Arc<shop::Resources>,
    pub stock: shop::Stock,
    /// By job.
    pub orders: Vec<Arc<Order>>,
    /// Sorted by key.
    pub unfinished: Vec<Unfinished>,
    /// By machine.
    pub running: Vec<Option<Running>>,
    /// By machine, the longest unbroken open time ahead; 0 if it is pruned.
    pub longest_stretch: Vec<Seconds>,
    /// By job, whether any of its operations is blocked.
    pub is_blocked: Vec<bool>,
    /// By operation of the problem, its place in its order.
    index_of: Vec<u32>,
}

impl Horizon {
    /// `like` is an earlier horizon, which tells how much room to make.
    pub fn new(
        shop: &Shop,
        now: Time,
        aim: &Aim,
        calendars: &mut Calendars,
        exhausted: &Exhausted,
        like: Option<&Self>,
    ) -> Self {
        calendars.refresh(shop, now);
        let (mut machines, mut longest_stretch) = (Vec::new(), Vec::new());
        for (machine, calendar) in shop.machines().iter().zip(&calendars.machines) {
            let usable_from = machine.usable_from(now);
            longest_stretch.push(usable_from.map_or(0, |time| calendar.longest_stretch(time)));
            let (timeline, setups) = (calendar.timeline.clone(), calendar.setups.clone());
            let mut own = solver::Machine::new(usable_from.unwrap_or(now), timeline, setups);
            own.family = calendars.families.number(machine.family.as_ref());
            own.owe_setup(machine.owed_setup);
            own.power_kw = machine.definition.power_kw.unwrap_or(0.0);
            machines.push(own);
        }
        let room = like.map_or(0, |like| like.unfinished.len() + like.unfinished.len() / 16);
        let mut horizon = Self {
            running: vec![None; machines.len()],
            problem: Problem::new(now, machines, aim.clone()),
            zone: shop.policy.zone.clone(),
            machines: shop.machines().to_vec(),
            resources: shop.resources().clone(),
            stock: shop.stock().clone(),
            orders: shop.live_orders().cloned().collect(),
            unfinished: Vec::with_capacity(room),
            longest_stretch,
            is_blocked: Vec::new(),
            index_of: Vec::with_capacity(room),
        };
        if let Some(like) = like {
            horizon.problem.reserve_like(&like.problem);
        }
        let mut builder = Builder {
            horizon,
            calendars,
            exhausted,
            fates: Vec::new(),
            modes: Vec::new(),
            after: Vec::new(),
        };
        shop.live_orders().for_each(|order| builder.add_order(order));
        #[cfg(test)]
        if crate::tests::Bug::EveryPlanForgetsWhatRuns.is_planted()
            || crate::tests::Bug::RepairForgetsWhatRuns.is_planted() && like.is_some()
        {
            builder.horizon.problem.machines.iter_mut().for_each(|machine| machine.free_at = now);
        }
        builder.horizon
    }

    pub fn now(&self) -> Time {
        self.problem.now
    }

    pub fn find(&self, key: OperationKey) -> Option<&Unfinished> {
        self.unfinished
            .binary_search_by_key(&key, |each| each.key)
            .ok()
            .map(|at| &self.unfinished[at])
    }

    pub fn planned(&self, key: OperationKey) -> Option<OpId> {
        match self.find(key)?.fate {
            Fate::Planned(op) => Some(op),
            _ => None,
        }
    }

    pub fn facts(&self, job: JobId, index: u32) -> (&Order, &shop::Operation) {
        let order = &self.orders[job];
        (order, &order.operations[index as usize])
    }

    pub fn facts_of(&self, op: OpId) -> (&Order, &shop::Operation) {
        self.facts(self.problem.job_of(op), self.index_of[op])
    }

    pub fn key_of(&self, op: OpId) -> OperationKey {
        let (order, operation) = self.facts_of(op);
        order.key_of(operation)
    }
}

struct Builder<'a> {
    horizon: Horizon,
    calendars: &'a mut Calendars,
    exhausted: &'a Exhausted,
    /// Of the current order's operations so far; `None` for a finished one.
    fates: Vec<Option<Fate>>,
    modes: Vec<Mode>,
    after: Vec<OpId>,
}

impl Builder<'_> {
    fn add_order(&mut self, order: &Order) {
        let (now, first) = (self.horizon.now(), self.horizon.unfinished.len());
        let release = order.release.map_or(order.created, |release| release.max(order.created));
        let job = self.horizon.problem.add_job(Job {
            due: order.due,
            weight: order.weight,
            release,
            not_before: now,
            rush: false,
        });
        self.fates.clear();
        for (operation, index) in order.operations.iter().zip(0..) {
            let fate = match &operation.state {
                State::Finished { .. } => None,
                State::Running(run) => Some(self.add_running(order, run, job, index)),
                State::Pending => Some(
                    self.add_pending(order, operation, index)
                        .map_or_else(Fate::Blocked, Fate::Planned),
                ),
            };
            self.fates.push(fate);
            self.horizon.unfinished.extend(fate.map(|fate| Unfinished {
                key: order.key_of(operation),
                job,
                index,
                fate,
            }));
        }
        self.horizon.unfinished[first..].sort_unstable_by_key(|each| each.key);
        let is_blocked = self.fates.iter().any(|fate| matches!(fate, Some(Fate::Blocked(_))));
        if is_blocked && self.horizon.problem.range_of(job).is_empty() {
            self.horizon.problem.job_mut(job).due = None;
        }
        self.horizon.is_blocked.push(is_blocked);
    }

    fn running_end(&self, fate: Option<Fate>) -> Option<Time> {
        let Fate::Running(machine) = fate? else { return None };
        self.horizon.running[machine.index()].map(|running| running.span.end)
    }

    fn add_running(&mut self, order: &Order, run: &shop::Run, job: JobId, index: u32) -> Fate {
        let (now, operation) = (self.horizon.now(), &order.operations[index as usize]);
        let others = order
            .awaited_places(operation)
            .filter_map(|before| self.running_end(self.fates[before as usize]));
        let not_before = others.fold(now, Time::max);
        let machine = &mut self.horizon.problem.machines[run.machine.index()];
        let by_calendar = machine.timeline.place(run.reported, run.left, true).end;
        // Work that the floor has begun will end, even if its calendar never opens again.
        let has_no_end = self.calendars.machines[run.machine.index()].has_run_out_by(by_calendar);
        let is_unbroken = !operation.step.pausable;
        let by_clock = has_no_end || is_unbroken || run.left == 0;
        let expected_end = if by_clock { run.reported + run.left } else { by_calendar };
        let end = expected_end.max(not_before);
        let open = machine.timeline.open_within(Span::new(now, end));
        (machine.free_at, machine.load) = (end, if is_unbroken { end - now } else { open });
        let span = Span::new(run.started, end);
        self.horizon.running[run.machine.index()] =
            Some(Running { job, index, span, expected_end });
        let job = self.horizon.problem.job_mut(job);
        job.not_before = job.not_before.max(end);
        Fate::Running(run.machine)
    }

    fn add_pending(
        &mut self,
        order: &Order,
        operation: &shop::Operation,
        index: u32,
    ) -> Result<OpId, Blocker> {
        if order.hold.is_some() {
            return Err(Blocker::Held);
        }
        let step = &operation.step;
        let family = self.calendars.families.number(step.family.as_ref());
        self.gather_modes(order, operation, family)?;

        let pinned_start = operation.pin.as_ref().and_then(|pin| pin.start);
        let mut release =
            [order.release, pinned_start].into_iter().flatten().fold(self.horizon.now(), Time::max);
        self.after.clear();
        for before in order.awaited_places(operation) {
            match self.fates[before as usize] {
                Some(Fate::Blocked(_)) => return Err(Blocker::Follows(before)),
                Some(Fate::Planned(op)) => self.after.push(op),
                fate => {
                    let end =
                        self.running_end(fate).or(order.operations[before as usize].finished());
                    release =
                        end.map_or(release, |end| Readiness::new(release, step.lag).after(end));
                }
            }
        }
        self.after.reverse();
        let timing = solver::Operation {
            release,
            lag: step.lag,
            family,
            pausable: step.pausable,
            pinned: pinned_start.is_some(),
        };
        self.horizon.index_of.push(index);
        Ok(self.horizon.problem.add_operation(timing, &self.modes, &self.after))
    }

    fn gather_modes(
        &mut self,
        order: &Order,
        operation: &shop::Operation,
        family: solver::Family,
    ) -> Result<(), Blocker> {
        let (horizon, tied_to) = (&self.horizon, operation.tied_to());
        self.modes.clear();
        for &(key, work) in
            operation.work.iter().filter(|option| tied_to.is_none_or(|key| key == option.0))
        {
            let mode = Mode::new(MachineId(key.0), work.into());
            let stretch = match operation.step.pausable {
                true => 1,
                false => (mode.work
                    + horizon.problem.machines[mode.machine].longest_changeover_into(family))
                .max(1),
            };
            if stretch <= horizon.longest_stretch[mode.machine] {
                self.modes.push(mode);
            }
        }
        if self.modes.is_empty() {
            return Err(Blocker::NoMachine);
        }
        if !self.exhausted.is_empty() {
            let key = order.key_of(operation);
            self.modes.retain(|mode| !self.exhausted.contains(&(key, MachineKey(mode.machine.0))));
        }
        if self.modes.is_empty() { Err(Blocker::NoOpenTime) } else { Ok(()) }
    }
}
