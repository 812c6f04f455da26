//! The daemon with its embedded broker.

use serde_json::{Value, json};

use crate::common::*;

#[test]
fn a_failure_moves_work_to_another_terminal() {
    let site = Site::running("");
    let peer = site.peer();
    peer.newest("status", |status| status["online"] == true);
    let shop = json!([
        machine("mill-1"),
        machine("mill/2"),
        order("A", &[("mill-1", 30), ("mill/2", 45)])
    ]);
    assert_eq!(peer.ask("events", shop.to_string(), false)["seq"], 1);
    peer.newest("dispatch/mill-1", |list| list["entries"][0]["order"] == "A");

    let failure =
        json!({"id": 7, "type": "machine.down", "machine": "mill-1", "reason": "spindle"});
    let receipt = peer.ask("events/plc/7", failure.to_string(), false);
    let topic = "acme/hall/events/plc/7";
    assert_eq!(
        receipt,
        json!({"id": "7", "status": "accepted", "seq": 4, "topic": topic, "index": 0})
    );
    let summary = peer.newest("plan", |plan| plan["seq"] == 4 && plan["settled"] == true);
    assert!(summary.get("operations").is_none());
    // Lists go out before the summary of their revision.
    let [failed, other] =
        ["dispatch/mill-1", "dispatch/mill%2F2"].map(|topic| peer.on(topic).pop().unwrap());
    assert_eq!((&failed["state"], &failed["total"]), (&json!("down"), &json!(0)));
    assert_eq!(
        (&other["entries"][0]["order"], &other["cause"]),
        (&json!("A"), &json!("mill-1 is down (spindle)"))
    );
    assert_eq!(peer.ask("events/plc/7", failure.to_string(), false)["status"], "duplicate");

    // A terminal that comes late finds its list, unless its machine is gone.
    site.accept(json!({"type": "machine.removed", "machine": "mill-1"}));
    peer.newest("dispatch/mill-1", Value::is_null);
    let late = site.peer();
    late.newest("dispatch/mill%2F2", |list| list["total"] == 1);
    assert_eq!(late.ask("events", "{", false)["status"], "rejected");
    assert!(late.on("dispatch/mill-1").is_empty());
}

#[test]
fn a_large_message_is_taken_and_one_over_the_limit_is_rejected() {
    let site = Site::running("limits.payload = '2MB'");
    let peer = site.peer();
    let padded = |length| format!("{}{}", machine("saw"), " ".repeat(length));
    let refused = peer.ask("events", padded(2_000_000), false);
    assert_eq!(
        refused["reason"],
        "the payload is over 2000000 bytes; send it in parts, or raise `limits.payload`"
    );
    assert_eq!(peer.ask("events", padded(1_500_000), false)["status"], "accepted");
    let (status, receipts) =
        site.call(site.http.post(site.url("/api/v1/events")).body(padded(3_000_000)));
    assert_eq!((status, &receipts[0]["reason"]), (413, &refused["reason"]));
}

#[test]
fn a_kill_loses_nothing_and_moves_nothing() {
    let mut site = Site::running("site.clock = 'event'");
    let mut events = vec![
        json!({"id": "t", "type": "clock.tick", "time": "2027-03-22T08:00:00Z"}),
        machine("a"),
        machine("b"),
    ];
    events.extend(
        (0..12)
            .map(|n| order(&format!("O{n}"), &[("a", 10 + 7 * n % 30), ("b", 12 + 11 * n % 25)])),
    );
    let before = site.accept(events.clone().into());
    site.start();
    let after = site.settled_plan(0);
    assert_eq!((&after["operations"], &after["seq"]), (&before["operations"], &before["seq"]));
    assert!(after["revision"].as_u64() > before["revision"].as_u64());
    assert_eq!(site.post("/api/v1/events", &events[0]).1[0]["status"], "duplicate");
}

