//! Products and orders, and the orders that a whole order book leaves out.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::changes::{Draft, has_more_zeros, lost_zeros};
use super::lines::{Line, Table};
use super::report::Place;
use super::routings::{self, grouped, shared};
use super::sheet::Cell;
use super::{Column, Kind, Missing};
use crate::plan::Amount;
use crate::shop::Name;
use crate::words::{count, quote};

pub fn propose(tables: &[Table], draft: &mut Draft) {
    let is_of_order = |line: &Line| {
        let may_be_of_product =
            line.table.kind == Kind::Routings && line.table.has(Column::Product);
        line.cell(Column::Order).is_some() || !may_be_of_product
    };
    let relevant =
        tables.iter().filter(|table| matches!(table.kind, Kind::Orders | Kind::Routings));
    let (of_orders, of_products): (Vec<Line>, _) =
        relevant.flat_map(Table::lines).partition(is_of_order);

    draft.rely_on(draft.shop.machines().len());
    let mut faulty = HashSet::new();
    for (product, lines) in grouped(of_products.into_iter(), Column::Product) {
        let event = routings::read(&lines, draft).map(|operations| {
            json!({"type": "product.defined", "product": product, "operations": operations})
        });
        if !event.is_some_and(|event| draft.propose(&event, lines[0].place(Some(Column::Product))))
        {
            faulty.insert(product);
        }
    }

    let live: Vec<Name> = draft.shop.live_orders().map(|order| order.id.clone()).collect();
    let padded = live.iter().filter(|id| id.starts_with('0'));
    let padded: HashMap<&str, &Name> = padded.map(|id| (id.trim_start_matches('0'), id)).collect();
    let orders = grouped(of_orders.into_iter(), Column::Order);
    for (id, lines) in &orders {
        let twin = padded.get(id.trim_start_matches('0')).filter(|known| has_more_zeros(known, id));
        if let Some(known) = twin.filter(|_| draft.shop.order_named(id).is_err()) {
            lines[0].fault(Column::Order, format!("{} is new; {}", quote(id), lost_zeros(known)));
        } else if let Some(event) = order(id, lines, &faulty, draft) {
            draft.propose(&event, lines[0].place(Some(Column::Order)));
        }
    }

    if draft.missing != Missing::Keep
        && let Some(book) = tables.iter().find(|table| table.has(Column::Order))
    {
        let listed: HashSet<&str> = orders.iter().map(|(id, _)| id.as_str()).collect();
        cancel_missing(&live, &listed, &book.place, draft);
    }
}

fn order(id: &str, lines: &[Line], faulty: &HashSet<String>, draft: &mut Draft) -> Option<Value> {
    let (heads, steps): (Vec<Line>, Vec<Line>) =
        lines.iter().partition(|line| line.table.kind == Kind::Orders);
    for again in heads.iter().skip(1) {
        again.fault(
            Column::Order,
            format!("{} is also in {}; keep one", quote(id), heads[0].place(None)),
        );
    }
    let lines: Vec<Line> = heads.iter().take(1).chain(&steps).copied().collect();
    let mut event = fields(id, &lines);
    if draft.shop.has_retired(id) {
        return Some(event);
    }
    let product = shared(&lines, Column::Product, Line::id);
    let is_defined = product.as_deref().is_some_and(|id| draft.shop.products().contains_key(id));

    draft.rely_on(draft.shop.machines().len());
    if !steps.is_empty() {
        event["operations"] = routings::read(&steps, draft)?;
    } else if let Some(cell) = lines[0].cell(Column::Operations) {
        event["operations"] =
            if let Cell::Json(list) = cell { list.clone() } else { cell.shown().into() };
    } else if let Some(product) = product.as_ref().filter(|_| !is_defined) {
        draft.rely_on(draft.shop.products().len() + faulty.len());
        if draft.is_blind() {
            event["product"] = product.as_str().into();
        } else if faulty.contains(product) {
            return None;
        } else if draft.shop.order_named(id).map_or(true, |known| known.ended().is_none()) {
            let known = draft.shop.products().keys().map(|id| &**id);
            draft.unknown(lines[0], Column::Product, product, known);
            return None;
        }
    } else if product.is_none() && draft.shop.order_named(id).is_err() {
        let fault =
            format!("order {} is new, so it needs a product, or operations of its own", quote(id));
        lines[0].fault(Column::Product, fault);
        return None;
    }
    // An order with operations of its own may be for a product that has no routing.
    if is_defined {
        event["product"] = product.into();
    }
    Some(event)
}

/// A blank cell clears its field, and a column that is not there leaves it alone.
fn fields(id: &str, lines: &[Line]) -> Value {
    let number = |column| json!(shared(lines, column, Line::number).map(Amount));
    let instant = |column| json!(shared(lines, column, Line::instant));
    let note = json!(lines.iter().find_map(|line| line.text(Column::Note)));
    let mut event = json!({"type": "order.created", "order": id});
    for (column, value) in [
        (Column::Release, instant(Column::Release)),
        (Column::Due, instant(Column::Due)),
        (Column::Weight, number(Column::Weight)),
        (Column::Note, note),
    ] {
        if lines.iter().any(|line| line.table.has(column)) {
            event[column.key()] = value;
        }
    }
    if let Some(line) = lines.iter().find(|line| line.table.uses(Column::Quantity)) {
        match shared(lines, Column::Quantity, Line::number) {
            Some(0.0) => {
                line.fault(Column::Quantity, "0 leaves nothing to make; remove the row".into())
            }
            Some(quantity) => event["quantity"] = json!(Amount(quantity)),
            None => drop(line.require(Column::Quantity)),
        }
    }
    event
}

fn cancel_missing(live: &[Name], listed: &HashSet<&str>, place: &Place, draft: &mut Draft) {
    let missing: Vec<&Name> = live.iter().filter(|id| !listed.contains(&***id)).collect();
    let is_drastic = 2 * missing.len() > live.len() && (missing.len() > 1 || listed.is_empty());
    if is_drastic && draft.missing == Missing::Cancel {
        let fault = format!(
            "it lists {}, and would cancel {} of the {} that are live; if the export is whole, \
             import it with --cancel-missing --force",
            count(listed.len(), "order"),
            missing.len(),
            live.len()
        );
        return draft.remarks.fault(place.clone(), fault);
    }
    for order in missing {
        let reason = "it is missing from the order book";
        let event = json!({"type": "order.cancelled", "order": order, "reason": reason});
        draft.propose(&event, place.clone());
    }
}
