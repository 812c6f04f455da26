//! Why an order ends when it does: the chain of its operations, and where the time goes.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::horizon::Fate;
use super::{Plan, Stamp};
use crate::shop::{Name, Operation, Order};
use crate::solver::{JobId, MachineId, OpId, Slot};
use crate::timeline::{Seconds, Span, Time};
use crate::words::{count, quote, span, suggest};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = TimeUse)]
pub enum Cause {
    /// Its machine is busy with other work, or kept free for it.
    Queue,
    /// Its machine is down.
    Failure,
    /// Off shift, or maintenance.
    Closed,
    Setup,
    /// The order is not released yet.
    Release,
    /// It is pinned to a later start.
    Pin,
    Lag,
    Work,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Link)]
pub struct ChainStep {
    #[schema(value_type = String)]
    pub operation: Name,
    #[schema(value_type = String)]
    pub machine: Name,
    pub cause: Cause,
    pub seconds: Seconds,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Share {
    pub cause: Cause,
    pub seconds: Seconds,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Explanation {
    #[schema(value_type = String)]
    pub order: Name,
    /// `null` while the order is blocked.
    pub completion: Option<Stamp>,
    pub due: Option<Stamp>,
    /// Seconds past the due date.
    pub lateness: Seconds,
    pub summary: String,
    /// Largest first. Together they are the time from now to the completion.
    pub causes: Vec<Share>,
    /// In order of time.
    pub chain: Vec<ChainStep>,
}

impl Plan {
    pub fn explain(&self, id: &str) -> Result<Explanation, String> {
        let job =
            self.horizon.orders.iter().position(|order| &*order.id == id).ok_or_else(|| {
                let live = self.horizon.orders.iter().take(5000).map(|order| &*order.id);
                format!(
                    "the plan holds no order {}; {}",
                    quote(id),
                    suggest(id, live, "it may have ended")
                )
            })?;
        let job = JobId(job as u32);
        let (order, completion) = (&self.horizon.orders[job], self.completion(job));
        let chain = if completion.is_some() { self.chain(order) } else { Vec::new() };
        let mut causes: Vec<Share> = Vec::new();
        for link in &chain {
            match causes.iter_mut().find(|share| share.cause == link.cause) {
                Some(share) => share.seconds += link.seconds,
                None => causes.push(Share { cause: link.cause, seconds: link.seconds }),
            }
        }
        causes.sort_by_key(|share| (-share.seconds, share.cause));
        Ok(Explanation {
            order: order.id.clone(),
            completion: completion.map(Stamp),
            due: order.due.map(Stamp),
            lateness: completion.zip(order.due).map_or(0, |(end, due)| end - due).max(0),
            summary: self.verdict(order, completion),
            causes,
            chain,
        })
    }

    /// One sentence on how an order stands.
    pub fn verdict(&self, order: &Order, completion: Option<Time>) -> String {
        let Some(end) = completion else {
            let root = self
                .blocked_by(order.key)
                .map(|root| format!(" at operation {}: {}", root.operation, root.reason));
            return format!("Order {} is blocked{}.", order.id, root.unwrap_or_default());
        };
        let margin = match order.due.map(|due| end - due) {
            Some(late @ 1..) => format!(", {} late", span(late)),
            Some(early) => format!(", with {} to spare", span(-early)),
            None => String::new(),
        };
        format!("Order {} will be complete on {}{margin}.", order.id, self.zone().show(end))
    }

    pub(super) fn end_of(&self, order: &Order, operation: &Operation) -> Option<Time> {
        match self.horizon.find(order.key_of(operation))?.fate {
            Fate::Planned(op) => Some(self.schedule.slots()[op].end),
            Fate::Running(machine) => self
                .horizon
                .run_of(machine, order.key_of(operation))
                .map(|running| running.span.end),
            Fate::Blocked(_) => None,
        }
    }

    /// Follows the predecessor that ends last, back from the order's last operation.
    fn chain(&self, order: &Order) -> Vec<ChainStep> {
        let last_of = |operations: &mut dyn Iterator<Item = &Operation>| {
            let ends = operations.filter_map(|operation| {
                Some((self.end_of(order, operation)?, order.key_of(operation)))
            });
            ends.max()
        };
        let (mut links, mut next) = (Vec::new(), last_of(&mut order.operations.iter()));
        while let Some((end, each)) =
            next.and_then(|(end, key)| Some((end, self.horizon.find(key)?)))
        {
            let operation = &order.operations[each.index as usize];
            let mut step = Step { plan: self, operation, machine: MachineId(0), links: Vec::new() };
            next = None;
            match each.fate {
                Fate::Planned(op) => {
                    next = last_of(&mut order.awaited(operation));
                    step.planned(order, op, next.map_or(self.now(), |(end, _)| end));
                }
                Fate::Running(machine) => {
                    let own_end = self.horizon.run_of(machine, each.key).map(|it| it.expected_end);
                    if own_end.max(Some(self.now())) < Some(end) {
                        // It could end sooner, but for an earlier step that still runs.
                        next =
                            last_of(&mut order.awaited(operation).filter(|it| it.run().is_some()));
                    } else {
                        step.running(MachineId(machine.0), end);
                    }
                }
                Fate::Blocked(_) => {}
            }
            links.extend(step.links.into_iter().rev());
        }
        links.reverse();
        links
    }
}

/// Accounts for the time from one operation's predecessor to its own end.
struct Step<'a> {
    plan: &'a Plan,
    operation: &'a Operation,
    machine: MachineId,
    links: Vec<ChainStep>,
}

impl Step<'_> {
    fn add(&mut self, cause: Cause, seconds: Seconds, text: impl FnOnce(&str, &str) -> String) {
        if seconds > 0 {
            let (operation, machine) =
                (self.operation.step.id.clone(), self.plan.machines()[self.machine].id.clone());
            let text = format!("Operation {operation} {}.", text(&span(seconds), &machine));
            self.links.push(ChainStep { operation, machine, cause, seconds, text });
        }
    }

