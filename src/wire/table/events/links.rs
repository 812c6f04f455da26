//! The orders that an order waits for.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::change_set::ChangeSet;
use super::grouping::{Groups, records_of};
use crate::wire::table::columns::Column;
use crate::wire::table::kinds::Kind;
use crate::wire::table::records::{Record, Table};
use crate::wire::table::values::words::{Status, is_nothing};
use crate::words::quote;

pub struct Links<'a> {
    /// By the order that waits: a row that says so, and its links.
    of: HashMap<String, (Record<'a>, Vec<Value>)>,
}

impl<'a> Links<'a> {
    pub fn new(
        tables: &'a [Table],
        book: &Groups<'a>,
        statuses: &[Option<Status>],
        changes: &ChangeSet,
    ) -> Self {
        let mut links = Self { of: HashMap::new() };
        let has_links = |table: &Table| {
            table.kind == Kind::Links
                || table.has(Column::Parent)
                || table.kind == Kind::Orders && table.has(Column::After)
        };
        if !tables.iter().any(has_links) {
            return links;
        }
        let status_of: HashMap<&str, Option<Status>> =
            book.iter().map(|(id, _)| &**id).zip(statuses.iter().copied()).collect();
        let is_known = |id: &str| changes.shop.order_named(id).is_ok();
        // One that was finished before rejig heard of it would be waited for without end.
        let is_past =
            |id: &str| status_of.get(id) == Some(&Some(Status::Finished)) && !is_known(id);
        let mut seen = HashSet::new();
        let rows = book
            .iter()
            .flat_map(|(_, records)| records)
            .copied()
            .chain(records_of(tables, Kind::Links));
        for record in rows.filter(|record| has_links(record.table)) {
            let Some(order) = record.required_id(Column::Order) else { continue };
            let ids = |column| record.ids(column).into_iter().filter(|id| !is_nothing(id));
            let awaited = ids(Column::After).filter(|_| record.table.kind != Kind::Routings);
            let mut pairs: Vec<(String, String)> =
                awaited.map(|other| (order.clone(), other)).collect();
            if record.table.has(Column::After) && record.table.kind != Kind::Routings {
                links.of.entry(order.clone()).or_insert((record, Vec::new()));
            }
            for parent in ids(Column::Parent) {
                if record.table.kind == Kind::Links
                    || status_of.contains_key(&*parent)
                    || is_known(&parent)
                {
                    pairs.push((parent, order.clone()));
                } else {
                    record.note(
                        Column::Parent,
                        format!(
                            "there is no order {}, so nothing waits for this one",
                            quote(&parent)
                        ),
                    );
                }
            }
            let (operation, before) =
                (record.id(Column::AfterOperation), record.id(Column::Before));
            for (waiting, other) in pairs {
                let is_past = is_past(&other);
                let link = match (&operation, &before) {
                    (None, None) => json!(other),
                    _ => without_blanks(
                        json!({"order": other, "operation": operation, "before": before}),
                    ),
                };
                let is_new = seen.insert((waiting.clone(), link.to_string()));
                links
                    .of
                    .entry(waiting)
                    .or_insert((record, Vec::new()))
                    .1
                    .extend((is_new && !is_past).then_some(link));
            }
        }
        links
    }

    /// The order's `after`, if the tables say.
    pub fn of(&self, order: &str) -> Option<Value> {
        self.of
            .get(order)
            .map(|(_, links)| if links.is_empty() { Value::Null } else { links.clone().into() })
    }

    pub fn waiting(&self) -> impl Iterator<Item = (&String, Record<'a>)> {
        self.of.iter().map(|(id, (record, _))| (id, *record))
    }
}

fn without_blanks(mut object: Value) -> Value {
    object
        .as_object_mut()
        .into_iter()
        .for_each(|fields| fields.retain(|_, value| !value.is_null()));
    object
}
