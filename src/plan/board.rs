//! The whole floor over time, as a chart needs it. It is large, so it borrows its texts, counts
//! instants in Unix seconds and names machines by their place.

use serde::Serialize;
use utoipa::ToSchema;

use super::horizon::Fate;
use super::{Amount, Plan};
use crate::shop::{DAY, Machine, MachineKey, Operation, Order, Past, State};
use crate::timeline::{Seconds, Span, Time, Timeline};

/// Shifts are given this far past the plan's end, but never for more than `FURTHEST` from now.
const BEYOND_THE_END: Seconds = 14 * DAY;
const FURTHEST: Seconds = 370 * DAY;

/// Instants are Unix seconds.
#[derive(Debug, Serialize, ToSchema)]
pub struct Board<'a> {
    pub machines: Vec<Lane<'a>>,
    /// The live ones, oldest first, and then those that ended lately.
    pub orders: Vec<Routed<'a>>,
}

/// A machine, and when it cannot work.
#[derive(Debug, Serialize, ToSchema)]
pub struct Lane<'a> {
    pub machine: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'a str>,
    /// Pairs of start and end, in order.
    pub off_shift: Vec<[Time; 2]>,
    pub maintenance: Vec<Maintenance<'a>>,
    pub failures: Vec<Failure<'a>>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Maintenance<'a> {
    pub maintenance: &'a str,
    pub start: Time,
    pub end: Time,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Failure<'a> {
    pub start: Time,
    /// While it lasts, the estimated repair if there is one.
    pub end: Option<Time>,
    pub ongoing: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OrderState {
    Planned,
    Blocked,
    /// Blocked by a hold.
    Held,
    Finished,
    Cancelled,
}

/// An order with its route.
#[derive(Debug, Serialize, ToSchema)]
pub struct Routed<'a> {
    pub order: &'a str,
    pub state: OrderState,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub product: Option<&'a str>,
    pub quantity: Amount,
    pub weight: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub due: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub completion: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<&'a str>,
    /// Why it is blocked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Each stands after its predecessors.
    pub operations: Vec<Bar<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BarState {
    Finished,
    Running,
    Ready,
    Waiting,
    Blocked,
    Cancelled,
}

/// An operation. Blocked and cancelled ones, and those finished with no start, have no place.
#[derive(Debug, Serialize, ToSchema)]
pub struct Bar<'a> {
    pub operation: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'a str>,
    pub state: BarState,
    /// Its machine's place in `machines`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub machine: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<Time>,
    /// Seconds.
    #[serde(skip_serializing_if = "is_zero")]
    #[schema(required = false)]
    pub setup: Seconds,
    /// When its setup is over, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub setup_end: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<Time>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub pinned: bool,
    /// The places of the machines that can do it.
    pub eligible: Vec<usize>,
    /// The places in `operations` of its predecessors, unless that is just the one before it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<&'a [u32]>,
}

fn is_zero(seconds: &Seconds) -> bool {
    *seconds == 0
}

struct Drawing<'a> {
    plan: &'a Plan,
    /// By key, the place of each machine in use.
    places: Vec<Option<usize>>,
}

impl Plan {
    /// `past` may be a little newer or older than the plan.
    pub fn board<'a>(&'a self, past: &'a Past) -> Board<'a> {
        let last_end = self.completions.iter().copied().fold(self.now(), Time::max);
        let range = Span::new(past.since, (last_end + BEYOND_THE_END).min(self.now() + FURTHEST));
        let (mut machines, mut places) = (Vec::new(), Vec::new());
        for (machine, key) in self.machines().iter().zip((0..).map(MachineKey)) {
            places.push((!machine.removed).then_some(machines.len()));
            machines.extend((!machine.removed).then(|| self.lane(machine, key, range, past)));
        }
        let drawing = Drawing { plan: self, places };
        let live = self.completions().map(|(order, completion)| drawing.live(order, completion));
        let ended = past.orders.iter().filter(|order| {
            self.horizon.orders.binary_search_by_key(&order.key, |live| live.key).is_err()
        });
        Board { machines, orders: live.chain(ended.map(|order| drawing.ended(order))).collect() }
    }

