//! What the store reads back, behind the checksums that would stop a fuzzer.

use std::sync::Arc;

use super::{config, engine, moment};
use crate::engine::{Engine, Saved};
use crate::shop::Shop;
use crate::store::layouts;

/// Any layout is only a hint, so a start makes a valid plan from it.
pub fn layout(_: &str, bytes: &[u8]) -> bool {
    let Some(layout) = layouts::decode(bytes) else { return false };
    assert_eq!(layouts::decode(&layouts::encode(&layout)).as_ref(), Some(&layout));
    let (shop, layouts) = (engine().shop().clone(), [(0, Arc::new(layout))].into());
    let engine = Engine::new(config(), Saved { shop, layouts, ..Saved::default() }, moment());
    engine.trial(moment()).catch_up().plan.check().unwrap();
    true
}

/// Whether the facts agree with each other is for the checksum to vouch for.
pub fn snapshot(_: &str, json: &[u8]) -> bool {
    let Ok(shop) = Shop::from_json(json) else { return false };
    Shop::from_json(&serde_json::to_vec(&shop).unwrap()).unwrap();
    true
}
