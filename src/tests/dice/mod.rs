//! Random events of every kind, for four machines.

pub mod factory;

use fastrand::Rng;
use serde_json::{Value, json};

use super::plant::{machine, with};

pub const MACHINES: [&str; 4] = ["a", "b", "c", "d"];

pub struct Dice {
    pub rng: Rng,
    pub now: i64,
    /// If false, there are only machines.
    pub is_factory: bool,
}

impl Dice {
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn time(&mut self) -> i64 {
        self.now + self.pick(&[-90_000, -600, -30, 0, 60, 1800, 7200, 30_000, 400_000])
    }

    /// Some of the fields.
    pub fn some(&mut self, fields: Value) -> Value {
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
        let definition = self.some(json!({"calendar": calendar, "setups": setups, "power_kw": 3}));
        if self.is_factory { with(definition, self.machine_extras()) } else { definition }
    }

    fn routing(&mut self) -> Value {
        let first_id = self.now as u32 % 2;
        let step = |id: u32| {
            let first = self.rng.usize(..4);
            let option = |at: usize| json!({"machine": MACHINES[at % 4], "duration": self.pick(&[0, 1, 600, 3600, 40_000]), "per_unit": self.pick(&[0.0, 0.0, 12.5])});
            let options: Vec<Value> = (first..=first + id as usize % 3).map(option).collect();
            let more = json!({"after": self.pick(&[json!([]), json!([0]), json!([id.max(1) - 1, 0])]), "lag": 900, "pausable": false,
                "family": self.pick(&["x", "y", "z"]), "on_interrupt": self.pick(&["stay", "restart"])});
            let mut step = with(json!({"id": id, "options": options}), self.some(more));
            if self.is_factory {
                self.extend_step(&mut step);
            }
            step
        };
        (first_id..4).map(step).collect()
    }

    fn order(&mut self) -> u32 {
        self.rng.u32(..6) + (self.now / 200_000) as u32
    }

    pub fn event(&mut self) -> Value {
        let (machine, order) = (self.pick(&MACHINES), self.order());
        let subject = json!({"order": order, "operation": self.rng.u32(..4), "machine": machine});
        let (on_machine, of_order) = (json!({"machine": machine}), json!({"order": order}));
        let either = self.pick(&[subject.clone(), on_machine.clone()]);
        let (time, quantity) = (self.time(), self.pick(&[1, 7, 40]));
        let terms = self.some(json!({"quantity": quantity, "release": time, "due": time + 9000, "weight": quantity - 1}));
        let terms = if self.is_factory { with(terms, self.order_extras()) } else { terms };
        let (kind, fields) = match self.rng.u8(..if self.is_factory { 42 } else { 30 }) {
            30.. => self.factory_event(subject),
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

    pub fn payload(&mut self) -> Vec<u8> {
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
