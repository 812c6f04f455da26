//! Every type of event, and its fields.

use super::form::Form;
use super::kinds::*;
use super::{calendar, machine, order};
use crate::shop::{Change, Name, Progress, Report, Target};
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
    ("maintenance.planned", || Change::MaintenancePlanned { maintenance: blank(), machine: blank(), span: blank() }),
    ("maintenance.cancelled", || Change::MaintenanceCancelled { maintenance: blank() }),
    ("product.defined", || Change::ProductDefined { product: blank(), operations: blank() }),
    ("order.created", || Change::OrderCreated { order: blank(), fields: blank() }),
    ("order.updated", || Change::OrderUpdated { order: blank(), fields: blank() }),
    ("order.held", || Change::OrderHeld { order: blank(), reason: None }),
    ("order.resumed", || Change::OrderResumed { order: blank() }),
    ("order.cancelled", || Change::OrderCancelled { order: blank() }),
    ("operation.started", || reported(Report::Started)),
    ("operation.progress", || reported(Report::Progress(Progress { remaining: None, completed: None }))),
    ("operation.interrupted", || reported(Report::Interrupted)),
    ("operation.finished", || reported(Report::Finished)),
    ("operation.reopened", || reported(Report::Reopened)),
    ("operation.pinned", || Change::OperationPinned { order: blank(), operation: blank(), machine: blank(), start: None }),
    ("operation.unpinned", || Change::OperationUnpinned { order: blank(), operation: blank() }),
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
        Change::MaintenancePlanned { maintenance, machine, span } => {
            f.required("maintenance", maintenance, ID, "")?;
            f.required("machine", machine, ID, "")?;
            calendar::span(f, &mut span.start, &mut span.end, None)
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
        Change::Reported { target, report } => report_fields(f, target, report),
        Change::OperationPinned { order, operation, machine, start } => {
            f.required("order", order, ID, "")?;
            f.required("operation", operation, ID, "")?;
            f.required("machine", machine, ID, "")?;
            f.optional("start", start, INSTANT, "")
        }
        Change::OperationUnpinned { order, operation } => {
            f.required("order", order, ID, "")?;
            f.required("operation", operation, ID, "")
        }
        Change::ClockTick => Ok(()),
    }
}

fn report_fields(f: &mut Form, target: &mut Target, report: &mut Report) -> Read<()> {
    if let Report::Progress(progress) = report {
        f.optional("remaining", &mut progress.remaining, DURATION, "Machine time left.")?;
        f.optional("completed", &mut progress.completed, UNITS, "Units so far.")?;
        let fault = "progress needs `remaining` (machine time left) or `completed` (units so far)";
        f.any_of(&[&["remaining"], &["completed"]], Some(fault))?;
    }
    let (is_start, is_reopening) = (*report == Report::Started, *report == Report::Reopened);
    for (name, place, is_required) in [
        ("machine", &mut target.machine, is_start),
        ("order", &mut target.order, is_reopening),
        ("operation", &mut target.operation, is_reopening),
    ] {
        match is_required {
            true => f.required(name, place.get_or_insert_default(), ID, "")?,
            false => f.optional(name, place, ID, "")?,
        }
    }
    if is_start || is_reopening {
        return Ok(());
    }
    f.any_of(&[&["machine"], &["order", "operation"]], None)
}
