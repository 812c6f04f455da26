//! What an event changes, in words.

use std::sync::Arc;

use crate::plan::Amount;
use crate::shop::{
    Change, Definition, Delivery, Maintained, Material, Order, Report, ResourceDefinition,
    ResourceKind, Shop, StepSpec, Window,
};
use crate::timeline::Time;
use crate::wire::table::report::{Action, Difference};
use crate::words::quote;

/// What an event is about, as it stands in a shop.
pub struct Subject {
    kind: &'static str,
    id: String,
    /// `None` if the shop has no such thing.
    facts: Option<Facts>,
}

#[derive(PartialEq)]
enum Facts {
    /// With whether it is down.
    Machine(Arc<Definition>, bool),
    Resource(Arc<ResourceDefinition>, bool),
    Downtime(Window),
    Product(Arc<[StepSpec]>),
    Order(Arc<Order>),
    Material(Material),
    Delivery(Delivery),
}

impl Subject {
    pub fn of(change: &Change, shop: &Shop) -> Option<Self> {
        let machine = |id| shop.machine_in_use(id).ok().map(|key| shop.machine(key));
        let resource = |id| shop.resources().in_use(id).ok().map(|key| shop.resources().get(key));
        let order = |id| ("order", id, shop.order_named(id).ok().cloned().map(Facts::Order));
        let (kind, id, facts): (_, &str, _) = match change {
            Change::MachineDefined { machine: id, .. }
            | Change::MachineDown { machine: id, .. }
            | Change::MachineUp { machine: id } => (
                "machine",
                id,
                machine(id).map(|it| Facts::Machine(it.definition.clone(), it.stop.is_some())),
            ),
            Change::ResourceDefined { resource: id, .. }
            | Change::ResourceDown { resource: id, .. }
            | Change::ResourceUp { resource: id } => {
                let is_tool = match change {
                    Change::ResourceDefined { definition, .. } => {
                        definition.kind == ResourceKind::Tool
                    }
                    _ => resource(id).is_some_and(|it| it.is_tool()),
                };
                let facts = resource(id).map(|it| {
                    Facts::Resource(it.definition.clone(), it.absence(Time::MAX).is_some())
                });
                (if is_tool { "tool" } else { "person" }, id, facts)
            }
            Change::MaintenancePlanned { maintenance, of, .. } => {
                let windows = match of {
                    Maintained::Machine(id) => machine(id).map(|it| &it.maintenance),
                    Maintained::Resource(id) => resource(id).map(|it| &it.maintenance),
                };
                (
                    "downtime",
                    maintenance,
                    windows.and_then(|all| all.get(maintenance)).cloned().map(Facts::Downtime),
                )
            }
            Change::MaintenanceCancelled { maintenance } => ("downtime", maintenance, None),
            Change::ProductDefined { product, .. } => {
                ("product", product, shop.products().get(product).cloned().map(Facts::Product))
            }
            Change::OrderCreated { order: id, .. }
            | Change::OrderCancelled { order: id }
            | Change::OrderHeld { order: id, .. }
            | Change::OrderResumed { order: id } => order(id),
            Change::Reported { target, .. } => order(target.order.as_ref()?),
            Change::MaterialCounted { material, .. } => (
                "material",
                material,
                shop.stock().materials().get(material).cloned().map(Facts::Material),
            ),
            Change::DeliveryExpected { delivery, .. }
            | Change::DeliveryReceived { delivery, .. }
            | Change::DeliveryCancelled { delivery } => (
                "delivery",
                delivery,
                shop.stock().deliveries().get(delivery).cloned().map(Facts::Delivery),
            ),
            _ => return None,
        };
        Some(Self { kind, id: id.into(), facts })
    }

