//! Checks a schedule against its problem. It calls no timing code, so that it can disagree.

use crate::solver::problem::{Family, Problem};
use crate::solver::timing::{Schedule, Slot};
use crate::timeline::{FOREVER, Seconds, Span, Time};

pub fn assert_valid(problem: &Problem, schedule: &Schedule) {
    assert_eq!(first_fault(problem, schedule, schedule.slots()), None);
}

fn first_fault(problem: &Problem, schedule: &Schedule, slots: &[Slot]) -> Option<&'static str> {
    let mut is_done = vec![false; problem.len()];
    let mut machines: Vec<_> = problem.machines.iter().map(|m| (m.free_at, m.family)).collect();
    for &op in schedule.order() {
        let (operation, slot, before) =
            (problem.operation(op), slots[op], problem.predecessors(op));
        let (machine, (free_at, family)) =
            (&problem.machines[slot.machine], machines[slot.machine]);
        let ends = before.iter().map(|&before| slots[before].end + operation.lag);
        let ready = ends.fold(operation.release, Time::max);
        let windows = machine.timeline.windows_from(-FOREVER);
        let length = slot.setup + slot.work;
        let first = first_span(windows, ready.max(free_at), length, operation.pausable);
        let rules = [
            (!is_done[op] && before.iter().all(|&before| is_done[before]), "order"),
            (problem.modes(op).contains(&slot.mode()), "mode"),
            (slot.setup == machine.changeover(family, operation.family), "setup"),
            (slot.start >= ready, "precedence"),
            (slot.start >= free_at, "overlap"),
            (slot.start == first.start, "start"),
            (slot.end == first.end, "end"),
        ];
        if let Some(&(_, rule)) = rules.iter().find(|rule| !rule.0) {
            return Some(rule);
        }
        is_done[op] = true;
        let has_family = operation.family != Family::NONE;
        machines[slot.machine] = (slot.end, if has_family { operation.family } else { family });
    }
    is_done.contains(&false).then_some("missing")
}

/// Walks the windows one by one.
fn first_span(windows: &[Span], from: Time, mut left: Seconds, pausable: bool) -> Span {
    let mut start = None;
    for window in windows.iter().filter(|window| window.end > from) {
        let opens = window.start.max(from);
        if window.end - opens >= left {
            return Span::new(start.unwrap_or(opens), opens + left);
        }
        if pausable {
            start.get_or_insert(opens);
            left -= window.end - opens;
        }
    }
    unreachable!("the last window never ends")
}

#[test]
fn each_planted_fault_is_named() {
    let mut rng = fastrand::Rng::with_seed(1);
    let faults: [fn(&mut Slot); 5] = [
        |slot| slot.work += 1,
        |slot| slot.setup += 1,
        |slot| slot.start -= 1,
        |slot| slot.start += 1,
        |slot| slot.end -= 1,
    ];
    let mut named = std::collections::BTreeSet::new();
    for _ in 0..50 {
        let mix = super::Mix { dated: true, setups: true, ..super::Mix::plain(12, 3) };
        let problem = mix.problem(&mut rng);
        let schedule =
            Schedule::decode(&problem, problem.ops().map(|op| (op, problem.modes(op)[0])));
        assert_valid(&problem, &schedule);
        for plant in faults {
            let mut slots = schedule.slots().to_vec();
            plant(&mut slots[rng.usize(..problem.len())]);
            named.insert(first_fault(&problem, &schedule, &slots).expect("the fault is found"));
        }
        assert_eq!(first_fault(&problem, &Schedule::default(), &[]), Some("missing"));
    }
    assert_eq!(Vec::from_iter(named), ["end", "mode", "overlap", "precedence", "setup", "start"]);
}
