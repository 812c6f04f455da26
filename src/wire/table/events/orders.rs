//! Products and orders, and the orders that a whole order book leaves out.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::changes::{ChangeSet, has_more_zeros, lost_zeros};
use super::routings::{self, grouped, shared};
use crate::plan::Amount;
use crate::shop::Name;
use crate::wire::table::columns::{Column, Kind};
use crate::wire::table::input::Missing;
use crate::wire::table::records::{Record, Table};
use crate::wire::table::report::Place;
use crate::wire::table::sheet::Cell;
use crate::words::{count, quote};

pub fn propose(tables: &[Table], changes: &mut ChangeSet) {
    let is_of_order = |record: &Record| {
        let may_be_of_product =
            record.table.kind == Kind::Routings && record.table.has(Column::Product);
        record.cell(Column::Order).is_some() || !may_be_of_product
    };
    let relevant =
        tables.iter().filter(|table| matches!(table.kind, Kind::Orders | Kind::Routings));
    let (of_orders, of_products): (Vec<Record>, _) =
        relevant.flat_map(Table::records).partition(is_of_order);

    changes.check_against(changes.shop.machines().len());
    let mut faulty = HashSet::new();
    for (product, records) in grouped(of_products.into_iter(), Column::Product) {
        let event = routings::read(&records, changes).map(|operations| {
            json!({"type": "product.defined", "product": product, "operations": operations})
        });
        if !event
            .is_some_and(|event| changes.propose(&event, records[0].place(Some(Column::Product))))
        {
            faulty.insert(product);
        }
    }

    let live: Vec<Name> = changes.shop.live_orders().map(|order| order.id.clone()).collect();
    let padded = live.iter().filter(|id| id.starts_with('0'));
    let padded: HashMap<&str, &Name> = padded.map(|id| (id.trim_start_matches('0'), id)).collect();
    let orders = grouped(of_orders.into_iter(), Column::Order);
    for (id, records) in &orders {
        let padded_id =
            padded.get(id.trim_start_matches('0')).filter(|known| has_more_zeros(known, id));
        if let Some(known) = padded_id.filter(|_| changes.shop.order_named(id).is_err()) {
            records[0].fault(Column::Order, format!("{} is new; {}", quote(id), lost_zeros(known)));
        } else if let Some(event) = order(id, records, &faulty, changes) {
            changes.propose(&event, records[0].place(Some(Column::Order)));
        }
    }

    if changes.missing != Missing::Keep
        && let Some(book) = tables.iter().find(|table| table.has(Column::Order))
    {
        let listed: HashSet<&str> = orders.iter().map(|(id, _)| id.as_str()).collect();
        cancel_missing(&live, &listed, &book.place, changes);
    }
}

fn order(
    id: &str,
    records: &[Record],
    faulty: &HashSet<String>,
    changes: &mut ChangeSet,
) -> Option<Value> {
    let (heads, steps): (Vec<Record>, Vec<Record>) =
        records.iter().partition(|record| record.table.kind == Kind::Orders);
    for again in heads.iter().skip(1) {
        again.fault(
            Column::Order,
            format!("{} is also in {}; keep one", quote(id), heads[0].place(None)),
        );
    }
    let records: Vec<Record> = heads.iter().take(1).chain(&steps).copied().collect();
    let mut event = fields(id, &records);
    if changes.shop.has_retired(id) {
        return Some(event);
    }
    let product = shared(&records, Column::Product, Record::id);
    let is_defined = product.as_deref().is_some_and(|id| changes.shop.products().contains_key(id));

    changes.check_against(changes.shop.machines().len());
    if !steps.is_empty() {
        event["operations"] = routings::read(&steps, changes)?;
    } else if let Some(cell) = records[0].cell(Column::Operations) {
        event["operations"] =
            if let Cell::Json(list) = cell { list.clone() } else { cell.shown().into() };
    } else if let Some(product) = product.as_ref().filter(|_| !is_defined) {
        changes.check_against(changes.shop.products().len() + faulty.len());
        if changes.is_unchecked() {
            event["product"] = product.as_str().into();
        } else if faulty.contains(product) {
            return None;
        } else if changes.shop.order_named(id).map_or(true, |known| known.ended().is_none()) {
            let known = changes.shop.products().keys().map(|id| &**id);
            changes.unknown(records[0], Column::Product, product, known);
            return None;
        }
    } else if product.is_none() && changes.shop.order_named(id).is_err() {
        let fault =
            format!("order {} is new, so it needs a product, or operations of its own", quote(id));
        records[0].fault(Column::Product, fault);
        return None;
    }
    // An order with operations of its own may be for a product that has no routing.
    if is_defined {
        event["product"] = product.into();
    }
    Some(event)
}

/// A blank cell clears its field, and a column that is not there leaves it alone.
fn fields(id: &str, records: &[Record]) -> Value {
    let number = |column| json!(shared(records, column, Record::number).map(Amount));
    let instant = |column| json!(shared(records, column, Record::instant));
    let note = json!(records.iter().find_map(|record| record.text(Column::Note)));
    let mut event = json!({"type": "order.created", "order": id});
    for (column, value) in [
        (Column::Release, instant(Column::Release)),
        (Column::Due, instant(Column::Due)),
        (Column::Weight, number(Column::Weight)),
        (Column::Note, note),
    ] {
        if records.iter().any(|record| record.table.has(column)) {
            event[column.key()] = value;
        }
    }
    if let Some(record) = records.iter().find(|record| record.table.uses(Column::Quantity)) {
        match shared(records, Column::Quantity, Record::number) {
            Some(0.0) => {
                record.fault(Column::Quantity, "0 leaves nothing to make; remove the row".into())
            }
            Some(quantity) => event["quantity"] = json!(Amount(quantity)),
            None => drop(record.require(Column::Quantity)),
        }
    }
    event
}

fn cancel_missing(live: &[Name], listed: &HashSet<&str>, place: &Place, changes: &mut ChangeSet) {
    let missing: Vec<&Name> = live.iter().filter(|id| !listed.contains(&***id)).collect();
    let is_drastic = 2 * missing.len() > live.len() && (missing.len() > 1 || listed.is_empty());
    if is_drastic && changes.missing == Missing::Cancel {
        let fault = format!(
            "it lists {}, and would cancel {} of the {} that are live; if the export is whole, \
             import it with --cancel-missing --force",
            count(listed.len(), "order"),
            missing.len(),
            live.len()
        );
        return changes.remarks.fault(place.clone(), fault);
    }
    for order in missing {
        let reason = "it is missing from the order book";
        let event = json!({"type": "order.cancelled", "order": order, "reason": reason});
        changes.propose(&event, place.clone());
    }
}
