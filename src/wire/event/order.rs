//! The fields of an order and of its routing.

use super::form::{Form, Object};
use super::kinds::*;
use crate::shop::{Name, OnInterrupt, OrderFields, Rate, StepSpec};
use crate::wire::fields::Read;
use crate::wire::instant::BareDate;
use crate::words::quote;

const MOST_OPERATIONS: usize = 100_000;
const MOST_OPTIONS: usize = 1000;

pub const ROUTING: Checked<List<Object<StepSpec>>> =
    Checked(List(Object("Step", &step), MOST_OPERATIONS), |steps| match steps.len() {
        0 => Err("it is empty; a routing needs at least one operation".into()),
        _ => Ok(()),
    });

const QUANTITY: Checked<Scalar<f64>> = Checked(UNITS, |units| match units {
    0.0 => Err("0 leaves nothing to make; order.cancelled drops an order".into()),
    _ => Ok(()),
});

const ON_INTERRUPT: Word<OnInterrupt> = Word(
    "OnInterrupt",
    &[
        ("resume", OnInterrupt::Resume),
        ("restart", OnInterrupt::Restart),
        ("stay", OnInterrupt::Stay),
    ],
);

pub fn fields(f: &mut Form, order: &mut OrderFields) -> Read<()> {
    let meaning = "A new order needs these or a `product`.";
    f.optional("operations", &mut order.operations, ROUTING, meaning)?;
    f.patch("product", &mut order.product, ID, "Its routing is copied.")?;
    f.patch("quantity", &mut order.quantity, QUANTITY, "1 if left out.")?;
    f.patch("release", &mut order.release, INSTANT, "Nothing starts before it.")?;
    let due = Instant { bare: BareDate::EndOfDay, ..INSTANT };
    f.patch("due", &mut order.due, due, "A bare date is the end of that day.")?;
    f.patch("weight", &mut order.weight, NUMBER, "What its lateness counts; 1 if left out.")?;
    f.patch("note", &mut order.note, TEXT, "Shown to operators.")
}

fn step(f: &mut Form, step: &mut StepSpec) -> Read<()> {
    f.required("id", &mut step.id, ID, "")?;
    let options = Checked(List(Object("Rate", &option), MOST_OPTIONS), |all| distinct(all));
    f.required("options", &mut step.options, options, "The machines that can do it.")?;
    f.optional("name", &mut step.name, TEXT, "")?;
    let meaning = "The operations that must end first; the one before it if left out.";
    f.optional("after", &mut step.after, List(ID, MOST_OPERATIONS), meaning)?;
    f.defaulted("lag", &mut step.lag, DURATION, "Time that must pass after those end.")?;
    f.optional("family", &mut step.family, TEXT, "Decides the setup before it.")?;
    let meaning = "Whether it may pause over closed time; true if left out.";
    f.defaulted("pausable", &mut step.pausable, FLAG, meaning)?;
    f.defaulted("on_interrupt", &mut step.on_interrupt, ON_INTERRUPT, "")
}

fn distinct(options: &[Rate<Name>]) -> Read<()> {
    let is_repeat = |(index, rate): &(usize, &Rate<Name>)| {
        options[..*index].iter().any(|r| r.machine == rate.machine)
    };
    match options.iter().enumerate().find(is_repeat) {
        Some((_, rate)) => {
            Err(format!("machine {} is listed twice; keep one", quote(&rate.machine)))
        }
        None if options.is_empty() => {
            Err("it is empty; name at least one machine that can do the operation".into())
        }
        None => Ok(()),
    }
}

fn option(f: &mut Form, option: &mut Rate<Name>) -> Read<()> {
    f.required("machine", &mut option.machine, ID, "")?;
    f.defaulted("duration", &mut option.duration, EXACT_DURATION, "For the lot.")?;
    let rate = Scalar { is_blank: |&each| each == 0.0, ..EXACT_DURATION };
    f.optional("per_unit", &mut option.per_unit, rate, "")?;
    f.check(|fields| {
        if !fields.has("duration") && !fields.has("per_unit") {
            fields.warn("it has neither `duration` nor `per_unit`, so it takes no time");
        }
        Ok(())
    })
}
