//! A shop's facts as short texts, so that a test is a table and what it means.

use super::*;
use crate::shop::{DAY, Zone};
use crate::timeline::Span;

pub const STATIONS: &str = "Machine\nsaw\nmill\noven";
pub const ONE_ORDER: &str = "Order,Product,Quantity\nW1,hinge,10";
pub const ONE_STEP: &str = "Product,Operation,Machine,Duration (min)\nhinge,10,saw,30";

/// A table may begin with `NAME> `, for its file's name. Options are as in a query.
pub fn tried(shop: &Shop, tables: &[&str], given: &[(&str, &str)]) -> Import {
    let mut options = Options::default();
    given.iter().for_each(|(key, value)| options.set(key, value).unwrap());
    let file = |(table, number): (&&str, u32)| {
        let (name, text) =
            table.split_once("> ").map_or((number.to_string(), *table), |it| (it.0.into(), it.1));
        File { name: format!("{name}.csv"), bytes: text.as_bytes().to_vec().into() }
    };
    let files: Vec<File> = tables.iter().zip(1..).map(file).collect();
    import(&files, &options, Target::Live(shop, Missing::Keep), NOW)
}

/// Imports the tables, and again to see that this changes nothing.
#[track_caller]
pub fn update(shop: &mut Shop, tables: &[&str], given: &[(&str, &str)]) -> Report {
    let Import { report, events } = tried(shop, tables, given);
    assert_eq!(faults(&report), [""; 0], "{tables:#?}");
    events.into_iter().for_each(|item| take(shop, item));
    let again = tried(shop, tables, given).report;
    assert_eq!((faults(&again), again.changes), (vec![], vec![]), "the second time: {tables:#?}");
    report
}

#[track_caller]
pub fn shop_of(tables: &[&str]) -> Shop {
    let mut shop = Shop::default();
    update(&mut shop, tables, &[]);
    shop
}

/// All faults, one a line.
#[track_caller]
pub fn refusal(tables: &[&str]) -> String {
    let found = faults(&tried(&Shop::default(), tables, &[]).report).join("\n");
    assert!(!found.is_empty(), "it is taken: {tables:#?}");
    found
}

pub fn happen(shop: &mut Shop, event: Value) {
    take(shop, read_event(&event.to_string(), &Zone::default()));
}

pub fn notes(report: &Report) -> String {
    report.notes.iter().map(Remark::to_string).collect::<Vec<_>>().join("\n")
}

/// `saw 30, +60 mill 5|oven 9`: each operation's lag, and its minutes on each machine.
#[track_caller]
pub fn route(shop: &Shop, order: &str) -> String {
    let step = |operation: &crate::shop::Operation| {
        let way = |way: crate::shop::Way| {
            format!("{} {}", shop.machine(way.machine).id, (way.setup + way.work) as f64 / 60.0)
        };
        let lag = Some(operation.step.lag / 60)
            .filter(|&lag| lag > 0)
            .map_or(String::new(), |lag| format!("+{lag} "));
        lag + &operation.ways().map(way).collect::<Vec<_>>().join("|")
    };
    shop.order_named(order).unwrap().operations.iter().map(step).collect::<Vec<_>>().join(", ")
}

/// `Mon 08-16, Tue 08-12`: the open time of a machine or a person in the week of `NOW`.
#[track_caller]
pub fn week(shop: &Shop, id: &str) -> String {
    let (monday, zone) = (NOW - NOW % DAY, Zone::default());
    let range = Span::new(monday, monday + 7 * DAY);
    let timeline = match shop.machine_in_use(id) {
        Ok(key) => shop.machine(key).timeline(range, &zone),
        Err(_) => shop.resources().get(shop.resources().key(id).unwrap()).timeline(range, &zone),
    };
    let hours: Vec<Time> = (range.start..range.end)
        .step_by(3600)
        .filter(|&at| timeline.open_within(Span::new(at, at + 3600)) > 0)
        .collect();
    let run = |run: &[Time]| {
        format!("{}-{}", zone.format(run[0], "%a %H"), zone.format(run[run.len() - 1] + 3600, "%H"))
    };
    hours.chunk_by(|one, next| one + 3600 == *next).map(run).collect::<Vec<_>>().join(", ")
}

pub fn live(shop: &Shop) -> String {
    shop.live_orders()
        .map(|order| format!("{} {}", order.id, order.quantity))
        .collect::<Vec<_>>()
        .join(", ")
}
