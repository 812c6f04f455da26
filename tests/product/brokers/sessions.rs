//! What rejig leaves in a broker's sessions, how many it opens, and WebSocket.

use rumqttc::Packet;

use super::relay::{Relay, Verdict};
use super::*;

const OLD: &str = "[[signals]]\ntopic = 'old/{machine}'\ndown = 1\nafter = 0\n";
const NEW: &str = "[[signals]]\ntopic = 'new/{machine}'\ndown = 1\nafter = 0\n";

fn restart(site: &mut Site, toml: &str) {
    std::fs::write(site.path().join("rejig.toml"), toml).unwrap();
    site.start();
}

/// Whether a message on the topic of the old mapping still reaches rejig.
fn hears_old_topic(site: &Site, peer: &Peer) -> bool {
    let before = metric(site, "signals_total");
    peer.publish("old/saw", "0", false);
    let machine = format!("m{}", fastrand::u32(..));
    peer.publish(&format!("new/{machine}"), "0", false);
    expect_fault(site, &machine);
    eventually("the count", || metric(site, "signals_total").checked_sub(before + 1)) > 0
}

#[test]
#[cfg(feature = "embedded-broker")]
fn subscriptions_end_with_their_mappings() {
    let (host, relay) = Relay::before_a_broker(|_| Verdict::Pass);
    let (mut site, peer) = (relay.site(OLD), host.peer());
    site.logged("hearing signals");
    restart(&mut site, NEW);
    site.logged("hearing signals");
    assert!(!hears_old_topic(&site, &peer));

    let is_clean = |(packet, _): &(Packet, bool)| matches!(packet, Packet::Connect(hello) if hello.clean_session && hello.client_id.ends_with(".signals"));
    assert!(!relay.packets.all().iter().any(is_clean), "what the session had queued is kept");
    restart(&mut site, "");
    assert!(relay.packets.all().iter().any(is_clean));
}

#[test]
#[cfg(feature = "embedded-broker")]
fn subscriptions_that_the_store_does_not_know_end_too() {
    let (host, relay) = Relay::before_a_broker(|_| Verdict::Pass);
    relay.site(OLD).logged("hearing signals");
    let (site, peer) = (relay.site(NEW), host.peer());
    site.logged("hearing signals");
    peer.publish("old/saw", "0", false);
    site.log.wait("a second session", |lines| {
        lines.iter().filter(|line| line["message"] == "hearing signals").nth(1).map(drop)
    });
    assert!(!hears_old_topic(&site, &peer));
}

#[test]
#[cfg(feature = "embedded-broker")]
fn sparkplug_nodes_are_asked_for_a_rebirth_after_a_restart() {
    let (host, relay) = Relay::before_a_broker(|_| Verdict::Pass);
    let mapping =
        "[[signals]]\npreset = 'sparkplug'\ntopic = 'spBv1.0/+/DDATA/+/{machine}'\nstate = 'State'";
    let (mut site, peer) = (relay.site(mapping), host.peer());
    site.logged("hearing signals");
    peer.publish("spBv1.0/hall/NBIRTH/edge", [], false);
    eventually("the birth", || (metric(&site, "signals_total") == 1).then_some(()));
    site.start();
    peer.newest("spBv1.0/hall/NCMD/edge", |_| true);
}

#[test]
#[cfg(feature = "embedded-broker")]
fn events_and_signals_can_share_one_session() {
    let (host, relay) = Relay::before_a_broker(|packet| match packet {
        Packet::Connect(hello) if hello.client_id != "rejig@acme.hall" => Verdict::HangUp,
        _ => Verdict::Pass,
    });
    let (mut site, peer) = (relay.site(NEW), host.peer());
    expect_fault(&site, "set `mqtt.single_connection = true`");
    restart(&mut site, &format!("mqtt.single_connection = true\n{NEW}"));
    site.logged("hearing signals");
    assert_eq!(peer.ask("events", machine("saw").to_string(), false)["status"], "accepted");
    site.kill();
    let known = relay.packets.all().len();
    for number in 0..20 {
        peer.publish("acme/hall/events", machine(&format!("m{number}")).to_string(), false);
        peer.publish("new/saw", if number < 19 { "0" } else { "1" }, false);
    }
    site.start();
    peer.newest("dispatch/saw", |list| list["state"] == "down");
    let acknowledged = relay.packets.wait("all acknowledgements", |all| {
        let id = |(packet, _): &(Packet, bool)| {
            if let Packet::PubAck(ack) = packet { Some(ack.pkid) } else { None }
        };
        Some(Vec::from_iter(all[known..].iter().filter_map(id))).filter(|ids| ids.len() >= 40)
    });
    assert!(acknowledged.is_sorted(), "{acknowledged:?}");
}

#[test]
#[ignore = "needs Mosquitto"]
fn mosquitto_is_reached_over_websocket() {
    let (mut broker, port) = (Mosquitto::prepare(), free_port());
    broker
        .configure(&format!("listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4"))
        .start();
    let mut site = Site::prepare(NEW);
    site.set("MQTT__URL", format!("ws://127.0.0.1:{port}/mqtt?signature=hush")).start();
    site.logged("hearing signals");
    let peer = Peer::connect(broker.port);
    assert_eq!(peer.ask("events", machine("saw").to_string(), false)["status"], "accepted");
    peer.publish("new/saw", "1", false);
    peer.newest("dispatch/saw", |list| list["state"] == "down");
    assert!(!format!("{:?}", site.log.all()).contains("hush"));
}

#[test]
#[ignore = "needs Mosquitto"]
fn mosquitto_shares_a_mapping_and_limits_packets() {
    let mut broker = Mosquitto::prepare();
    broker.configure("max_packet_size 3000").start();
    let mut site = Site::prepare(&NEW.replace("new/", "$share/hall/new/"));
    site.use_broker(&broker).start();
    site.logged("hearing signals");
    let orders = (0..20).map(|number| order(&format!("order-{number:030}"), &[("mill", 5)]));
    site.accept([machine("mill"), machine("saw")].into_iter().chain(orders).collect());
    let peer = site.peer();
    peer.publish("new/saw", "1", false);
    peer.newest("dispatch/saw", |list| list["state"] == "down");
    peer.newest("dispatch/mill", |list| list["total"] == 20);
    expect_fault(&site, "set `mqtt.max_packet_size`");
}
