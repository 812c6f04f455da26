//! Seeded streams of a factory's events, after each of which the facts must agree with each other.

use std::collections::BTreeSet;

use super::*;
use crate::tests::dice::{Dice, MACHINES};

const RESOURCES: [&str; 3] = ["p", "q", "r"];
const GROUPS: [&str; 2] = ["g", "h"];

impl Dice {
    fn needs(&mut self) -> Value {
        let of = [json!({"skill": "s"}), json!({"resource": self.pick(&RESOURCES)})];
        let more =
            json!({"amount": self.pick(&[0.5, 2.0]), "during": self.pick(&["setup", "work"])});
        json!([with(self.pick(&of), self.some(more))])
    }

    fn factory_step(&mut self, id: u32) -> Value {
        let mut option = |host| {
            let more = json!({"setup": 900, "per_unit": 45.5, "needs": self.needs()});
            with(with(host, json!({"duration": self.pick(&[0, 600, 7200])})), self.some(more))
        };
        let mut options = vec![option(json!({"group": GROUPS[id as usize % 2]}))];
        let direct =
            [0, 0, 1].map(|next| option(json!({"machine": MACHINES[(id as usize + next) % 4]})));
        options.extend(direct.into_iter().filter(|_| self.rng.u8(..3) == 0));
        let more = json!({"needs": self.needs(), "size_per_unit": 0.1, "transfer": "25%", "max_lag": 600,
            "family": self.pick(&["x", "y"]), "on_interrupt": self.pick(&["stay", "restart"]),
            "consumes": [{"material": "bar", "per_unit": 0.1}]});
        with(json!({"id": id, "options": options}), self.some(more))
    }

    /// An event of any kind, with people, batches, links and materials.
    pub fn factory_event(&mut self) -> Value {
        let (on, who) = (self.pick(&MACHINES), self.pick(&RESOURCES));
        let [id, other] = [(); 2].map(|()| self.rng.u32(..6) + (self.now / 200_000) as u32);
        let (own, later) = (json!({"order": id, "operation": self.rng.u32(..4)}), self.now + 3600);
        let (another, units) =
            (json!({"order": other, "operation": self.rng.u32(..4)}), self.pick(&[1, 5, 40]));
        let target =
            self.pick(&[with(own.clone(), json!({"machine": on})), json!({"machine": on})]);
        let (kind, fields, more) = match self.rng.u8(..32) {
            0..=1 => {
                let kinds =
                    [json!({}), json!({"capacity": 3}), json!({"capacity": 4, "batch": true})];
                let more =
                    json!({"groups": [self.pick(&GROUPS)], "speed": 0.8, "needs": self.needs()});
                (
                    "machine.defined",
                    with(json!({"machine": on, "groups": GROUPS}), self.pick(&kinds)),
                    more,
                )
            }
            2 => (
                "resource.defined",
                json!({"resource": who, "skills": ["s"]}),
                json!({"kind": "tool", "capacity": 2}),
            ),
            3 => ("resource.down", json!({"resource": who}), json!({"until": later})),
            4 => (
                self.pick(&["resource.up", "resource.up", "resource.removed"]),
                json!({"resource": who}),
                json!({}),
            ),
            5..=7 => {
                let steps: Value = (0..4).map(|id| self.factory_step(id)).collect();
                let more = json!({"after": [other], "produces": {"material": "bar"}, "rush": true});
                (
                    "order.created",
                    json!({"order": id, "quantity": units, "operations": steps}),
                    more,
                )
            }
            8 => (
                "order.split",
                json!({"order": id, "quantity": units / 2, "into": other}),
                json!({}),
            ),
            9..=14 => {
                let more = self.some(json!({"option": 1, "with": [another]}));
                (
                    "operation.started",
                    with(with(own, json!({"machine": on})), more),
                    json!({"resources": [who]}),
                )
            }
            15..=16 => (
                "operation.progress",
                target,
                json!({"scrap": units, "completed": 2, "remaining": 900}),
            ),
            17 => ("operation.finished", target, json!({"scrap": 1, "completed": units - 1})),
            18 => {
                let place = self.pick(&[json!({"behind": another}), json!({"next": true})]);
                ("operation.pinned", with(with(own, json!({"machine": on})), place), json!({}))
            }
            19 => ("material.counted", json!({"material": "bar", "quantity": units}), json!({})),
            20 => {
                let fields =
                    json!({"delivery": id, "material": "bar", "quantity": 5, "arrival": later});
                ("delivery.expected", fields, json!({}))
            }
            21 => ("delivery.received", json!({"delivery": id}), json!({"quantity": 2})),
            22 => ("operation.undone", own, json!({})),
            23 => ("order.joined", json!({"order": other}), json!({})),
            _ => return self.event(),
        };
        with(event(kind, fields), self.some(more))
    }
}

