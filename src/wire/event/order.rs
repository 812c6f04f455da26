//! Reads an order's fields and its routing.

use crate::shop::{Name, OnInterrupt, OrderFields, Patch, Rate, StepSpec};
use crate::wire::fields::{Fields, Read, Value};
use crate::wire::instant::{self, BareDate};
use crate::words::quote;

const MOST_OPERATIONS: usize = 100_000;
const MOST_OPTIONS: usize = 1000;
pub const MOST_UNITS: f64 = 1e12;

pub fn fields(fields: &mut Fields) -> Read<Box<OrderFields>> {
    let due = |value: Value| {
        value.parsed("a date or time", |text| {
            instant::parse(text, value.context.zone, BareDate::EndOfDay)
        })
    };
    Ok(Box::new(OrderFields {
        operations: fields.optional("operations", routing)?,
        product: fields.patch("product", |value| value.id())?,
        quantity: fields.patch("quantity", quantity)?,
        release: fields.patch("release", |value| value.instant())?,
        due: fields.patch("due", due)?,
        weight: fields.patch("weight", |value| value.number(1e6))?,
        note: match fields.patch("note", |value| value.text())? {
            Patch::Set(note) if note.is_empty() => Patch::Clear,
            note => note,
        },
    }))
}

fn quantity(value: Value) -> Read<f64> {
    match value.number(MOST_UNITS)? {
        0.0 => Err(value.fault("0 leaves nothing to make; order.cancelled drops an order")),
        units => Ok(units),
    }
}

pub fn routing(list: Value) -> Read<Vec<StepSpec>> {
    let steps = list.list(MOST_OPERATIONS, |item| item.object(step))?;
    if steps.is_empty() {
        Err(list.fault("it is empty; a routing needs at least one operation"))
    } else {
        Ok(steps)
    }
}

fn step(fields: &mut Fields) -> Read<StepSpec> {
    let ways = [
        ("resume", OnInterrupt::Resume),
        ("restart", OnInterrupt::Restart),
        ("stay", OnInterrupt::Stay),
    ];
    Ok(StepSpec {
        id: fields.id("id")?,
        options: fields.required("options", options)?,
        name: fields.text("name")?,
        after: fields.optional("after", |list| list.list(MOST_OPERATIONS, |item| item.id()))?,
        lag: fields.optional("lag", |value| value.duration())?.unwrap_or(0),
        family: fields.text("family")?,
        pausable: fields.optional("pausable", |value| value.flag())?.unwrap_or(true),
        on_interrupt: fields
            .optional("on_interrupt", |value| value.one_of(&ways))?
            .unwrap_or_default(),
    })
}

fn options(list: Value) -> Read<Vec<Rate<Name>>> {
    let rates = list.list(MOST_OPTIONS, |item| item.object(rate))?;
    let is_repeat = |(index, rate): &(usize, &Rate<Name>)| {
        rates[..*index].iter().any(|r| r.machine == rate.machine)
    };
    match rates.iter().enumerate().find(is_repeat) {
        Some((_, rate)) => {
            Err(list
                .fault(format_args!("machine {} is listed twice; keep one", quote(&rate.machine))))
        }
        None if rates.is_empty() => {
            Err(list.fault("it is empty; name at least one machine that can do the operation"))
        }
        None => Ok(rates),
    }
}

fn rate(fields: &mut Fields) -> Read<Rate<Name>> {
    let machine = fields.id("machine")?;
    let duration = fields.optional("duration", |value| value.exact_duration())?;
    let per_unit = fields.optional("per_unit", |value| value.exact_duration())?;
    if duration.is_none() && per_unit.is_none() {
        fields.warn("it has neither `duration` nor `per_unit`, so it takes no time");
    }
    // A rate of zero is how exports say that there is none.
    Ok(Rate {
        machine,
        duration: duration.unwrap_or(0.0),
        per_unit: per_unit.filter(|&each| each > 0.0),
    })
}
