//! People, tools and ovens as users meet them: on MQTT and HTTP, in the shell, and in `rejig plan`.

use serde_json::{Value, json};

use crate::common::*;

/// One welder, and two orders of an hour that are due in an hour, each on a machine of its own.
fn welding() -> Value {
    let booth =
        |id| json!({"type": "machine.defined", "machine": id, "needs": [{"skill": "weld"}]});
    let job = |id, on| {
        json!({"type": "order.created", "order": id, "due": "2027-03-22T07:00:00Z",
               "operations": [{"id": "10", "options": [{"machine": on, "duration": "1h"}]}]})
    };
    json!([
        {"type": "resource.defined", "time": "2027-03-22T06:00:00Z", "resource": "welder/1", "skills": ["weld"]},
        {"type": "resource.defined", "resource": "jig", "kind": "tool"},
        booth("a"),
        booth("b"),
        job("A", "a"),
        job("B", "b"),
    ])
}

#[track_caller]
fn run(site: &Site, arguments: &[&str]) -> String {
    let (status, stdout, stderr) = outcome(&mut site.command(arguments));
    assert_eq!(status, 0, "{stderr}");
    stdout
}

#[test]
fn a_persons_list_is_retained_sent_when_it_changes_and_cleared() {
    let site = Site::running("site.clock = 'event'\n");
    let (peer, topic) = (site.peer(), "resources/welder%2F1");
    site.accept(welding());
    let list = peer.newest(topic, |list| list["total"] == 2);
    assert_eq!(column(&list["entries"], "start"), ["2027-03-22T06:00:00Z", "2027-03-22T07:00:00Z"]);
    assert_eq!(site.get("/api/v1/resources/welder/1").1["total"], 2);
    let (status, refusal) = site.get("/api/v1/resources/jog");
    assert!(status == 404 && refusal["error"].to_string().contains("there is no resource"));

    site.accept(json!({"type": "resource.down", "resource": "welder/1", "reason": "sick"}));
    let list = site.peer().newest(topic, |list| list["state"] == "down");
    assert_eq!((&list["total"], &list["cause"]), (&json!(0), &json!("welder/1 is out (sick)")));
    site.accept(json!({"type": "resource.removed", "resource": "welder/1"}));
    peer.newest(topic, Value::is_null);
    assert_eq!(peer.on("resources/jig").len(), 1);
}

#[test]
fn the_shell_commands_know_people() {
    let site = Site::running("site.clock = 'event'\n");
    site.accept(welding());
    let late = |flags: &[&str]| {
        let answer = run(&site, &[&["what-if", "--json"], flags].concat());
        let answer: Value = serde_json::from_str(&answer).unwrap();
        ["before", "after"].map(|when| answer[when]["late_orders"].as_u64().unwrap())
    };
    assert_eq!(late(&["--one-more", "welder/1"]), [1, 0]);
    assert_eq!(late(&["--down", "welder/1", "--until", "2027-03-22T08:00Z"]), [1, 2]);
    assert!(run(&site, &["list", "a"]).trim_end().ends_with("welder/1"));
    assert!(run(&site, &["list", "welder/1"]).starts_with("welder/1 is up, with 2 operations"));
    run(&site, &["down", "welder/1", "dentist", "--for", "2h"]);
    assert!(run(&site, &["status"]).contains("welder/1  down until Mon 22 Mar 08:00 (dentist)"));
    run(&site, &["up", "welder/1"]);
    assert_eq!(site.get("/api/v1/resources/welder/1").1["state"], "up");
}

#[test]
fn a_plan_shows_who_does_the_work() {
    let site = Site::prepare("");
    std::fs::write(site.path().join("e.jsonl"), welding().to_string()).unwrap();
    let flags = ["plan", "e.jsonl", "--work-limit", "100", "--csv", "p.csv", "--gantt", "p.svg"];
    let table = run(&site, &flags);
    assert!(table.contains("setup  with\n") && table.contains("welder/1, 100% busy"), "{table}");
    let [csv, svg] =
        ["p.csv", "p.svg"].map(|it| std::fs::read_to_string(site.path().join(it)).unwrap());
    assert!(
        csv.contains("setup,resources\n") && csv.matches(",0,welder/1\n").count() == 2,
        "{csv}"
    );
    assert!(svg.contains(">welder/1</text>") && svg.matches("<title>order A").count() == 2);
}

#[test]
fn a_longest_lag_that_cannot_be_met_is_an_alert() {
    let site = Site::running("site.clock = 'event'\n");
    let (peer, options) = (site.peer(), json!([{"machine": "m", "duration": "1h"}]));
    let steps =
        json!([{"id": 10, "options": options}, {"id": 20, "max_lag": "30m", "options": options}]);
    site.accept(json!([
        {"type": "machine.defined", "time": "2027-03-22T06:00:00Z", "machine": "m"},
        {"type": "order.created", "order": "A", "operations": steps},
        {"type": "operation.finished", "order": "A", "operation": 10},
        {"type": "machine.down", "machine": "m", "until": "2027-03-22T08:00:00Z"},
    ]));
    let alert = peer.newest("alerts", |alert| alert["kind"] == "lag.exceeded");
    let message =
        "Operation 20 of order A will begin 1 h 30 min later than its longest lag allows.";
    assert_eq!(alert["message"], message);
    site.accept(json!({"type": "machine.down", "machine": "m", "until": "2027-03-22T09:00:00Z"}));
    peer.newest("plan", |plan| plan["seq"] == 5 && plan["settled"] == true);
    assert_eq!(peer.on("alerts").len(), 1);
}
