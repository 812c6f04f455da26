//! Pinned places: an operation directly behind another on its machine, or first there.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use crate::solver::problem::{Mode, OpId, PinnedPlace, Problem};
use crate::solver::timing::{Draft, Schedule};

impl Problem {
    /// The list nearest to `list` that has each pinned operation in its place, as far as routings
    /// allow. Other work waits while a machine is kept for such an operation.
    fn with_pinned_places(&self, list: &[(OpId, Mode)]) -> Vec<(OpId, Mode)> {
        let (mut place, mut modes) = (vec![0; self.len()], vec![Mode::default(); self.len()]);
        for (nth, &(op, mode)) in list.iter().enumerate() {
            (place[op], modes[op]) = (nth, mode);
        }
        let mut kept_for = vec![None; self.machines.len()];
        let (mut follower, mut is_pinned) = (HashMap::new(), vec![false; self.len()]);
        let mut waits: Vec<usize> = self.ops().map(|op| self.predecessors(op).len()).collect();
        let mut more_successors: HashMap<OpId, Vec<OpId>> = HashMap::new();
        for &PinnedPlace { op, behind } in &self.pinned_places {
            is_pinned[op] = true;
            let machine = modes[op].machine;
            let Some(ahead) = behind else {
                kept_for[machine] = Some(op);
                continue;
            };
            follower.insert(ahead, op);
            // What it needs done on this machine must be done before the one ahead of it.
            let earlier =
                self.ancestors(op).into_iter().filter(|&each| modes[each].machine == machine);
            for each in
                earlier.filter(|&each| each != ahead && !self.ancestors(each).contains(&ahead))
            {
                more_successors.entry(each).or_default().push(ahead);
                waits[ahead] += 1;
            }
        }

        let entry = |op: OpId| Reverse((place[op], op));
        let mut ready: BinaryHeap<_> = self.ops().filter(|&op| waits[op] == 0).map(entry).collect();
        let mut waiting = vec![Vec::new(); self.machines.len()];
        let (mut result, mut is_listed) = (Vec::with_capacity(list.len()), vec![false; self.len()]);
        let mut unlisted = list.iter().map(|each| each.0);
        while result.len() < list.len() {
            // When pins contradict each other, the first operation left goes on regardless.
            let (op, is_forced) = match ready.pop() {
                Some(Reverse((_, op))) => (op, false),
                None => (unlisted.find(|&op| !is_listed[op]).unwrap_or_default(), true),
            };
            let machine = modes[op].machine;
            if is_listed[op] {
                continue;
            } else if !is_forced && kept_for[machine].map_or(is_pinned[op], |kept| kept != op) {
                waiting[machine].push(op);
                continue;
            }
            result.push((op, modes[op]));
            is_listed[op] = true;
            let next = follower.get(&op).copied().filter(|&next| !is_listed[next]);
            if std::mem::replace(&mut kept_for[machine], next) != next {
                ready.extend(waiting[machine].drain(..).map(entry));
            }
            for &next in
                self.successors(op).iter().chain(more_successors.get(&op).into_iter().flatten())
            {
                waits[next] -= 1;
                ready.extend((waits[next] == 0).then(|| entry(next)));
            }
        }
        result
    }

    fn ancestors(&self, op: OpId) -> HashSet<OpId> {
        let (mut found, mut open) = (HashSet::new(), vec![op]);
        while let Some(op) = open.pop() {
            open.extend(self.predecessors(op).iter().filter(|&&before| found.insert(before)));
        }
        found
    }
}

impl Schedule {
    pub fn in_pinned_places(self, problem: &Problem) -> Self {
        if self.misplaced(problem).is_empty() {
            return self;
        }
        let list = problem.with_pinned_places(&self.list().collect::<Vec<_>>());
        Draft::following(problem, self.assignments()).finish_with(list)
    }

    /// The operations that are not in their pinned places.
    pub fn misplaced(&self, problem: &Problem) -> Vec<OpId> {
        if problem.pinned_places.is_empty() {
            return Vec::new();
        }
        let (mut last, mut ahead) = (vec![None; problem.machines.len()], vec![None; problem.len()]);
        for &op in &self.order {
            ahead[op] = last[self.slots[op].machine].replace(op);
        }
        let wrong = problem.pinned_places.iter().filter(|pin| ahead[pin.op] != pin.behind);
        wrong.map(|pin| pin.op).collect()
    }
}
