//! A made-up machine shop: twelve stations on two shifts, six products and a stream of orders.

use fastrand::Rng;
use serde_json::{Value, json};

use super::scenario::{Scenario, exponential};
use crate::shop::{DAY, Policy, Zone};
use crate::timeline::{Seconds, Span, Time, Timeline};
use crate::wire::instant;

const MINUTE: f64 = 60.0;
const HOUR: Seconds = 3600;
/// When the two shifts begin and end, in local time.
const WORKING_DAY: (Seconds, Seconds) = (6 * HOUR, 22 * HOUR);
pub(super) const WEEKDAYS: [&str; 5] = ["mon", "tue", "wed", "thu", "fri"];
const ORDERS_AT_THE_START: usize = 22;
/// Working time between orders, on average. It keeps the lathes and mills about nine tenths busy.
const BETWEEN_ORDERS: f64 = 52.0 * MINUTE;

/// Id, name, kilowatts, and minutes to change over to another material.
const MACHINES: [(&str, &str, f64, u32); 12] = [
    ("saw", "Automatic band saw", 4.0, 5),
    ("lathe-1", "CNC lathe, bar feeder", 15.0, 20),
    ("lathe-2", "CNC lathe, 10-inch chuck", 18.5, 20),
    ("lathe-3", "Turn-mill centre", 26.0, 30),
    ("mill-1", "Vertical machining centre", 15.0, 25),
    ("mill-2", "Horizontal machining centre", 22.0, 25),
    ("mill-3", "Five-axis mill, pallet pool", 30.0, 35),
    ("drill", "CNC drill and tap", 5.5, 10),
    ("furnace", "Hardening furnace", 45.0, 0),
    ("grinder", "Cylindrical grinder", 11.0, 15),
    ("bench", "Deburring and assembly", 0.5, 0),
    ("cmm", "Coordinate measuring machine", 1.5, 0),
];

/// Machines that can do a step, each with its time as a multiple of the step's.
type Ways = &'static [(&'static str, f64)];
const SAW: Ways = &[("saw", 1.0)];
const TURN: Ways = &[("lathe-1", 1.0), ("lathe-2", 1.15), ("lathe-3", 1.1)];
const CHUCK: Ways = &[("lathe-2", 1.0), ("lathe-3", 1.1)];
const MILL: Ways = &[("mill-1", 1.0), ("mill-2", 1.1), ("mill-3", 1.2)];
const KEYWAY: Ways = &[("mill-1", 1.0), ("lathe-3", 1.2), ("mill-2", 1.3)];
const BORE: Ways = &[("mill-2", 1.0), ("mill-3", 1.05), ("mill-1", 1.5)];
const CONTOUR: Ways = &[("mill-3", 1.0), ("mill-2", 1.6)];
const DRILL: Ways = &[("drill", 1.0), ("mill-1", 0.9), ("mill-2", 0.9)];
const HARDEN: Ways = &[("furnace", 1.0)];
const GRIND: Ways = &[("grinder", 1.0), ("lathe-3", 1.8)];
const BENCH: Ways = &[("bench", 1.0)];
const MEASURE: Ways = &[("cmm", 1.0), ("bench", 1.6)];

