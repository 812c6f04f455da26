//! Reads events from JSON.

pub mod export;
mod fingerprint;
mod machine;
mod order;
pub mod schema;

use serde_json::value::RawValue;

use super::fields::{Context, Fields, Read, Value, split_list};
use super::instant::{self, BareDate};
use crate::engine::{Content, Item};
use crate::shop::{Change, Name, Progress, Report, Target, Zone};
use crate::words::quote;

const MOST_EVENTS: usize = 200_000;

type Reader = fn(&mut Fields) -> Read<Change>;

/// Every type of event, and how its fields are read.
const TYPES: [(&str, Reader); 20] = [
    ("machine.defined", |f| {
        Ok(Change::MachineDefined {
            machine: f.id("machine")?,
            definition: machine::definition(f)?.into(),
        })
    }),
    ("machine.removed", |f| Ok(Change::MachineRemoved { machine: f.id("machine")? })),
    ("machine.down", |f| {
        let machine = f.id("machine")?;
        Ok(Change::MachineDown {
            machine,
            until: f.optional("until", |v| v.instant())?,
            reason: f.text("reason")?,
        })
    }),
    ("machine.up", |f| Ok(Change::MachineUp { machine: f.id("machine")? })),
    ("maintenance.planned", |f| {
        let (maintenance, machine) = (f.id("maintenance")?, f.id("machine")?);
        Ok(Change::MaintenancePlanned { maintenance, machine, span: machine::span(f, None)? })
    }),
    ("maintenance.cancelled", |f| {
        Ok(Change::MaintenanceCancelled { maintenance: f.id("maintenance")? })
    }),
    ("product.defined", |f| {
        Ok(Change::ProductDefined {
            product: f.id("product")?,
            operations: f.required("operations", order::routing)?,
        })
    }),
    ("order.created", |f| {
        Ok(Change::OrderCreated { order: f.id("order")?, fields: order::fields(f)? })
    }),
    ("order.updated", |f| {
        Ok(Change::OrderUpdated { order: f.id("order")?, fields: order::fields(f)? })
    }),
    ("order.held", |f| Ok(Change::OrderHeld { order: f.id("order")?, reason: f.text("reason")? })),
    ("order.resumed", |f| Ok(Change::OrderResumed { order: order_with_reason(f)? })),
    ("order.cancelled", |f| Ok(Change::OrderCancelled { order: order_with_reason(f)? })),
    ("operation.started", |f| report(f, Report::Started)),
    ("operation.progress", |f| {
        progress(f).and_then(|progress| report(f, Report::Progress(progress)))
    }),
    ("operation.interrupted", |f| report(f, Report::Interrupted)),
    ("operation.finished", |f| report(f, Report::Finished)),
    ("operation.reopened", |f| report(f, Report::Reopened)),
    ("operation.pinned", |f| {
        let (order, operation, machine) = (f.id("order")?, f.id("operation")?, f.id("machine")?);
        Ok(Change::OperationPinned {
            order,
            operation,
            machine,
            start: f.optional("start", |v| v.instant())?,
        })
    }),
    ("operation.unpinned", |f| {
        Ok(Change::OperationUnpinned { order: f.id("order")?, operation: f.id("operation")? })
    }),
    ("clock.tick", |_| Ok(Change::ClockTick)),
];

/// Reads one event or an array of them. What is no JSON at all makes one rejected item.
pub fn read_payload(payload: &[u8], zone: &Zone) -> Vec<Item> {
    let read = |text: &str| {
        Ok(split_payload(text)?.into_iter().map(|json| read_event(json, zone)).collect())
    };
    let text =
        super::text::decode(payload).map_err(|fault| format!("the payload is not text: {fault}"));
    text.and_then(|text| read(&text)).unwrap_or_else(|reason| vec![Item::rejected(reason)])
}

/// The JSON of each event in a payload.
pub fn split_payload(text: &str) -> Result<Vec<&str>, String> {
    // PLCs send fixed-size buffers, padded with zeros.
    let json = text.trim_end_matches('\0').trim();
    let (events, count) = match json.starts_with('[') {
        true => split_list(json, MOST_EVENTS),
        false => serde_json::from_str(json).map(|event: &RawValue| (vec![event.get()], 1)),
    }
    .map_err(|error| format!("{} is not JSON: {error}", quote(json)))?;
    match count {
        0..=MOST_EVENTS => Ok(events),
        count => {
            Err(format!("the payload has {count} events; send at most {MOST_EVENTS} at a time"))
        }
    }
}

