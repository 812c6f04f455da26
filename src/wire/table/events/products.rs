//! Products, each with its routing, its family and its bill of material.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde_json::json;

use super::bills::{self, Bills};
use super::change_set::ChangeSet;
use super::families::Families;
use super::grouping::{Groups, grouped, records_of, shared, speak_of};
use super::routings::{self, Routings, Step};
use crate::shop::{Name, StepSpec};
use crate::wire::table::columns::Column;
use crate::wire::table::kinds::Kind;
use crate::wire::table::records::{Record, Table};
use crate::wire::table::report::Place;
use crate::wire::table::values::words::Status;
use crate::words::{list, quote};

/// What the orders need to know of the tables of products.
pub struct Products<'a> {
    /// Those with a fault, whose orders get none of their own.
    pub faulty: HashSet<String>,
    /// The routing id of each product that these tables give one.
    pub routing_of: HashMap<String, String>,
    pub families: Families,
    pub bills: Bills<'a>,
}

/// Whether a row of routings is an order's own.
pub fn is_of_order(record: &Record) -> bool {
    record.is_filled(Column::Order)
        || !record.table.header.has_any(&[Column::Product, Column::Routing])
}

pub fn propose<'a>(tables: &'a [Table], changes: &mut ChangeSet) -> Products<'a> {
    changes.check_against(changes.shop.machines().len());
    let own = records_of(tables, Kind::Routings).filter(|record| !is_of_order(record));
    let mut routings = grouped(own, &[Column::Product, Column::Routing]);
    let listed = grouped(records_of(tables, Kind::Products), &[Column::Product]);
    let mut faulty = HashSet::new();
    split_alternatives(&mut routings, tables, &mut faulty);
    let routing_of = routing_ids(tables, &listed, &routings);
    let families = families(tables, &routings, &routing_of, changes);
    let mut products =
        Products { faulty, routing_of, families, bills: Bills::new(tables, changes) };
    let listed: HashMap<&str, &[Record]> =
        listed.iter().map(|(id, records)| (&**id, &records[..])).collect();

    let mut steps: Vec<Vec<Step>> =
        routings.iter().map(|(_, records)| routings::steps(records)).collect();
    steps.iter_mut().for_each(|steps| {
        routings::drop_cancelled(steps, |record| {
            record.status(Column::StepStatus).or(record.standing())
        })
    });
    let waiting_before: Vec<&Table> =
        tables.iter().filter(|table| routings::waits_before(table, &steps)).collect();
    let mut users: HashMap<String, Vec<String>> = HashMap::new();
    for (product, routing) in products.routing_of.iter().collect::<BTreeMap<_, _>>() {
        users.entry(routing.clone()).or_default().push(product.clone());
    }
    let has_rows: HashSet<&str> = routings.iter().map(|(id, _)| id.as_str()).collect();
    let alone =
        records_of(tables, Kind::Orders).filter(|record| !record.is_filled(Column::Product));
    let chosen: HashSet<_> =
        alone.filter_map(|record| record.cell(Column::Routing)).map(|cell| cell.shown()).collect();
    let mut done = HashSet::new();
    for ((id, records), steps) in routings.iter().zip(&steps) {
        let column = records[0].first_of(&[Column::Product, Column::Routing]);
        let own =
            records.iter().find_map(|record| record.cell(Column::Routing)).map(|cell| cell.shown());
        let mut ids: Vec<&String> =
            own.and_then(|own| users.get(&*own)).into_iter().flatten().collect();
        // Products that share a routing id may each have rows of their own.
        ids.retain(|user| *user == id || !has_rows.contains(user.as_str()));
        let is_chosen = chosen.contains(id.as_str()) && ids.len() != 1;
        if !ids.contains(&id)
            && (ids.is_empty()
                || is_chosen
                || records[0].cell(Column::Product).is_some_and(|cell| cell.shown() == **id))
        {
            ids.insert(0, id);
        }
        if steps.is_empty() && !records.iter().any(|&record| routings::is_step(record)) {
            records[0].fault(
                column,
                format!("{} has no operations; add them, or remove the row", quote(id)),
            );
        }
        let mut has_failed = false;
        for product in ids.into_iter().filter(|_| !steps.is_empty()) {
            if has_failed {
                products.faulty.insert(product.clone());
                continue;
            }
            let old = changes.shop.products().get(&**product).cloned();
            let reader = Routings { changes, waiting_before: &waiting_before };
            let specs = reader.read(steps, old.as_deref().unwrap_or(&[])).map(|mut specs| {
                products.bills.read_routing(&mut specs, steps, records);
                specs
            });
            let place = records[0].place(Some(column));
            if !specs.is_some_and(|specs| {
                products.define(product, specs, listed.get(&**product).copied(), place, changes)
            }) {
                products.faulty.insert(product.clone());
                has_failed = true;
            }
            done.insert(product.clone());
        }
    }
    products.revise_others(tables, &listed, &done, changes);
    products
}

