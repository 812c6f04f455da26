//! JSON Schemas for the events. Tests hold them to the table of readers, field by field.

use serde_json::{Map, Value, json};

use super::TYPES;

/// A field's name, with `?` if it is optional or `!` if `null` clears it; its component, with `[]`
/// for a list; and what it means.
type Field = (&'static str, &'static str, &'static str);

const MACHINE: Field = ("machine", "Id", "");
const ORDER: Field = ("order", "Id", "");
const OPERATION: Field = ("operation", "Id", "");
const REASON: Field = ("reason?", "Text", "");
const START: Field = ("start", "Instant", "");
const END: Field = ("end", "Instant", "");
const COMMON: [Field; 2] = [
    ("id?", "Text", "Lets a resent event be known as a duplicate."),
    ("time?", "Instant", "When it happened; now if left out."),
];
const ORDER_FIELDS: &[Field] = &[
    ORDER,
    ("operations?", "[]Step", "A new order needs these or a `product`."),
    ("product!", "Id", "Its routing is copied."),
    ("quantity!", "Number", "1 if left out."),
    ("release!", "Instant", "Nothing starts before it."),
    ("due!", "Instant", "A bare date is the end of that day."),
    ("weight!", "Number", "What its lateness counts; 1 if left out."),
    ("note!", "Text", "Shown to operators."),
];
/// A report names its operation, or only the machine on which that runs.
const REPORT: [Field; 3] = [("machine?", "Id", ""), ("order?", "Id", ""), ("operation?", "Id", "")];

const PARTS: [(&str, &[Field]); 6] = [
    (
        "Step",
        &[
            ("id", "Id", ""),
            ("options", "[]Rate", "The machines that can do it."),
            ("name?", "Text", ""),
            (
                "after?",
                "[]Id",
                "The operations that must end first; the one before it if left out.",
            ),
            ("lag?", "Duration", "Time that must pass after those end."),
            ("family?", "Text", "Decides the setup before it."),
            ("pausable?", "Flag", "Whether it may pause over closed time; true if left out."),
            ("on_interrupt?", "OnInterrupt", ""),
        ],
    ),
    ("Rate", &[MACHINE, ("duration?", "Duration", "For the lot."), ("per_unit?", "Duration", "")]),
    (
        "Calendar",
        &[
            ("timezone?", "ZoneName", "The site's if left out."),
            ("shifts", "[]Shift", ""),
            ("closed?", "[]Date", "Drops the shifts that start on these days."),
            ("extra?", "[]Span", "Open time beside the shifts."),
        ],
    ),
    (
        "Shift",
        &[
            ("days", "[]Weekday", ""),
            ("start", "TimeOfDay", ""),
            ("end", "TimeOfDay", "On the next day if it is not after `start`."),
        ],
    ),
    ("Span", &[START, END]),
    (
        "Setup",
        &[
            ("from", "Id", "A family, or `*`."),
            ("to", "Id", "A family, or `*`."),
            ("duration", "Duration", ""),
        ],
    ),
];

/// Those of an event, beside the common ones.
fn fields_of(kind: &str) -> Vec<Field> {
    match kind {
        "machine.defined" => vec![
            MACHINE,
            ("name?", "Text", ""),
            ("calendar?", "Calendar", "Always open if left out."),
            ("setups?", "[]Setup", "The first row that matches applies."),
            ("power_kw?", "Number", ""),
        ],
        "machine.removed" | "machine.up" => vec![MACHINE],
        "machine.down" => vec![MACHINE, ("until?", "Instant", "The estimated repair."), REASON],
        "maintenance.planned" => vec![("maintenance", "Id", ""), MACHINE, START, END],
        "maintenance.cancelled" => vec![("maintenance", "Id", "")],
        "product.defined" => vec![("product", "Id", ""), ("operations", "[]Step", "")],
        "order.created" | "order.updated" => ORDER_FIELDS.into(),
        "order.held" | "order.resumed" | "order.cancelled" => vec![ORDER, REASON],
        "operation.started" => vec![MACHINE, REPORT[1], REPORT[2]],
        "operation.progress" => {
            let left = ("remaining?", "Duration", "Machine time left.");
            REPORT.into_iter().chain([left, ("completed?", "Number", "Units so far.")]).collect()
        }
        "operation.interrupted" | "operation.finished" => REPORT.into(),
        "operation.reopened" => vec![ORDER, OPERATION, REPORT[0]],
        "operation.pinned" => vec![ORDER, OPERATION, MACHINE, ("start?", "Instant", "")],
        "operation.unpinned" => vec![ORDER, OPERATION],
        _ => Vec::new(),
    }
}

/// The sets of fields of which an event needs one.
fn alternatives(kind: &str) -> Vec<Value> {
    let target =
        json!({"anyOf": [{"required": ["machine"]}, {"required": ["order", "operation"]}]});
    let amount = json!({"anyOf": [{"required": ["remaining"]}, {"required": ["completed"]}]});
    match kind {
        "operation.progress" => vec![target, amount],
        "operation.interrupted" | "operation.finished" => vec![target],
        _ => Vec::new(),
    }
}

fn scalars() -> Value {
    json!({
        "Id": {"type": ["string", "number"], "minLength": 1, "maxLength": 200, "examples": ["A-17"]},
        "Text": {"type": ["string", "number"], "maxLength": 4000, "examples": ["steel"]},
        "Number": {"type": "number", "minimum": 0, "examples": [12]},
        "Flag": {"type": "boolean", "examples": [true]},
        "Instant": {
            "type": ["string", "number"], "examples": ["2027-03-22T09:15:00Z"],
            "description": "RFC 3339 (site time if it has no offset), a date, or Unix seconds or milliseconds.",
        },
        "Duration": {
            "type": ["string", "number"], "minimum": 0, "examples": ["45m"],
            "description": "Seconds, or a text such as `1h30m`, `2d` or `PT45M`.",
        },
        "Date": {"type": "string", "format": "date", "examples": ["2027-03-26"]},
        "TimeOfDay": {"type": "string", "pattern": r"^\d{1,2}:\d\d(:\d\d)?$", "examples": ["06:00"]},
        "ZoneName": {"type": "string", "examples": ["Europe/Berlin"]},
        "Weekday": {"type": "string", "enum": [
            "mon", "tue", "wed", "thu", "fri", "sat", "sun",
            "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
        ]},
        "OnInterrupt": {"type": "string", "enum": ["resume", "restart", "stay"]},
    })
}

fn object(fields: &[Field], refer: fn(&str) -> Value) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for &(marked, component, meaning) in fields {
        let name = marked.trim_end_matches(['?', '!']);
        let mut schema = match component.strip_prefix("[]") {
            Some(item) => json!({"type": "array", "items": refer(item)}),
            None if marked.ends_with('!') => json!({"anyOf": [refer(component), {"type": "null"}]}),
            None => refer(component),
        };
        if !meaning.is_empty() {
            schema["description"] = meaning.into();
        }
        properties.insert(name.into(), schema);
        required.extend((name == marked).then_some(name));
    }
    json!({"type": "object", "properties": properties, "required": required})
}