/// Name, machines, minutes for the lot, and minutes for each unit.
type Step = (&'static str, Ways, f64, f64);

/// Id, material and routing.
const PRODUCTS: [(&str, &str, &[Step]); 6] = [
    (
        "drive-shaft",
        "steel",
        &[
            ("Saw bar", SAW, 5.0, 0.8),
            ("Turn", TURN, 15.0, 4.5),
            ("Mill keyway", KEYWAY, 10.0, 1.8),
            ("Harden", HARDEN, 90.0, 0.0),
            ("Grind journals", GRIND, 15.0, 3.5),
            ("Inspect", MEASURE, 10.0, 0.8),
        ],
    ),
    (
        "flange",
        "stainless",
        &[
            ("Saw blanks", SAW, 5.0, 1.2),
            ("Face and bore", CHUCK, 15.0, 5.0),
            ("Drill bolt circle", DRILL, 10.0, 3.0),
            ("Deburr", BENCH, 5.0, 0.8),
        ],
    ),
    (
        "valve-body",
        "brass",
        &[
            ("Turn", TURN, 15.0, 4.0),
            ("Mill ports", MILL, 20.0, 5.0),
            ("Tap threads", DRILL, 10.0, 2.0),
            ("Inspect", MEASURE, 10.0, 1.2),
        ],
    ),
    (
        "motor-bracket",
        "aluminium",
        &[
            ("Saw plate", SAW, 5.0, 0.6),
            ("Mill first side", MILL, 15.0, 3.5),
            ("Mill second side", MILL, 10.0, 2.5),
            ("Deburr", BENCH, 5.0, 0.8),
        ],
    ),
    (
        "gear-hub",
        "steel",
        &[
            ("Saw blanks", SAW, 5.0, 1.0),
            ("Turn", TURN, 15.0, 4.0),
            ("Cut splines", CONTOUR, 20.0, 3.5),
            ("Harden", HARDEN, 90.0, 0.0),
            ("Grind bore", GRIND, 15.0, 3.0),
        ],
    ),
    (
        "pump-head",
        "aluminium",
        &[
            ("Bore housing", BORE, 20.0, 5.0),
            ("Drill housing", DRILL, 10.0, 2.0),
            ("Turn rotor", TURN, 15.0, 3.5),
            ("Assemble", BENCH, 10.0, 2.5),
            ("Inspect", MEASURE, 10.0, 1.0),
        ],
    ),
];

/// 06:00 on the first Monday after `time`.
pub fn first_shift_after(time: Time, zone: &Zone) -> Time {
    let today = zone.local(time).div_euclid(DAY);
    zone.instant((today + 7 - weekday(today)) * DAY + WORKING_DAY.0)
}

/// From 0 for Monday. Day 0 was a Thursday.
fn weekday(day: i64) -> i64 {
    (day + 3).rem_euclid(7)
}

/// The shop with its backlog at `start`, and the orders that come in over `days`.
pub fn workshop(policy: Policy, start: Time, days: u32, seed: u64) -> Scenario {
    let events = workshop_events(&policy.zone, start, days, seed);
    let mut scenario = Scenario::new(policy, start);
    events.into_iter().for_each(|(time, event)| scenario.add(time, event));
    scenario
}

pub(super) fn workshop_events(
    zone: &Zone,
    start: Time,
    days: u32,
    seed: u64,
) -> Vec<(Time, Value)> {
    let (hours, mut rng) = (working_hours(start, days + 30, zone), Rng::with_seed(seed));
    let definitions = MACHINES.iter().map(machine).chain(PRODUCTS.iter().map(product));
    let mut events: Vec<_> = definitions.map(|event| (start, event)).collect();
    let mut time = start;
    for number in 0.. {
        if number >= ORDERS_AT_THE_START {
            time =
                hours.place(time, 1 + exponential(&mut rng, BETWEEN_ORDERS) as Seconds, true).end;
        }
        if time >= start + Seconds::from(days) * DAY {
            break;
        }
        events.push((time, order(4100 + number, time, &hours, &mut rng)));
    }
    events
}

fn working_hours(start: Time, days: u32, zone: &Zone) -> Timeline {
    let first = zone.local(start).div_euclid(DAY);
    let weekdays = (first..first + i64::from(days)).filter(|&day| weekday(day) < 5);
    let at = |day: i64, time: Seconds| zone.instant(day * DAY + time);
    let spans = weekdays.map(|day| Span::new(at(day, WORKING_DAY.0), at(day, WORKING_DAY.1)));
    Timeline::new(spans.collect(), &[], start + Seconds::from(days) * DAY)
}

fn machine(&(id, name, power_kw, changeover): &(&str, &str, f64, u32)) -> Value {
    let days = WEEKDAYS;
    // The pallet pool and the furnace run through the night with nobody there.
    let shifts = match id {
        "mill-3" | "furnace" => json!([{"days": days, "start": "06:00", "end": "06:00"}]),
        _ => json!([
            {"days": days, "start": "06:00", "end": "14:00"},
            {"days": days, "start": "14:00", "end": "22:00"},
        ]),
    };
    // Steel swarf must be cleared out before a soft metal.
    let setups = json!([
        {"from": "steel", "to": "aluminium", "duration": 90 * changeover},
        {"from": "*", "to": "*", "duration": 60 * changeover},
    ]);
    json!({"type": "machine.defined", "machine": id, "name": name, "power_kw": power_kw,
           "calendar": {"shifts": shifts}, "setups": setups})
}

fn product(&(id, material, steps): &(&str, &str, &[Step])) -> Value {
    let operation = |(index, &(name, ways, lot, each)): (usize, &Step)| {
        let option = |&(machine, factor): &(&str, f64)| {
            let [duration, per_unit] =
                [lot, each].map(|minutes| (minutes * factor * MINUTE).round());
            json!({"machine": machine, "duration": duration, "per_unit": per_unit})
        };
        let mut operation = json!({"id": (10 * index + 10).to_string(), "name": name,
            "family": material, "options": ways.iter().map(option).collect::<Vec<_>>()});
        match name {
            "Harden" => {
                (operation["pausable"], operation["on_interrupt"]) =
                    (false.into(), "restart".into());
            }
            // Parts cool after the furnace.
            "Grind journals" | "Grind bore" => operation["lag"] = "45m".into(),
            "Turn rotor" => operation["after"] = json!([]),
            "Assemble" => operation["after"] = json!(["20", "30"]),
            _ => {}
        }
        operation
    };
    let operations: Vec<Value> = steps.iter().enumerate().map(operation).collect();
    json!({"type": "product.defined", "product": id, "operations": operations})
}

fn order(number: usize, time: Time, hours: &Timeline, rng: &mut Rng) -> Value {
    let (product, _, steps) = PRODUCTS[rng.usize(..PRODUCTS.len())];
    let quantity = [5, 10, 12, 20, 24, 30, 40][rng.usize(..7)];
    let work: f64 = steps.iter().map(|step| MINUTE * (step.2 + step.3 * f64::from(quantity))).sum();
    let is_rush = rng.u8(..7) == 0;
    let (allowance, weight) =
        if is_rush { (1.3, 5) } else { (1.6 + 2.4 * rng.f64(), rng.u8(1..=2)) };
    let due = hours.place(time, (work * allowance) as Seconds + HOUR, true).end;
    let mut order = json!({"type": "order.created", "order": format!("WO-{number}"),
        "product": product, "quantity": quantity, "weight": weight,
        "due": instant::format(due - due.rem_euclid(HOUR / 2))});
    if is_rush {
        order["note"] = "Rush: the customer's line is waiting".into();
    }
    order
}
