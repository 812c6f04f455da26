//! Groups, speeds, several options on a machine, and fixed setups.

use super::*;

fn mill(id: &str, speed: f64) -> Value {
    with(machine(id), json!({"groups": ["mills"], "speed": speed}))
}

fn milled(duration: &str) -> Value {
    by("A", json!([{"group": "mills", "duration": duration}]))
}

#[test]
fn a_group_is_its_machines_and_a_named_machine_outranks_it() {
    let options = json!([{"group": "mills", "duration": "3h"}, {"machine": "a", "duration": "1h"}]);
    let mut facts = Facts::of(json!([mill("a", 1.0), mill("b", 2.0), by("A", options)]));
    assert_eq!(facts.ways("A/10"), ["b#0 0+90", "a#1 0+60"]);
    facts.accept(json!([mill("c", 1.5), machine("b"), mill("a", 0.5)]));
    assert_eq!(facts.ways("A/10"), ["c#0 0+120", "a#1 0+120"]);
}

#[test]
fn work_is_rounded_up_once_and_setups_are_not_scaled() {
    let options = json!([{"machine": "a", "duration": 1, "per_unit": 0.1, "setup": 60}]);
    let facts = Facts::of(json!([mill("a", 0.8), with(by("A", options), json!({"quantity": 30}))]));
    let way = facts.operation("A/10").ways().next().unwrap();
    assert_eq!((way.setup, way.work, way.unit_work(30.0)), (60, 5, 3.75));
}

#[test]
fn a_new_speed_changes_only_what_is_left() {
    let mut facts = Facts::of(json!([mill("a", 1.0), milled("2h"), start("A/10", "a")]));
    facts.at("09:00").accept(mill("a", 2.0));
    assert_eq!(facts.end("A/10").unwrap(), "09:30");
}

#[test]
fn half_done_work_outlasts_an_empty_group() {
    let mut facts = Facts::of(json!([mill("a", 1.0), milled("2h"), start("A/10", "a")]));
    facts.at("08:30").accept(machine("a"));
    assert_eq!(facts.end("A/10").unwrap(), "10:00");
    facts.at("09:00").accept(report("interrupted", "A/10", json!({})));
    assert!(facts.ways("A/10").is_empty());
    says(facts.reject(start("A/10", "a")), "its groups have no machine");
    facts.accept(mill("b", 2.0));
    assert_eq!(facts.ways("A/10"), ["b#0 0+30"]);
}

#[test]
fn an_order_that_comes_back_sees_the_machines_that_joined_meanwhile() {
    let of_order = |kind| event(kind, json!({"order": "A"}));
    let (cancel, resume) = (of_order("order.cancelled"), of_order("order.resumed"));
    let facts = Facts::of(json!([mill("a", 1.0), milled("2h"), cancel, mill("b", 2.0), resume]));
    assert_eq!(facts.ways("A/10"), ["a#0 0+120", "b#0 0+60"]);
}

#[test]
fn a_start_runs_by_the_option_that_it_names_or_that_its_people_fit() {
    let option =
        |who, time| json!({"machine": "a", "duration": time, "needs": [{"resource": who}]});
    let options = json!([option("master", "1h"), option("apprentice", "2h")]);
    let people = ["master", "apprentice"].map(|id| resource(id, json!({})));
    let mut facts = Facts::of(json!([people[0], people[1], machine("a"), by("A", options)]));
    facts.accept(with(start("A/10", "a"), json!({"resources": ["apprentice"]})));
    assert_eq!(facts.end("A/10").unwrap(), "10:00");
    facts.at("08:30").accept(start("A/10", "a"));
    assert_eq!(facts.operation("A/10").running_way().unwrap().option, 1);
    facts.at("09:00").accept(with(start("A/10", "a"), json!({"option": 0})));
    assert_eq!(facts.end("A/10").unwrap(), "09:30");
    says(facts.reject(with(start("A/10", "a"), json!({"option": 2}))), "is one of: 0 and 1");
}

#[test]
fn a_fixed_setup_is_owed_again_on_another_machine_or_after_other_work() {
    let option = |on| json!({"machine": on, "setup": "90m", "duration": "100m"});
    let other = order("B", [step("10", "a", "1h")]);
    let lot = by("A", json!([option("a"), option("b")]));
    let mut facts = Facts::of(json!([machine("a"), machine("b"), lot, other, start("A/10", "a")]));
    facts.at("08:30").accept(down("a"));
    assert_eq!(facts.ways("A/10"), ["a#0 60+100", "b#1 90+100"]);
    facts.at("09:00").accept(json!([up("a"), start("A/10", "a")]));
    facts.at("10:40").accept(report("interrupted", "A/10", json!({"reason": "no coolant"})));
    assert_eq!(facts.ways("A/10"), ["a#0 0+60", "b#1 90+60"]);
    assert_eq!(&**facts.operation("A/10").interrupted_for().unwrap(), "no coolant");
    facts.accept(start("B/10", "a"));
    assert_eq!(facts.ways("A/10"), ["a#0 90+60", "b#1 90+60"]);
}

#[test]
fn the_changeover_comes_before_the_fixed_setup() {
    let press =
        with(machine("a"), json!({"setups": [{"from": "*", "to": "*", "duration": "20m"}]}));
    let options = json!([{"machine": "a", "setup": "30m", "duration": "1h"}]);
    let lot = |id, family| order(id, [json!({"id": "10", "family": family, "options": options})]);
    let mut facts = Facts::of(json!([press, lot("A", "x"), lot("B", "y"), start("A/10", "a")]));
    facts.accept(json!([finish("A/10"), start("B/10", "a")]));
    assert_eq!(facts.operation("B/10").run().unwrap().setup, 3000);
    facts.at("08:05").accept(down("a"));
    assert_eq!(facts.shop.machines()[0].owed_setup, 900);
    assert_eq!(facts.ways("B/10"), ["a#0 30+60"]);
}

#[test]
fn an_order_written_as_an_update_changes_nothing() {
    let more = json!({"after": ["X", {"order": "Y", "before": "10"}], "rush": true, "customer": "K",
                      "produces": {"material": "hub"}});
    let mut facts = Facts::of(json!([mill("a", 0.8), with(milled("2h"), more)]));
    let (before, fields) = (facts.shop.clone(), facts.shop.fields_of(facts.order("A")).into());
    let written = crate::wire::event::write(&Change::OrderUpdated { order: "A".into(), fields });
    assert_eq!(written["operations"][0]["options"], json!([{"group": "mills", "duration": 7200}]));
    facts.accept(written);
    assert!(facts.shop == before);
}
