//! The daemon behind a real Mosquitto.

use serde_json::json;

use crate::common::*;

fn site_behind(broker: &Mosquitto) -> Site {
    let mut site = Site::prepare("");
    site.use_broker(broker).start();
    site
}

#[test]
#[ignore = "needs Mosquitto"]
fn what_the_broker_queued_during_a_kill_is_applied_once() {
    let broker = Mosquitto::running();
    let mut site = site_behind(&broker);
    let peer = site.peer();
    peer.ask("events", machine("saw").to_string(), false);
    for round in 0..3 {
        for number in 40 * round..40 * (round + 1) {
            // Those with no id can be known again only by their packet.
            let mut event = order(&format!("O{number}"), &[("saw", 5)]);
            event["id"] = json!((number % 2 == 0).then_some(number));
            peer.publish("acme/hall/events/erp", event.to_string(), false);
            if number % 40 == 25 {
                site.kill();
                peer.newest("status", |status| status["online"] == false);
            }
        }
        site.start();
        peer.newest("status", |status| status["online"] == true);
    }
    let last = peer.ask("events/last", json!({"type": "clock.tick"}).to_string(), false);
    assert_eq!(last["seq"], 122);
    assert_eq!(site.settled_plan(122)["operations"].as_array().unwrap().len(), 120);
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_late_or_replaced_broker_gets_all_that_is_retained() {
    let mut broker = Mosquitto::prepare();
    let mut site = Site::prepare("");
    site.use_broker(&broker).launch();
    site.accept(json!([machine("saw"), order("A", &[("saw", 5)])]));
    for seq in [3, 4] {
        broker.start();
        let peer = Peer::connect(broker.port);
        peer.newest("status", |status| status["online"] == true);
        peer.newest("dispatch/saw", |list| list["total"] == 1);
        peer.newest("plan", |plan| plan["seq"] == seq - 1);
        assert_eq!(peer.ask("events", machine(&format!("M{seq}")).to_string(), false)["seq"], seq);
    }
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_retained_failure_is_not_applied_again_at_a_restart() {
    let broker = Mosquitto::running();
    let mut site = site_behind(&broker);
    let peer = site.peer();
    site.accept(machine("saw"));
    peer.ask("events/plc", json!({"type": "machine.down", "machine": "saw"}).to_string(), true);
    site.accept(json!({"type": "machine.up", "machine": "saw"}));
    site.start();
    peer.heard.wait("a stale receipt", |all| {
        all.iter().find(|heard| heard.payload["status"] == "stale").cloned()
    });
    assert_eq!(site.get("/api/v1/dispatch/saw").1["state"], "up");
}