/// Whether a word begins as a type of event does, such as `machine.down`.
pub fn is_about_a_subject(word: &str) -> bool {
    let subject = |kind: &str| kind.find('.').map(|dot| kind[..dot].to_owned());
    TYPES.iter().any(|(kind, _)| subject(kind) == subject(word))
}

/// Reads one event from valid JSON.
pub fn read_event(json: &str, zone: &Zone) -> Item {
    let context = Context { zone, warnings: Default::default(), is_strict: false };
    let mut id = None;
    let read = Value::root(json, &context).object(|fields| {
        id = fields.optional("id", |value| value.text())?.filter(|id| !id.is_empty());
        let time = |value: Value| {
            value.parsed("a date or time", |text| {
                instant::parse_any(text, zone, BareDate::StartOfDay)
            })
        };
        let types = TYPES.map(|entry| (entry.0, entry));
        let (kind, read) = fields.required("type", |value| value.one_of(&types))?;
        Ok((kind, fields.optional("time", time)?, read(fields)?))
    });
    let content = read.and_then(|(kind, time, change)| {
        let (fingerprint, warnings) = (fingerprint::of(json)?, context.warnings.take());
        Ok(Content { kind, time, change, warnings, fingerprint, json: json.into(), exported: None })
    });
    Item { id, content }
}

/// Reads the fields of `machine.defined`, with no `type`, as that event.
pub fn read_machine(value: Value) -> Read<Item> {
    value.object(|fields| fields.id("machine").and_then(|_| machine::definition(fields)))?;
    let fields = value.json().trim_start_matches('{');
    Ok(read_event(&format!(r#"{{"type":"machine.defined",{fields}"#), value.context.zone))
}

/// Reads a file of events, or an export. Each message comes with its line.
pub fn read_lines<'a>(text: &'a str, zone: &'a Zone) -> impl Iterator<Item = (usize, Vec<Item>)> {
    split_lines(text).map(|(line, json)| {
        let exported = export::read(json, zone).map(|item| vec![item]);
        (line, exported.unwrap_or_else(|| read_payload(json.as_bytes(), zone)))
    })
}

/// The payloads in a file, each with its first line. One may run over several lines, and what is
/// no JSON ends with its line.
pub fn split_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let (mut rest, mut line) = (text, 1);
    // Files that were joined carry byte-order marks in their middle.
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{1A}');
    std::iter::from_fn(move || {
        let start = rest.trim_start_matches(is_blank);
        let first_line = line + rest[..rest.len() - start.len()].matches('\n').count();
        let mut values = serde_json::Deserializer::from_str(start).into_iter::<&RawValue>();
        let first_ends = start.find('\n').unwrap_or(start.len());
        let ends_its_line = |end: &usize| {
            start[*end..].split('\n').next().is_none_or(|tail| tail.chars().all(is_blank))
        };
        let end = values.next()?.ok().map(|_| values.byte_offset()).filter(ends_its_line);
        let (json, after) = start.split_at(end.unwrap_or(first_ends));
        (rest, line) = (after, first_line + json.matches('\n').count());
        Some((first_line, json))
    })
}

/// The reason stays in the journal, and changes nothing.
fn order_with_reason(fields: &mut Fields) -> Read<Name> {
    fields.text("reason")?;
    fields.id("order")
}

fn report(fields: &mut Fields, report: Report) -> Read<Change> {
    let mut id = |name, is_required| match is_required {
        true => fields.id(name).map(Some),
        false => fields.optional(name, |value| value.id()),
    };
    let machine = id("machine", report == Report::Started)?;
    let must_name = machine.is_none() || report == Report::Reopened;
    let target =
        Target { order: id("order", must_name)?, operation: id("operation", must_name)?, machine };
    Ok(Change::Reported { target, report })
}

fn progress(fields: &mut Fields) -> Read<Progress> {
    let remaining = fields.optional("remaining", |value| value.duration())?;
    let completed = fields.optional("completed", |value| value.number(order::MOST_UNITS))?;
    match (remaining, completed) {
        (None, None) => {
            Err("progress needs `remaining` (machine time left) or `completed` (units so far)"
                .into())
        }
        _ => Ok(Progress { remaining, completed }),
    }
}
