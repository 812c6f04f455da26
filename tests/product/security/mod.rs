//! Tokens, TLS, and the bounds on connections.

pub mod certificates;
mod embedded_broker;
mod http;
mod mosquitto;

use std::fs::OpenOptions;
use std::io::Write;

use crate::common::*;

/// Adds a token to the site's configuration as a user would, and gives it.
pub fn add_token(site: &Site, arguments: &str) -> String {
    let words: Vec<&str> = ["token"].into_iter().chain(arguments.split(' ')).collect();
    let (status, toml, shown) = outcome(&mut site.command(&words));
    assert_eq!(status, 0, "{shown}");
    let mut file = OpenOptions::new().append(true).open(site.path().join("rejig.toml")).unwrap();
    file.write_all(toml.as_bytes()).unwrap();
    let token = shown.trim().rsplit(' ').next().unwrap();
    assert!(!toml.contains(token));
    token.into()
}

/// Who sent each accepted event.
fn senders(site: &Site) -> Vec<Option<String>> {
    let store = rusqlite::Connection::open(site.path().join("rejig-data/rejig.sqlite")).unwrap();
    let mut select = store.prepare("SELECT sender FROM journal ORDER BY seq").unwrap();
    select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[track_caller]
fn expect_refusal(site: &Site, reason: &str) {
    let tells =
        |line: &serde_json::Value| line["reason"].as_str().is_some_and(|own| own.contains(reason));
    site.log.wait(reason, |lines| lines.iter().any(tells).then_some(()));
}