#[cfg(unix)]
#[test]
fn sigterm_stops_it_cleanly() {
    let mut site = Site::running("");
    site.set("PLANNING__TIME_LIMIT", "1h").start();
    let peer = site.peer();
    let orders = (0..40)
        .map(|n| order(&format!("O{n}"), &[("a", 100 + 37 * n % 91), ("b", 100 + 53 * n % 83)]));
    site.post("/api/v1/events", &[machine("a"), machine("b")].into_iter().chain(orders).collect());
    assert!(site.terminate().success());
    peer.newest("status", |status| status["online"] == false);
    site.logged("stopped");
}

#[test]
fn configured_machines_are_applied_only_where_they_differ() {
    let mut site = Site::running("[[machines]]\nmachine = 'saw'\n[[machines]]\nmachine = 'mill'");
    site.accept(
        json!({"type": "machine.defined", "machine": "saw", "name": "Renamed on the floor"}),
    );
    std::fs::write(
        site.path().join("rejig.toml"),
        "machines = [{ machine = 'saw' }, { machine = 'mill', name = 'New' }]",
    )
    .unwrap();
    site.start();
    assert_eq!(site.settled_plan(0)["seq"], 4);
    let names =
        ["saw", "mill"].map(|id| site.get(&format!("/api/v1/dispatch/{id}")).1["name"].clone());
    assert_eq!(names, ["Renamed on the floor", "New"]);
}

#[test]
fn what_stops_a_start_is_said_in_one_line() {
    let first = Site::running("");
    let (http, broker) = (first.url(""), first.logged("online")["broker"].clone());
    let (http, broker) = (
        http.trim_start_matches("http://"),
        broker.as_str().unwrap().trim_start_matches("mqtt://"),
    );
    let store = first.path().join("rejig-data");
    let cases = [
        ("HTTP__LISTEN", http, 1, "the port is in use; set `http.listen` to another address"),
        (
            "BROKER__LISTEN",
            broker,
            1,
            "the port is in use; if a broker runs there, set `mqtt.url` to it",
        ),
        ("STORE__DIR", store.to_str().unwrap(), 1, "another rejig is using it; stop that one"),
        ("STORE__DIR", "rejig.toml", 1, "check that `store.dir` is a folder"),
        ("PLANNING__THREAD", "2", 2, "unknown key \"thread\"; the nearest known one is `threads`"),
    ];
    for (key, value, expected, advice) in cases {
        let (status, stdout, stderr) =
            outcome(&mut Site::prepare("").set(key, value).command(&["run"]));
        assert_eq!(
            (status, stdout.as_str(), stderr.lines().count()),
            (expected, "", 1),
            "{stderr}"
        );
        assert!(stderr.contains(advice), "{stderr}");
    }
}

#[test]
fn it_serves_http_while_it_waits_for_a_broker() {
    let mut site = Site::prepare("");
    site.set("MQTT__URL", format!("mqtt://127.0.0.1:{}", free_port())).launch();
    site.logged("waiting for the broker");
    assert_eq!((site.get("/healthz").0, site.get("/readyz").0), (200, 503));
    assert_eq!(site.accept(machine("saw"))["seq"], 1);
}

#[test]
fn the_wall_clock_brings_alerts_by_itself() {
    let site = Site::running("planning.short_stop = 0");
    let peer = site.peer();
    let soon = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() + 2;
    site.accept(json!([machine("saw"), order("A", &[("saw", 5)]), {"type": "machine.down", "machine": "saw", "until": soon}]));
    peer.newest("alerts", |alert| alert["kind"] == "order.blocked");
    let mut kinds: Vec<String> =
        peer.on("alerts").iter().map(|alert| alert["kind"].to_string()).collect();
    kinds.sort();
    assert_eq!(kinds, ["\"order.blocked\"", "\"repair.overdue\""]);
    assert_eq!(site.settled_plan(0)["blocked"][0]["reason"], "only machine saw is down");
}
