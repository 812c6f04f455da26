//! A plant of any size: 100 machines on two shifts with setups, and orders of ten operations.

use fastrand::Rng;
use serde_json::{Value, json};

pub const MACHINES: usize = 100;
/// A Monday, 07:00 in UTC.
pub const START: i64 = 1_805_698_800;
const ROUTING_LENGTH: usize = 10;

pub fn events(operations: usize) -> Vec<Value> {
    let mut rng = Rng::with_seed(1);
    let machines = (0..MACHINES).map(|number| {
        json!({"type": "machine.defined", "time": START, "machine": format!("M{number}"),
            "calendar": {"shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}]},
            "setups": [{"from": "*", "to": "*", "duration": "10m"}]})
    });
    // Due dates are spread over about as long as the work takes, so that some orders are late.
    let horizon = 40_000 + 80 * operations as i64;
    let orders = (0..operations / ROUTING_LENGTH).map(move |number| {
        let family = format!("F{}", rng.u8(..6));
        let routing: Vec<Value> =
            (0..ROUTING_LENGTH).map(|id| operation(id, &family, &mut rng)).collect();
        json!({"type": "order.created", "order": number, "operations": routing,
            "due": START + rng.i64(20_000..horizon), "weight": rng.u8(1..=3)})
    });
    machines.chain(orders).collect()
}

fn operation(id: usize, family: &str, rng: &mut Rng) -> Value {
    let (work, count) = (rng.u32(600..4800), rng.usize(1..=4));
    let machines = rng.choose_multiple(0..MACHINES, count);
    let options = machines.iter().map(
        |machine| json!({"machine": format!("M{machine}"), "duration": work + rng.u32(..work / 3)}),
    );
    json!({"id": id, "family": family, "options": options.collect::<Vec<_>>()})
}
