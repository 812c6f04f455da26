//! A repaired plan that breaks a rule, by a planted fault, is replaced.

use std::time::Duration;

use serde_json::json;

use super::Bug;
use super::plant::*;

/// B is planned over A, which runs.
fn with_broken_plan() -> Plant {
    let mut plant = Plant::of("m");
    (plant.holds_searches, plant.checks_plans) = (true, false);
    let [a, b] = ["A", "B"].map(|id| order(id, [step("10", "m", "1h")]));
    plant.accept(json!([a, b, start("A/10", "m")]));
    assert!(plant.latest().plan.check().is_err_and(|fault| fault.contains("breaks rule 2")));
    plant
}

#[test]
fn a_broken_repair_gives_way_to_a_plan_from_scratch() {
    let mut plant = Bug::RepairForgetsWhatRuns.planted_in(|| {
        let mut plant = with_broken_plan();
        plant.checks_plans = true;
        assert!(plant.engine.handle_broken_plan(plant.moment));
        plant.wait(Duration::ZERO);
        plant
    });
    let plan = plant.plan();
    assert_eq!(plant.terminals["m"]["entries"][1]["start"], at("09:00"));
    assert_eq!(
        (&plan["change"]["cause"]["type"], &plan["settled"]),
        (&json!("check"), &json!(false))
    );
    plant.restart();
    assert_eq!(plant.entries(), ["m A/10 08:00-09:00*", "m B/10 09:00-10:00"]);
}

#[test]
fn the_lists_stay_if_a_plan_from_scratch_is_broken_too() {
    let mut plant = Bug::EveryPlanForgetsWhatRuns.planted_in(|| {
        let mut plant = with_broken_plan();
        let revision = plant.latest().summary.revision;
        assert!(!plant.engine.handle_broken_plan(plant.moment));
        plant.wait(Duration::ZERO);
        assert_eq!(plant.latest().summary.revision, revision);
        plant
    });
    assert!(!plant.engine.handle_broken_plan(plant.moment), "it tries again too soon");
    plant.wait_until("08:01");
    assert!(plant.engine.handle_broken_plan(plant.moment));
}
