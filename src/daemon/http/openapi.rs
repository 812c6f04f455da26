//! Describes the routes and their payloads: as an OpenAPI document, and as JSON Schemas.

use std::sync::LazyLock;

use axum::extract::Path;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde_json::{Map, Value, json};

use super::route::{COMPONENTS, Route, add, reference};
use super::{Problem, in_background};
use crate::engine::{Alert, Summary};
use crate::wire::event::schema as events;
use crate::words::{quote, suggest};

/// Each schema that is served by itself, and its component.
const SCHEMAS: [(&str, &str); 8] = [
    ("event.json", "Event"),
    ("events.json", "Events"),
    ("receipt.json", "Receipt"),
    ("dispatch.json", "DispatchList"),
    ("resource.json", "ResourceList"),
    ("plan.json", "Plan"),
    ("summary.json", "Summary"),
    ("alert.json", "Alert"),
];

/// The server hands the OpenAPI document to the routes that serve it.
pub type Document = Extension<&'static LazyLock<Value>>;

/// Calls `visit` with each object that refers to a component, and that component's name.
fn each_reference(value: &mut Value, visit: &mut impl FnMut(&mut Map<String, Value>, &str)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| each_reference(item, visit)),
        Value::Object(fields) => {
            fields.values_mut().for_each(|field| each_reference(field, visit));
            let name = fields.get("$ref").and_then(|to| to.as_str()?.strip_prefix(COMPONENTS));
            if let Some(name) = name.map(str::to_owned) {
                visit(fields, &name);
            }
        }
        _ => {}
    }
}

pub fn describe(routes: Vec<Route>) -> Value {
    let (mut paths, mut components) = (json!({}), events::components(reference));
    // These are payloads of topics only.
    [add::<Alert>, add::<Summary>].iter().for_each(|add| add(&mut components));
    for Route { path, method, operation, types, .. } in routes {
        types.iter().for_each(|add| add(&mut components));
        paths[path.replace('*', "")][method] = operation;
    }
    // An alias such as `Seconds` would otherwise be a component named after its Rust type.
    let plain = ["i64", "String"].map(|name| (name, components.remove(name).unwrap_or_default()));
    let mut document = json!({
        "openapi": "3.1.0",
        "info": {
            "title": "rejig",
            "version": env!("CARGO_PKG_VERSION"),
            "description": env!("CARGO_PKG_DESCRIPTION"),
            "license": {"name": env!("CARGO_PKG_LICENSE"), "identifier": env!("CARGO_PKG_LICENSE")},
        },
        "paths": paths,
        "components": {"schemas": components, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    });
    each_reference(&mut document, &mut |fields, name| {
        if let Some((_, Value::Object(schema))) = plain.iter().find(|each| each.0 == name) {
            fields.remove("$ref");
            fields.extend(schema.clone());
        }
    });
    document
}

/// A component with all that it refers to, as a schema that stands alone.
fn standalone(document: &Value, root: &str) -> Value {
    let (mut definitions, mut wanted) = (Map::new(), vec![root.to_owned()]);
    while let Some(name) = wanted.pop() {
        if !definitions.contains_key(&name) {
            let mut schema = document["components"]["schemas"][&name].clone();
            each_reference(&mut schema, &mut |fields, name| {
                fields.insert("$ref".into(), format!("#/$defs/{name}").into());
                wanted.push(name.into());
            });
            definitions.insert(name, schema);
        }
    }
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": root,
        "$ref": format!("#/$defs/{root}"),
        "$defs": definitions,
    })
}

pub async fn document(Extension(document): Document) -> Result<Response, Problem> {
    in_background(move || Json(&**document).into_response()).await
}

pub async fn schema_index() -> impl IntoResponse {
    Json(SCHEMAS.map(|(file, _)| format!("/schemas/{file}")))
}

pub async fn schema(
    Extension(document): Document,
    Path(file): Path<String>,
) -> Result<Response, Problem> {
    let &(_, root) = SCHEMAS.iter().find(|known| known.0 == file).ok_or_else(|| {
        let advice = suggest(&file, SCHEMAS.map(|known| known.0), "/schemas lists them");
        Problem::not_found(format!("there is no schema {}; {advice}", quote(&file)))
    })?;
    in_background(move || Json(standalone(document, root)).into_response()).await
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::super::routes::{self, DOCUMENT};
    use super::*;

    #[test]
    fn every_route_is_described() {
        let mut ids = HashSet::new();
        for Route { path, method, .. } in routes::all() {
            let operation = &DOCUMENT["paths"][path.replace('*', "")][method];
            assert!(operation["responses"]["200"].is_object(), "{path} does not say what it gives");
            assert_eq!(operation["requestBody"].is_object(), method == "post", "{path}");
            assert!(ids.insert(operation["operationId"].to_string()), "{path} repeats an id");
        }
        let added_by_hand = include_str!("server.rs").matches(".route(").count() - 1;
        assert_eq!(added_by_hand, 0, "a route belongs in routes.rs, so that it is described");
    }

    #[test]
    fn every_reference_leads_somewhere() {
        let (known, mut count) = (&DOCUMENT["components"]["schemas"], 0);
        each_reference(&mut DOCUMENT.clone(), &mut |_, name| {
            assert!(known[name].is_object(), "{name} is missing");
            count += 1;
        });
        assert!(count > 100);
        for (file, root) in SCHEMAS {
            let schema = standalone(&DOCUMENT, root);
            assert!(schema["$defs"].as_object().unwrap().values().all(Value::is_object), "{file}");
            assert!(!schema.to_string().contains(COMPONENTS), "{file}");
        }
    }
}
