//! Each machine's list, as its operator sees it.

use super::Plan;
use super::view::*;
use crate::shop::{MachineKey, Operation, OperationKey, Order};
use crate::timeline::{Seconds, Span, Time};

/// How many entries a published list carries.
pub(super) const LIST_LENGTH: usize = 20;

/// An entry with the facts behind it.
pub(super) struct Listed<'a> {
    pub entry: Entry,
    pub order: &'a Order,
    pub operation: &'a Operation,
}

impl Plan {
    pub(super) fn entries(&self, machine: usize) -> impl Iterator<Item = Listed<'_>> {
        let running = self.horizon.running[machine].map(|running| {
            let (order, operation) = self.horizon.facts(running.job, running.index);
            self.listed(
                machine,
                order,
                operation,
                operation.run().map_or(0, |run| run.setup),
                running.span,
            )
        });
        running.into_iter().chain(self.lists[machine].iter().map(move |&op| {
            let ((order, operation), slot) = (self.horizon.facts_of(op), self.schedule.slots()[op]);
            self.listed(machine, order, operation, slot.setup, Span::new(slot.start, slot.end))
        }))
    }

    fn listed<'a>(
        &self,
        machine: usize,
        order: &'a Order,
        operation: &'a Operation,
        setup: Seconds,
        span: Span,
    ) -> Listed<'a> {
        let state = match operation.run() {
            Some(_) => EntryState::Running,
            None if order.is_ready(operation, self.now()) => EntryState::Ready,
            None => EntryState::Waiting,
        };
        let first_way = || operation.ways().find(|way| way.machine.index() == machine);
        let entry = Entry {
            key: order.key_of(operation),
            order: order.id.clone(),
            operation: operation.step.id.clone(),
            machine: self.horizon.machines[machine].id.clone(),
            state,
            setup,
            start: Stamp(span.start),
            end: Stamp(span.end),
            pinned: operation.pin.is_some(),
            completed: operation.completed().map(Amount),
            option: operation.running_way().or_else(first_way).map_or(0, |way| way.option),
            uses: Vec::new(),
            batch: None,
            held: order.hold.as_ref().map(|hold| Held { reason: hold.reason.clone() }),
        };
        Listed { entry, order, operation }
    }

    /// A machine's whole list, what runs there first. Empty for a machine newer than the plan.
    pub fn keys_on(&self, machine: MachineKey) -> impl Iterator<Item = OperationKey> {
        let running = self
            .horizon
            .machines
            .get(machine.index())
            .into_iter()
            .flat_map(|it| it.running.iter().copied());
        let planned = self.lists.get(machine.index()).into_iter().flatten();
        running.chain(planned.map(|&op| self.horizon.key_of(op)))
    }

    /// `None` for a machine that was removed.
    pub fn dispatch_list(&self, key: MachineKey, revision: u64) -> Option<DispatchList> {
        let machine = self.horizon.machines.get(key.index()).filter(|machine| !machine.removed)?;
        let stop = machine.stop.as_ref();
        Some(DispatchList {
            machine: machine.id.clone(),
            name: machine.definition.name.clone(),
            state: if stop.is_some() { MachineState::Down } else { MachineState::Up },
            until: stop.and_then(|stop| stop.until).map(Stamp),
            reason: stop.and_then(|stop| stop.reason.clone()),
            revision,
            time: Stamp(self.now()),
            cause: None,
            total: machine.running.len() + self.lists[key.index()].len(),
            entries: self
                .entries(key.index())
                .take(LIST_LENGTH)
                .map(Listed::with_details)
                .collect(),
        })
    }

    /// Each running operation, with its machine and the end that its last report gave.
    pub fn expected_ends(&self) -> impl Iterator<Item = (MachineKey, &Order, &Operation, Time)> {
        self.horizon.running.iter().zip(0..).filter_map(|(running, machine)| {
            let (order, operation) = self.horizon.facts((*running)?.job, (*running)?.index);
            Some((MachineKey(machine), order, operation, (*running)?.expected_end))
        })
    }
}

/// Of all that an operation waits for, in the routing's order.
pub(super) fn unfinished_before<'a>(order: &'a Order, operation: &Operation) -> Vec<&'a Operation> {
    let mut all: Vec<_> = order.awaited(operation).filter(|it| it.finished().is_none()).collect();
    all.reverse();
    all
}

impl Listed<'_> {
    pub fn with_details(self) -> ListEntry {
        let Self { entry, order, operation } = self;
        let is_waiting = entry.state == EntryState::Waiting;
        let unfinished = if is_waiting { unfinished_before(order, operation) } else { Vec::new() };
        let details = Details {
            name: operation.step.name.clone(),
            product: order.product.clone(),
            family: operation.step.family.clone(),
            quantity: Amount(order.quantity),
            due: order.due.map(Stamp),
            note: order.note.clone(),
            waiting_for: unfinished.iter().map(|before| before.step.id.clone()).collect(),
            ready_at: order.ready_from(operation).filter(|_| is_waiting).map(Stamp),
        };
        ListEntry { entry, details }
    }
}

impl DispatchList {
    /// Whether an operator would see no difference, taking times within `tolerance` as the same.
    pub fn reads_like(&self, other: &Self, tolerance: Seconds) -> bool {
        let is_close = |a: Stamp, b: Stamp| (a.0 - b.0).abs() <= tolerance;
        let is_alike = |(a, b): (&ListEntry, &ListEntry)| {
            let (x, y) = (&a.entry, &b.entry);
            (x.key, x.state, x.setup, x.pinned) == (y.key, y.state, y.setup, y.pinned)
                && (x.completed, &x.held) == (y.completed, &y.held)
                && is_close(x.start, y.start)
                && is_close(x.end, y.end)
                && a.details == b.details
        };
        (self.total, self.state, self.until) == (other.total, other.state, other.until)
            && (&self.name, &self.reason) == (&other.name, &other.reason)
            && self.entries.iter().zip(&other.entries).all(is_alike)
    }
}
