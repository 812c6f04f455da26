//! A machine's list with all that the terminal at that machine shows.

use serde::Serialize;
use utoipa::ToSchema;

use super::Plan;
use super::lists::{LIST_LENGTH, Listed, unfinished_before};
use super::view::*;
use crate::shop::{MachineKey, Operation, Order};
use crate::timeline::{Seconds, Span};

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Station)]
pub struct TerminalView<'a> {
    pub machine: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'a str>,
    /// The failure, while it is down.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub down: Option<Down<'a>>,
    /// The length of the whole list.
    pub total: usize,
    pub entries: Vec<Card<'a>>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Down<'a> {
    pub since: Stamp,
    /// The estimated repair.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<Stamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<&'a str>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Card<'a> {
    #[serde(flatten)]
    pub listed: ListEntry,
    /// Seconds of setup and work that it takes in full.
    pub whole: Seconds,
    /// Seconds of machine time left at the plan's time.
    pub left: Seconds,
    /// Whether some of it was done in an earlier run.
    pub resumed: bool,
    /// Its unfinished predecessors.
    pub awaits: Vec<Awaited<'a>>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Awaited<'a> {
    pub operation: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub machine: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<Stamp>,
}

impl Plan {
    /// With `find`, the entries are those of that order, on any list, that this machine can do.
    pub fn terminal_view(&self, key: MachineKey, find: Option<&str>) -> TerminalView<'_> {
        let machine = &self.machines()[key.index()];
        let entries = match find {
            Some(id) => self.found(key, id),
            None => self
                .entries(key.index())
                .take(LIST_LENGTH)
                .map(|each| self.card(key, each))
                .collect(),
        };
        TerminalView {
            machine: &machine.id,
            name: machine.definition.name.as_deref(),
            down: machine.stop.as_ref().map(|stop| Down {
                since: Stamp(stop.since),
                until: stop.until.map(Stamp),
                reason: stop.reason.as_deref(),
            }),
            total: machine.running.len() + self.lists[key.index()].len(),
            entries,
        }
    }

    fn found(&self, key: MachineKey, id: &str) -> Vec<Card<'_>> {
        let orders = || self.horizon.orders.iter();
        // Scanners and caps lock change the case of what they type.
        let order = (orders().find(|order| *order.id == *id))
            .or_else(|| orders().find(|order| order.id.eq_ignore_ascii_case(id)));
        let Some(order) = order else { return Vec::new() };
        let possible = order.operations.iter().filter(|each| each.work_on(key).is_some());
        let cards = possible.filter_map(|operation| {
            let host = self.host_of(order, operation)?;
            let wanted = order.key_of(operation);
            let listed = self.entries(host.index()).find(|listed| listed.entry.key == wanted)?;
            Some(self.card(host, listed))
        });
        cards.take(LIST_LENGTH).collect()
    }

    fn host_of(&self, order: &Order, operation: &Operation) -> Option<MachineKey> {
        let planned = || Some(MachineKey(self.slot_of(order.key_of(operation))?.machine.0));
        operation.run().map(|run| run.machine).or_else(planned)
    }

    fn card<'a>(&'a self, host: MachineKey, listed: Listed<'a>) -> Card<'a> {
        let (order, operation, entry) = (listed.order, listed.operation, &listed.entry);
        let rate = operation.step.options.iter().find(|rate| rate.machine == host);
        let in_full = rate.map_or(0, |rate| rate.work(order.quantity));
        let ahead = Span::new(entry.start.0.max(self.now()), entry.end.0);
        let awaited = unfinished_before(order, operation).into_iter();
        let awaited = awaited.take(LIST_LENGTH).map(|before| Awaited {
            operation: &before.step.id,
            name: before.step.name.as_deref(),
            machine: self.host_of(order, before).map(|key| &*self.machines()[key.index()].id),
            end: self.end_of(order, before).map(Stamp),
        });
        Card {
            whole: entry.setup + in_full,
            left: match operation.step.pausable {
                true => self.horizon.problem.machines[host.index()].timeline.open_within(ahead),
                false => ahead.length(),
            },
            resumed: operation.work_on(host) < Some(in_full) || operation.clamped_on().is_some(),
            awaits: awaited.collect(),
            listed: listed.with_details(),
        }
    }
}
