use std::time::Duration;

use serde_json::json;

use super::*;
use crate::engine::{ClockKind, Config};
use crate::plan::Preferences;
use crate::shop::{Policy, Zone};
use crate::solver::{Rule, Solver};
use crate::timeline::Time;

/// Monday, 1 March 2027, 06:00 UTC.
const MONDAY: Time = 1_803_880_800;

fn outcome(scenario: &Scenario, method: Method, uncertainty: f64) -> Outcome {
    let (preferences, time_limit) = (Preferences::default(), Duration::from_millis(10));
    let config = Config { clock: ClockKind::Event, preferences, time_limit };
    let setup = Setup { config, solver: Solver::Auto, uncertainty, seed: 1 };
    play(scenario.clone(), method, &setup)
}

fn two_orders_on_one_machine() -> Scenario {
    let mut scenario = Scenario::new(Policy::default(), MONDAY);
    scenario.add(MONDAY, json!({"type": "machine.defined", "machine": "m"}));
    for (order, due) in [("calm", 9000), ("urgent", 3600)] {
        let operations = json!([{"id": "10", "options": [{"machine": "m", "duration": "1h"}]}]);
        let fields = json!({"type": "order.created", "order": order, "due": MONDAY + due,
                            "operations": operations});
        scenario.add(MONDAY, fields);
    }
    scenario
}

#[test]
fn a_failure_costs_exactly_its_length() {
    let mut scenario = two_orders_on_one_machine();
    scenario.add(MONDAY + 600, json!({"type": "machine.down", "machine": "m"}));
    scenario.add(MONDAY + 1500, json!({"type": "machine.up", "machine": "m"}));
    let figures = [Method::Rejig, Method::Rule(Rule::FirstCome)].map(|method| {
        let outcome = outcome(&scenario, method, 0.0);
        (outcome.finished_orders, outcome.makespan, outcome.weighted_tardiness)
    });
    assert_eq!(figures, [(2, 8100, 900), (2, 8100, 4500)]);
}

#[test]
fn an_order_that_stays_held_ends_the_days_as_unfinished() {
    let mut scenario = two_orders_on_one_machine();
    scenario.add(MONDAY, json!({"type": "order.held", "order": "calm"}));
    for (_, method) in Method::ALL {
        let outcome = outcome(&scenario, method, 0.0);
        assert_eq!((outcome.finished_orders, outcome.unfinished_orders), (1, 1));
    }
}

#[test]
fn every_method_meets_the_same_durations() {
    let scenario = two_orders_on_one_machine();
    let makespans = Method::ALL.map(|(_, method)| outcome(&scenario, method, 0.5).makespan);
    assert!(makespans[0] != 7200 && makespans.iter().all(|&each| each == makespans[0]));
}

#[test]
fn in_the_workshop_rejig_finishes_everything_with_least_tardiness_and_repeats() {
    assert_eq!(first_shift_after(MONDAY - 86_400, &Zone::default()), MONDAY);
    let upsets = Upsets { failures: 3.0, ..Upsets::default() };
    let scenario = workshop(Policy::default(), MONDAY, 1, 1).with_failures(upsets, 1, 1);
    let orders = scenario.fold().unwrap().live_orders().len();
    let [rejig, others @ ..] = Method::ALL.map(|(_, method)| outcome(&scenario, method, 0.2));
    for other in others {
        assert_eq!((rejig.finished_orders, other.finished_orders), (orders, orders));
        assert!(rejig.weighted_tardiness < other.weighted_tardiness, "{rejig:?} {other:?}");
    }
    assert_eq!(outcome(&scenario, Method::Rejig, 0.2), rejig);
}
