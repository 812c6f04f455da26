//! Clears the way for operations that are pinned to a time.

use crate::solver::{Draft, Family, OpId, Problem, Schedule, Slot};
use crate::timeline::{FOREVER, Seconds, Time};

/// A schedule on the same machines in which pinned starts are met better, if this finds one.
pub fn honour(problem: &Problem, schedule: &Schedule) -> Option<Schedule> {
    let delay = schedule.pin_delay(problem);
    if delay == 0 {
        return None;
    }
    let latest = latest_starts(problem, schedule);
    let urgency = |op: OpId| (latest[op], op);
    // By machine, the most urgent last.
    let mut urgent = vec![Vec::new(); problem.machines.len()];
    let mut ops: Vec<OpId> = problem.ops().filter(|&op| latest[op] < FOREVER).collect();
    ops.sort_unstable_by_key(|&op| urgency(op));
    ops.iter().rev().for_each(|&op| urgent[schedule.slots()[op].machine].push(op));

    let (mut draft, mut waiting) = (Draft::new(problem), Vec::new());
    for &next in schedule.order() {
        waiting.push(next);
        // Each operation pushed is more urgent than the one below it, so this ends.
        while let Some(&op) = waiting.last() {
            if draft.is_placed(op) {
                waiting.pop();
            } else if let Some(&before) =
                problem.predecessors(op).iter().find(|&&before| !draft.is_placed(before))
            {
                waiting.push(before);
            } else {
                let choice = schedule.slots()[op].choice();
                let queue = &mut urgent[choice.machine];
                while queue.pop_if(|first| draft.is_placed(*first)).is_some() {}
                match queue.last() {
                    Some(&first)
                        if urgency(first) < urgency(op)
                            && draft.probe(op, choice).end > latest[first] =>
                    {
                        waiting.push(first);
                    }
                    _ => drop(draft.append(op, choice)),
                }
            }
        }
    }
    Some(draft.finish()).filter(|punctual| punctual.pin_delay(problem) < delay)
}

/// When each pinned operation can start at best, and by when its predecessors must for that.
/// `FOREVER` for all others.
fn latest_starts(problem: &Problem, schedule: &Schedule) -> Vec<Time> {
    let choice = |op: OpId| schedule.slots()[op].choice();
    let mut unhindered = vec![Slot::default(); problem.len()];
    for op in problem.ops() {
        let free_at = problem.machines[choice(op).machine].free_at;
        unhindered[op] = problem.slot(
            op,
            choice(op),
            problem.ready_at(op, &unhindered).max(free_at),
            Family::NONE,
        );
    }
    let (mut latest, mut latest_end) = (vec![FOREVER; problem.len()], vec![FOREVER; problem.len()]);
    for op in problem.ops().rev() {
        let (operation, machine) = (problem.operation(op), &problem.machines[choice(op).machine]);
        if operation.pinned {
            latest[op] = unhindered[op].start;
        } else if latest_end[op] < FOREVER {
            let work = choice(op).work + machine.setups.longest_into(operation.family);
            let is_in_time = |start| {
                machine.timeline.place(start, work, operation.pausable).end <= latest_end[op]
            };
            latest[op] =
                last_that(is_in_time, unhindered[op].start, latest_end[op] - unhindered[op].start);
        } else {
            continue;
        }
        for &before in problem.predecessors(op) {
            latest_end[before] = latest_end[before].min(latest[op] - operation.lag);
        }
    }
    latest
}

/// The last time within `reach` of `from` that `holds`, by bisection, or else `from`.
fn last_that(holds: impl Fn(Time) -> bool, mut from: Time, mut reach: Seconds) -> Time {
    while reach > 0 {
        let step = (reach + 1) / 2;
        if holds(from + step) {
            (from, reach) = (from + step, reach - step);
        } else {
            reach = step - 1;
        }
    }
    from
}
