//! Tries each event on a copy of the shop: that finds the last faults, and what would change.

use serde_json::Value;

use crate::engine::Item;
use crate::plan::Amount;
use crate::shop::{Change, Event, Order, Refusal, Shop};
use crate::timeline::Time;
use crate::wire::event::read_event;
use crate::wire::table::columns::Column;
use crate::wire::table::input::{File, Missing, Target};
use crate::wire::table::records::Record;
use crate::wire::table::report::{Action, Difference, Place, Remarks, Report};
use crate::wire::table::values::text::split;
use crate::words::{quote, suggest};

/// Looking for a likely name takes long, and a file with more faults than this has another cause.
const MOST_SUGGESTIONS: usize = 50;

pub struct ChangeSet<'a> {
    /// With the events so far.
    pub shop: Shop,
    pub missing: Missing,
    pub remarks: &'a Remarks,
    is_offline: bool,
    /// Whether the shop would take the events cannot be told, since it lacks what they name.
    is_unchecked: bool,
    now: Time,
    report: Report,
    events: Vec<Item>,
}

impl<'a> ChangeSet<'a> {
    pub fn new(target: Target, now: Time, remarks: &'a Remarks) -> Self {
        let (shop, missing, is_offline) = match target {
            Target::Live(shop, missing) => (shop.clone(), missing, false),
            Target::Offline(shop) => (shop.clone(), Missing::Keep, true),
        };
        let (report, events) = Default::default();
        Self { shop, missing, remarks, is_offline, is_unchecked: false, now, report, events }
    }

    /// For before the first event that names machines, or products, of which `known` exist.
    pub fn check_against(&mut self, known: usize) {
        self.is_unchecked = self.is_offline && known == 0;
    }

    pub fn is_unchecked(&self) -> bool {
        self.is_unchecked
    }

    /// The machines in a cell: one, or several with commas between.
    pub fn machines_in(&self, record: Record) -> Option<Vec<String>> {
        let cell = record.id(Column::Machine)?;
        let is_known = |id: &str| self.shop.known_machine(id).is_ok();
        let ids = if is_known(&cell) { vec![cell] } else { split(&cell) };
        let unknown = ids.iter().find(|id| !self.is_unchecked && !is_known(id));
        let known = self.shop.machines().iter().map(|machine| &*machine.id);
        unknown
            .inspect(|id| self.unknown(record, Column::Machine, id, known))
            .is_none()
            .then_some(ids)
    }

    /// Tells that a cell names a machine or a product that is not among the `known`.
    pub fn unknown<'k>(
        &self,
        record: Record,
        column: Column,
        id: &str,
        known: impl Iterator<Item = &'k str>,
    ) {
        let table = if column == Column::Machine { "machines" } else { "routings" };
        let usual = format!("add it to the table of {table}, and import that too");
        let wanted = if self.remarks.fault_count() < MOST_SUGGESTIONS { 5000 } else { 0 };
        let known: Vec<&str> = known.take(wanted).collect();
        let advice = match known.iter().find(|known| has_more_zeros(known, id)) {
            Some(known) => lost_zeros(known),
            None => suggest(id, known, &usual),
        };
        record.fault(column, format!("there is no {} {}; {advice}", column.key(), quote(id)));
    }

    /// False, with a fault at `place`, if the shop would reject it.
    pub fn propose(&mut self, event: &Value, place: Place) -> bool {
        let item = read_event(&event.to_string(), &self.shop.policy.zone);
        let tried = item.content.as_ref().map_err(String::clone).and_then(|content| {
            let before = Subject::of(&content.change, &self.shop);
            let event = Event { change: &content.change, time: self.now, clock: None };
            let warnings = match (!self.is_unchecked).then(|| self.shop.apply(&event)) {
                Some(Err(Refusal::Rejected(fault) | Refusal::Stale(fault))) => return Err(fault),
                Some(Ok(outcome)) => outcome.warnings,
                None => Vec::new(),
            };
            for warning in warnings.into_iter().chain(content.warnings.clone()) {
                self.remarks.note(place.clone(), warning);
            }
            Ok(before.and_then(|before| before.difference(&content.change, &self.shop)))
        });
        match tried {
            Ok(difference) => {
                self.events.extend((self.is_offline || difference.is_some()).then_some(item));
                self.report.unchanged += usize::from(difference.is_none());
                self.report.changes.extend(difference);
                return true;
            }
            Err(fault) => self.remarks.fault(place, fault),
        }
        false
    }

    pub fn finish(self, files: &[File]) -> (Report, Vec<Item>) {
        let [faults, notes] = self.remarks.take(files);
        (Report { faults, notes, ..self.report }, self.events)
    }
}

