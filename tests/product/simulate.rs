//! `rejig simulate` on a plant's own events.

use serde_json::{Value, json};

use crate::common::*;

fn simulate(events: &[Value], flags: &[&str]) -> (i32, String, String) {
    let site = Site::prepare("");
    let lines: String = events.iter().map(|event| format!("{event}\r\n")).collect();
    std::fs::write(site.path().join("week.jsonl"), format!("\u{FEFF}{lines}")).unwrap();
    outcome(site.command(&["simulate", "week.jsonl", "--work-limit", "2000"]).args(flags))
}

/// Two orders for either of two machines, and a report that the simulated floor replaces.
fn week() -> Vec<Value> {
    let either = [("a", 30), ("b", 40)];
    vec![
        json!({"type": "clock.tick", "time": "2027-03-22T08:00:00Z"}),
        machine("a"),
        machine("b"),
        order("A", &either),
        order("B", &either),
        json!({"type": "operation.started", "machine": "a", "time": "2027-03-22T09:00:00Z"}),
    ]
}

#[test]
fn with_no_bad_luck_the_days_go_as_planned() {
    let flags = ["--failures", "0", "--uncertainty", "0", "--runs", "1", "--json"];
    let (status, stdout, stderr) = simulate(&week(), &flags);
    assert_eq!(status, 0, "{stderr}");
    assert!(stderr.contains("left out 1 report"), "{stderr}");
    let methods: Value = serde_json::from_str(&stdout).unwrap();
    assert_eq!((column(&methods, "method").len(), &methods[0]["method"]), (6, &json!("rejig")));
    let run = &methods[0]["runs"][0];
    assert_eq!((&run["finished_orders"], &run["makespan"]), (&json!(2), &json!(40 * 60)));
}

#[test]
fn threads_do_not_change_the_figures_and_the_seed_does() {
    let [one, three, reseeded] = [["--threads", "1"], ["--threads", "3"], ["--seed", "9"]]
        .map(|flag| simulate(&week(), &[flag[0], flag[1], "--failures", "50", "--json"]));
    assert_eq!(one, three);
    assert_ne!(one, reseeded);
}

#[test]
fn a_refused_event_is_named_by_its_line() {
    let mut events = week();
    events.push(json!({"type": "machine.down", "machine": "c"}));
    let (status, stdout, stderr) = simulate(&events, &[]);
    assert_eq!((status, stdout.as_str()), (2, ""));
    assert!(stderr.contains(r#"week.jsonl, line 7: there is no machine "c""#), "{stderr}");
}