/// A product with several routings is defined under their ids, by which its orders must choose.
fn split_alternatives(routings: &mut Groups, tables: &[Table], faulty: &mut HashSet<String>) {
    let orders_choose =
        tables.iter().any(|table| table.kind == Kind::Orders && table.uses(Column::Routing));
    let chosen =
        tables.iter().any(|table| table.kind == Kind::Products && table.uses(Column::Routing));
    let mut apart = Groups::new();
    routings.retain(|(product, records)| {
        let in_use = records
            .iter()
            .copied()
            .filter(|it| it.is_filled(Column::Routing) && it.standing() != Some(Status::Cancelled));
        let own = grouped(in_use, &[Column::Routing]);
        if own.len() < 2 {
            return true;
        } else if orders_choose || chosen {
            apart.extend(own);
        } else {
            let ids = list(own.iter().map(|(id, _)| quote(id)));
            let advice = "keep one, or add a column Routing to the orders";
            own[1].1[0].fault(
                Column::Routing,
                format!("{} has the routings {ids}; {advice}", quote(product)),
            );
            faulty.insert(product.clone());
        }
        false
    });
    routings.extend(apart);
}

/// From the table of products, or else from orders that agree.
fn routing_ids(tables: &[Table], listed: &Groups, routings: &Groups) -> HashMap<String, String> {
    let mut of_orders: HashMap<String, Option<String>> = HashMap::new();
    for record in
        records_of(tables, Kind::Orders).filter(|record| record.is_filled(Column::Routing))
    {
        if let Some((product, routing)) = record.id(Column::Product).zip(record.id(Column::Routing))
        {
            of_orders
                .entry(product)
                .or_insert_with(|| Some(routing.clone()))
                .take_if(|known| *known != routing);
        }
    }
    let mut all: HashMap<String, String> =
        of_orders.into_iter().filter_map(|(product, routing)| Some((product, routing?))).collect();
    all.extend(listed.iter().filter_map(|(product, records)| {
        Some((product.clone(), shared(records, Column::Routing, Record::id)?))
    }));
    // A product's own rows outrank both.
    for (id, records) in routings.iter().filter(|(id, records)| {
        records[0].cell(Column::Product).is_some_and(|cell| cell.shown() == **id)
    }) {
        match records.iter().find_map(|record| record.id(Column::Routing)) {
            Some(routing) => all.insert(id.clone(), routing),
            None => all.remove(id),
        };
    }
    all
}

