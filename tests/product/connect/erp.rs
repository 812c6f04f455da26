//! Polls and watched folders.

use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::server::{Answer, Server, status};
use super::{channel, expect_orders, seq};
use crate::common::*;

const ROUTINGS: &str = "Product,Operation,Machine,Duration (min)\nP,10,saw,30";

fn polling(server: &Server, more: &str) -> Site {
    let poll = format!(
        "url = '{}/orders?key=hush-url'\ntoken = 'hush-token'\nevery = '20ms'\n{more}",
        server.url
    );
    let mut site = Site::prepare(&format!("[[machines]]\nmachine = 'saw'\n[[polls]]\n{poll}"));
    site.set("LOG__LEVEL", "debug").start();
    site
}

fn page(version: u32, body: impl ToString) -> Answer {
    let headers =
        format!("ETag: \"v{version}\"\nLast-Modified: Mon, 22 Mar 2027 09:00:0{version} GMT");
    Answer::With(200, headers, body.to_string())
}

fn says(fault: &str) -> impl Fn(&Value) -> bool {
    move |channel| channel["health"] == "failing" && channel["faults"].to_string().contains(fault)
}

#[test]
fn a_poll_outlasts_stalls_failures_and_rate_limits() {
    let server = Server::start([Answer::Stall]);
    let site = polling(&server, "timeout = '300ms'");
    site.accept(json!([order("by hand", &[("saw", 5)])]));
    channel(&site, "poll", says("did not answer"));
    for (answer, fault) in [
        (Answer::HangUp, "the call failed"),
        (status(500, ""), "500"),
        (status(401, ""), "check the token"),
    ] {
        server.answer([answer]);
        channel(&site, "poll", says(fault));
    }
    let operations = order("", &[("saw", 5)])["operations"].clone();
    server.answer([
        status(429, "Retry-After: 1"),
        page(1, json!({"orders": [{"id": 7, "operations": operations}]})),
    ]);
    expect_orders(&site, &["by hand", "7"]);
    channel(&site, "poll", |channel| channel["health"] == "ok");

    let requests = server.requests.all();
    let limited = requests.iter().position(|request| request.status == Some(429)).unwrap();
    assert!(requests[limited + 1].at - requests[limited].at >= Duration::from_secs(1));
    assert!(requests.iter().all(|request| request.headers["authorization"] == "Bearer hush-token"));
    let shown = format!("{:?}{}", site.log.all(), site.get("/api/v1/connections").1);
    assert!(!shown.contains("hush"), "{shown}");
}

#[test]
fn a_polled_table_is_asked_for_conditionally_and_applied_whole() {
    let book = |orders: &str| format!("Auftrag;Artikel\n{}", orders.replace(' ', ";P\n"));
    let server = Server::start([page(1, book("A B C "))]);
    let mut site = polling(&server, "cancel_missing = true");
    channel(&site, "poll", says("row 2, column B"));
    assert_eq!(site.call(site.http.post(site.url("/api/v1/import")).body(ROUTINGS)).0, 200);
    expect_orders(&site, &["A", "B", "C"]);

    site.start();
    let (before, request) = (seq(&site), server.next(2).remove(1));
    assert_eq!(
        (request.status, &*request.headers["if-modified-since"]),
        (Some(304), "Mon, 22 Mar 2027 09:00:01 GMT")
    );
    for (version, broken, fault) in [
        (2, book(""), "would cancel 3"),
        (3, "<html>Log in".into(), "HTML"),
        (4, book("A B D ") + "E;Q", "row 5"),
    ] {
        server.answer([page(version, broken)]);
        channel(&site, "poll", says(fault));
    }
    assert_eq!(seq(&site), before);
    server.answer([page(5, book("A B D "))]);
    expect_orders(&site, &["A", "B", "D"]);
}

#[test]
fn a_feed_of_events_is_applied_once_also_across_a_restart() {
    let down = json!({"type": "machine.down", "machine": "saw"});
    let server = Server::start([page(1, json!([order("A", &[("saw", 5)]), down]))]);
    let mut site = polling(&server, "");
    expect_orders(&site, &["A"]);
    site.accept(json!([{"type": "machine.up", "machine": "saw"}]));
    site.kill();
    server.answer([page(
        2,
        format!("{down}\n{}\n{}", order("B", &[("saw", 5)]), order("C", &[("oven", 5)])),
    )]);
    site.start();
    assert_eq!(expect_orders(&site, &["A", "B"])["kpis"]["blocked_orders"], 0);
    channel(&site, "poll", says("event 3"));
}

#[test]
fn a_folder_is_imported_as_its_files_come_and_never_backwards() {
    let mut site =
        Site::running("[[folders]]\npath = 'exports'\nevery = '20ms'\ncancel_missing = true");
    let (folder, began) = (site.path().join("exports"), SystemTime::now());
    let export = |name: &str, text: &str, second| {
        let draft = folder.join(".draft");
        std::fs::write(&draft, text).unwrap();
        std::fs::File::options()
            .write(true)
            .open(&draft)
            .unwrap()
            .set_modified(began + Duration::from_secs(second))
            .unwrap();
        std::fs::rename(draft, folder.join(name)).unwrap();
    };
    channel(&site, "folder", says("cannot read the folder"));
    std::fs::create_dir(&folder).unwrap();
    export("~$orders.xlsx", "locked", 0);
    export("monday.csv", "Order,Product\nA,P\nB,P", 0);
    channel(&site, "folder", says("monday.csv, row 2"));
    export("routings.csv", ROUTINGS, 1);
    export("machines.csv", "Machine\nsaw", 2);
    expect_orders(&site, &["A", "B"]);

    export("tuesday.csv", "Order,Product\nA,P\nB,P\nX,Q", 3);
    channel(&site, "folder", says("tuesday.csv, row 4"));
    export("wednesday.csv", "Order,Product\nB,P\nC,P", 4);
    expect_orders(&site, &["B", "C"]);
    export("more routings.csv", &ROUTINGS.replace("P,", "Q,"), 5);
    channel(&site, "folder", |channel| channel["health"] == "ok");

    site.start();
    export("log.jsonl", &order("D", &[("saw", 5)]).to_string(), 6);
    expect_orders(&site, &["B", "C", "D"]);
}