    fn lane<'a>(
        &self,
        machine: &'a Machine,
        key: MachineKey,
        range: Span,
        past: &'a Past,
    ) -> Lane<'a> {
        let off_shift = machine.definition.calendar.as_ref().map_or_else(Vec::new, |calendar| {
            let off = Timeline::new(Vec::new(), &calendar.spans(range, self.zone()), range.start);
            let spans = off.windows_from(range.start).iter().filter(|off| off.start < range.end);
            spans.map(|off| [off.start, off.end.min(range.end)]).collect()
        });
        let maintenance = machine.maintenance.iter().filter(|(_, window)| window.end > range.start);
        let lasting = machine.stop.iter().map(|stop| Failure {
            start: stop.since,
            end: stop.until,
            ongoing: true,
            reason: stop.reason.as_deref(),
        });
        let over = past.stops.iter().filter(|stop| stop.machine == key && stop.end > range.start);
        let over = over.map(|stop| Failure {
            start: stop.start,
            end: Some(stop.end),
            ongoing: false,
            reason: stop.reason.as_deref(),
        });
        Lane {
            machine: &machine.id,
            name: machine.definition.name.as_deref(),
            off_shift,
            maintenance: maintenance
                .map(|(id, it)| Maintenance { maintenance: id, start: it.start, end: it.end })
                .collect(),
            failures: lasting.chain(over).collect(),
        }
    }
}

impl<'a> Drawing<'a> {
    fn live(&self, order: &'a Order, completion: Option<Time>) -> Routed<'a> {
        let state = match completion {
            _ if order.hold.is_some() => OrderState::Held,
            Some(_) => OrderState::Planned,
            None => OrderState::Blocked,
        };
        let reason = self.plan.blocked_by(order.key).map(|root| root.reason);
        Routed { reason, ..self.routed(order, state, completion) }
    }

    fn ended(&self, order: &'a Order) -> Routed<'a> {
        match order.cancelled {
            Some(_) => self.routed(order, OrderState::Cancelled, None),
            None => self.routed(order, OrderState::Finished, order.ended()),
        }
    }

    fn routed(&self, order: &'a Order, state: OrderState, completion: Option<Time>) -> Routed<'a> {
        let bars =
            order.operations.iter().zip(0..).map(|(each, index)| self.bar(order, each, index));
        Routed {
            order: &order.id,
            state,
            product: order.product.as_deref(),
            quantity: Amount(order.quantity),
            weight: Amount(order.weight),
            due: order.due,
            completion,
            note: order.note.as_deref(),
            reason: None,
            operations: bars.collect(),
        }
    }

    fn bar(&self, order: &Order, operation: &'a Operation, index: u32) -> Bar<'a> {
        let (plan, step) = (self.plan, &operation.step);
        let fate = plan.horizon.find(order.key_of(operation)).map(|each| each.fate);
        let (state, placed) = match (&operation.state, fate) {
            (State::Finished { run, .. }, _) => {
                (BarState::Finished, run.as_ref().map(|run| (run.machine, run.started, run.setup)))
            }
            (State::Running(run), _) => {
                (BarState::Running, Some((run.machine, run.started, run.setup)))
            }
            (_, Some(Fate::Planned(op))) => {
                let (slot, is_ready) =
                    (plan.schedule.slots()[op], order.is_ready(operation, plan.now()));
                let state = if is_ready { BarState::Ready } else { BarState::Waiting };
                (state, Some((MachineKey(slot.machine.0), slot.start, slot.setup)))
            }
            (_, Some(_)) => (BarState::Blocked, None),
            (_, None) => (BarState::Cancelled, None),
        };
        let setup_end = placed.filter(|&(.., setup)| setup > 0).map(|(machine, start, setup)| {
            let host = plan.horizon.problem.machines.get(machine.index());
            match host.filter(|_| start >= plan.now()) {
                Some(host) => host.timeline.place(start, setup, true).end,
                None => start + setup,
            }
        });
        let end = operation.finished().or_else(|| plan.end_of(order, operation));
        let place = |machine: MachineKey| *self.places.get(machine.index())?;
        Bar {
            operation: &step.id,
            name: step.name.as_deref(),
            state,
            machine: placed.and_then(|(machine, ..)| place(machine)),
            start: placed.map(|(_, start, _)| start),
            setup: placed.map_or(0, |(.., setup)| setup),
            setup_end: setup_end.min(end),
            end,
            pinned: operation.pin.is_some(),
            eligible: operation.work.iter().filter_map(|option| place(option.0)).collect(),
            after: Some(&step.after[..]).filter(|after| *after != index.checked_sub(1).as_slice()),
        }
    }
}