fn families(
    tables: &[Table],
    routings: &Groups,
    routing_of: &HashMap<String, String>,
    changes: &ChangeSet,
) -> Families {
    let products = changes.shop.products();
    if changes.shop.machines().iter().all(|machine| machine.definition.setups.is_empty()) {
        return Families::default();
    }
    let cells = |column| {
        let tables = tables.iter().filter(move |table| {
            matches!(table.kind, Kind::Routings | Kind::Products) && table.has(column)
        });
        tables
            .flat_map(|table| table.records())
            .filter_map(move |record| record.cell(column))
            .map(|cell| cell.shown())
    };
    let mut names: HashSet<_> = cells(Column::Product).chain(cells(Column::Order)).collect();
    names.extend(routings.iter().map(|(id, _)| id).chain(routing_of.keys()).map(|id| id.into()));
    names.extend(products.keys().map(|id| (&**id).into()));
    // A family that happens to have a product's id makes no family of the others.
    let kept = products.iter().flat_map(|(id, steps)| {
        steps
            .iter()
            .filter_map(move |step| step.family.as_deref().filter(|family| *family != &**id))
    });
    cells(Column::Family).chain(kept.map(Into::into)).for_each(|family| _ = names.remove(&family));
    Families::new(&changes.shop, |name| names.contains(name))
}

impl Products<'_> {
    fn complete(
        &self,
        id: &str,
        specs: &mut [StepSpec],
        listed: Option<&[Record]>,
    ) -> Result<(), String> {
        if let Some(family) = listed.and_then(|records| shared(records, Column::Family, Record::id))
        {
            let family = Name::from(family);
            specs
                .iter_mut()
                .filter(|step| step.family.is_none())
                .for_each(|step| step.family = Some(family.clone()));
        }
        self.bills.of_products.get(id).into_iter().for_each(|bill| bills::apply(specs, bill));
        self.families.give(specs, &[id])
    }

    fn define(
        &self,
        id: &str,
        mut specs: Vec<StepSpec>,
        listed: Option<&[Record]>,
        place: Place,
        changes: &mut ChangeSet,
    ) -> bool {
        if let Err(fault) = self.complete(id, &mut specs, listed) {
            changes.remarks.fault(place, fault);
            return false;
        }
        changes.propose(&json!({"type": "product.defined", "product": id, "operations": routings::written(specs)}), place)
    }

    /// Those that the tables speak of, but give no rows of operations.
    fn revise_others(
        &self,
        tables: &[Table],
        listed: &HashMap<&str, &[Record]>,
        done: &HashSet<String>,
        changes: &mut ChangeSet,
    ) {
        let known = changes.shop.products().clone();
        let mut others: BTreeMap<&str, Option<Record>> = BTreeMap::new();
        let setups = tables
            .iter()
            .find(|table| table.kind == Kind::Setups)
            .filter(|_| !self.families.is_empty());
        others.extend(known.keys().filter(|_| setups.is_some()).map(|id| (&**id, None)));
        others.extend(listed.iter().map(|(id, records)| (*id, Some(records[0]))));
        others.extend(self.bills.of_products.iter().map(|(id, records)| (&**id, Some(records[0]))));
        for (id, record) in
            others.into_iter().filter(|(id, _)| !done.contains(*id) && !self.faulty.contains(*id))
        {
            let listed = listed.get(id).copied();
            let routing = self.routing_of.get(id).and_then(|routing| known.get(&**routing));
            match (routing.or(known.get(id)), record) {
                (Some(old), Some(record)) => {
                    let mut specs = old.to_vec();
                    // A family that all its operations have is the product's own.
                    if listed.is_some_and(|it| speak_of(it, &[Column::Family])) && specs.iter().all(|step| step.family == old[0].family) {
                        specs.iter_mut().for_each(|step| step.family = None);
                    }
                    self.define(id, specs, listed, record.place(Some(Column::Product)), changes);
                }
                (Some(old), None) => {
                    let mut specs = old.to_vec();
                    if self.complete(id, &mut specs, None).is_err() || specs != **old {
                        self.define(id, old.to_vec(), None, setups.map(|table| table.place.clone()).unwrap_or_default(), changes);
                    }
                }
                (None, Some(record)) => record.note(Column::Product, format!("{} has no routing, so its rows are for orders with operations of their own", quote(id))),
                (None, None) => {}
            }
        }
    }
}