/// `machine.down` is described by `MachineDown`.
fn component_of(kind: &str) -> String {
    kind.split('.').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

/// By name: `Events` (a payload), `Event`, and all that they refer to with `refer`.
pub fn components(refer: fn(&str) -> Value) -> Map<String, Value> {
    let mut all = scalars().as_object().cloned().unwrap_or_default();
    all.extend(PARTS.map(|(name, fields)| (name.into(), object(fields, refer))));
    for (kind, _) in TYPES {
        let fields = [&[("type", "Text", "")], &COMMON[..], &fields_of(kind)].concat();
        let mut schema = object(&fields, refer);
        schema["properties"]["type"] = json!({"type": "string", "const": kind});
        if let needs @ [_, ..] = &alternatives(kind)[..] {
            schema["allOf"] = needs.into();
        }
        all.insert(component_of(kind), schema);
    }
    let kinds = TYPES.map(|(kind, _)| refer(&component_of(kind)));
    all.insert("Event".into(), json!({"oneOf": kinds[..]}));
    let many = json!({"type": "array", "items": refer("Event")});
    all.insert("Events".into(), json!({"oneOf": [refer("Event"), many]}));
    all
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::wire::event::read_event;
    use crate::wire::fields::ASKED;

    /// An event with every field that its schema has, and for each field's path whether it is needed.
    #[derive(Default)]
    struct Example {
        fields: Vec<(String, bool)>,
    }

    impl Example {
        fn of(&mut self, schema: &Value, path: &str, all: &Map<String, Value>) -> Value {
            let schema = schema.pointer("/anyOf/0").unwrap_or(schema);
            if let Some(name) = schema["$ref"].as_str() {
                return match name {
                    "Instant" if path.ends_with("end") => "2027-03-23".into(),
                    _ => self.of(&all[name], path, all),
                };
            }
            if let Some(items) = schema.get("items") {
                return json!([self.of(items, &format!("{path}/0"), all)]);
            }
            let Some(properties) = schema["properties"].as_object() else {
                let given =
                    ["/const", "/examples/0", "/enum/0"].iter().find_map(|at| schema.pointer(at));
                return given.unwrap().clone();
            };
            let field = |(name, inner): (&String, &Value)| {
                let is_required = schema["required"].as_array().unwrap().contains(&json!(name));
                self.fields.push((format!("{path}/{name}"), is_required));
                (name.clone(), self.of(inner, &format!("{path}/{name}"), all))
            };
            Value::Object(properties.iter().map(field).collect())
        }
    }

    #[test]
    fn each_schema_has_the_fields_that_its_reader_asks_for_and_needs() {
        let all = components(|name| json!({"$ref": name}));
        let read = |event: &Value| read_event(&event.to_string(), &Default::default()).content;
        for (kind, _) in TYPES {
            let mut example = Example::default();
            let event = example.of(&all[&component_of(kind)], "", &all);
            ASKED.set(Some(Vec::new()));
            assert_eq!(read(&event).map(|content| content.warnings), Ok(Vec::new()), "{event}");
            let pointer =
                |path: String| format!("/{}", path.replace(['.', '['], "/").replace(']', ""));
            let asked: BTreeSet<_> = ASKED.take().unwrap().into_iter().map(pointer).collect();
            assert_eq!(
                asked,
                example.fields.iter().map(|field| field.0.clone()).collect(),
                "{kind}"
            );

            for (path, is_required) in &example.fields {
                let (mut without, (parent, name)) = (event.clone(), path.rsplit_once('/').unwrap());
                without.pointer_mut(parent).unwrap().as_object_mut().unwrap().remove(name);
                assert_eq!(read(&without).is_err(), *is_required, "{kind} without {path}");
            }
        }
    }
}
