//! How plans treat work that has begun, and how they explain it.

use super::*;

fn route() -> Value {
    order("A", [step("10", "saw", "2h"), step("20", "drill", "1h"), step("30", "bench", "1h")])
}

/// A machine set up for dark work, on which a changeover of two hours to white has just begun.
fn changing_over() -> Plant {
    let setups = json!({"setups": [{"from": "*", "to": "*", "duration": "2h"}]});
    let dark = order("Z", [with(step("10", "m", "0"), json!({"family": "dark"}))]);
    let white = one_step("m", "1h", json!({"family": "white"}));
    let before = json!([with(machine("m"), setups), dark, start("Z/10", "m"), finish("Z/10")]);
    day("", [("08:00", before), ("08:00", json!([white, start("A/10", "m")]))])
}

fn causes(plant: &Plant) -> Value {
    let causes = plant.latest().plan.explain("A").unwrap().causes;
    causes.iter().map(|share| json!([share.cause, share.seconds / 60])).collect()
}

#[test]
fn a_changeover_that_is_cut_short_keeps_its_rest() {
    let reopen = report("reopened", "A/10", json!({}));
    for cut in [pause(), reopen, down_until("m", "08:11")] {
        let mut plant = changing_over();
        plant.at("08:10", cut);
        assert_eq!(plant.plan()["operations"][0]["setup"], 6600);
        plant.at("08:30", start("A/10", "m"));
        assert_eq!(plant.entries(), ["m A/10 08:30-11:20*"]);
    }
}

#[test]
fn the_rest_of_a_changeover_falls_to_the_next_entry_of_its_family_alone() {
    for (family, setups) in
        [(json!("white"), [6600, 0]), (json!("red"), [7200, 7200]), (json!(null), [0, 6600])]
    {
        let mut plant = changing_over();
        let other = order("B", [with(step("10", "m", "1h"), json!({"family": family}))]);
        plant.at("08:10", json!([other, start("B/10", "m")]));
        assert_eq!([0, 1].map(|at| plant.plan()["operations"][at]["setup"].clone()), setups);
    }
}

#[test]
fn a_changeover_that_runs_on_after_a_short_stop_is_not_owed_twice() {
    let mut plant = changing_over();
    plant.at(
        "08:10",
        json!([order("B", [with(step("10", "m", "1h"), json!({"family": "white"}))]), down("m")]),
    );
    plant.at("08:11", up("m"));
    assert_eq!(plant.entries(), ["m A/10 08:00-11:01*", "m B/10 11:01-12:01"]);
}

#[test]
fn unpausable_work_runs_past_the_shift() {
    let shop =
        json!([open("m", "08:00", "16:00"), one_step("m", "4h", json!({"pausable": false}))]);
    let mut plant = day("", [("08:00", shop), ("13:00", start("A/10", "m"))]);
    assert_eq!(
        (plant.entries(), causes(&plant)),
        (vec!["m A/10 13:00-17:00*".into()], json!([["work", 240]]))
    );
    plant.at("16:45", pause());
    assert_eq!(plant.entries(), ["m A/10 03-23 08:00-03-23 08:15"]);
}

#[test]
fn a_step_that_was_started_early_frees_nothing_from_waiting() {
    let begin = json!([route(), start("A/10", "saw"), start("A/20", "drill")]);
    let mut plant =
        day("saw drill bench", [("08:00", begin), ("08:30", down_until("saw", "14:00"))]);
    assert_eq!(plant.entries()[2], "bench A/30 15:30-16:30");
    assert_eq!(plant.terminals["bench"]["entries"][0]["waiting_for"], json!(["10", "20"]));
    plant.at("08:40", down("saw"));
    assert_eq!(plant.blocked()[1], "A/30: it follows operation 10, which is blocked");
}

#[test]
fn later_steps_wait_for_rework() {
    let events = json!([route(), finish("A/20"), report("reopened", "A/10", json!({}))]);
    let plant = day("saw drill bench", [("08:00", events)]);
    assert_eq!(plant.entries(), ["saw A/10 08:00-10:00", "bench A/30 10:00-11:00"]);
    assert_eq!(plant.terminals["bench"]["entries"][0]["state"], "waiting");
}

#[test]
fn half_done_work_goes_on_first_unless_that_costs_something() {
    for (due, first) in [("03-25 08:00", "m A/10 09:30-12:30"), ("10:30", "m B/10 09:30-10:30")] {
        let other = with(order("B", [step("10", "m", "1h")]), json!({"due": at(due)}));
        let begin = json!([other, by_unit("0", "4m", 60), start("A/10", "m")]);
        let fail = json!([progress(json!({"completed": 15})), down("m")]);
        let plant = day("m", [("08:00", begin), ("09:00", fail), ("09:30", up("m"))]);
        assert_eq!(plant.entries()[0], first);
        let plan = plant.plan();
        let entry = plan["operations"].as_array().unwrap().iter().find(|it| it["order"] == "A");
        assert_eq!(entry.unwrap()["completed"], 15);
    }
}

#[test]
fn a_hold_shows_on_the_entry_that_runs() {
    let hold = |reason| json!({"type": "order.held", "order": "A", "reason": reason});
    let mut plant =
        day("m", [("08:00", json!([one_step("m", "4h", json!({})), start("A/10", "m")]))]);
    for reason in ["wrong bar", "no drawing"] {
        plant.accept(hold(reason));
        assert_eq!(plant.terminals["m"]["entries"][0]["held"], json!({"reason": reason}));
    }
    plant.accept(json!({"type": "order.resumed", "order": "A"}));
    assert_eq!(plant.terminals["m"]["entries"][0].get("held"), None);
}

#[test]
fn a_repair_is_blamed_only_for_open_time() {
    let shop = json!([open("m", "08:00", "16:00"), one_step("m", "4h", json!({}))]);
    let mut plant = day("", [("17:00", shop), ("17:00", down_until("m", "03-23 07:00"))]);
    assert_eq!(causes(&plant), json!([["closed", 900], ["work", 240]]));
    plant.at("17:00", down_until("m", "03-23 09:00"));
    assert_eq!(causes(&plant), json!([["closed", 900], ["work", 240], ["failure", 60]]));
}

#[test]
fn why_names_the_step_that_holds_up_an_overlapping_one() {
    let route = order("A", [step("10", "saw", "6h"), step("20", "drill", "10m")]);
    let plant =
        day("saw drill", [("08:00", json!([route, start("A/10", "saw"), start("A/20", "drill")]))]);
    let chain = plant.latest().plan.explain("A").unwrap().chain;
    let texts: Vec<_> = chain.iter().map(|link| &link.text).collect();
    assert_eq!(texts, ["Operation 10 is running on saw, with 6 h left."]);
}

#[test]
fn a_count_from_an_earlier_run_does_not_end_the_setup_of_this_one() {
    let setups = json!({"setups": [{"from": "*", "to": "*", "duration": "2h"}]});
    let mut job = by_unit("0", "1m", 100);
    job["operations"][0]["family"] = json!("white");
    let dark = order("Z", [with(step("10", "m", "0"), json!({"family": "dark"}))]);
    let begin = json!([with(machine("m"), setups), job, dark, start("A/10", "m")]);
    let change = json!([start("Z/10", "m"), finish("Z/10"), start("A/10", "m")]);
    let count = progress(json!({"completed": 30}));
    let plant = day("", [("08:00", begin), ("08:30", change), ("08:40", count)]);
    assert_eq!(plant.entries(), ["m A/10 08:30-11:40*"]);
}
