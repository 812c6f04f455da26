//! The rules of a plan, checked against the facts. It shares no code with the decoder, so that a
//! fault in one cannot hide itself in the other.

mod hours;

use std::collections::HashMap;
use std::sync::Arc;

use super::blocked::NO_OPEN_TIME;
use super::calendars::FURTHEST;
use super::{Contents, Entry, EntryState, Plan};
use crate::shop::{Machine, MachineKey, Operation, OperationKey, Order, State, Zone};
use crate::timeline::Time;
use hours::Hours;

type Verdict = Result<(), String>;

impl Plan {
    /// Checks what would be published against the facts that the plan was made for.
    pub fn check(&self) -> Verdict {
        check(self.machines(), &self.horizon.orders, self.zone(), self.now(), &self.contents())
    }
}

/// The first rule that `contents` breaks, for these machines and live orders.
pub fn check(
    machines: &[Arc<Machine>],
    orders: &[Arc<Order>],
    zone: &Zone,
    now: Time,
    contents: &Contents,
) -> Verdict {
    let mut audit = Audit {
        machines,
        hours: machines.iter().map(|machine| Hours::new(machine, zone, now)).collect(),
        now,
        entries: contents.operations.iter().map(|entry| (entry.key, entry)).collect(),
        blocked: contents.blocked.iter().map(|entry| (entry.key, entry.reason.as_str())).collect(),
    };
    let mut facts = HashMap::with_capacity(audit.entries.len());
    for order in orders {
        for operation in order.operations.iter().filter(|operation| operation.finished().is_none())
        {
            audit
                .listed_or_blocked(order, operation)
                .map_err(|rule| fault(order, operation, &rule))?;
            facts.insert(order.key_of(operation), (&**order, operation));
        }
    }
    if contents.operations.len() + contents.blocked.len() != facts.len() {
        return Err("rule 1: an operation is listed twice, or is not one that is left to do".into());
    }
    let mut lists: HashMap<&str, Vec<&Entry>> = HashMap::new();
    contents
        .operations
        .iter()
        .for_each(|entry| lists.entry(&entry.machine).or_default().push(entry));
    for (machine, key) in machines.iter().zip((0..).map(MachineKey)) {
        let mut lane =
            Lane { key, free: audit.usable_from(key), family: machine.family.as_deref() };
        for (place, entry) in lists.remove(&*machine.id).into_iter().flatten().enumerate() {
            let (order, operation) = facts[&entry.key];
            audit
                .entry(order, operation, entry, place, &mut lane)
                .map_err(|rule| fault(order, operation, &rule))?;
        }
    }
    lists.keys().next().map_or(Ok(()), |id| Err(format!("there is no machine {id:?}")))
}

fn fault(order: &Order, operation: &Operation, rule: &str) -> String {
    format!("operation {:?} of order {:?} breaks {rule}", operation.step.id, order.id)
}

fn require(holds: bool, rule: &str) -> Verdict {
    if holds { Ok(()) } else { Err(rule.into()) }
}

struct Audit<'a> {
    machines: &'a [Arc<Machine>],
    hours: Vec<Hours<'a>>,
    now: Time,
    entries: HashMap<OperationKey, &'a Entry>,
    blocked: HashMap<OperationKey, &'a str>,
}

/// A machine, as the entries checked so far leave it.
struct Lane<'a> {
    key: MachineKey,
    free: Option<Time>,
    family: Option<&'a str>,
}

