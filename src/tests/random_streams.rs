//! Seeded streams of random events, rubbish included. The plant checks every plan against the rules.

use std::time::Duration;

use fastrand::Rng;
use serde_json::{Value, json};

use super::dice::Dice;
use super::plant::*;
use crate::engine::Source;
use crate::shop::{MachineKey, Shop};

fn play(seed: u64) -> usize {
    let clock = if seed.is_multiple_of(2) { "wall" } else { "event" };
    let freeze = if seed.is_multiple_of(3) { "1h" } else { "0" };
    let mut plant = Plant::configured(
        &format!("site.clock = '{clock}'\nplanning.freeze = '{freeze}'"),
        "a b c d",
    );
    let mut dice = Dice { rng: Rng::with_seed(seed), now: 0 };
    (plant.holds_searches, plant.work) = (true, 200);
    for _ in 0..150 {
        plant.wait(Duration::from_secs(dice.pick(&[0, 0, 10, 40, 900, 20_000])));
        dice.now = plant.moment.wall_time();
        let before = plant.shop().clone();
        let receipts = plant.deliver(Source::Http, &dice.payload());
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

/// `SEEDS=1000 cargo test random_streams` plays more.
#[test]
fn every_plan_obeys_the_rules() {
    let seeds = std::env::var("SEEDS").map_or(12, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let accepted =
            std::panic::catch_unwind(|| play(seed)).unwrap_or_else(|_| panic!("seed {seed} fails"));
        assert!(accepted > 40, "seed {seed} had too few events accepted to test much");
    }
}
