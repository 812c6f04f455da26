//! Pins to a place on a list.

use super::*;
use crate::tests::plant::Plant;

fn jobs() -> Value {
    ["A", "B", "C"].map(|id| order(id, [step("10", "m n", "1h"), step("20", "m", "1h")])).into()
}

fn shop() -> Facts {
    let mut facts = Facts::of(json!([machine("m"), machine("n")]));
    facts.accept(jobs());
    facts
}

fn behind(key: &str, leader: &str) -> Value {
    let (order, operation) = leader.split_once('/').unwrap();
    report(
        "pinned",
        key,
        json!({"machine": "m", "behind": {"order": order, "operation": operation}}),
    )
}

fn place(facts: &Facts, name: &str) -> Option<Option<Place>> {
    facts.operation(name).pin.as_ref().map(|pin| pin.place)
}

#[test]
fn behind_becomes_next_and_then_only_the_machine() {
    let mut facts = shop();
    facts.accept(json!([behind("C/10", "A/10"), start("A/10", "m")]));
    assert!(matches!(place(&facts, "C/10"), Some(Some(Place::Behind(_)))));
    facts.accept(finish("A/10"));
    assert_eq!(place(&facts, "C/10"), Some(Some(Place::Next)));
    facts.accept(start("C/10", "m"));
    assert_eq!(place(&facts, "C/10"), Some(None));
}

#[test]
fn a_pin_lapses_when_it_cannot_hold() {
    let of_a = |kind| event(kind, json!({"order": "A"}));
    for (event, why) in [
        (start("A/10", "n"), r#"which runs on "n""#),
        (of_a("order.cancelled"), "whose order was cancelled"),
        (of_a("order.held"), "whose order is held"),
        (report("pinned", "A/10", json!({"machine": "n"})), r#"which is tied to "n""#),
        (order("A", [step("20", "m", "1h")]), "which is gone"),
        (behind("B/10", "A/10"), r#"order "B" was pinned in its way"#),
        (behind("A/10", "C/10"), r#"order "A" was pinned in its way"#),
    ] {
        let mut facts = shop();
        facts.accept(behind("C/10", "A/10"));
        says(facts.accept(event), why);
        assert_eq!(place(&facts, "C/10"), None, "{why}");
    }
}

#[test]
fn a_place_that_cannot_be_is_rejected() {
    says(shop().reject(behind("A/10", "A/20")), "which must wait for it");
    says(shop().reject(behind("A/10", "A/10")), "which is itself");
    says(shop().reject(with(behind("A/10", "B/10"), json!({"next": true}))), "only one of");
}

#[test]
fn a_lapse_is_an_alert() {
    let mut plant = Plant::of("m n");
    plant.accept(jobs());
    plant.accept(json!([behind("C/10", "A/10"), start("A/10", "n")]));
    assert_eq!(plant.news(), ["pin.lapsed C"]);
}
