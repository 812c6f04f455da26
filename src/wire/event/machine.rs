//! The fields of a machine's definition.

use std::collections::HashSet;

use super::calendar::CALENDAR;
use super::form::{Form, Object};
use super::kinds::*;
use crate::shop::{Definition, Setup};
use crate::wire::fields::Read;

const MOST_SETUPS: usize = 100_000;
/// A machine's table of changeovers grows with the square of this.
const MOST_FAMILIES: usize = 500;

pub fn definition(f: &mut Form, machine: &mut Definition) -> Read<()> {
    f.optional("name", &mut machine.name, TEXT, "")?;
    f.optional("calendar", &mut machine.calendar, CALENDAR, "Always open if left out.")?;
    let setups = Checked(List(Object("Setup", &setup), MOST_SETUPS), |rows| few_families(rows));
    f.defaulted("setups", &mut machine.setups, setups, "The first row that matches applies.")?;
    f.optional("power_kw", &mut machine.power_kw, NUMBER, "")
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
