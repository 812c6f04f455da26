//! An ERP behind a private authority.

use serde_json::json;

use super::server::{Answer, Server};
use super::{channel, expect_orders};
use crate::common::*;
use crate::security::certificates::Authority;

/// The ERP's certificate is signed by `signer`, for `host`, until `year`. It has one late order.
fn connected(signer: &str, host: &str, year: i32) -> (Site, Server) {
    let mut site = Site::prepare("");
    let trusted = Authority::new(site.path(), "ca");
    let signer = if signer == "ca" { trusted } else { Authority::new(site.path(), signer) };
    signer.issue(site.path(), "erp", host, year);
    let mut late = order("A", &[("saw", 60)]);
    late["due"] = "2020-01-01".into();
    let answer = Answer::With(200, String::new(), json!([late]).to_string());
    let server = Server::secure(&site.path().join("erp"), [answer]);
    let endpoint = format!("url = '{}'\nca_file = 'ca.pem'\ntoken = 'hush'", server.url);
    let toml = format!(
        "[[machines]]\nmachine = 'saw'\n[[polls]]\n{endpoint}\n\
         [[webhooks]]\n{endpoint}\nsecret = 'hush'\nsend = ['alerts']"
    );
    std::fs::write(site.path().join("rejig.toml"), toml).unwrap();
    site.start();
    (site, server)
}

#[test]
fn orders_come_and_alerts_go_over_https() {
    let (site, server) = connected("ca", "127.0.0.1", 2099);
    expect_orders(&site, &["A"]);
    let post = server.requests.wait("the alert", |all| {
        all.iter().find(|request| request.body.contains("order.late")).cloned()
    });
    assert_eq!(post.headers["authorization"], "Bearer hush");
}

#[test]
fn a_wrong_certificate_is_named_and_gets_no_token() {
    for (signer, host, year, cause) in [
        ("stranger", "127.0.0.1", 2099, "set `ca_file`"),
        ("ca", "erp.example", 2099, "subjectAltName in `url`"),
        ("ca", "127.0.0.1", 2020, "out of date"),
    ] {
        let (site, server) = connected(signer, host, year);
        let poll = channel(&site, "poll", |channel| channel["health"] == "failing");
        assert!(poll["faults"].to_string().contains(cause), "{poll}");
        assert_eq!(server.requests.all().len(), 0);
    }
}
