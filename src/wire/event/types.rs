//! Every type of event, and its fields.

use super::form::Form;
use super::kinds::*;
use super::{calendar, machine, order, report, resource};
use crate::shop::{Change, Maintained, Name, Report};
use crate::timeline::Time;
use crate::wire::fields::Read;
use crate::wire::instant;

/// A `type`, and the change that it stands for before any field is read.
pub type Type = (&'static str, fn() -> Change);

fn blank<T: Default>() -> T {
    T::default()
}

fn reported(report: Report) -> Change {
    Change::Reported { target: blank(), report }
}

#[rustfmt::skip]
pub const TYPES: &[Type] = &[
    ("machine.defined", || Change::MachineDefined { machine: blank(), definition: blank() }),
    ("machine.removed", || Change::MachineRemoved { machine: blank() }),
    ("machine.down", || Change::MachineDown { machine: blank(), until: None, reason: None }),
    ("machine.up", || Change::MachineUp { machine: blank() }),
    ("resource.defined", || Change::ResourceDefined { resource: blank(), definition: blank() }),
    ("resource.removed", || Change::ResourceRemoved { resource: blank() }),
    ("resource.down", || Change::ResourceDown { resource: blank(), until: None, reason: None }),
    ("resource.up", || Change::ResourceUp { resource: blank() }),
    ("maintenance.planned", || Change::MaintenancePlanned { maintenance: blank(), of: Maintained::Machine(blank()), window: blank() }),
    ("maintenance.cancelled", || Change::MaintenanceCancelled { maintenance: blank() }),
    ("product.defined", || Change::ProductDefined { product: blank(), operations: blank() }),
    ("order.created", || Change::OrderCreated { order: blank(), fields: blank() }),
    ("order.updated", || Change::OrderUpdated { order: blank(), fields: blank() }),
    ("order.held", || Change::OrderHeld { order: blank(), reason: None }),
    ("order.resumed", || Change::OrderResumed { order: blank() }),
    ("order.cancelled", || Change::OrderCancelled { order: blank() }),
    ("order.split", || Change::OrderSplit { order: blank(), quantity: 0.0, into: blank() }),
    ("order.joined", || Change::OrderJoined { order: blank() }),
    ("operation.started", || reported(Report::Started(blank()))),
    ("operation.progress", || reported(Report::Progress(blank()))),
    ("operation.interrupted", || reported(Report::Interrupted { reason: None })),
    ("operation.finished", || reported(Report::Finished { completed: None, scrap: None })),
    ("operation.reopened", || reported(Report::Reopened)),
    ("operation.undone", || reported(Report::Undone { report: None })),
    ("operation.pinned", || Change::OperationPinned { order: blank(), operation: blank(), pin: blank() }),
    ("operation.unpinned", || Change::OperationUnpinned { order: blank(), operation: blank() }),
    ("material.counted", || Change::MaterialCounted { material: blank(), counted: blank() }),
    ("delivery.expected", || Change::DeliveryExpected { delivery: blank(), promised: blank() }),
    ("delivery.received", || Change::DeliveryReceived { delivery: blank(), quantity: None }),
    ("delivery.cancelled", || Change::DeliveryCancelled { delivery: blank() }),
    ("clock.tick", || Change::ClockTick),
];

pub fn type_of(change: &Change) -> Option<&'static Type> {
    use std::mem::discriminant;
    TYPES.iter().find(|(_, blank)| match (&blank(), change) {
        (Change::Reported { report: a, .. }, Change::Reported { report: b, .. }) => {
            discriminant(a) == discriminant(b)
        }
        (a, b) => discriminant(a) == discriminant(b),
    })
}

pub fn id(f: &mut Form, id: &mut Option<Name>) -> Read<()> {
    f.optional("id", id, TEXT, "Lets a resent event be known as a duplicate.")
}

pub fn time(f: &mut Form, time: &mut Option<Time>) -> Read<()> {
    let any = Instant { parse: instant::parse_any, ..INSTANT };
    f.optional("time", time, any, "When it happened; now if left out.")
}