    /// `shop` is as the change has left it.
    pub fn difference(self, change: &Change, shop: &Shop) -> Option<Difference> {
        let changed = |detail: &str| (Action::Changed, vec![detail.to_owned()]);
        let (action, details) = match (self.facts, Self::of(change, shop)?.facts, change) {
            (_, _, Change::MaintenanceCancelled { .. }) => (Action::Cancelled, Vec::new()),
            (None, ..) if self.kind == "order" && shop.has_retired(&self.id) => return None,
            (None, None, Change::DeliveryExpected { .. }) => return None,
            (None, ..) => (Action::New, Vec::new()),
            (before, after, _) if before == after => return None,
            (.., Change::OrderCancelled { .. } | Change::DeliveryCancelled { .. }) => {
                (Action::Cancelled, Vec::new())
            }
            (.., Change::MachineDown { .. } | Change::ResourceDown { .. }) => changed("down"),
            (.., Change::MachineUp { .. } | Change::ResourceUp { .. }) => changed("up"),
            (.., Change::OrderHeld { .. }) => changed("held"),
            (.., Change::OrderResumed { .. }) => changed("resumed"),
            (.., Change::DeliveryReceived { .. }) => changed("received"),
            (.., Change::Reported { target, report }) => {
                let what = match report {
                    Report::Started(_) => "started".into(),
                    Report::Progress(progress) => {
                        format!("has {} done", progress.completed.unwrap_or(0.0))
                    }
                    _ => "finished".into(),
                };
                changed(&format!("operation {} {what}", quote(target.operation.as_deref()?)))
            }
            (Some(old), Some(new), _) => (Action::Changed, details(&old, &new, shop)),
            (Some(_), None, _) => (Action::Cancelled, Vec::new()),
        };
        Some(Difference { action, subject: self.kind.into(), id: self.id, details })
    }
}

fn named(parts: &[(&str, bool)]) -> Vec<String> {
    parts.iter().filter(|part| part.1).map(|part| part.0.into()).collect()
}

type Fields = Vec<(&'static str, Option<String>)>;

fn compared(old: Fields, new: Fields) -> Vec<String> {
    let shown = |value: Option<String>| value.unwrap_or_else(|| "none".into());
    let changed = old.into_iter().zip(new).filter(|(old, new)| old != new);
    changed
        .map(|((name, old), (_, new))| format!("{name} {} → {}", shown(old), shown(new)))
        .collect()
}

fn details(old: &Facts, new: &Facts, shop: &Shop) -> Vec<String> {
    let time = |time: Option<Time>| time.map(|time| shop.policy.zone.format(time, "%F %R"));
    let amount = |number| serde_json::to_string(&Amount(number)).ok();
    let text = |text: Option<&str>| text.map(quote);
    let fields = |facts: &Facts| match facts {
        Facts::Order(order) => vec![
            ("product", text(order.product.as_deref())),
            ("quantity", amount(order.quantity)),
            ("release", time(order.release)),
            ("due", time(order.due)),
            ("weight", amount(order.weight)),
            ("note", text(order.note.as_deref())),
            ("customer", text(order.customer.as_deref())),
        ],
        Facts::Downtime(it) => vec![
            ("start", time(Some(it.start))),
            ("end", time(Some(it.end))),
            ("reason", text(it.reason.as_deref())),
        ],
        Facts::Material(it) => vec![
            ("stock", Some(it.on_hand.to_string())),
            ("name", text(it.name.as_deref())),
            ("unit", text(it.unit.as_deref())),
        ],
        Facts::Delivery(it) => vec![
            ("material", text(Some(&it.material))),
            ("quantity", Some(it.quantity.to_string())),
            ("arrival", time(Some(it.arrival))),
        ],
        _ => Vec::new(),
    };
    let parts = match (old, new) {
        (Facts::Order(old), Facts::Order(new)) => named(&[
            ("rush", old.rush != new.rush),
            ("links", old.links != new.links),
            ("what it produces", old.produces != new.produces),
            (
                "operations",
                !old.operations.iter().map(|o| &o.step).eq(new.operations.iter().map(|o| &o.step)),
            ),
        ]),
        (Facts::Machine(old, _), Facts::Machine(new, _)) => named(&[
            ("name", old.name != new.name),
            ("shifts", old.calendar != new.calendar),
            ("setups", old.setups != new.setups),
            ("power", old.power_kw != new.power_kw),
            ("work centres", old.groups != new.groups),
            ("speed", old.speed != new.speed),
            ("needs", old.needs != new.needs),
            ("capacity", (old.capacity, old.batch) != (new.capacity, new.batch)),
        ]),
        (Facts::Resource(old, _), Facts::Resource(new, _)) => named(&[
            ("name", old.name != new.name),
            ("kind", old.kind != new.kind),
            ("skills", old.skills != new.skills),
            ("capacity", old.capacity != new.capacity),
            ("shifts", old.calendar != new.calendar),
        ]),
        (Facts::Product(_), _) => vec!["routing, for orders to come".into()],
        _ => Vec::new(),
    };
    [compared(fields(old), fields(new)), parts].concat()
}
