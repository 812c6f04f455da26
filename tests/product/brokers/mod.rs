//! rejig and brokers, held to what MQTT and the brokers' own documents say.

mod embedded;
mod limits;
mod relay;
mod sessions;

use serde_json::json;

use crate::common::*;
pub use relay::Wire;

fn port(site: &Site) -> u16 {
    site.logged("online")["broker"].as_str().unwrap().rsplit(':').next().unwrap().parse().unwrap()
}

fn metric(site: &Site, name: &str) -> u64 {
    let text = site.http.get(site.url("/metrics")).send().unwrap().text().unwrap();
    text.lines()
        .find_map(|line| line.strip_prefix(&format!("rejig_{name} "))?.parse().ok())
        .unwrap()
}

#[track_caller]
fn expect_fault(site: &Site, words: &str) {
    eventually(words, || {
        site.get("/api/v1/connections").1.to_string().contains(words).then_some(())
    });
}
