//! A machine's list with all that the terminal at that machine shows.

use serde::Serialize;
use utoipa::ToSchema;

use super::Plan;
use super::lists::{LIST_LENGTH, Listed, unfinished_before};
use super::view::*;
use crate::shop::{MachineKey, Operation, Order, Rate, Resource, ResourceKind};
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
    /// Whether operations come and go on it side by side.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shared: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub batch: bool,
    /// With `find`: the order, if it is blocked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocked: Option<BlockedOrder<'a>>,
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
    /// Spoilt units so far.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scrap: Option<Amount>,
    /// The people and tools that serve it, each once.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub crew: Vec<Serving<'a>>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Serving<'a> {
    pub resource: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'a str>,
    /// `person` or `tool`.
    #[schema(value_type = String)]
    pub kind: ResourceKind,
    /// Of its first use.
    pub start: Stamp,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct BlockedOrder<'a> {
    pub order: &'a str,
    pub held: bool,
    /// That of the hold, or else why it cannot be planned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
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
    pub fn terminal_view(
        &self,
        key: MachineKey,
        find: Option<&str>,
        length: Option<usize>,
    ) -> TerminalView<'_> {
        let machine = &self.machines()[key.index()];
        let order = find.and_then(|id| self.scanned(id));
        let entries = match find {
            Some(_) => order.map_or_else(Vec::new, |order| self.found(key, order)),
            None => self.first_cards(key, length.unwrap_or(LIST_LENGTH)),
        };
        TerminalView {
            machine: &machine.id,
            name: machine.definition.name.as_deref(),
            down: machine.stop.as_ref().map(|stop| Down {
                since: Stamp(stop.since),
                until: stop.until.map(Stamp),
                reason: stop.reason.as_deref(),
            }),
            shared: machine.definition.is_shared(),
            batch: machine.definition.batch,
            blocked: order.and_then(|order| self.blocked_order(order)),
            total: machine.running.len() + self.lists[key.index()].len(),
            entries,
        }
    }

    /// Those who can have a page of their own.
    pub fn people(&self) -> impl Iterator<Item = &Resource> {
        let all = self.horizon.resources.all().iter().map(|it| &**it);
        all.filter(|it| !it.removed && !it.is_tool())
    }

    /// All that runs is among them, and no batch is cut.
    fn first_cards(&self, key: MachineKey, length: usize) -> Vec<Card<'_>> {
        let mut cards: Vec<Card> = Vec::new();
        for listed in self.entries(key.index()) {
            let Entry { state, batch, .. } = &listed.entry;
            let goes_on =
                batch.is_some() && cards.last().is_some_and(|it| it.listed.entry.batch == *batch);
            if cards.len() >= length && *state != EntryState::Running && !goes_on {
                break;
            }
            cards.push(self.card(key, listed));
        }
        cards
    }

    /// Scanners and caps lock change the case of what they type.
    fn scanned(&self, id: &str) -> Option<&Order> {
        let orders = || self.horizon.orders.iter().map(|order| &**order);
        (orders().find(|order| *order.id == *id))
            .or_else(|| orders().find(|order| order.id.eq_ignore_ascii_case(id)))
    }

    fn blocked_order<'a>(&self, order: &'a Order) -> Option<BlockedOrder<'a>> {
        let reason = match &order.hold {
            Some(hold) => hold.reason.as_deref().map(String::from),
            None => Some(self.blocked_by(order.key)?.reason),
        };
        Some(BlockedOrder { order: &order.id, held: order.hold.is_some(), reason })
    }

    fn crew(&self, entry: &Entry) -> Vec<Serving<'_>> {
        let mut uses: Vec<_> = entry.uses.iter().collect();
        uses.sort_by_key(|it| (&it.resource, it.start));
        uses.dedup_by_key(|it| &it.resource);
        uses.sort_by_key(|it| (it.need, it.start));
        let resources = &self.horizon.resources;
        let crew = uses.into_iter().filter_map(|it| {
            let resource = resources.get(resources.key(&it.resource)?);
            let (name, kind) = (resource.definition.name.as_deref(), resource.definition.kind);
            Some(Serving { resource: &resource.id, name, kind, start: it.start })
        });
        crew.collect()
    }

    fn found(&self, key: MachineKey, order: &Order) -> Vec<Card<'_>> {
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
        let is_chosen = |rate: &&Rate| (rate.machine, rate.option) == (host, entry.option);
        let rate = operation.step.options.iter().find(is_chosen);
        let in_full = rate.map_or(0, |rate| rate.work(operation.units(order.quantity)));
        let way = operation.ways().find(|way| (way.machine, way.option) == (host, entry.option));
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
            // Work that needs people also pauses while the machine is open.
            left: match (self.horizon.run_of(host, entry.key), way) {
                (Some(running), _) if !running.uses.is_empty() => running.left,
                (None, Some(way)) if !entry.uses.is_empty() => entry.setup + way.work,
                _ if !operation.step.pausable => ahead.length(),
                _ => self.horizon.problem.machines[host.index()].timeline.open_within(ahead),
            },
            resumed: way.is_some_and(|way| way.work < in_full) || operation.clamped_on().is_some(),
            awaits: awaited.collect(),
            scrap: Some(Amount(operation.scrap())).filter(|scrap| scrap.0 > 0.0),
            crew: self.crew(entry),
            listed: listed.with_details(),
        }
    }
}
