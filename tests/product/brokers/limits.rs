//! Brokers that limit the rate or the size of what is published.

#![cfg(feature = "embedded-broker")]

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rumqttc::Packet;

use super::relay::{Relay, Verdict};
use super::*;

/// As AWS IoT Core does: what is over 100 in a second is neither passed on nor confirmed.
fn a_hundred_a_second() -> impl FnMut(&Packet) -> Verdict {
    let mut passed = VecDeque::<Instant>::new();
    move |packet| {
        passed.retain(|at| at.elapsed() < Duration::from_secs(1));
        match packet {
            Packet::Publish(_) if passed.len() >= 100 => return Verdict::Drop,
            Packet::Publish(_) => passed.push_back(Instant::now()),
            _ => {}
        }
        Verdict::Pass
    }
}

fn define_machines(site: &Site, peer: &Peer, count: usize) {
    site.accept((0..count).map(|number| machine(&format!("m{number}"))).collect());
    peer.heard.wait("every list and receipt", |all| {
        let lists = all.iter().filter(|heard| heard.topic.starts_with("dispatch/"));
        let receipts = all.iter().filter(|heard| heard.topic == "receipts");
        let lists: HashSet<_> = lists.map(|heard| &heard.topic).collect();
        let receipts: HashSet<_> = receipts.map(|heard| heard.payload["seq"].as_u64()).collect();
        (lists.len() == count && receipts.len() == count).then_some(())
    });
}

#[test]
fn what_a_broker_drops_over_its_rate_is_sent_again_more_slowly() {
    let (host, relay) = Relay::before_a_broker(a_hundred_a_second());
    let (site, peer) = (relay.site(""), host.peer());
    define_machines(&site, &peer, 160);
    expect_fault(&site, "set `mqtt.max_publish_rate`");
    eventually("readiness", || (site.get("/readyz").0 == 200).then_some(()));
    assert!(peer.on("status").iter().all(|status| status["online"] == true));
}

#[test]
fn a_rate_limit_keeps_below_the_brokers() {
    let (host, relay) = Relay::before_a_broker(a_hundred_a_second());
    let site = relay.site("mqtt.max_publish_rate = 50");
    define_machines(&site, &host.peer(), 60);
    assert!(relay.packets.all().iter().all(|(_, was_passed)| *was_passed));
}

#[test]
fn a_broker_that_confirms_nothing_makes_rejig_unready() {
    let is_deaf = Arc::new(AtomicBool::new(false));
    let switch = is_deaf.clone();
    let (host, relay) = Relay::before_a_broker(move |packet| match packet {
        Packet::Publish(_) if is_deaf.load(Ordering::SeqCst) => Verdict::Drop,
        _ => Verdict::Pass,
    });
    let (site, peer) = (relay.site(""), host.peer());
    switch.store(true, Ordering::SeqCst);
    site.accept(machine("saw"));
    let (_, answer) =
        eventually("503", || Some(site.get("/readyz")).filter(|answer| answer.0 == 503));
    assert!(answer["error"].as_str().unwrap().contains("does not confirm"), "{answer}");
    switch.store(false, Ordering::SeqCst);
    site.accept(machine("mill"));
    peer.newest("dispatch/saw", |list| list["total"] == 0);
    eventually("readiness", || (site.get("/readyz").0 == 200).then_some(()));
}

/// The list of `a-busy` is over 3,000 bytes, and goes before that of `b-quiet`.
fn send_a_long_list(toml: &str, too_large: fn() -> Verdict) -> (Site, Relay) {
    let (host, relay) = Relay::before_a_broker(move |packet| match packet {
        Packet::Publish(message) if message.size() > 3000 => too_large(),
        _ => Verdict::Pass,
    });
    let (site, peer) = (relay.site(toml), host.peer());
    let orders = (0..20).map(|number| order(&format!("order-{number:030}"), &[("a-busy", 5)]));
    let machines = [machine("a-busy"), machine("b-quiet"), order("B", &[("b-quiet", 5)])];
    site.accept(machines.into_iter().chain(orders).collect());
    peer.newest("dispatch/b-quiet", |list| list["total"] == 1);
    let list = peer.newest("dispatch/a-busy", |list| list["total"] == 20);
    assert!((1..20).contains(&list["entries"].as_array().unwrap().len()), "{list}");
    site.logged("a message is too large for the broker");
    peer.newest("plan", |plan| plan["seq"] == 23);
    (site, relay)
}

#[test]
fn a_list_over_the_brokers_packet_limit_is_shortened_and_blocks_no_other() {
    let (site, _) = send_a_long_list("", || Verdict::HangUp);
    expect_fault(&site, "set `mqtt.max_packet_size`");
}

#[test]
fn a_list_that_the_broker_drops_for_its_size_is_shortened_too() {
    let (site, _) = send_a_long_list("", || Verdict::Drop);
    expect_fault(&site, "set `mqtt.max_packet_size`");
}

#[test]
fn a_packet_limit_that_is_set_is_never_passed() {
    let (_, relay) = send_a_long_list("mqtt.max_packet_size = '3000'", || Verdict::HangUp);
    assert!(relay.packets.all().iter().all(|(_, was_passed)| *was_passed));
}
