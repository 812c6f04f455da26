//! Why an order ends when it does: the chain of its operations, and where the time goes.

mod chain;
mod step;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::horizon::Fate;
use super::{Plan, Stamp};
use crate::shop::{Name, Operation, Order};
use crate::solver::JobId;
use crate::timeline::{Seconds, Time};
use crate::words::{quote, span, suggest};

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
    /// A person or a tool is missing.
    Resource,
    /// It waits for the rest of its batch, or stays as long as that.
    Batch,
    /// It waits for an order that it is linked to.
    Order,
    /// It waits for a delivery, or for an order that makes its material.
    Material,
    /// It is put off on purpose: for a longest lag, or to be just in time.
    HeldBack,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Link)]
pub struct ChainStep {
    /// The one that was asked about, or one that it waits for.
    #[serde(default)]
    #[schema(value_type = String)]
    pub order: Name,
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
    /// Largest first. Together they are the time from now to the completion. All steps of other
    /// orders count as `order` or `material`.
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
        let chain = if completion.is_some() { self.chain(job) } else { Vec::new() };
        let mut causes: Vec<Share> = Vec::new();
        for &(ChainStep { seconds, .. }, cause) in &chain {
            match causes.iter_mut().find(|share| share.cause == cause) {
                Some(share) => share.seconds += seconds,
                None => causes.push(Share { cause, seconds }),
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
            chain: chain.into_iter().map(|(link, _)| link).collect(),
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
}