impl Audit<'_> {
    fn usable_from(&self, key: MachineKey) -> Option<Time> {
        let machine = &self.machines[key.index()];
        let from = machine
            .stop
            .as_ref()
            .map_or(Some(self.now), |stop| stop.until.filter(|&until| until > self.now));
        from.filter(|_| !machine.removed)
    }

    fn can_use(&mut self, operation: &Operation, key: MachineKey) -> bool {
        let is_allowed = operation.tied_to().is_none_or(|tied| tied == key);
        let (true, Some(work), Some(from)) =
            (is_allowed, operation.work_on(key), self.usable_from(key))
        else {
            return false;
        };
        let machine = &self.machines[key.index()];
        let stretch = match operation.step.pausable {
            true => 1,
            false => {
                // No row can name the empty family, so it stands for all that none names.
                let named = machine.definition.setups.iter().filter_map(|row| row.from.as_deref());
                let setups = named
                    .chain([""])
                    .map(|from| machine.setup(Some(from), operation.step.family.as_deref()));
                work + setups.max().unwrap_or(0)
            }
        };
        self.hours[key.index()].has_stretch(from, stretch.max(1))
    }

    fn listed_or_blocked(&mut self, order: &Order, operation: &Operation) -> Verdict {
        let key = order.key_of(operation);
        let reason = self.blocked.get(&key).copied();
        require(
            self.entries.contains_key(&key) != reason.is_some(),
            "rule 1: it must be listed or blocked",
        )?;
        let must_be_blocked = operation.state == State::Pending
            && (order.hold.is_some()
                || order
                    .predecessors(operation)
                    .any(|before| self.blocked.contains_key(&order.key_of(before)))
                || !operation.work.iter().any(|option| self.can_use(operation, option.0)));
        let has_calendar = |option: &(MachineKey, u32)| {
            self.machines[option.0.index()].definition.calendar.is_some()
        };
        let ran_out = reason == Some(NO_OPEN_TIME) && operation.work.iter().any(has_calendar);
        require(
            ran_out || must_be_blocked == reason.is_some(),
            "rule 7: it is wrongly blocked or not blocked",
        )
    }

    fn entry<'a>(
        &mut self,
        order: &Order,
        operation: &'a Operation,
        entry: &Entry,
        place: usize,
        lane: &mut Lane<'a>,
    ) -> Verdict {
        let planned_end =
            |before: &Operation| self.entries.get(&order.key_of(before)).map(|entry| entry.end.0);
        let (expected, state) = if let Some(run) = operation.run() {
            require(
                run.machine == lane.key && place == 0,
                "rule 5: it must lead the list of its machine",
            )?;
            require(lane.free == Some(self.now), "rule 8: its machine is down")?;
            let others = order
                .predecessors(operation)
                .filter(|before| before.run().is_some())
                .filter_map(planned_end);
            let not_before = others.fold(self.now, Time::max);
            let projected = self.hours[lane.key.index()].fit(run.reported, run.left, true);
            // With no open time left at all, there is no right end for work that has begun.
            let end = projected.map(|(_, end)| end).filter(|end| end - self.now < FURTHEST);
            let end = end.unwrap_or(entry.end.0).max(not_before);
            (Some((run.started, end)), EntryState::Running)
        } else {
            let ends = order
                .predecessors(operation)
                .filter_map(|before| before.finished().or_else(|| planned_end(before)));
            let ready = ends
                .map(|end| end + operation.step.lag)
                .chain(order.release)
                .fold(self.now, Time::max);
            let is_ready = ready == self.now
                && order.predecessors(operation).all(|before| before.finished().is_some());
            require(
                self.can_use(operation, lane.key),
                "rules 6, 8 and 10: it may not use that machine",
            )?;
            let setup = self.machines[lane.key.index()]
                .setup(lane.family, operation.step.family.as_deref());
            require(entry.setup == setup, "rule 2: its setup is wrong")?;
            let pinned = operation.pin.as_ref().and_then(|pin| pin.start);
            let earliest = [lane.free, pinned].into_iter().flatten().fold(ready, Time::max);
            let work = setup + operation.work_on(lane.key).unwrap_or(0);
            let times = self.hours[lane.key.index()].fit(earliest, work, operation.step.pausable);
            (times, if is_ready { EntryState::Ready } else { EntryState::Waiting })
        };
        let actual = (entry.start.0, entry.end.0);
        if expected != Some(actual) {
            return Err(format!("rules 2 to 5: it has the times {actual:?}, not {expected:?}"));
        }
        lane.free = Some(entry.end.0);
        lane.family = operation.step.family.as_deref().or(lane.family);
        require(entry.state == state, "the rule for its state")
    }
}
