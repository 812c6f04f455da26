//! The facts, and how an event changes them. It knows nothing of plans.

mod book;
mod calendar;
mod event;
mod limits;
mod machine;
mod machine_events;
mod operation;
mod order;
mod order_events;
mod outcome;
mod pins;
mod report_times;
mod reports;
mod retired;
mod routing;
mod run;
mod settling;
mod work_left;
mod zone;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::timeline::{Seconds, Time};
use crate::words::{quote, suggest};
use book::Book;
pub use calendar::{Calendar, Date, Shift};
pub use event::*;
pub use machine::{Machine, MachineKey};
pub use operation::{Operation, State};
pub use order::{OperationKey, Order, OrderKey};
pub use outcome::{Impact, Outcome, Refusal, StopChange};
pub use routing::LONGEST_WORK;
pub use run::Run;
use settling::{Interruption, Source};
pub use work_left::whole_seconds;
pub use zone::{DAY, Zone};

/// 2001 begins. An earlier instant comes from a clock that was never set, or a number misread.
pub const EARLIEST: Time = 978_307_200;
/// 2200 begins.
pub const LATEST: Time = 7_258_118_400;
/// How long orders and maintenance stay known after they end.
const REMEMBERED: Seconds = 90 * DAY;

/// The settings that decide what an event does. A journal must be replayed under its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Policy {
    pub zone: Zone,
    pub short_stop: Seconds,
    pub close_skipped: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self { zone: Zone::default(), short_stop: 120, close_skipped: true }
    }
}

/// A failure that has ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PastStop {
    pub machine: MachineKey,
    pub start: Time,
    pub end: Time,
    pub reason: Option<Name>,
}

/// What has ended lately, which a plan no longer holds.
#[derive(Clone, Debug, Default)]
pub struct Past {
    pub since: Time,
    pub orders: Vec<Arc<Order>>,
    /// Newest first, older ones too.
    pub stops: Arc<VecDeque<PastStop>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Shop {
    pub policy: Policy,
    machines: Vec<Arc<Machine>>,
    machine_keys: Arc<BTreeMap<Name, MachineKey>>,
    products: Arc<BTreeMap<Name, Arc<[StepSpec]>>>,
    book: Book,
    past_stops: Arc<VecDeque<PastStop>>,
    /// What counts against the limits. It is not stored, so that a later version may weigh otherwise.
    #[serde(skip)]
    machine_bytes: usize,
    #[serde(skip)]
    product_bytes: usize,
}

impl Shop {
    pub fn new(policy: Policy) -> Self {
        Self { policy, ..Self::default() }
    }

    /// Reads what serialising a shop has given.
    pub fn from_json(json: &[u8]) -> serde_json::Result<Self> {
        let shop: Self = serde_json::from_slice(json)?;
        let definitions = shop.machines.iter().map(|machine| &*machine.definition);
        let routings = shop.products.values().map(|routing| &**routing);
        let machine_bytes = definitions.map(limits::definition_bytes).sum();
        let product_bytes = routings.map(limits::routing_bytes).sum();
        Ok(Self { machine_bytes, product_bytes, ..shop })
    }

