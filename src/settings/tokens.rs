//! `[[tokens]]`: who may do what.

use std::sync::Arc;

use ring::digest::{SHA256, digest};
use serde::Serialize;
use utoipa::ToSchema;

use crate::shop::Name;
use crate::wire::fields::{Fields, Read, Value};
use crate::wire::topics::{breaks_a_topic, check_filter};
use crate::words::quote;

const MOST_TOKENS: usize = 10_000;
const MOST_OF_EACH: usize = 1000;

/// Each may do all that the ones before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Viewer,
    Operator,
    Planner,
}

impl Role {
    pub const NAMES: [(&str, Self); 3] =
        [("viewer", Self::Viewer), ("operator", Self::Operator), ("planner", Self::Planner)];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

/// The holder of a token, or someone who was let in without one.
#[derive(Debug)]
pub struct Holder {
    pub name: Name,
    pub role: Role,
    /// An operator's. With none it is the operator of all.
    pub machines: Vec<Name>,
    /// Filters of the signals that it may publish on the embedded broker.
    pub topics: Vec<Name>,
}

impl Holder {
    pub fn anonymous(name: Name, role: Role) -> Arc<Self> {
        Arc::new(Self { name, role, machines: Vec::new(), topics: Vec::new() })
    }
}

/// Each holder, with the hash of its token.
#[derive(Clone, Debug, Default)]
pub struct Tokens(Vec<(String, Arc<Holder>)>);

impl Tokens {
    /// Case, dashes and spaces do not count, since a token is typed on a tablet. A slow hash would
    /// add nothing: a token is random, not chosen.
    pub fn hash(token: &str) -> String {
        let letters =
            token.to_ascii_lowercase().replace(|c: char| c == '-' || c.is_whitespace(), "");
        let hash = digest(&SHA256, letters.as_bytes());
        hash.as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn holder_of(&self, token: &str) -> Option<&Arc<Holder>> {
        let hash = Self::hash(token);
        self.0.iter().find(|known| known.0 == hash).map(|known| &known.1)
    }

    pub fn named(&self, name: &str) -> Option<&Arc<Holder>> {
        self.0.iter().map(|known| &known.1).find(|holder| &*holder.name == name)
    }

    pub(super) fn read(list: Value) -> Read<Self> {
        let mut tokens = Self::default();
        for (hash, holder) in list.list(MOST_TOKENS, |item| item.object(token))? {
            let is_alike =
                |known: &&(String, Arc<Holder>)| known.0 == hash || known.1.name == holder.name;
            if let Some((_, other)) = tokens.0.iter().find(is_alike) {
                if other.name == holder.name {
                    return Err(list.fault(format_args!(
                        "{} is there twice; delete the old one",
                        quote(&other.name)
                    )));
                }
                let [first, second] = [&other.name, &holder.name].map(|name| quote(name));
                return Err(list.fault(format_args!(
                    "{first} and {second} have the same hash; keep one, or make another with `rejig token`"
                )));
            }
            tokens.0.push((hash, holder.into()));
        }
        Ok(tokens)
    }
}

fn token(fields: &mut Fields) -> Read<(String, Holder)> {
    // The text is never repeated in a fault: it may be the token itself.
    let hash = |text: &str| match text.trim().to_ascii_lowercase() {
        hash if hash.len() == 64 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()) => Ok(hash),
        _ => {
            Err("it is not 64 hexadecimal digits; copy the line that `rejig token` printed".into())
        }
    };
    let filter =
        |value: Value| value.parsed("a text", |text| check_filter(text).map(|()| text.into()));
    let holder = Holder {
        name: fields.required("name", name)?,
        role: fields.required("role", |value| value.one_of(&Role::NAMES))?,
        machines: filled_list(fields, "machines", |value| value.id())?,
        topics: filled_list(fields, "topics", filter)?,
    };
    let hash = fields.required("sha256", |value| value.parsed("a text", hash))?;
    match holder.role {
        Role::Viewer | Role::Planner if !holder.machines.is_empty() => Err(fields
            .fault("only an operator is tied to `machines`; change `role`, or leave them out")),
        Role::Viewer if !holder.topics.is_empty() => {
            Err(fields
                .fault("a viewer publishes nothing; make it an operator, or leave `topics` out"))
        }
        _ => Ok((hash, holder)),
    }
}

/// An empty list reads as "none" but would mean "all", so it is refused.
fn filled_list(
    fields: &mut Fields,
    key: &'static str,
    item: impl Fn(Value) -> Read<Name>,
) -> Read<Vec<Name>> {
    let read = |list: Value| match list.list(MOST_OF_EACH, &item)? {
        items if items.is_empty() => {
            Err(list.fault("it is empty; name some, or leave the key out"))
        }
        items => Ok(items),
    };
    Ok(fields.optional(key, read)?.unwrap_or_default())
}

fn name(value: Value) -> Read<Name> {
    let name = value.id()?;
    if name.contains(|c| matches!(c, '/' | '+' | '#') || breaks_a_topic(c)) {
        let name = quote(&name);
        return Err(value
            .fault(format_args!("{name} cannot be one level of a topic; leave out /, + and #")));
    }
    Ok(name)
}
