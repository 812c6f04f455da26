//! JSON Schemas for the events, made from the description of their fields.

use serde_json::{Map, Value, json};

use super::form::{Form, describe};
use super::kinds::TEXT;
use super::types::{self, TYPES};
use crate::shop::Change;

/// Schemas by name, and how one refers to another.
pub struct Components {
    all: Map<String, Value>,
    refer: fn(&str) -> Value,
}

impl Components {
    /// Gives a reference to it.
    pub(super) fn add(&mut self, name: &str, schema: Value) -> Value {
        self.all.insert(name.into(), schema);
        (self.refer)(name)
    }
}

/// `machine.down` is described by `MachineDown`.
fn component_of(kind: &str) -> String {
    kind.split('.').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

/// By name: `Events` (a payload), `Event`, and all that they refer to with `refer`.
pub fn components(refer: fn(&str) -> Value) -> Map<String, Value> {
    let mut components = Components { all: Map::new(), refer };
    let event = |f: &mut Form, change: &mut Change| {
        f.required("type", &mut "".into(), TEXT, "")?;
        types::id(f, &mut None)?;
        types::time(f, &mut None)?;
        types::fields(f, change)
    };
    let mut kinds = Vec::new();
    for (kind, blank) in TYPES {
        let mut schema = describe(&event, blank(), &mut components);
        schema["properties"]["type"] = json!({"type": "string", "const": kind});
        kinds.push(components.add(&component_of(kind), schema));
    }
    let one = components.add("Event", json!({"oneOf": kinds}));
    components.add("Events", json!({"oneOf": [one, {"type": "array", "items": one}]}));
    components.all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::event::{read_event, write};

    /// An event with every field that its schema has, and for each field's path whether it is needed.
    #[derive(Default)]
    struct Example {
        fields: Vec<(String, bool)>,
        /// Which to give of fields that exclude each other.
        variant: usize,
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
            let mut rivals: Vec<&str> = match schema["oneOf"].as_array() {
                Some(sets) => sets.iter().filter_map(|set| set["required"][0].as_str()).collect(),
                None if properties.contains_key("behind") => vec!["start", "behind", "next"],
                None => vec![""],
            };
            let chosen = rivals.remove(self.variant % rivals.len());
            let field = |(name, inner): (&String, &Value)| {
                let is_required = schema["required"].as_array().unwrap().contains(&json!(name))
                    || schema["oneOf"].is_array() && name == chosen
                    || name == "capacity" && properties.contains_key("batch");
                self.fields.push((format!("{path}/{name}"), is_required));
                (name.clone(), self.of(inner, &format!("{path}/{name}"), all))
            };
            Value::Object(
                properties.iter().filter(|it| !rivals.contains(&&**it.0)).map(field).collect(),
            )
        }
    }

    #[test]
    fn an_event_with_every_field_of_its_schema_is_read_and_written_back() {
        let all = components(|name| json!({"$ref": name}));
        let read = |event: &Value| read_event(&event.to_string(), &Default::default()).content;
        for ((kind, _), variant) in TYPES.iter().flat_map(|it| [(it, 0), (it, 1), (it, 2)]) {
            let mut example = Example { variant, ..Example::default() };
            let event = example.of(&all[&component_of(kind)], "", &all);
            let content = read(&event).unwrap();
            assert_eq!(content.warnings, Vec::<String>::new(), "{event}");
            let written = write(&content.change);
            assert_eq!(read(&written).unwrap().change, content.change, "{written}");

            for (path, is_required) in &example.fields {
                let (mut without, (parent, name)) = (event.clone(), path.rsplit_once('/').unwrap());
                without.pointer_mut(parent).unwrap().as_object_mut().unwrap().remove(name);
                assert_eq!(read(&without).is_err(), *is_required, "{kind} without {path}");
            }
        }
    }

    #[test]
    fn what_is_left_out_is_not_written() {
        let event = json!({"type": "order.updated", "order": "A", "due": null, "operations": [
            {"id": "10", "pausable": false, "after": [], "options": [{"machine": "m", "per_unit": 0.5}]},
        ]});
        let content = read_event(&event.to_string(), &Default::default()).content.unwrap();
        assert_eq!(write(&content.change), event);
    }
}