/// Those beside `type`, `id` and `time`.
pub fn fields(f: &mut Form, change: &mut Change) -> Read<()> {
    match change {
        Change::MachineDefined { machine, definition } => {
            f.required("machine", machine, ID, "")?;
            machine::definition(f, definition)
        }
        Change::MachineRemoved { machine } | Change::MachineUp { machine } => {
            f.required("machine", machine, ID, "")
        }
        Change::MachineDown { machine, until, reason } => {
            f.required("machine", machine, ID, "")?;
            f.optional("until", until, INSTANT, "The estimated repair.")?;
            f.optional("reason", reason, TEXT, "")
        }
        Change::ResourceDefined { resource, definition } => {
            f.required("resource", resource, ID, "")?;
            resource::definition(f, definition)
        }
        Change::ResourceRemoved { resource } | Change::ResourceUp { resource } => {
            f.required("resource", resource, ID, "")
        }
        Change::ResourceDown { resource, until, reason } => {
            f.required("resource", resource, ID, "")?;
            f.optional("until", until, INSTANT, "It is back then, with no report.")?;
            f.optional("reason", reason, TEXT, "")
        }
        Change::MaintenancePlanned { maintenance, of, window } => {
            f.required("maintenance", maintenance, ID, "")?;
            let (Maintained::Machine(id) | Maintained::Resource(id)) = &*of;
            let mut named = (matches!(of, Maintained::Resource(_)), id.clone());
            f.either(["machine", "resource"], &mut named, "")?;
            *of =
                if named.0 { Maintained::Resource(named.1) } else { Maintained::Machine(named.1) };
            calendar::span(f, &mut window.start, &mut window.end, None)?;
            f.since_format_2(|f| f.optional("reason", &mut window.reason, REMARK, ""))
        }
        Change::MaintenanceCancelled { maintenance } => {
            f.required("maintenance", maintenance, ID, "")
        }
        Change::ProductDefined { product, operations } => {
            f.required("product", product, ID, "")?;
            f.required("operations", operations, order::ROUTING, "")
        }
        Change::OrderCreated { order, fields } | Change::OrderUpdated { order, fields } => {
            f.required("order", order, ID, "")?;
            order::fields(f, fields)
        }
        Change::OrderHeld { order, reason } => {
            f.required("order", order, ID, "")?;
            f.optional("reason", reason, TEXT, "")
        }
        Change::OrderResumed { order } | Change::OrderCancelled { order } => {
            // The reason stays in the journal, and changes nothing.
            f.optional("reason", &mut None, TEXT, "")?;
            f.required("order", order, ID, "")
        }
        Change::OrderSplit { order, quantity, into } => {
            f.required("order", order, ID, "")?;
            let units = Checked(UNITS, |&units| match units {
                1e-9.. => Ok(()),
                _ => {
                    Err("it splits nothing off; give the units that go on as the new order".into())
                }
            });
            f.required("quantity", quantity, units, "The units that go on as a new order.")?;
            f.required("into", into, ID, "The new order's id.")
        }
        Change::OrderJoined { order } => {
            f.required("order", order, ID, "The order that was split off.")
        }
        Change::Reported { target, report } => report::fields(f, target, report),
        Change::OperationPinned { order, operation, pin } => {
            f.required("order", order, ID, "")?;
            f.required("operation", operation, ID, "")?;
            report::pin(f, pin)
        }
        Change::OperationUnpinned { order, operation } => {
            f.required("order", order, ID, "")?;
            f.required("operation", operation, ID, "")
        }
        Change::MaterialCounted { material, counted } => {
            f.required("material", material, ID, "")?;
            f.required("quantity", &mut counted.on_hand, DECIMAL, "The stock on hand.")?;
            f.optional("name", &mut counted.name, TEXT, "")?;
            f.optional("unit", &mut counted.unit, TEXT, "")
        }
        Change::DeliveryExpected { delivery, promised } => {
            f.required("delivery", delivery, ID, "")?;
            f.required("material", &mut promised.material, ID, "")?;
            f.required("quantity", &mut promised.quantity, POSITIVE, "")?;
            f.required("arrival", &mut promised.arrival, INSTANT, "")
        }
        Change::DeliveryReceived { delivery, quantity } => {
            f.required("delivery", delivery, ID, "")?;
            f.optional("quantity", quantity, POSITIVE, "All that is still expected if left out.")
        }
        Change::DeliveryCancelled { delivery } => f.required("delivery", delivery, ID, ""),
        Change::ClockTick => Ok(()),
    }
}
