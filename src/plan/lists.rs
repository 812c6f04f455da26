//! Each machine's list, as its operator sees it.

use super::Plan;
use super::view::*;
use crate::shop::{MachineKey, Name, Operation, OperationKey, Order};
use crate::solver::OpId;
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
        let running = (0..self.horizon.running[machine].len())
            .map(move |nth| self.running_entry(machine, nth));
        running.chain(self.lists[machine].iter().map(|&op| self.planned_entry(op)))
    }

    pub(super) fn running_entry(&self, machine: usize, nth: usize) -> Listed<'_> {
        let (all, is_batch) =
            (&self.horizon.running[machine], self.horizon.machines[machine].definition.batch);
        let (order, operation) = self.horizon.facts(all[nth].job, all[nth].index);
        let entry = Entry {
            setup: operation.run().map_or(0, |run| run.setup),
            option: operation.running_way().map_or(0, |way| way.option),
            uses: self.published_uses(&all[nth].uses),
            batch: is_batch.then(|| batch_id(self.horizon.facts(all[0].job, all[0].index))),
            ..self.entry(machine, order, operation, all[nth].span)
        };
        Listed { entry, order, operation }
    }

    pub(super) fn planned_entry(&self, op: OpId) -> Listed<'_> {
        let ((order, operation), slot) = (self.horizon.facts_of(op), &self.schedule.slots()[op]);
        let (waiting, (option, setup)) =
            (self.waiting(op, order, operation), self.option_and_setup(op));
        let is_batch = self.horizon.problem.takes_batches(slot.machine);
        let entry = Entry {
            state: waiting.state(self.now()),
            setup,
            option,
            uses: self.published_uses(self.schedule.uses(op)),
            batch: is_batch
                .then(|| batch_id(self.horizon.facts_of(self.schedule.first_of_batch(op)))),
            latest_start: Some(Stamp(self.latest_start(op))),
            ready_at: waiting.ready_at(self.now()),
            materials_at: waiting.materials.iter().map(|each| Stamp(each.1)).max(),
            waiting_for_materials: waiting.materials.into_iter().map(|each| each.0).collect(),
            waiting_for_orders: waiting.orders,
            ..self.entry(slot.machine.index(), order, operation, slot.span())
        };
        Listed { entry, order, operation }
    }

    /// Its place in the routing's options, and its changeover with its fixed setup.
    pub(super) fn option_and_setup(&self, op: OpId) -> (u16, Seconds) {
        let slot = &self.schedule.slots()[op];
        if let Some((side, detail)) = self.horizon.problem.side().zip(self.schedule.detail(op)) {
            return (side.mode(op, slot.mode()).option, detail.setup);
        }
        let way = self.horizon.facts_of(op).1.ways().find(|way| way.machine.0 == slot.machine.0);
        way.map_or((0, slot.setup), |way| (way.option, slot.setup + slot.work - way.work))
    }

    /// What running and planned entries have in common.
    fn entry(&self, machine: usize, order: &Order, operation: &Operation, span: Span) -> Entry {
        Entry {
            key: order.key_of(operation),
            order: order.id.clone(),
            operation: operation.step.id.clone(),
            machine: self.horizon.machines[machine].id.clone(),
            state: EntryState::Running,
            setup: 0,
            start: Stamp(span.start),
            end: Stamp(span.end),
            pinned: operation.pin.is_some(),
            completed: operation.completed().map(Amount),
            option: 0,
            uses: Vec::new(),
            batch: None,
            held: order.hold.as_ref().map(|hold| Held { reason: hold.reason.clone() }),
            interrupted_for: operation.interrupted_for().cloned(),
            latest_start: None,
            ready_at: None,
            waiting_for_orders: Vec::new(),
            waiting_for_materials: Vec::new(),
            materials_at: None,
        }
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
        let all = self
            .horizon
            .running
            .iter()
            .zip(0..)
            .flat_map(|(all, machine)| all.iter().map(move |run| (machine, run)));
        all.map(|(machine, running)| {
            let (order, operation) = self.horizon.facts(running.job, running.index);
            (MachineKey(machine), order, operation, running.expected_end)
        })
    }
}

/// A batch is named after its first member.
fn batch_id((order, operation): (&Order, &Operation)) -> Name {
    format!("{}/{}", order.id, operation.step.id).into()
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
        };
        ListEntry { entry, details }
    }
}

impl ListEntry {
    pub(super) fn reads_like(&self, other: &Self, tolerance: Seconds) -> bool {
        let is_close = |a: Stamp, b: Stamp| (a.0 - b.0).abs() <= tolerance;
        let may_be_close =
            |a: Option<Stamp>, b: Option<Stamp>| a.zip(b).map_or(a == b, |(a, b)| is_close(a, b));
        let is_same_use = |(a, b): (&Use, &Use)| {
            (a.need, &a.resource, a.amount) == (b.need, &b.resource, b.amount)
                && is_close(a.end, b.end)
        };
        let (x, y) = (&self.entry, &other.entry);
        (x.key, x.state, x.setup, x.pinned, x.option)
            == (y.key, y.state, y.setup, y.pinned, y.option)
            && (x.completed, &x.held, &x.interrupted_for, &x.machine, &x.batch)
                == (y.completed, &y.held, &y.interrupted_for, &y.machine, &y.batch)
            && (&x.waiting_for_orders, &x.waiting_for_materials)
                == (&y.waiting_for_orders, &y.waiting_for_materials)
            && is_close(x.start, y.start)
            && is_close(x.end, y.end)
            && may_be_close(x.ready_at, y.ready_at)
            && may_be_close(x.latest_start, y.latest_start)
            && may_be_close(x.materials_at, y.materials_at)
            && x.uses.len() == y.uses.len()
            && x.uses.iter().zip(&y.uses).all(is_same_use)
            && self.details == other.details
    }
}

impl DispatchList {
    /// Whether an operator would see no difference, taking times within `tolerance` as the same.
    pub fn reads_like(&self, other: &Self, tolerance: Seconds) -> bool {
        (self.total, self.state, self.until) == (other.total, other.state, other.until)
            && (&self.name, &self.reason) == (&other.name, &other.reason)
            && self.entries.iter().zip(&other.entries).all(|(a, b)| a.reads_like(b, tolerance))
    }
}
