//! The fields of a machine's definition.

use std::collections::HashSet;

use serde_json::json;

use super::calendar::CALENDAR;
use super::form::{Form, Object};
use super::kinds::*;
use super::resource::NEEDS;
use crate::shop::{Capacity, Decimal, Definition, Setup};
use crate::wire::fields::{Read, Value};

const MOST_SETUPS: usize = 100_000;
/// A machine's table of changeovers grows with the square of this.
const MOST_FAMILIES: usize = 500;
const MOST_GROUPS: usize = 100;
/// Its billionths fit 64 bits.
const LARGEST_CAPACITY: f64 = 1e9;

const SPEED: Checked<Scalar<f64>> = Checked(NUMBER, |&speed| match speed {
    0.001..=1000.0 => Ok(()),
    _ => Err(format!(
        "{speed} is out of range; give from 0.001 to 1000, where 1 is the routing's pace"
    )),
});

const CAPACITY: Scalar<Capacity> = Scalar {
    schema: (
        "Capacity",
        || json!({"anyOf": [{"type": "number", "exclusiveMinimum": 0, "examples": [100]}, {"const": "unlimited"}]}),
    ),
    read: capacity,
    write: |capacity| match capacity {
        Capacity::Of(most) => DECIMAL.write(most),
        Capacity::Unlimited => "unlimited".into(),
    },
    is_blank: |_| false,
};

pub fn definition(f: &mut Form, machine: &mut Definition) -> Read<()> {
    f.optional("name", &mut machine.name, TEXT, "")?;
    f.optional("calendar", &mut machine.calendar, CALENDAR, "Always open if left out.")?;
    let setups = Checked(List(Object("Setup", &setup), MOST_SETUPS), |rows| few_families(rows));
    f.defaulted("setups", &mut machine.setups, setups, "The first row that matches applies.")?;
    f.optional("power_kw", &mut machine.power_kw, NUMBER, "")?;
    f.since_format_2(|f| {
        f.defaulted("groups", &mut machine.groups, List(ID, MOST_GROUPS), "Its work centres.")?;
        f.defaulted("speed", &mut machine.speed, SPEED, "Work is divided by it; 1 if left out.")?;
        f.defaulted("needs", &mut machine.needs, NEEDS, "What every operation on it needs.")?;
        f.optional(
            "capacity",
            &mut machine.capacity,
            CAPACITY,
            "One thing at a time if left out.",
        )?;
        f.defaulted("batch", &mut machine.batch, FLAG, "What is in it starts and ends together.")
    })?;
    let warning =
        "a machine with a `capacity` and no `batch` has no changeovers, so `setups` is ignored";
    f.warn_if(machine.is_shared() && !machine.setups.is_empty(), warning);
    let fault = r#"`batch` needs a `capacity`: a number, or "unlimited""#;
    f.refuse_if(machine.batch && machine.capacity.is_none(), fault)
}

fn capacity(value: Value) -> Read<Capacity> {
    value.one_of(&[("unlimited", Capacity::Unlimited)]).or_else(|_| match POSITIVE.read(value) {
        Ok(most) if most <= Decimal::of(LARGEST_CAPACITY) => Ok(Capacity::Of(most)),
        _ => Err(value
            .expected(&format!(r#"a number above 0, up to {LARGEST_CAPACITY}, or "unlimited""#))),
    })
}

fn setup(f: &mut Form, row: &mut Setup) -> Read<()> {
    for (name, family) in [("from", &mut row.from), ("to", &mut row.to)] {
        f.required(name, family.get_or_insert_with(|| "*".into()), ID, "A family, or `*`.")?;
        family.take_if(|family| &**family == "*");
    }
    f.required("duration", &mut row.duration, DURATION, "")
}

fn few_families(rows: &[Setup]) -> Read<()> {
    match rows.iter().flat_map(|row| [&row.from, &row.to]).flatten().collect::<HashSet<_>>().len() {
        0..=MOST_FAMILIES => Ok(()),
        named => Err(format!(
            r#"it names {named} families; at most {MOST_FAMILIES} are allowed, and "*" is any"#
        )),
    }
}