fn expect_agreement(shop: &Shop) {
    let mut running = BTreeSet::new();
    for order in shop.live_orders() {
        for operation in &order.operations {
            let (key, rates) = (order.key_of(operation), &operation.step.options);
            assert!(operation.work.iter().map(|it| it.0).eq(rates.iter().map(|it| it.machine)));
            let arriving = order.predecessors(operation).map(|it| it.good_units(order.quantity));
            assert_eq!(operation.units(order.quantity), arriving.fold(order.quantity, f64::min));
            if let Some(run) = operation.run() {
                assert!(operation.running_way().is_some() && run.left >= operation.setup_left());
                running.insert((run.machine, key));
            }
            if let Some(&Pin { machine, place: Some(place), .. }) = operation.pin.as_deref() {
                assert!(operation.state == State::Pending && operation.work_on(machine).is_some());
                let is_over =
                    |leader| shop.operation(leader).is_none_or(|it| it.1.finished().is_some());
                assert!(!matches!(place, Place::Behind(leader) if is_over(leader)));
            }
        }
        for link in order.links.iter().filter(|link| link.met.is_none()) {
            assert!(!shop.awaited_by(&link.to).is_ok_and(|(awaited, _)| awaited.ended().is_some()));
        }
    }
    for (machine, key) in shop.machines().iter().zip((0..).map(MachineKey)) {
        assert!(machine.running.iter().all(|&operation| running.remove(&(key, operation))));
        assert!(machine.running.len() <= 1 || machine.definition.capacity.is_some());
        let start = |&key| shop.operation(key).unwrap().1.run().map(|run| run.started);
        let starts: BTreeSet<_> = machine.running.iter().map(start).collect();
        assert!(starts.len() <= 1 || !machine.definition.batch);
    }
    assert!(running.is_empty() && shop.stock().on_hand("bar") >= Decimal::ZERO);
}

/// `SEEDS=1000 cargo test facts::random` plays more.
#[test]
fn the_facts_agree_after_every_event() {
    let play = |seed| {
        let mut facts =
            Facts::of(RESOURCES.map(|id| resource(id, json!({"skills": ["s"]}))).into());
        facts.accept(MACHINES.map(|id| with(machine(id), json!({"groups": GROUPS}))).into());
        let (mut dice, mut accepted) = (Dice { rng: fastrand::Rng::with_seed(seed), now: 0 }, 0);
        for turn in 0..400 {
            facts.now += dice.pick(&[0, 0, 40, 900]);
            dice.now = facts.now;
            let (event, before) = (dice.factory_event(), facts.shop.clone());
            match facts.apply(&event) {
                Ok(_) => accepted += 1,
                Err(why) => assert!(facts.shop == before, "{event} was refused in part: {why}"),
            }
            expect_agreement(&facts.shop);
            if turn % 50 == 49 {
                facts.accept(json!([]));
            }
        }
        assert!(accepted > 100, "too few events were accepted to test much");
    };
    for seed in 0..std::env::var("SEEDS").map_or(30, |seeds| seeds.parse().unwrap()) {
        std::panic::catch_unwind(|| play(seed)).unwrap_or_else(|_| panic!("seed {seed} fails"));
    }
}
