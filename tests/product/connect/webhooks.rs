//! Alerts and completions on their way to an ERP.

use std::time::Duration;

use base64::Engine;
use ring::hmac;
use serde_json::{Value, json};

use super::channel;
use super::server::{Answer, Request, Server, status};
use crate::common::*;

fn posting(server: &Server, more: &str) -> Site {
    let webhook =
        format!("url = '{}/hooks/hush-url'\nsecret_env = 'REJIG_HOOK'\n{more}", server.url);
    let mut site =
        Site::prepare(&format!("[[machines]]\nmachine = 'saw'\n[[webhooks]]\n{webhook}"));
    site.set("HOOK", "hush-secret").set("LOG__LEVEL", "debug").start();
    site
}

/// Each makes one alert.
fn add_late_order(site: &Site, id: &str) {
    let mut event = order(id, &[("saw", 60)]);
    event["due"] = "2020-01-01".into();
    site.accept(json!([event]));
}

fn data(request: &Request) -> Value {
    serde_json::from_str::<Value>(&request.body).unwrap()["data"].clone()
}

/// Waits for so many posts to be taken, and gives each one's first item.
fn delivered(server: &Server, count: usize) -> Value {
    server.requests.wait("deliveries", |all| {
        let taken: Vec<Value> = all
            .iter()
            .filter(|post| post.status == Some(200))
            .map(|post| data(post)[0].clone())
            .collect();
        (taken.len() >= count).then(|| taken.into())
    })
}

#[test]
fn posts_are_signed_and_keep_their_order_through_stalls_failures_and_rate_limits() {
    let server = Server::start([
        Answer::Stall,
        status(500, ""),
        status(429, "Retry-After: 3"),
        status(200, ""),
    ]);
    let site = posting(&server, "send = ['alerts']\ntimeout = '500ms'");
    ["A", "B", "C"].into_iter().for_each(|id| add_late_order(&site, id));
    channel(&site, "webhook", |channel| channel["health"] == "failing" && channel["queued"] == 3);
    assert_eq!(column(&delivered(&server, 3), "order"), ["A", "B", "C"]);
    channel(&site, "webhook", |channel| channel["health"] == "ok" && channel["queued"] == 0);

    let posts = server.requests.all();
    assert!(posts[2].at - posts[1].at >= Duration::from_millis(500));
    assert!(posts[3].at - posts[2].at >= Duration::from_secs(3));
    assert!(
        posts[..4].iter().all(|post| post.headers["webhook-id"] == posts[0].headers["webhook-id"])
    );
    for Request { headers, body, .. } in &posts {
        let signed = format!("{}.{}.{body}", headers["webhook-id"], headers["webhook-timestamp"]);
        let signature = base64::engine::general_purpose::STANDARD
            .decode(&headers["webhook-signature"][3..])
            .unwrap();
        assert!(
            hmac::verify(
                &hmac::Key::new(hmac::HMAC_SHA256, b"hush-secret"),
                signed.as_bytes(),
                &signature
            )
            .is_ok()
        );
    }
    let shown = format!("{:?}{}", site.log.all(), site.get("/api/v1/connections").1);
    assert!(!shown.contains("hush"), "{shown}");
}

#[test]
fn the_queue_of_a_dead_endpoint_is_bounded_and_survives_a_crash() {
    let server = Server::start([Answer::Stall]);
    let mut site = posting(&server, "send = ['alerts']\ntimeout = '1h'\nqueue = 2");
    ["A", "B", "C", "D"].into_iter().for_each(|id| add_late_order(&site, id));
    channel(&site, "webhook", |channel| channel["queued"] == 2 && channel["dropped"] == 2);
    site.kill();
    server.answer([status(200, "")]);
    site.start();
    assert_eq!(column(&delivered(&server, 2), "order"), ["C", "D"]);
    channel(&site, "webhook", |channel| channel["queued"] == 0 && channel["dropped"] == 2);
}

#[test]
fn a_post_that_is_always_refused_does_not_block_the_rest() {
    let server =
        Server::start([status(422, ""), status(422, ""), status(422, ""), status(200, "")]);
    let site = posting(&server, "send = ['alerts']");
    ["A", "B"].into_iter().for_each(|id| add_late_order(&site, id));
    assert_eq!(column(&delivered(&server, 1), "order"), ["B"]);
    channel(&site, "webhook", |channel| channel["dropped"] == 1);
}

#[test]
fn a_completion_is_posted_when_it_has_moved_enough_and_not_again_after_a_restart() {
    let server = Server::start([status(200, "")]);
    let mut site = posting(&server, "send = ['completions']");
    let promised =
        site.accept(json!([order("A", &[("saw", 60)])]))["orders"][0]["completion"].clone();
    assert_eq!(
        delivered(&server, 1),
        json!([{"order": "A", "completion": promised, "previous": null, "due": null}])
    );
    channel(&site, "webhook", |channel| channel["health"] == "ok" && channel["queued"] == 0);
    site.start();
    site.accept(json!([order("A", &[("saw", 65)])]));
    site.accept(json!([order("A", &[("saw", 120)])]));
    let second = delivered(&server, 2)[1].clone();
    assert!(
        second["previous"] == promised && second["completion"].as_str() > promised.as_str(),
        "{second}"
    );
    site.accept(json!([{"type": "order.held", "order": "A"}]));
    let third = delivered(&server, 3)[2].clone();
    assert_eq!((&third["completion"], &third["previous"]), (&Value::Null, &second["completion"]));
}
