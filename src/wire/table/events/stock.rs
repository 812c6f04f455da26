//! Stock on hand, and deliveries.

use std::collections::HashSet;

use serde_json::json;

use super::change_set::ChangeSet;
use super::grouping::{grouped, records_of};
use crate::plan::Amount;
use crate::shop::{Change, Decimal, Material, Name};
use crate::wire::table::columns::Column;
use crate::wire::table::kinds::Kind;
use crate::wire::table::records::{Record, Table};
use crate::wire::table::values::words::Status;
use crate::words::quote;

const MATERIAL: [Column; 2] = [Column::Component, Column::Product];

/// A count comes last, since it includes what has been received.
pub fn propose(tables: &[Table], changes: &mut ChangeSet) {
    let deliveries: Vec<Record> = records_of(tables, Kind::Deliveries).collect();
    let mut seen = HashSet::new();
    for record in deliveries {
        delivery(record, &mut seen, changes);
    }
    for (material, records) in grouped(records_of(tables, Kind::Stock), &MATERIAL) {
        count(material, &records, changes);
    }
}

/// The rows of one material, such as its bins, add up.
fn count(material: String, records: &[Record], changes: &mut ChangeSet) {
    let column = if records[0].table.has(Column::Stock) { Column::Stock } else { Column::Quantity };
    let read = |record: &Record| {
        record
            .require(column)
            .then(|| record.read(column, |cell| record.signed(column, cell)))
            .flatten()
    };
    let sum: f64 = records.iter().filter_map(read).sum();
    if sum < 0.0 {
        records[0].note(
            column,
            format!("the stock of {} is below zero, and counts as none", quote(&material)),
        );
    } else if records.len() > 1 {
        records[1]
            .note(column, format!("{} has several rows, which are added up", quote(&material)));
    }
    let text = |column| records.iter().find_map(|record| record.text(column)).map(Name::from);
    let counted = Material {
        name: text(Column::Name),
        unit: text(Column::Unit),
        on_hand: Decimal::of(sum.max(0.0)),
    };
    changes.propose_change(
        &Change::MaterialCounted { material: material.into(), counted },
        records[0].place(Some(column)),
    );
}

fn delivery(record: Record, seen: &mut HashSet<String>, changes: &mut ChangeSet) -> Option<()> {
    let material = record.required_id(record.first_of(&MATERIAL))?;
    let (status, date) = (
        record.status(Column::Status),
        record.first_of(&[Column::Arrival, Column::Due, Column::Date]),
    );
    let id = id(record, &material, date, seen, changes)?;
    let (known, place) =
        (changes.shop.stock().deliveries().get(&*id).cloned(), record.place(Some(date)));
    let (whole, received) =
        (record.number(Column::Quantity), record.number(Column::Done).unwrap_or(0.0));
    let rest = record
        .number(Column::Remaining)
        .or(whole.map(|whole| (Decimal::of(whole) - Decimal::of(received)).to_f64()));
    let has_come = status == Some(Status::Finished) || rest.is_some_and(|rest| rest <= 0.0);
    let event = |kind: &str| json!({"type": kind, "delivery": id});
    if has_come || matches!(status, Some(Status::Cancelled | Status::Held)) {
        match known {
            Some(_) => {
                _ = changes.propose(
                    &event(if has_come { "delivery.received" } else { "delivery.cancelled" }),
                    place,
                )
            }
            None => record.note(
                record.first_of(&[Column::Status, Column::Done]),
                format!("delivery {} is no longer expected, and is left out", quote(&id)),
            ),
        }
        return Some(());
    }
    let mut quantity = record
        .require(record.first_of(&[Column::Remaining, Column::Quantity]))
        .then_some(rest)??;
    let arrival = record.require(date).then(|| record.instant(date))??;
    if let Some(known) =
        known.filter(|_| record.is_filled(Column::Done) || record.is_filled(Column::Remaining))
    {
        // What the table has seen come since is added to the stock, and what the floor has seen stays.
        let more = known.quantity - Decimal::of(quantity);
        let has_all = Decimal::of(received) < more + known.received;
        if more > Decimal::ZERO && !has_all {
            let mut part = event("delivery.received");
            part["quantity"] = json!(Amount(more.to_f64()));
            changes.propose(&part, place.clone());
        } else if more < Decimal::ZERO && known.received > Decimal::ZERO {
            quantity =
                quantity.max(whole.unwrap_or(0.0).min((known.quantity + known.received).to_f64()));
        }
    }
    let mut expected = event("delivery.expected");
    (expected["material"], expected["quantity"], expected["arrival"]) =
        (material.into(), json!(Amount(quantity)), arrival.into());
    changes.propose(&expected, place);
    Some(())
}

/// The row's own id, with its line or its material where one order has several.
fn id(
    record: Record,
    material: &str,
    date: Column,
    seen: &mut HashSet<String>,
    changes: &ChangeSet,
) -> Option<String> {
    let expected = changes.shop.stock().deliveries();
    let id = match (
        record.table.has(Column::Delivery).then(|| record.required_id(Column::Delivery)),
        record.id(Column::Line),
    ) {
        (None, _) => format!("{material} {}", record.require(date).then(|| record.instant(date))??),
        (Some(order), Some(line)) => format!("{}/{line}", order?),
        (Some(order), None) => {
            let (order, heading) = (order?, record.heading(Column::Delivery)?.text.to_lowercase());
            let is_one_line =
                heading.starts_with("deliver") || heading.starts_with("liefer") || heading == "id";
            let is_taken = seen.contains(&order)
                || expected.get(&*order).is_some_and(|it| &*it.material != material);
            let long = format!("{order}/{material}");
            if is_one_line && !is_taken && !expected.contains_key(&*long) { order } else { long }
        }
    };
    // The same material may come in parts.
    let mut ids =
        (1..1000).map(|part| if part == 1 { id.clone() } else { format!("{id} ({part})") });
    let free = ids.find(|id| !seen.contains(id));
    if free.is_none() {
        record.fault(
            date,
            "a thousand rows are the same delivery; give each an id of its own".into(),
        );
    }
    seen.extend(free.clone());
    free
}
