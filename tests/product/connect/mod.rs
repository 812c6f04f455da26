//! Connecting a plant: its machines' signals, its tables, its ERP and the shell.

mod erp;
mod erp_systems;
mod https;
mod paging;
mod server;
mod shell;
mod signals;
mod tables;
mod webhooks;

use serde_json::Value;

use crate::common::*;

/// Waits until the first connection of a kind is as wanted.
#[track_caller]
fn channel(site: &Site, kind: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
    eventually(kind, || {
        let channels = site.get("/api/v1/connections").1["channels"].as_array()?.clone();
        channels.into_iter().find(|channel| channel["kind"] == kind).filter(&is_wanted)
    })
}

/// Waits until the plan holds just these orders.
#[track_caller]
fn expect_orders(site: &Site, orders: &[&str]) -> Value {
    let has_them = |plan: &Value| column(&plan["orders"], "order") == orders;
    eventually(&orders.join(" "), || Some(site.get("/api/v1/plan").1).filter(has_them))
}

fn seq(site: &Site) -> u64 {
    site.get("/api/v1/plan").1["seq"].as_u64().unwrap()
}
