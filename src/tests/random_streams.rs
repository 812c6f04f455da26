//! Seeded streams of random events, rubbish included. The plant checks every plan against the rules.

use std::time::Duration;

use fastrand::Rng;
use serde_json::{Value, json};

use super::plant::*;
use crate::engine::Source;
use crate::shop::MachineKey;

const MACHINES: [&str; 4] = ["a", "b", "c", "d"];

struct Dice {
    rng: Rng,
    now: i64,
}

impl Dice {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn time(&mut self) -> i64 {
        self.now + self.pick(&[-90_000, -600, -30, 0, 60, 1800, 7200, 30_000, 400_000])
    }

    /// Some of the fields.
    fn some(&mut self, fields: Value) -> Value {
        let fields = fields.as_object().unwrap().clone();
        fields
            .into_iter()
            .filter(|_| self.rng.u8(..3) == 0)
            .collect::<serde_json::Map<_, _>>()
            .into()
    }

    fn definition(&mut self) -> Value {
        let days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
        let shift = |dice: &mut Self| {
            let days = &days[..dice.pick(&[0, 2, 5, 7, 7])];
            json!({"days": days, "start": dice.pick(&["02:30", "06:00", "22:00"]), "end": dice.pick(&["06:00", "14:00", "24:00"])})
        };
        let extra = self.time();
        let more = json!({"timezone": self.pick(&["Europe/Berlin", "America/Havana"]), "closed": ["2027-03-24"],
            "extra": [{"start": extra, "end": extra + 50_000}]});
        let calendar = with(json!({"shifts": [shift(self), shift(self)]}), self.some(more));
        let setups = json!([{"from": "x", "to": "y", "duration": self.pick(&[0, 7200])}, {"from": "*", "to": "*", "duration": 600}]);
        self.some(json!({"calendar": calendar, "setups": setups, "power_kw": 3}))
    }

    fn routing(&mut self) -> Value {
        let first_id = self.now as u32 % 2;
        let step = |id: u32| {
            let first = self.rng.usize(..4);
            let option = |at: usize| json!({"machine": MACHINES[at % 4], "duration": self.pick(&[0, 1, 600, 3600, 40_000]), "per_unit": self.pick(&[0.0, 0.0, 12.5])});
            let options: Vec<Value> = (first..=first + id as usize % 3).map(option).collect();
            let more = json!({"after": self.pick(&[json!([]), json!([0]), json!([id.max(1) - 1, 0])]), "lag": 900, "pausable": false,
                "family": self.pick(&["x", "y", "z"]), "on_interrupt": self.pick(&["stay", "restart"])});
            with(json!({"id": id, "options": options}), self.some(more))
        };
        (first_id..4).map(step).collect()
    }

    fn event(&mut self) -> Value {
        let (machine, order) =
            (self.pick(&MACHINES), self.rng.u32(..6) + (self.now / 200_000) as u32);
        let subject = json!({"order": order, "operation": self.rng.u32(..4), "machine": machine});
        let (on_machine, of_order) = (json!({"machine": machine}), json!({"order": order}));
        let either = self.pick(&[subject.clone(), on_machine.clone()]);
        let (time, quantity) = (self.time(), self.pick(&[1, 7, 40]));
        let terms = self.some(json!({"quantity": quantity, "release": time, "due": time + 9000, "weight": quantity - 1}));
        let (kind, fields) = match self.rng.u8(..30) {
            0 => ("machine.defined", with(on_machine, self.definition())),
            1 if self.rng.u8(..4) == 0 => ("machine.removed", on_machine),
            1..=3 => ("machine.down", with(on_machine, self.some(json!({"until": time})))),
            4..=7 => ("machine.up", on_machine),
            8 => (
                "maintenance.planned",
                json!({"maintenance": quantity, "machine": machine, "start": time, "end": time + 5000}),
            ),
            9 => ("maintenance.cancelled", json!({"maintenance": quantity})),
            10..=13 => (
                "order.created",
                with(json!({"order": order, "operations": self.routing()}), terms),
            ),
            14 => ("order.updated", with(of_order, terms)),
            15 => (self.pick(&["order.held", "order.cancelled"]), of_order),
            16 => ("order.resumed", of_order),
            17..=21 => ("operation.started", either),
            22 => (
                "operation.progress",
                with(
                    either,
                    self.pick(&[json!({"completed": 5}), json!({"remaining": 100 * quantity})]),
                ),
            ),
            23 => ("operation.interrupted", either),
            24..=25 => ("operation.finished", either),
            26 => ("operation.reopened", subject),
            27..=28 => {
                ("operation.pinned", with(subject, self.pick(&[json!({"start": time}), json!({})])))
            }
            _ => ("operation.unpinned", subject),
        };
        let stamp = json!({"time": self.time(), "id": self.rng.u8(..20)});
        with(with(json!({"type": kind}), fields), self.some(stamp))
    }

    /// Replaces one value, at any depth, with something unfit.
    fn spoil(&mut self, value: &mut Value) {
        let children: Vec<&mut Value> = match value {
            Value::Array(items) => items.iter_mut().collect(),
            Value::Object(fields) => fields.values_mut().collect(),
            _ => Vec::new(),
        };
        let chosen = self.rng.usize(..children.len().max(1));
        match children.into_iter().nth(chosen) {
            Some(child) => self.spoil(child),
            None => {
                *value = self.pick(&[
                    json!(null),
                    json!(-1),
                    json!(1e300),
                    json!(3e8),
                    json!(""),
                    json!("\u{0}é"),
                    json!([[]]),
                    json!({}),
                    json!(true),
                ])
            }
        }
    }

    fn payload(&mut self) -> Vec<u8> {
        let mut events: Value = (0..self.pick(&[1, 1, 1, 2, 5])).map(|_| self.event()).collect();
        if self.rng.u8(..8) == 0 {
            self.spoil(&mut events);
        }
        let mut bytes = events.to_string().into_bytes();
        if self.rng.u8(..25) == 0 {
            let place = self.rng.usize(..bytes.len());
            bytes[place] = self.rng.u8(..);
        }
        bytes
    }
}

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
                    serde_json::from_value::<crate::shop::Shop>(json!(before.0)).unwrap()
                        == before.0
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
