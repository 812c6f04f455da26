//! SIGKILL at random moments, a start and a snapshot included.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::*;

/// `KILLS=500 cargo test faults::kills -- --include-ignored` makes more.
fn kills() -> usize {
    std::env::var("KILLS").map_or(12, |kills| kills.parse().unwrap())
}

/// Orders come and go, and the ballast makes a snapshot due every few rounds.
fn event(sender: usize, number: usize) -> Value {
    let id = |number: usize| format!("{sender}-{}", number / 2);
    let mut event = match number {
        0..10 => order(&id(number), &[("saw", 5), ("mill", 7)]),
        _ if number.is_multiple_of(2) => order(&id(number), &[("saw", 5), ("mill", 7)]),
        _ => json!({"type": "order.cancelled", "order": id(number - 10)}),
    };
    event["n"] = format!("{sender}.{number}").into();
    event["ballast"] = "x".repeat(if number % 16 == 5 { 400_000 } else { 0 }).into();
    event
}

fn shop() -> Site {
    Site::prepare(
        "machines = [{machine = 'saw'}, {machine = 'mill'}]\nstore.keep_journal_size = '100GB'",
    )
}

fn kill_soon(site: &Site, dice: &mut fastrand::Rng) {
    std::thread::sleep(Duration::from_micros(dice.u64(..150_000)));
    signal(site, libc::SIGKILL);
}

/// Each event's `seq`, which must be its only one.
fn seqs(site: &Site) -> BTreeMap<String, Value> {
    let mut seqs = BTreeMap::new();
    for event in journal(site).iter().filter(|event| event["n"].is_string()) {
        let name = event["n"].as_str().unwrap().to_owned();
        assert_eq!(seqs.insert(name, event["journal"]["seq"].clone()), None, "{}", event["n"]);
    }
    seqs
}

#[test]
fn whatever_got_a_receipt_is_there_once() {
    let (mut site, mut dice) = (shop(), fastrand::Rng::with_seed(1));
    let mut receipts: [Vec<Value>; 3] = Default::default();
    let send_next = |site: &Site, url: &str, sender: usize, receipts: &mut Vec<Value>| {
        let mut event = event(sender, receipts.len());
        event["id"] = event["n"].clone();
        let answer: Value = site.http.post(url).json(&event).send().ok()?.json().ok()?;
        assert!(answer[0]["seq"].is_u64(), "{answer}");
        receipts.push(answer[0].clone());
        Some(())
    };
    let mut revision = 0;
    for round in 0..kills() {
        site.launch();
        if round % 4 == 0 {
            kill_soon(&site, &mut dice);
            continue;
        }
        let (site, url) = (&site, &site.url("/api/v1/events"));
        let now = site.get("/api/v1/plan").1["revision"].as_u64().unwrap();
        assert!(std::mem::replace(&mut revision, now) < now);
        std::thread::scope(|scope| {
            for (sender, receipts) in receipts.iter_mut().enumerate() {
                scope.spawn(move || while send_next(site, url, sender, receipts).is_some() {});
            }
            kill_soon(site, &mut dice);
        });
    }
    site.start();
    for (sender, receipts) in receipts.iter_mut().enumerate() {
        send_next(&site, &site.url("/api/v1/events"), sender, receipts).unwrap();
    }
    let told =
        receipts.iter().flatten().map(|r| (r["id"].as_str().unwrap().into(), r["seq"].clone()));
    let told: BTreeMap<String, Value> = told.collect();
    println!("{} kills, {} events", kills(), told.len());
    assert_eq!(seqs(&site), told);
}

#[test]
#[ignore = "needs Mosquitto"]
fn whatever_the_broker_took_is_there_once_even_with_no_id() {
    let (broker, mut site, mut dice) = (Mosquitto::running(), shop(), fastrand::Rng::with_seed(2));
    site.use_broker(&broker).start();
    let (peer, is_over) = (site.peer(), AtomicBool::new(false));
    let sent = std::thread::scope(|scope| {
        let sender = scope.spawn(|| {
            let numbers = (0..).take_while(|_| !is_over.load(Ordering::Relaxed));
            numbers.fold(0, |_, number| {
                peer.publish("acme/hall/events/erp", event(0, number).to_string(), false);
                // A plant's pace, so that the broker's queue stays short.
                std::thread::sleep(Duration::from_millis(15));
                number + 1
            })
        });
        let killer = scope.spawn(|| {
            for round in 0..kills() {
                kill_soon(&site, &mut dice);
                if round % 4 == 0 { site.launch() } else { site.start() }
            }
        });
        let killed = killer.join();
        is_over.store(true, Ordering::Relaxed);
        killed.and(sender.join()).unwrap()
    });
    assert_eq!(peer.ask("events/last", tick("last").to_string(), false)["seq"], sent + 3);
    println!("{} kills, {sent} events", kills());
    assert_eq!(seqs(&site).len(), sent);
    site.settled_plan(sent as u64 + 3);
    for machine in ["saw", "mill"] {
        let list = site.get(&format!("/api/v1/dispatch/{machine}")).1;
        let is_same =
            |shown: &Value| column(&shown["entries"], "order") == column(&list["entries"], "order");
        peer.newest(&format!("dispatch/{machine}"), is_same);
    }
}
