//! The embedded broker, as other clients meet it.

#![cfg(feature = "embedded-broker")]

use rumqttc::{Packet, PubRel, QoS};

use super::relay::Wire;
use super::*;

fn numbers(range: std::ops::Range<u16>) -> Vec<String> {
    range.map(|number| number.to_string()).collect()
}

#[test]
fn pulses_of_qos_2_count_once_however_many_are_in_flight_or_sent_again() {
    let site = Site::running("[[signals]]\ntopic = 'pulse/{machine}'\nincrement = '$'");
    site.logged("hearing signals");
    let mut order = order("A", &[("saw", 500)]);
    order["quantity"] = 1000.into();
    site.accept(json!([machine("saw"), order, {"type": "operation.started", "machine": "saw"}]));
    let publish = |plc: &mut Wire, packets: std::ops::Range<u16>| {
        packets.clone().for_each(|id| plc.publish("pulse/saw", QoS::ExactlyOnce, id, "1").unwrap());
        packets.for_each(|id| {
            assert!(matches!(plc.next(), Some(Packet::PubRec(it)) if it.pkid == id))
        });
    };
    publish(&mut Wire::connect(port(&site), "plc"), 1..201);
    // As if the answers to the last 50 had been lost with the connection.
    let mut plc = Wire::connect(port(&site), "plc");
    publish(&mut plc, 151..201);
    for id in 1..201 {
        plc.send(Packet::PubRel(PubRel::new(id)));
        assert!(matches!(plc.next(), Some(Packet::PubComp(_))));
    }
    publish(&mut plc, 198..201);
    plc.publish("pulse/saw", QoS::AtMostOnce, 0, "0.5");
    let completed = eventually("the last pulse", || {
        site.get("/api/v1/dispatch/saw").1["entries"][0]["completed"]
            .as_f64()
            .filter(|units| units.fract() > 0.0)
    });
    assert_eq!(completed, 203.5);
}

#[test]
fn many_messages_are_in_flight_and_come_again_in_order() {
    let site = Site::running("");
    let (peer, mut terminal) = (site.peer(), Wire::connect(port(&site), "terminal"));
    terminal.subscribe("n");
    numbers(0..100).into_iter().for_each(|text| peer.publish("n", text, false));
    assert_eq!(terminal.texts(100), numbers(0..100));
    // Once over a connection that the broker still takes for alive, and then after a break.
    let mut again = Wire::connect(port(&site), "terminal");
    assert_eq!(again.texts(100), numbers(0..100));
    again.0.shutdown(std::net::Shutdown::Write).unwrap();
    assert!(again.next().is_none());
    numbers(100..120).into_iter().for_each(|text| peer.publish("n", text, false));
    assert_eq!(Wire::connect(port(&site), "terminal").texts(120), numbers(0..120));
}

#[test]
fn a_shared_subscription_gives_each_message_to_one_member() {
    let site = Site::running("");
    let mut members = ["one", "other"].map(|id| Wire::connect(port(&site), id));
    members.iter_mut().for_each(|member| member.subscribe("$share/team/n"));
    members.iter_mut().for_each(|member| member.subscribe("end"));
    let peer = site.peer();
    numbers(10..70).into_iter().for_each(|text| peer.publish("n", text, false));
    peer.publish("end", "end", false);
    let shares = members.map(|mut member| {
        Vec::from_iter(std::iter::from_fn(|| member.texts(1).pop().filter(|text| text != "end")))
    });
    let mut all = shares.concat();
    all.sort();
    assert!(all == numbers(10..70) && shares.iter().all(|share| !share.is_empty()), "{shares:?}");
}

#[test]
fn it_speaks_websocket_when_asked_to_but_not_with_other_sites_pages() {
    let mut host = Site::prepare("broker.websocket = true");
    host.set("MQTT__PREFIX", "host").start();
    let mut site = Site::prepare("");
    site.set("MQTT__URL", format!("ws://127.0.0.1:{}/mqtt", port(&host))).start();
    assert_eq!(host.peer().ask("events", machine("saw").to_string(), false)["status"], "accepted");

    let upgrade = |origin: &str| {
        let request = host.http.get(format!("http://127.0.0.1:{}/mqtt", port(&host)));
        let headers = [
            ("origin", origin),
            ("connection", "Upgrade"),
            ("upgrade", "websocket"),
            ("sec-websocket-version", "13"),
            ("sec-websocket-key", "AAAAAAAAAAAAAAAAAAAAAA=="),
            ("sec-websocket-protocol", "mqtt"),
        ];
        headers
            .into_iter()
            .fold(request, |request, (name, value)| request.header(name, value))
            .send()
            .unwrap()
            .status()
    };
    assert_eq!(upgrade("https://elsewhere.example"), 403);
    assert_eq!(upgrade(&format!("http://127.0.0.1:{}", port(&host))), 101);
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_mosquitto_bridge_with_its_defaults_carries_events_and_retained_lists() {
    let mut site = Site::prepare("");
    let token = crate::security::add_token(&site, "hall --role planner --topic both/#");
    site.start();
    let mut broker = Mosquitto::prepare();
    let bridge = format!(
        "connection rejig\naddress 127.0.0.1:{}\nremote_username hall\nremote_password {}\ntopic acme/hall/# both 1\ntopic both/# both 1",
        port(&site),
        token
    );
    broker.configure(&bridge).start();
    let peer = Peer::connect(broker.port);
    peer.newest("status", |status| status["online"] == true);
    peer.publish("both/1", "1", false);
    assert_eq!(peer.ask("events/hall", machine("saw").to_string(), false)["status"], "accepted");
    peer.newest("dispatch/saw", |_| true);
    Peer::connect(broker.port).newest("dispatch/saw", |list| list["total"] == 0);
    assert_eq!(peer.on("both/1").len(), 1, "nothing comes back over the bridge");
}
