//! The made-up machine shop with its people, a furnace that takes batches, bar stock and assemblies.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::{Value, json};

use super::scenario::Scenario;
use super::workshop::{WEEKDAYS, workshop_events};
use crate::shop::{DAY, Policy};
use crate::timeline::{Seconds, Time};

const HOUR: Seconds = 3600;
const SHIFTS: [(&str, &str, &str); 2] = [("early", "06:00", "14:00"), ("late", "14:00", "22:00")];
/// Each shift has one of each.
const PEOPLE: [(&str, &[&str]); 7] = [
    ("turner-1", &["turn"]),
    ("turner-2", &["turn", "grind"]),
    ("miller-1", &["mill"]),
    ("miller-2", &["mill", "cut"]),
    ("cutter", &["cut", "turn"]),
    ("finisher", &["grind", "finish"]),
    ("inspector", &["finish"]),
];
/// The products that are cut from it, and the bars for a unit.
const BAR: (&str, [&str; 2], f64) = ("steel-bar", ["drive-shaft", "gear-hub"], 0.25);
/// After the first day, somebody falls sick on one day in so many.
const DAYS_PER_SICK_CALL: u8 = 3;

/// The shop at `start`, which is when the early shift begins, and what happens over `days`. On the
/// first morning a turner goes home, and the steel is late.
pub fn factory(policy: Policy, start: Time, days: u32, seed: u64) -> Scenario {
    let events = workshop_events(&policy.zone, start, days, seed);
    let (mut scenario, mut rng) = (Scenario::new(policy, start), Rng::with_seed(seed ^ 0x51c4));
    for (shift, from, to) in SHIFTS {
        for (role, skills) in PEOPLE {
            let calendar = json!({"shifts": [{"days": WEEKDAYS, "start": from, "end": to}]});
            let person = json!({"type": "resource.defined", "resource": format!("{shift}-{role}"),
                                "skills": skills, "calendar": calendar});
            scenario.add(start, person);
        }
    }
    add_bar_stock(&mut scenario, &events);
    let mut flange = None;
    for (time, mut event) in events {
        match (event["type"].as_str(), event["product"].as_str()) {
            (Some("machine.defined"), _) => staff(&mut event),
            (Some("product.defined"), _) => supply(&mut event),
            (_, Some("flange")) => flange = Some(event["order"].clone()),
            // A pump head is assembled with the flanges that were ordered last.
            (_, Some("pump-head")) => {
                event["after"] =
                    json!(flange.take().map(|id| [json!({"order": id, "before": "40"})]))
            }
            _ => {}
        }
        scenario.add(time, event);
    }
    for day in 0..Seconds::from(days) {
        if day == 0 || rng.u8(..DAYS_PER_SICK_CALL) == 0 {
            let (role, _) = PEOPLE[if day == 0 { 0 } else { rng.usize(..PEOPLE.len()) }];
            let morning = start + day * DAY;
            let call = json!({"type": "resource.down", "resource": format!("early-{role}"),
                              "reason": "sick", "until": morning + DAY});
            scenario.add(morning + HOUR, call);
        }
    }
    scenario
}

fn staff(machine: &mut Value) {
    let half = |skill| json!([{"skill": skill, "amount": 0.5}]);
    machine["needs"] = match machine["machine"].as_str().unwrap_or_default() {
        "lathe-1" | "lathe-2" | "lathe-3" => half("turn"),
        "mill-1" | "mill-2" => half("mill"),
        // Once it is set up, the pallet pool runs by itself.
        "mill-3" => json!([{"skill": "mill", "amount": 0.5, "during": "setup"}]),
        "saw" | "drill" => half("cut"),
        "grinder" => half("grind"),
        "bench" | "cmm" => json!([{"skill": "finish"}]),
        _ => {
            (machine["capacity"], machine["batch"]) = (60.into(), true.into());
            json!([])
        }
    };
}

fn supply(product: &mut Value) {
    let (material, products, per_unit) = BAR;
    if products.iter().any(|id| product["product"] == *id) {
        product["operations"][0]["consumes"] =
            json!([{"material": material, "per_unit": per_unit}]);
    }
    for operation in product["operations"].as_array_mut().into_iter().flatten() {
        if operation["name"] == "Harden" {
            operation["size_per_unit"] = 1.into();
        }
    }
}

/// Each morning brings the bars for that day's orders. Half of the first day's are in stock.
fn add_bar_stock(scenario: &mut Scenario, events: &[(Time, Value)]) {
    let ((material, products, per_unit), start) = (BAR, scenario.start);
    let mut by_day = BTreeMap::<Seconds, f64>::new();
    for (time, event) in events.iter().filter(|it| products.iter().any(|id| it.1["product"] == *id))
    {
        let bars = per_unit * event["quantity"].as_f64().unwrap_or(0.0);
        *by_day.entry((time - start) / DAY).or_default() += bars;
    }
    let on_hand = by_day.get(&0).map_or(0.0, |bars| (bars / 2.0).floor());
    let count = json!({"type": "material.counted", "material": material, "quantity": on_hand, "unit": "bars"});
    scenario.add(start, count);
    for (day, bars) in by_day {
        let (id, morning) = (format!("PO-{}", 700 + day), start + day * DAY);
        let quantity = bars.ceil() - if day == 0 { on_hand } else { 0.0 };
        let expected = |arrival: Time| {
            json!({"type": "delivery.expected", "delivery": id, "material": material,
                   "quantity": quantity, "arrival": arrival})
        };
        let arrival = morning + if day == 0 { 7 * HOUR } else { 3 * HOUR };
        scenario.add(morning, expected(morning + 3 * HOUR));
        if day == 0 {
            scenario.add(morning + 2 * HOUR, expected(arrival));
        }
        scenario.add(arrival, json!({"type": "delivery.received", "delivery": id}));
    }
}
