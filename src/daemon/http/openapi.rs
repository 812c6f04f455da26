//! Describes the routes and their payloads: as an OpenAPI document, and as JSON Schemas.

use std::sync::{Arc, LazyLock};

use axum::Json;
use axum::extract::Path;
use axum::handler::Handler;
use axum::response::{IntoResponse, Response};
use axum::routing::{self, MethodRouter};
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::{Problem, aside, routes};
use crate::daemon::Shared;
use crate::engine::{Alert, Summary};
use crate::settings::Role;
use crate::wire::event::schema as events;
use crate::words::{quote, suggest};

const COMPONENTS: &str = "#/components/schemas/";
const JSON: &str = "application/json";
/// Each schema that is served by itself, and its component.
const SCHEMAS: [(&str, &str); 7] = [
    ("event.json", "Event"),
    ("events.json", "Events"),
    ("receipt.json", "Receipt"),
    ("dispatch.json", "DispatchList"),
    ("plan.json", "Plan"),
    ("summary.json", "Summary"),
    ("alert.json", "Alert"),
];

static DOCUMENT: LazyLock<Value> = LazyLock::new(|| describe(routes::all()));

type Components = Map<String, Value>;

pub struct Route {
    /// As the router writes it.
    pub path: &'static str,
    pub handler: MethodRouter<Arc<Shared>>,
    /// The least that a caller must be. `None` is open to all.
    pub role: Option<Role>,
    method: &'static str,
    operation: Value,
    /// Each adds the schemas that `operation` refers to.
    types: Vec<fn(&mut Components)>,
}

impl Route {
    pub fn get<T: 'static>(
        path: &'static str,
        handler: impl Handler<T, Arc<Shared>>,
        summary: &str,
    ) -> Self {
        Self::new("get", path, routing::get(handler), summary)
    }

    pub fn post<T: 'static>(
        path: &'static str,
        handler: impl Handler<T, Arc<Shared>>,
        summary: &str,
    ) -> Self {
        Self::new("post", path, routing::post(handler), summary)
            .fails(403, "The request comes from a page of another site.")
    }

    fn new(
        method: &'static str,
        path: &'static str,
        handler: MethodRouter<Arc<Shared>>,
        summary: &str,
    ) -> Self {
        let variables = path.split('{').skip(1).map(|name| name.trim_matches(['*', '}']));
        let parameters: Value = variables
            .map(|name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}}))
            .collect();
        let words = path.trim_start_matches("/api/v1").split(|c: char| !c.is_alphanumeric());
        let id: Vec<_> =
            [method].into_iter().chain(words.filter(|word| !word.is_empty())).collect();
        let id = id.join("_") + if path.starts_with("/terminal") { "_page" } else { "" };
        let operation = json!({"operationId": id, "summary": summary, "parameters": parameters});
        Self { path, handler, role: None, method, operation, types: Vec::new() }
    }

    pub fn needs(mut self, role: Role) -> Self {
        self.role = Some(role);
        self.operation["security"] = json!([{"token": [role.name()]}]);
        let this = self.fails(401, "The token is missing or not known.");
        match role {
            Role::Viewer => this,
            _ => this.fails(
                403,
                "The token's role is too low, or the request comes from a page of another site.",
            ),
        }
    }

    pub fn takes_json<T: ToSchema>(self) -> Self {
        self.using::<T>().takes(JSON, reference(&T::name()))
    }

    pub fn query(mut self, name: &str, kind: &str, description: &str) -> Self {
        let parameter = json!({"name": name, "in": "query", "description": description, "schema": {"type": kind}});
        self.operation["parameters"]
            .as_array_mut()
            .into_iter()
            .for_each(|all| all.push(parameter.clone()));
        self.fails(400, "A parameter cannot be read.")
    }

    pub fn takes(mut self, media_type: &str, schema: Value) -> Self {
        self.operation["requestBody"]["required"] = true.into();
        self.operation["requestBody"]["content"][media_type] = json!({"schema": schema});
        self
    }

    pub fn takes_events(self) -> Self {
        self.takes(JSON, reference("Events"))
    }

    pub fn gives<T: ToSchema>(self) -> Self {
        self.gives_instead::<T>(200, "Done.")
    }

    pub fn gives_instead<T: ToSchema>(self, status: u16, when: &str) -> Self {
        self.using::<T>().answers(status, when, JSON, reference(&T::name()))
    }

    pub fn gives_list<T: ToSchema>(self) -> Self {
        self.gives_too::<T>(200, "Done.")
    }

    /// A list, under another status.
    pub fn gives_too<T: ToSchema>(self, status: u16, when: &str) -> Self {
        let schema = json!({"type": "array", "items": reference(&T::name())});
        self.using::<T>().answers(status, when, JSON, schema)
    }

    pub fn gives_object(self) -> Self {
        self.answers(200, "Done.", JSON, json!({"type": "object"}))
    }

    pub fn gives_stream<T: ToSchema>(self) -> Self {
        self.using::<T>().gives_text("text/event-stream")
    }

    pub fn gives_text(self, media_type: &str) -> Self {
        self.answers(200, "Done.", media_type, json!({"type": "string"}))
    }

    pub fn fails(self, status: u16, when: &str) -> Self {
        self.using::<Problem>().answers(status, when, JSON, reference("Problem"))
    }

    fn using<T: ToSchema>(mut self) -> Self {
        self.types.push(add::<T>);
        self
    }

    fn answers(mut self, status: u16, when: &str, media_type: &str, schema: Value) -> Self {
        self.operation["responses"][status.to_string()] =
            json!({"description": when, "content": {media_type: {"schema": schema}}});
        self
    }
}

fn reference(name: &str) -> Value {
    json!({"$ref": format!("{COMPONENTS}{name}")})
}

fn add<T: ToSchema>(components: &mut Components) {
    let mut schemas = vec![(T::name().into_owned(), T::schema())];
    T::schemas(&mut schemas);
    components.extend(schemas.into_iter().map(|(name, schema)| (name, json!(schema))));
}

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

fn describe(routes: Vec<Route>) -> Value {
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
fn standalone(root: &str) -> Value {
    let (mut definitions, mut wanted) = (Map::new(), vec![root.to_owned()]);
    while let Some(name) = wanted.pop() {
        if !definitions.contains_key(&name) {
            let mut schema = DOCUMENT["components"]["schemas"][&name].clone();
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

pub async fn document() -> Result<Response, Problem> {
    aside(|| Json(&*DOCUMENT).into_response()).await
}

pub async fn schema_index() -> impl IntoResponse {
    Json(SCHEMAS.map(|(file, _)| format!("/schemas/{file}")))
}

pub async fn schema(Path(file): Path<String>) -> Result<Response, Problem> {
    let &(_, root) = SCHEMAS.iter().find(|known| known.0 == file).ok_or_else(|| {
        let advice = suggest(&file, SCHEMAS.map(|known| known.0), "/schemas lists them");
        Problem::not_found(format!("there is no schema {}; {advice}", quote(&file)))
    })?;
    aside(|| Json(standalone(root)).into_response()).await
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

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
            let schema = standalone(root);
            assert!(schema["$defs"].as_object().unwrap().values().all(Value::is_object), "{file}");
            assert!(!schema.to_string().contains(COMPONENTS), "{file}");
        }
    }
}
