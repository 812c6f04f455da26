//! The HTTP routes, and the commands that use them.

use serde_json::{Value, json};

use crate::common::*;

fn due(mut order: Value, time: &str) -> Value {
    order["due"] = format!("2027-03-22T{time}:00Z").into();
    order
}

/// It is 08:00. Order A is on time on the mill, and would be late on the lathe.
fn shop() -> (Site, Value) {
    let site = Site::running("site.clock = 'event'");
    let plan = site.accept(json!([
        {"type": "clock.tick", "time": "2027-03-22T08:00:00Z"},
        machine("mill 1/2"),
        machine("lathe"),
        due(order("A/1", &[("mill 1/2", 60), ("lathe", 180)]), "09:30"),
    ]));
    (site, plan)
}

#[test]
fn routes_answer_and_explain_their_refusals() {
    let (site, plan) = shop();
    let order = json!({"order": "A/1", "completion": "2027-03-22T09:00:00Z", "due": "2027-03-22T09:30:00Z"});
    assert_eq!((&plan["orders"], &plan["kpis"]["makespan"]), (&json!([order]), &json!(3600)));
    assert_eq!(column(&site.get("/api/v1/dispatch/mill%201%2F2").1["entries"], "order"), ["A/1"]);
    assert_eq!(
        site.get("/api/v1/dispatch/lath"),
        (404, json!({"error": "there is no machine \"lath\"; did you mean \"lathe\"?"}))
    );
    assert_eq!(
        [site.get("/healthz").0, site.get("/readyz").0, site.get("/nothing").0],
        [200, 200, 404]
    );

    let (status, receipts) = site.post(
        "/api/v1/events",
        &json!([{"type": "machine.up", "machine": "oven"}, machine("oven")]),
    );
    assert_eq!(
        (status, column(&receipts, "status")),
        (200, vec![&json!("rejected"), &json!("accepted")])
    );
    let metrics = site.http.get(site.url("/metrics")).send().unwrap().text().unwrap();
    assert!(metrics.contains("rejig_events_total{status=\"rejected\"} 1\n"), "{metrics}");
}

#[test]
fn another_site_cannot_post() {
    let (site, _) = shop();
    let post_from = |origin: &str| {
        site.call(
            site.http.post(site.url("/api/v1/events")).header("Origin", origin).json(&machine("x")),
        )
        .0
    };
    let own = site.url("");
    assert_eq!(
        ["http://example.com", "null", &format!("{own}0"), &own].map(post_from),
        [403, 403, 403, 200]
    );
    assert_eq!(site.settled_plan(5)["seq"], 5);
}

#[test]
fn a_what_if_leaves_the_live_plan_alone() {
    let (site, before) = shop();
    let events =
        json!([{"type": "machine.down", "machine": "mill 1/2"}, order("RUSH", &[("lathe", 30)])]);
    let (status, answer) = site.post("/api/v1/what-if?plan=true", &events);
    assert_eq!(
        (status, &answer["before"]["late_orders"], &answer["after"]["late_orders"]),
        (200, &json!(0), &json!(1))
    );
    assert_eq!(
        (&answer["become_late"][0]["order"], &answer["become_late"][0]["lateness"]),
        (&json!("A/1"), &json!(5400))
    );
    assert_eq!(
        answer["new_orders"],
        json!([{"order": "RUSH", "completion": "2027-03-22T11:30:00Z", "due": null}])
    );
    assert_eq!(column(&answer["plan"]["operations"], "machine"), ["lathe", "lathe"]);

    let (status, stdout, _) = outcome(&mut site.command(&[
        "what-if",
        "--down",
        "mill 1/2",
        "--until",
        "2027-03-22 09:00",
    ]));
    assert!(
        status == 0
            && stdout.contains(
                "A/1           Mon 22 Mar 09:30  Mon 22 Mar 09:00  Mon 22 Mar 10:00  30 min"
            ),
        "{stdout}"
    );
    let (status, _, stderr) = outcome(&mut site.command(&["what-if", "--down", "lath"]));
    assert!(
        status == 2 && stderr.contains("event 1: rejected: there is no machine \"lath\""),
        "{stderr}"
    );
    assert_eq!(site.get("/api/v1/plan").1, before);
}

#[test]
fn why_gives_the_hours_lost_to_each_cause() {
    let (site, _) = shop();
    site.accept(
        json!({"type": "machine.down", "machine": "mill 1/2", "until": "2027-03-22T09:30:00Z"}),
    );
    let causes = json!([{"cause": "failure", "seconds": 5400}, {"cause": "work", "seconds": 3600}]);
    assert_eq!(site.get("/api/v1/why/A%2F1").1["causes"], causes);
    let (status, stdout, _) = outcome(&mut site.command(&["why", "A/1"]));
    assert_eq!(
        (status, stdout.lines().next().unwrap()),
        (0, "Order A/1 will be complete on Mon 22 Mar 10:30, 1 h late.")
    );
    assert_eq!(outcome(&mut site.command(&["why", "B"])).0, 2);
}
