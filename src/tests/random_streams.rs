//! Seeded streams of random events, rubbish included. The plant checks every plan against the rules.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use fastrand::Rng;
use serde_json::{Value, json};

use super::dice::{Dice, factory};
use super::plant::*;
use super::simulation::seeds;
use crate::engine::Source;
use crate::shop::{MachineKey, Shop};

fn play(seed: u64, is_factory: bool, sights: &mut BTreeSet<&'static str>) -> usize {
    let clock = if seed.is_multiple_of(2) { "wall" } else { "event" };
    let freeze = if seed.is_multiple_of(3) { "1h" } else { "0" };
    let start = if is_factory && seed % 4 == 1 { "just_in_time" } else { "early" };
    let mut plant = Plant::configured(
        &format!(
            "site.clock = '{clock}'\nplanning = {{freeze = '{freeze}', start = '{start}', buffer = '10m'}}"
        ),
        "a b c d",
    );
    let mut dice = Dice { rng: Rng::with_seed(seed), now: 0, is_factory };
    if is_factory {
        plant.accept(dice.equipment().into());
    }
    (plant.holds_searches, plant.work) = (true, 200);
    for _ in 0..150 {
        plant.wait(Duration::from_secs(dice.pick(&[0, 0, 10, 40, 900, 20_000])));
        dice.now = plant.moment.wall_time();
        let before = plant.shop().clone();
        let payload = dice.payload();
        if std::env::var_os("TRACE").is_some() {
            println!("{} {}", dice.now, String::from_utf8_lossy(&payload));
        }
        let receipts = plant.deliver(Source::Http, &payload);
        if receipts.iter().all(|receipt| receipt["status"] != "accepted") {
            assert!(*plant.shop() == before, "a refused event changed the shop: {receipts:#?}");
        }
        match dice.rng.u8(..20) {
            0..6 => plant.finish_search(),
            6 => {
                plant.accept(json!({"type": "clock.tick"}));
                let before = (plant.shop().clone(), plant.entries());
                assert!(
                    Shop::from_json(json!(before.0).to_string().as_bytes()).unwrap() == before.0
                );
                plant.restart();
                assert_eq!(plant.entries(), before.1, "a restart changed the plan");
                assert!(*plant.shop() == before.0, "a restart changed the shop");
            }
            _ => {}
        }
        expect_sound_figures_and_lists(&plant);
        sights.extend(factory::sights_in(&plant.latest().plan.contents()));
    }
    plant.receipts.iter().filter(|receipt| receipt["status"] == "accepted").count()
}

fn expect_sound_figures_and_lists(plant: &Plant) {
    let (plan, document) = (&plant.latest().plan, plant.plan());
    for (figure, bound) in document["lower_bounds"].as_object().unwrap() {
        assert!(bound.as_f64() <= document["kpis"][figure].as_f64(), "{figure} is below its bound");
    }
    for (order, completion) in plan.completions() {
        let accounted: i64 =
            plan.explain(&order.id).unwrap().causes.iter().map(|share| share.seconds).sum();
        assert_eq!(accounted, completion.map_or(0, |end| end - plan.now()));
    }
    let lists: Vec<_> = (0..plan.machines().len() as u32)
        .filter_map(|key| plan.dispatch_list(MachineKey(key), 0))
        .collect();
    assert_eq!(lists.len(), plant.terminals.len());
    for list in lists {
        let names = |list: &Value| {
            list["entries"]
                .as_array()
                .unwrap()
                .iter()
                .map(|e| format!("{}{}{}", e["order"], e["operation"], e["state"]))
                .collect::<Vec<_>>()
        };
        assert_eq!(names(&plant.terminals[&*list.machine]), names(&json!(list)));
    }
}

/// Gives what the plans showed of a factory. `SEEDS=1000 cargo test random_streams` plays more.
fn play_all(count: u64, is_factory: bool) -> BTreeSet<&'static str> {
    let mut sights = BTreeSet::new();
    let fails = |&seed: &u64| {
        let accepted = catch_unwind(AssertUnwindSafe(|| play(seed, is_factory, &mut sights)));
        assert!(
            !matches!(accepted, Ok(..=40)),
            "SEED={seed} has too few events accepted to test much"
        );
        accepted.is_err()
    };
    let failed: Vec<u64> = seeds(count).filter(fails).collect();
    assert!(failed.is_empty(), "these fail as SEED: {failed:?}");
    sights
}

#[test]
fn every_plan_obeys_the_rules() {
    play_all(12, false);
}

#[test]
fn every_plan_of_a_factory_obeys_the_rules() {
    let sights = play_all(12, true);
    assert!(seeds(12).count() == 1 || sights == factory::SIGHTS.into(), "it met only {sights:?}");
}