    fn open_within(&self, start: Time, end: Time) -> Seconds {
        self.plan.horizon.problem.machines[self.machine].timeline.open_within(Span::new(start, end))
    }

    fn worked_within(&self, start: Time, end: Time) -> Seconds {
        if self.operation.step.pausable { self.open_within(start, end) } else { end - start }
    }

    fn add_pauses(&mut self, start: Time, end: Time) {
        let closed = end - start - self.worked_within(start, end);
        self.add(Cause::Closed, closed, |time, machine| {
            format!("pauses for {time} while {machine} is closed")
        });
    }

    fn running(&mut self, machine: MachineId, end: Time) {
        self.machine = machine;
        let work = self.worked_within(self.plan.now(), end);
        self.add(Cause::Work, work, |time, machine| {
            format!("is running on {machine}, with {time} left")
        });
        self.add_pauses(self.plan.now(), end);
    }

    fn planned(&mut self, order: &Order, op: OpId, from: Time) {
        let (plan, operation) = (self.plan, self.operation);
        let slot = plan.schedule.slots()[op];
        self.machine = slot.machine;
        let mut reached = from;
        let mut wait_until = |time: Option<Time>| {
            let until = time.unwrap_or(reached).clamp(reached, slot.start);
            until - std::mem::replace(&mut reached, until)
        };
        let ends =
            order.awaited(operation).filter_map(|p| p.finished().or_else(|| plan.end_of(order, p)));
        let lag = wait_until(
            ends.max().map(|end| end + plan.horizon.problem.operation(op).readiness().gap()),
        );
        let release = wait_until(order.release);
        let pin = wait_until(operation.pin.as_ref().and_then(|pin| pin.start));
        let failure =
            wait_until(plan.machines()[slot.machine].stop.as_ref().and_then(|stop| stop.until));
        // A repair costs nothing while the machine would be closed anyway.
        let (down, failure) = (failure, self.open_within(reached - failure, reached));
        self.add(Cause::Lag, lag, |time, _| format!("waits {time} for its lag to pass"));
        self.add(Cause::Release, release, |time, _| {
            format!("waits {time} for the order's release")
        });
        self.add(Cause::Pin, pin, |time, _| format!("waits {time} for its pinned start"));
        self.add(Cause::Failure, failure, |time, machine| {
            format!("waits {time} for {machine} to be repaired")
        });
        self.queue(op, slot, reached, down - failure);
        self.add(Cause::Setup, slot.setup, |time, machine| {
            format!("needs a setup of {time} on {machine}")
        });
        self.add(Cause::Work, slot.work, |time, machine| format!("takes {time} on {machine}"));
        self.add_pauses(slot.start, slot.end);
    }

    /// `closed` is closed time before `from` that is not accounted for yet.
    fn queue(&mut self, op: OpId, slot: Slot, from: Time, closed: Seconds) {
        let (horizon, slots) = (&self.plan.horizon, self.plan.schedule.slots());
        let running = horizon.running[slot.machine]
            .iter()
            .map(|running| (running.span.end, &horizon.orders[running.job].id));
        let listed = self.plan.lists[slot.machine].iter().take_while(|&&other| other != op);
        let all =
            running.chain(listed.map(|&other| (slots[other].end, &horizon.facts_of(other).0.id)));
        let ahead: Vec<_> = all.filter(|&(end, _)| end > from).collect();
        let queue = ahead.last().map_or(0, |&(free, _)| self.open_within(from, free));
        self.add(Cause::Queue, queue, |time, machine| match ahead[..] {
            [(_, order)] => format!("queues for {time} at {machine}, behind order {order}"),
            _ => format!(
                "queues for {time} at {machine}, behind {}",
                count(ahead.len(), "operation")
            ),
        });
        let unbroken =
            if self.operation.step.pausable { "" } else { " long enough to do it without a pause" };
        let closed = closed + slot.start - from - queue;
        self.add(Cause::Closed, closed, |time, machine| {
            format!("waits {time} for {machine} to be open{unbroken}")
        });
    }
}