pub fn has_more_zeros(known: &str, id: &str) -> bool {
    known
        .strip_suffix(id)
        .is_some_and(|zeros| !zeros.is_empty() && zeros.bytes().all(|b| b == b'0'))
}

pub fn lost_zeros(known: &str) -> String {
    format!("Excel may have dropped the zeros of {}, so format the column as text", quote(known))
}

/// What an event is about, as it stands in a shop.
struct Subject {
    kind: &'static str,
    id: String,
    /// `None` if the shop has no such thing.
    facts: Option<Facts>,
}

#[derive(PartialEq)]
enum Facts {
    Machine(std::sync::Arc<crate::shop::Definition>),
    Product(Vec<crate::shop::StepSpec>),
    Order(std::sync::Arc<Order>),
}

impl Subject {
    fn of(change: &Change, shop: &Shop) -> Option<Self> {
        let (kind, id, facts) = match change {
            Change::MachineDefined { machine, .. } => {
                let known = shop.machine_in_use(machine).ok().map(|key| shop.machine(key));
                ("machine", machine, known.map(|known| Facts::Machine(known.definition.clone())))
            }
            Change::ProductDefined { product, .. } => {
                let routing = shop.products().get(product);
                ("product", product, routing.map(|routing| Facts::Product(routing.to_vec())))
            }
            Change::OrderCreated { order, .. } | Change::OrderCancelled { order } => {
                ("order", order, shop.order_named(order).ok().cloned().map(Facts::Order))
            }
            _ => return None,
        };
        Some(Self { kind, id: id.to_string(), facts })
    }

    fn difference(self, change: &Change, shop: &Shop) -> Option<Difference> {
        let (action, details) = match (self.facts, Self::of(change, shop)?.facts) {
            (None, _) if self.kind == "order" && shop.has_retired(&self.id) => return None,
            (None, _) => (Action::New, Vec::new()),
            (before, after) if before == after => return None,
            _ if matches!(change, Change::OrderCancelled { .. }) => (Action::Cancelled, Vec::new()),
            (Some(Facts::Order(old)), Some(Facts::Order(new))) => {
                (Action::Changed, order_details(&old, &new, shop))
            }
            (Some(Facts::Machine(old)), Some(Facts::Machine(new))) => {
                let parts = [
                    ("name", old.name != new.name),
                    ("shifts", old.calendar != new.calendar),
                    ("setups", old.setups != new.setups),
                    ("power", old.power_kw != new.power_kw),
                ];
                let changed = parts.into_iter().filter(|part| part.1);
                (Action::Changed, changed.map(|part| part.0.into()).collect())
            }
            _ => (Action::Changed, vec!["routing, for orders to come".into()]),
        };
        Some(Difference { action, subject: self.kind.into(), id: self.id, details })
    }
}

fn order_details(old: &Order, new: &Order, shop: &Shop) -> Vec<String> {
    let fields = |order: &Order| {
        let time = |time: Option<Time>| time.map(|time| shop.policy.zone.format(time, "%F %R"));
        let amount = |number| serde_json::to_string(&Amount(number)).ok();
        [
            ("product", order.product.as_deref().map(quote)),
            ("quantity", amount(order.quantity)),
            ("release", time(order.release)),
            ("due", time(order.due)),
            ("weight", amount(order.weight)),
            ("note", order.note.as_deref().map(quote)),
        ]
    };
    let changed = fields(old).into_iter().zip(fields(new)).filter(|(old, new)| old != new);
    let shown = |value: Option<String>| value.unwrap_or_else(|| "none".into());
    let mut details: Vec<String> = changed
        .map(|((name, old), (_, new))| format!("{name} {} → {}", shown(old), shown(new)))
        .collect();
    if !old.operations.iter().map(|o| &o.step).eq(new.operations.iter().map(|o| &o.step)) {
        details.push("operations".into());
    }
    details
}

pub fn without_blanks(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    object
}
