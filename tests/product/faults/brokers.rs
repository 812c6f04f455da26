//! A broker that restarts or goes silent, and a second daemon.

use super::*;

/// Another daemon's embedded broker, so that these tests need nothing but Rust.
fn host(port: u16) -> Site {
    let mut host = Site::prepare("");
    host.set("MQTT__PREFIX", "host").set("BROKER__LISTEN", format!("127.0.0.1:{port}")).start();
    host
}

fn guest(port: u16) -> Site {
    let mut guest = Site::prepare("mqtt.keep_alive = '1s'");
    guest.set("MQTT__URL", format!("mqtt://127.0.0.1:{port}")).start();
    guest
}

fn times_logged(site: &Site, message: &str) -> usize {
    site.log.all().iter().filter(|line| line["message"] == message).count()
}

/// The daemon says so, goes on over HTTP, and tells the broker all once that is back.
fn survives(outage: impl FnOnce(&mut Site), repair: impl FnOnce(&mut Site)) {
    let port = free_port();
    let (mut host, site) = (host(port), guest(port));
    site.accept(json!([machine("saw"), machine("mill"), order("A", &[("saw", 5), ("mill", 9)])]));
    outage(&mut host);
    eventually("the loss", || (site.get("/readyz").0 == 503).then_some(()));
    site.logged("lost the broker");
    site.accept(json!({"type": "machine.down", "machine": "saw"}));
    assert_eq!(site.get("/healthz").0, 200);
    repair(&mut host);
    eventually("readiness", || (site.get("/readyz").0 == 200).then_some(()));
    let peer = Peer::connect(port);
    peer.newest("status", |status| status["online"] == true);
    peer.newest("dispatch/mill", |list| list["entries"][0]["order"] == "A");
    assert_eq!(peer.ask("events", tick(1).to_string(), false)["seq"], 5);
}

#[test]
fn a_broker_that_restarts_gets_the_lists_again() {
    survives(Site::kill, Site::start);
}

#[test]
fn a_broker_that_goes_silent_is_given_up_and_found_again() {
    survives(|host| signal(host, libc::SIGSTOP), |host| signal(host, libc::SIGCONT));
}

#[test]
fn two_daemons_with_one_client_id_say_so_and_slow_down() {
    let port = free_port();
    let (_host, first, second) = (host(port), guest(port), guest(port));
    let began = std::time::Instant::now();
    for site in [&first, &second] {
        let line =
            logged_start(site, "the broker keeps hanging up, as it does when a second rejig");
        assert_eq!(line["client_id"], "rejig@acme.hall");
    }
    second.log.wait("more rounds", |lines| {
        (lines.iter().filter(|line| line["message"] == "online").count() >= 6).then_some(())
    });
    // The pauses alone take this long, on any machine.
    assert!(began.elapsed().as_millis() >= 1500 && times_logged(&first, "online") >= 6);
    drop(second);
    let peer = Peer::connect(port);
    peer.newest("status", |status| status["online"] == true);
    assert_eq!(peer.ask("events", tick(1).to_string(), false)["status"], "accepted");
}

#[test]
fn a_second_daemon_on_one_store_leaves_the_first_undisturbed() {
    let site = Site::running("");
    site.accept(machine("saw"));
    let (status, _, stderr) = outcome(&mut site.command(&["run"]));
    assert!(status == 1 && stderr.contains("another rejig is using it; stop that one"), "{stderr}");
    assert_eq!(site.accept(machine("mill"))["seq"], 2);
    assert_eq!(times_logged(&site, "lost the broker"), 0);
}
