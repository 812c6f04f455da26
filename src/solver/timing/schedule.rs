//! A schedule: where and when each operation is done, and by whom.

use std::borrow::Cow;

use super::side::SideTimes;
use super::{Assignments, Detail, Draft, Slot};
use crate::solver::problem::{MachineId, Mode, OpId, Problem};
use crate::staffing::Use;
use crate::timeline::{Seconds, Time};

/// Every operation of a problem, each as early as its place on its machine allows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    pub(super) order: Vec<OpId>,
    pub(super) slots: Vec<Slot>,
    pub(super) side: SideTimes,
}

impl Schedule {
    /// Times operations in the given order, in which each follows its predecessors.
    pub fn decode(problem: &Problem, list: impl IntoIterator<Item = (OpId, Mode)>) -> Self {
        Draft::new(problem).finish_with(list)
    }

    /// An order that respects every routing and every machine's sequence.
    pub fn order(&self) -> &[OpId] {
        &self.order
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// Who and what serves an operation.
    #[inline]
    pub fn uses(&self, op: OpId) -> &[Use] {
        self.side.assignments.of(op)
    }

    /// Whether nobody on the floor could tell them apart.
    pub fn is_like(&self, other: &Self) -> bool {
        self.order
            .iter()
            .all(|&op| self.slots[op].is_like(&other.slots[op]) && self.uses(op) == other.uses(op))
    }

    pub fn assignments(&self) -> &Assignments {
        &self.side.assignments
    }

    /// Only with side constraints is there one.
    #[inline]
    pub fn detail(&self, op: OpId) -> Option<&Detail> {
        self.side.details.get(op.index())
    }

    /// The operation itself, unless it has joined another's batch.
    #[inline]
    pub fn first_of_batch(&self, op: OpId) -> OpId {
        self.detail(op).map_or(op, |detail| detail.first)
    }

    /// The same schedule, with its order sorted by start. With side constraints the order also
    /// decides who gets people and materials first, so it stays.
    pub fn sorted(mut self) -> Self {
        if self.side.details.is_empty() {
            // Stable, so operations of no length keep their places.
            self.order.sort_by_key(|&op| self.slots[op].start);
        }
        self
    }

    /// Likewise, but with the operations that are `first` ahead of all others, which none of those
    /// may wait for.
    pub fn sorted_with_first(mut self, first: impl Fn(OpId) -> bool) -> Self {
        let by_start = Time::from(self.side.details.is_empty());
        self.order.sort_by_cached_key(|&op| (!first(op), by_start * self.slots[op].start));
        self
    }

    /// The operations in order, as [`Self::decode`] takes them.
    pub fn list(&self) -> impl Iterator<Item = (OpId, Mode)> {
        self.order.iter().map(|&op| (op, self.slots[op].mode()))
    }

    /// The same sequences, timed as if each operation that only just beats a long closure missed it.
    pub fn with_overrun_margin(&self, problem: &Problem) -> Cow<'_, Self> {
        if !problem.has_closures_to_miss() {
            return Cow::Borrowed(self);
        }
        if problem.side().is_some() {
            // Timing it anew would choose other people, so a miss delays only the operation's own job.
            let slots = problem.ops().map(|op| problem.add_overrun_margin(op, self.slots[op]));
            return Cow::Owned(Self {
                order: self.order.clone(),
                slots: slots.collect(),
                side: self.side.clone(),
            });
        }
        Cow::Owned(Draft::with_overrun_margin(problem).finish_with(self.list()))
    }

    /// By operation, whether it is one of `ops` or comes before one in a job or on a machine.
    pub fn with_all_before(&self, problem: &Problem, ops: impl Iterator<Item = OpId>) -> Vec<bool> {
        let mut marked = vec![false; problem.len()];
        let mut machine_marked = vec![false; problem.machines.len()];
        ops.for_each(|op| marked[op] = true);
        if problem.side().is_some() {
            // Whatever was booked earlier may have taken its people or its material.
            let count = self.order.iter().rposition(|&op| marked[op]).map_or(0, |last| last + 1);
            self.order[..count].iter().for_each(|&op| marked[op] = true);
            return marked;
        }
        for &op in self.order.iter().rev() {
            let machine = self.slots[op].machine;
            if marked[op] || machine_marked[machine] {
                (marked[op], machine_marked[machine]) = (true, true);
                problem.predecessors(op).iter().for_each(|&before| marked[before] = true);
            }
        }
        marked
    }

    /// When each job is complete.
    pub fn completions(&self, problem: &Problem) -> Vec<Time> {
        let mut completions: Vec<Time> = problem.jobs().iter().map(|job| job.not_before).collect();
        for (op, slot) in problem.ops().zip(self.slots()) {
            let completion = &mut completions[problem.job_of(op)];
            *completion = slot.end.max(*completion);
        }
        completions
    }

    /// The machine time of each machine's setups and work.
    pub fn loads(&self, problem: &Problem) -> Vec<Seconds> {
        let mut loads: Vec<Seconds> = problem.machines.iter().map(|machine| machine.load).collect();
        for (op, slot) in problem.ops().zip(self.slots()) {
            loads[slot.machine] += match (problem.side(), self.detail(op)) {
                (Some(side), _) if problem.is_shared(slot.machine) => {
                    side.machine_time(op, slot.machine, slot.work)
                }
                (_, Some(detail)) if detail.first == op => detail.setup + detail.work,
                (_, Some(_)) => 0,
                (_, None) => slot.setup + slot.work,
            };
        }
        loads
    }

    /// The time spent on setups. A batch's counts once.
    pub fn setup_time(&self) -> Seconds {
        let details = self.side.details.iter().zip((0..).map(OpId));
        match self.side.details.is_empty() {
            true => self.slots.iter().map(|slot| slot.setup).sum(),
            false => {
                details.filter(|(detail, op)| detail.first == *op).map(|each| each.0.setup).sum()
            }
        }
    }

    /// Each machine's operations, first to last.
    pub fn sequences(&self, problem: &Problem) -> Vec<Vec<OpId>> {
        let mut sequences = vec![Vec::new(); problem.machines.len()];
        for &op in &self.order {
            sequences[self.slots[op].machine].push(op);
        }
        for (sequence, machine) in sequences.iter_mut().zip((0..).map(MachineId)) {
            if problem.is_shared(machine) {
                sequence.sort_by_key(|&op| self.slots[op].start);
            }
        }
        sequences
    }
}
