//! How much a shop may hold. A short event can copy a long routing, or call for a large table, so
//! limits on payloads alone would not bound the memory.

use std::collections::HashSet;
use std::ops::{AddAssign, SubAssign};

use super::{Calendar, DAY, Definition, Name, Order, StepSpec};
use crate::timeline::Time;

const MEBIBYTE: usize = 1 << 20;
pub(super) const MOST_MACHINES: usize = 10_000;
pub(super) const MOST_MAINTENANCE: usize = 10_000;
pub(super) const MOST_MAINTENANCE_IN_ALL: usize = 200_000;
pub(super) const MOST_PRODUCTS: usize = 100_000;
const MOST_OPEN_OPERATIONS: usize = 500_000;
/// For the machines, the products and the open orders, each.
const MOST_BYTES: usize = 512 * MEBIBYTE;
/// Of orders that ended before this many operations did, only the id and the end are kept.
pub(super) const ENDED_IN_FULL: Bulk = Bulk { operations: 100_000, bytes: 96 * MEBIBYTE };
pub(super) const MOST_RETIRED: usize = 500_000;
/// A calendar is laid out shift by shift, up to its last date and a year beyond.
const MOST_SHIFTS_LAID_OUT: usize = 200_000;
/// 2026 begins. Counting from a fixed day, a definition weighs the same whenever it is weighed.
const LAID_OUT_FROM: Time = 1_767_225_600;

/// The bytes are an estimate of the larger of its memory and its part of a snapshot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Bulk {
    pub operations: usize,
    pub bytes: usize,
}

impl AddAssign for Bulk {
    fn add_assign(&mut self, other: Self) {
        self.operations += other.operations;
        self.bytes += other.bytes;
    }
}

impl SubAssign for Bulk {
    fn sub_assign(&mut self, other: Self) {
        self.operations -= other.operations;
        self.bytes -= other.bytes;
    }
}

impl Bulk {
    pub fn of(order: &Order) -> Self {
        let steps = order.operations.iter().map(|operation| &operation.step);
        let steps = steps.map(|step| {
            let texts = step.id.len() + length(&step.name) + length(&step.family);
            256 + texts + 56 * step.options.len() + 8 * step.after.len()
        });
        let texts = order.id.len() + length(&order.product) + length(&order.note);
        Self { operations: order.operations.len(), bytes: 256 + texts + steps.sum::<usize>() }
    }

    pub fn reaches(self, limit: Self) -> bool {
        self.operations >= limit.operations || self.bytes >= limit.bytes
    }

    /// Refuses to let the open orders, which are `self`, grow from `old` to `new` past their limits.
    pub fn admit(self, old: Self, new: Self) -> Result<(), String> {
        const ADVICE: &str = "finish or cancel old orders, or send later ones later";
        if new.operations > old.operations
            && self.operations - old.operations + new.operations > MOST_OPEN_OPERATIONS
        {
            return Err(format!(
                "the open orders hold at most {MOST_OPEN_OPERATIONS} operations in all; {ADVICE}"
            ));
        }
        resized(self.bytes, old.bytes, new.bytes, "the open orders", ADVICE).map(drop)
    }
}

/// The bytes of all of one kind, once one of them has gone from `old` to `new`.
pub(super) fn resized(
    total: usize,
    old: usize,
    new: usize,
    kind: &str,
    advice: &str,
) -> Result<usize, String> {
    match total - old + new {
        total if total > MOST_BYTES && new > old => {
            Err(format!("{kind} would take over {} MiB in all; {advice}", MOST_BYTES / MEBIBYTE))
        }
        total => Ok(total),
    }
}

fn length(text: &Option<Name>) -> usize {
    text.as_deref().map_or(0, str::len)
}

pub(super) fn routing_bytes(routing: &[StepSpec]) -> usize {
    let name = |name: &Name| 64 + name.len();
    let step = |step: &StepSpec| {
        let names =
            step.options.iter().map(|rate| &rate.machine).chain(step.after.iter().flatten());
        128 + step.id.len()
            + length(&step.name)
            + length(&step.family)
            + names.map(name).sum::<usize>()
    };
    routing.iter().map(step).sum()
}

/// With the table of changeovers and the open windows that a plan makes of it.
pub(super) fn definition_bytes(definition: &Definition) -> usize {
    let named = || definition.setups.iter().flat_map(|row| [&row.from, &row.to]);
    let families = named().flatten().collect::<HashSet<_>>().len();
    let setups = 8 * families * families + named().map(|name| 32 + length(name)).sum::<usize>();
    setups + definition.calendar.as_ref().map_or(0, |calendar| 24 * shifts_laid_out(calendar))
}

fn shifts_laid_out(calendar: &Calendar) -> usize {
    let a_week: usize = calendar.shifts.iter().map(|shift| shift.days.count_ones() as usize).sum();
    let weeks = (calendar.last_exception().max(LAID_OUT_FROM) - LAID_OUT_FROM) / (7 * DAY) + 60;
    // Each day is looked at, even with no shift on it.
    (weeks as usize).min(1 << 24) * a_week.clamp(7, 700)
        + calendar.extra.len()
        + calendar.closed.len()
}

pub(super) fn check_calendar(calendar: &Calendar) -> Result<(), String> {
    match shifts_laid_out(calendar) {
        0..=MOST_SHIFTS_LAID_OUT => Ok(()),
        _ => Err(format!(
            "the calendar has over {MOST_SHIFTS_LAID_OUT} shifts up to its last date; leave out \
             `closed` and `extra` dates that lie decades ahead"
        )),
    }
}