    /// Applies the event whole, or not at all.
    pub fn apply(&mut self, event: &Event) -> Result<Outcome, Refusal> {
        let mut outcome = Outcome::default();
        let (out, time) = (&mut outcome, event.time);
        match event.change {
            Change::MachineDefined { machine, definition } => {
                self.define_machine(machine, definition, time, out)?
            }
            Change::MachineRemoved { machine } => self.remove_machine(machine, time, out)?,
            Change::MachineDown { machine, until, reason } => {
                self.mark_down(machine, *until, reason, event, out)?
            }
            Change::MachineUp { machine } => {
                self.mark_up(self.machine_in_use(machine)?, event, out)?
            }
            Change::MaintenancePlanned { maintenance, machine, span } => {
                self.plan_maintenance(maintenance, machine, *span, time, out)?;
            }
            Change::MaintenanceCancelled { maintenance } => {
                self.cancel_maintenance(maintenance, time, out)
            }
            Change::ProductDefined { product, operations } => {
                self.define_product(product, operations, out)?
            }
            Change::OrderCreated { order, fields } => {
                self.create_order(order, fields, time, out)?
            }
            Change::OrderUpdated { order, fields } => {
                self.update_order(order, fields, time, out)?
            }
            Change::OrderHeld { order, reason } => self.hold_order(order, reason, out)?,
            Change::OrderResumed { order } => self.resume_order(order, out)?,
            Change::OrderCancelled { order } => self.cancel_order(order, time, out)?,
            Change::Reported { target, report } => self.take_report(target, *report, event, out)?,
            Change::OperationPinned { order, operation, machine, start } => {
                self.pin(order, operation, Some((machine, *start)), out)?;
            }
            Change::OperationUnpinned { order, operation } => {
                self.pin(order, operation, None, out)?
            }
            Change::ClockTick => {}
        }
        self.book.forget_old(time);
        Ok(outcome)
    }

    /// By key, removed ones included.
    pub fn machines(&self) -> &[Arc<Machine>] {
        &self.machines
    }

    pub fn machine(&self, key: MachineKey) -> &Machine {
        &self.machines[key.index()]
    }

    /// Those neither finished nor cancelled, oldest first.
    pub fn live_orders(&self) -> impl ExactSizeIterator<Item = &Arc<Order>> {
        self.book.live()
    }

    pub fn has_had_orders(&self) -> bool {
        self.book.next_key() != OrderKey(0)
    }

    /// Whether the order ended so many operations ago that only its end is still known.
    pub fn has_retired(&self, id: &str) -> bool {
        self.book.retired(id).is_some()
    }

    /// Quick at any size: it shares what it gives, and stops at the `most` newest orders.
    pub fn past(&self, since: Time, most: usize) -> Past {
        let orders = self.book.ended_since(since).rev().take(most).cloned().collect();
        Past { since, orders, stops: self.past_stops.clone() }
    }

    /// Routings by product.
    pub fn products(&self) -> &Arc<BTreeMap<Name, Arc<[StepSpec]>>> {
        &self.products
    }

    pub fn order(&self, key: OrderKey) -> Option<&Arc<Order>> {
        self.book.get(key)
    }

    pub fn order_named(&self, id: &str) -> Result<&Arc<Order>, String> {
        self.book.named(id)
    }

    /// The order and the operation, while they are known.
    pub fn operation(&self, key: OperationKey) -> Option<(&Order, &Operation)> {
        let order = self.order(key.order)?;
        Some((order, &order.operations[order.index_of(key)?]))
    }

    /// A machine that has been defined. Routings may go on naming one that was removed.
    pub fn known_machine(&self, id: &str) -> Result<MachineKey, String> {
        self.machine_keys.get(id).copied().ok_or_else(|| {
            let in_use = self.machines.iter().filter(|m| !m.removed).map(|m| &*m.id);
            format!(
                "there is no machine {}; {}",
                quote(id),
                suggest(id, in_use, "send machine.defined first")
            )
        })
    }

    pub fn machine_in_use(&self, id: &str) -> Result<MachineKey, String> {
        let key = self.known_machine(id)?;
        if self.machine(key).removed {
            return Err(format!(
                "machine {} was removed; machine.defined brings it back",
                quote(id)
            ));
        }
        Ok(key)
    }

    fn machine_mut(&mut self, key: MachineKey) -> &mut Machine {
        Arc::make_mut(&mut self.machines[key.index()])
    }

    /// Changes an operation, given its order's quantity.
    fn edit_operation<T: Default>(
        &mut self,
        key: OperationKey,
        change: impl FnOnce(&mut Operation, f64) -> T,
    ) -> T {
        self.book.edit(key.order, |order| match order.index_of(key) {
            Some(index) => change(&mut order.operations[index], order.quantity),
            None => T::default(),
        })
    }
}
