//! Polls of lists that come in pages, and how they sign in.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use serde_json::{Value, json};

use super::server::{Answer, Server, by, ok, status};
use super::{channel, expect_orders};
use crate::common::*;

pub fn says(fault: &str) -> impl Fn(&Value) -> bool {
    move |channel| channel["faults"].to_string().contains(fault)
}

/// With a machine and the product `P`, before the first poll.
pub fn with_product(toml: &str, files: &[(&str, &str)]) -> Site {
    let mut site = Site::running("");
    let operations = &order("", &[("saw", 1)])["operations"];
    site.accept(json!([machine("saw"), {"type": "product.defined", "product": "P", "operations": operations}]));
    for (name, text) in [("rejig.toml", toml)].iter().chain(files) {
        std::fs::write(site.path().join(name), text).unwrap();
    }
    site.start();
    site
}

fn polling(server: &Server, more: &str) -> Site {
    let poll = format!(
        "[[polls]]\nurl = '{}/orders'\nevery = '20ms'\ncancel_missing = true\n{more}",
        server.url
    );
    with_product(&poll, &[("secret", "first")])
}

fn rows(orders: &str) -> Value {
    orders.split_whitespace().map(|order| json!({"order": order, "product": "P"})).collect()
}

#[test]
fn pages_are_followed_and_only_a_complete_list_is_applied() {
    let server = Server::start([ok(rows("A B C D"))]);
    let site = polling(&server, "");
    expect_orders(&site, &["A", "B", "C", "D"]);
    let two_links =
        "ETag: \"same\"\nLink: </orders>; rel=\"first\"\nLink: </orders?page=2>; rel=\"next\"";
    let pages = move |second: Answer| {
        by(move |request| match request.number("page") {
            None => Answer::With(200, two_links.into(), rows("A B E").to_string()),
            Some(_) => second.clone(),
        })
    };
    server.answer([pages(status(500, ""))]);
    channel(&site, "poll", says("page 2: it answers 500"));
    expect_orders(&site, &["A", "B", "C", "D"]);
    server.answer([pages(ok(rows("D")))]);
    expect_orders(&site, &["A", "B", "D", "E"]);
    // The first page has not changed, and would answer a conditional request with 304.
    server.answer([pages(ok(rows("D F")))]);
    expect_orders(&site, &["A", "B", "D", "E", "F"]);

    server.answer([ok(json!({"items": rows("A B D"), "hasMore": true}))]);
    channel(&site, "poll", says("the same page again"));
    expect_orders(&site, &["A", "B", "D", "E", "F"]);
}

#[test]
fn a_cursor_is_followed_under_the_names_that_are_set_and_through_a_rate_limit() {
    let calls = AtomicUsize::new(0);
    let server = Server::start([by(move |request| match request.query("from").as_deref() {
        None => ok(json!({"items": rows("A"), "more": {"at": "x/y"}})),
        Some("x/y") if calls.fetch_add(1, SeqCst) == 0 => status(429, "Retry-After: 1"),
        Some("x/y") => ok(json!({"items": rows("B"), "more": {"at": null}})),
        Some(_) => status(400, ""),
    })]);
    let site = polling(&server, "paging = { cursor = 'from', next = 'more.at' }");
    expect_orders(&site, &["A", "B"]);
    assert_eq!(server.requests.all()[2].query("from").unwrap(), "x/y");
}

#[test]
fn nothing_is_cancelled_while_the_list_may_be_cut_off_or_has_shifted() {
    let book = Vec::from_iter((10..35).map(|number| number.to_string()));
    let (all, first_page) = (Vec::from_iter(book.iter().map(String::as_str)), book[..20].join(" "));
    let server = Server::start([ok(rows(&book.join(" ")))]);
    let site = polling(&server, "");
    expect_orders(&site, &all);
    server.answer([ok(json!({"data": rows(&first_page)}))]);
    channel(&site, "poll", says("exactly 20 records"));
    expect_orders(&site, &all);

    // Each time, another order slips between the pages.
    let (calls, rest) = (AtomicUsize::new(0), book[20..].to_vec());
    server.answer([by(move |request| match request.number("offset") {
        None => ok(json!({"data": rows(&first_page), "has_next_page": true})),
        Some(_) => {
            let mut rest = rest.clone();
            rest.remove(calls.fetch_add(1, SeqCst) % 5);
            ok(json!({"data": rows(&rest.join(" ")), "has_next_page": false}))
        }
    })]);
    channel(&site, "poll", says("changed while its pages were read"));
    expect_orders(&site, &all);
}

#[test]
fn one_page_in_a_file_is_refused() {
    let site = with_product("", &[]);
    let (status, answer) =
        site.post("/api/v1/import", &json!({"items": rows("A"), "hasMore": true}));
    assert!(status == 422 && answer.to_string().contains("one page of a longer list"), "{answer}");
}

#[test]
fn a_token_file_is_read_anew() {
    let server = Server::start([by(|request| match request.header("authorization") {
        "Bearer second" => ok(rows("A")),
        _ => status(401, ""),
    })]);
    let site = polling(&server, "token_file = 'secret'");
    channel(&site, "poll", says("401"));
    std::fs::write(site.path().join("secret"), "second\n").unwrap();
    expect_orders(&site, &["A"]);
}

#[test]
fn an_access_token_is_kept_until_it_is_refused() {
    let (valid, granted) = (Arc::new(AtomicUsize::new(1)), AtomicUsize::new(0));
    // The client "my id" and its secret "first", as RFC 6749 encodes them.
    let login = Server::start([by(move |request| {
        match (request.header("authorization"), &*request.body) {
            ("Basic bXkraWQ6Zmlyc3Q=", "grant_type=client_credentials&scope=orders+read") => ok(
                json!({"access_token": format!("hush{}", granted.fetch_add(1, SeqCst) + 1), "expires_in": 3600}),
            ),
            _ => status(401, ""),
        }
    })]);
    let current = valid.clone();
    let server = Server::start([by(move |request| match current.load(SeqCst) {
        number if request.header("authorization") == format!("Bearer hush{number}") => {
            ok(rows("A"))
        }
        _ => status(401, ""),
    })]);
    let oauth = format!(
        "oauth = {{ token_url = '{}', client_id = 'my id', client_secret_file = 'secret', scope = 'orders read' }}",
        login.url
    );
    let site = polling(&server, &oauth);
    expect_orders(&site, &["A"]);
    server.next(3);
    valid.store(2, SeqCst);
    server.next(4);
    assert_eq!(login.requests.all().len(), 2);
    assert!(site.log.all().iter().all(|line| line["message"] != "a connection is failing"));

    std::fs::write(site.path().join("secret"), "wrong").unwrap();
    valid.store(3, SeqCst);
    channel(&site, "poll", says("it refuses the client"));
    assert!(!format!("{:?}", site.log.all()).contains("hush"));
}

#[test]
fn a_webhook_secret_that_libraries_would_read_otherwise_is_warned_of() {
    let server = Server::start([status(200, "")]);
    for (secret, is_warned) in [("c2VjcmV0cw==", true), ("whsec_c2VjcmV0cw", false)] {
        let mut site =
            Site::prepare(&format!("[[webhooks]]\nurl = '{}'\nsecret = '{secret}'", server.url));
        let (status, findings, _) = outcome(&mut site.command(&["check"]));
        assert_eq!(
            (status, findings.contains("does not begin with whsec_")),
            (0, is_warned),
            "{findings}"
        );
        site.start();
        assert_eq!(format!("{:?}", site.log.all()).contains("whsec_"), is_warned);
    }
}
