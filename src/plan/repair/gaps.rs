//! Finds room for work that had no place: in idle time where it fits, else at the end of a list.

use crate::solver::{Booked, Draft, Family, Mode, OpId, Problem, Schedule, Slot};
use crate::timeline::{FOREVER, Time};

/// How many gaps on one machine are tried for an operation, which bounds the time for a big import.
const GAPS_TRIED: usize = 24;

#[derive(Clone, Copy)]
struct Gap {
    start: Time,
    end: Time,
    /// What the machine is set up for during it.
    family: Family,
    /// That of the operation at its end.
    next_family: Family,
}

/// Completes `draft`, leaving alone the time before its first `frozen` operations.
pub fn fill(problem: &Problem, draft: &Draft, frozen: usize) -> Schedule {
    let mut gaps = gaps_in(problem, draft, frozen);
    let (mut slots, mut order) = (draft.slots().to_vec(), draft.order().to_vec());
    let mut loose: Vec<OpId> = problem.ops().filter(|&op| !draft.is_placed(op)).collect();
    loose.sort_by_key(|&op| problem.jobs()[problem.job_of(op)].due.unwrap_or(FOREVER));
    for op in loose {
        let ready = problem.ready_at(op, &slots);
        let fits = problem
            .modes(op)
            .iter()
            .map(|&mode| first_fit(problem, op, mode, ready, &gaps[mode.machine]));
        if let Some((index, slot)) = fits.min_by_key(|(_, slot)| slot.end) {
            occupy(&mut gaps[slot.machine], index, slot, problem.operation(op).family);
            slots[op] = slot;
            order.push(op);
        }
    }
    // Stable, so an operation of no length stays before those that follow it.
    order.sort_by_cached_key(|&op| slots[op].start);
    Schedule::decode(problem, order.into_iter().map(|op| (op, slots[op].mode())))
}

fn gaps_in(problem: &Problem, draft: &Draft, frozen: usize) -> Vec<Vec<Gap>> {
    let idle = |start, family| Gap { start, end: FOREVER, family, next_family: Family::NONE };
    let mut gaps: Vec<_> = problem
        .machines
        .iter()
        .map(|machine| vec![idle(machine.free_at, machine.family)])
        .collect();
    for (place, &op) in draft.order().iter().enumerate() {
        let slot = draft.slots()[op];
        let gaps = &mut gaps[slot.machine];
        occupy(gaps, gaps.len() - 1, slot, problem.operation(op).family);
        if place < frozen {
            gaps.drain(..gaps.len() - 1);
        }
    }
    gaps
}

/// The last gap never ends, so there always is one.
fn first_fit(problem: &Problem, op: OpId, mode: Mode, ready: Time, gaps: &[Gap]) -> (usize, Slot) {
    let (machine, family) = (&problem.machines[mode.machine], problem.operation(op).family);
    let slot_in = |index: usize| {
        let booked = Booked { free_at: gaps[index].start, family: gaps[index].family };
        (index, problem.earliest(op, mode, ready, booked))
    };
    let fits = |&(index, slot): &(usize, Slot)| {
        let gap = gaps[index];
        let [was, would_be] = [gap.family, gap.family.then(family)]
            .map(|from| machine.changeover(from, gap.next_family));
        slot.start < gap.end && slot.end + (would_be - was).max(0) <= gap.end
    };
    let first = gaps.partition_point(|gap| gap.end < ready + mode.work);
    let wide_enough =
        (first..gaps.len()).filter(|&index| gaps[index].end - gaps[index].start >= mode.work);
    wide_enough.take(GAPS_TRIED).map(slot_in).find(fits).unwrap_or_else(|| slot_in(gaps.len() - 1))
}

fn occupy(gaps: &mut Vec<Gap>, index: usize, slot: Slot, family: Family) {
    let gap = gaps[index];
    gaps[index] = Gap { start: slot.end, family: gap.family.then(family), ..gap };
    if gap.start < slot.start {
        gaps.insert(index, Gap { end: slot.start, next_family: family, ..gap });
    }
}
