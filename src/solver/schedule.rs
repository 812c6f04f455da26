//! The one place that turns sequences into times.

use std::borrow::Cow;

use super::{Choice, Family, MachineId, OpId, Problem};
use crate::timeline::{Seconds, Time};

/// Where and when an operation is done. It covers the setup and then the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot {
    pub machine: MachineId,
    pub setup: Seconds,
    pub work: Seconds,
    pub start: Time,
    pub end: Time,
}

impl Slot {
    pub fn choice(&self) -> Choice {
        Choice { machine: self.machine, work: self.work }
    }
}

impl Problem {
    /// Times `op` on a machine that is set up for `family`, when both are free from `earliest`.
    #[inline]
    pub fn slot(&self, op: OpId, choice: Choice, earliest: Time, family: Family) -> Slot {
        let (operation, machine) = (self.operation(op), &self.machines[choice.machine]);
        let setup = machine.setups.between(family, operation.family);
        let span = machine.timeline.place(earliest, setup + choice.work, operation.pausable);
        Slot { machine: choice.machine, setup, work: choice.work, start: span.start, end: span.end }
    }

    /// When the job lets `op` start, given the slots of its predecessors.
    #[inline]
    pub fn ready_at(&self, op: OpId, slots: &[Slot]) -> Time {
        let operation = self.operation(op);
        let ends = self.predecessors(op).iter().map(|&before| slots[before].end + operation.lag);
        ends.fold(operation.release, Time::max)
    }
}

/// Every operation of a problem, each as early as its place on its machine allows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    order: Vec<OpId>,
    slots: Vec<Slot>,
}

impl Schedule {
    /// Times operations in the given order, in which each follows its predecessors.
    pub fn decode(problem: &Problem, list: impl IntoIterator<Item = (OpId, Choice)>) -> Self {
        Draft::new(problem).finish_with(list)
    }

    /// An order that respects every routing and every machine's sequence.
    pub fn order(&self) -> &[OpId] {
        &self.order
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// The same schedule, with its order sorted by start.
    pub fn sorted(mut self) -> Self {
        // Stable, so operations of no length keep their places.
        self.order.sort_by_key(|&op| self.slots[op].start);
        self
    }

    /// Likewise, but with the operations that are `first` ahead of all others, which none of those
    /// may wait for.
    pub fn sorted_with_first(mut self, first: impl Fn(OpId) -> bool) -> Self {
        self.order.sort_by_cached_key(|&op| (!first(op), self.slots[op].start));
        self
    }

    /// The operations in order, as [`Self::decode`] takes them.
    pub fn list(&self) -> impl Iterator<Item = (OpId, Choice)> {
        self.order.iter().map(|&op| (op, self.slots[op].choice()))
    }

    /// The same sequences, timed as if each operation that only just beats a long closure missed it.
    pub fn wary(&self, problem: &Problem) -> Cow<'_, Self> {
        if !problem.has_risks() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Draft::wary(problem).finish_with(self.list()))
    }

    /// By operation, whether it is one of `ops` or comes before one in a job or on a machine.
    pub fn with_all_before(&self, problem: &Problem, ops: impl Iterator<Item = OpId>) -> Vec<bool> {
        let mut marked = vec![false; problem.len()];
        let mut machine_marked = vec![false; problem.machines.len()];
        ops.for_each(|op| marked[op] = true);
        for &op in self.order.iter().rev() {
            let machine = self.slots[op].machine;
            if marked[op] || machine_marked[machine] {
                (marked[op], machine_marked[machine]) = (true, true);
                problem.predecessors(op).iter().for_each(|&before| marked[before] = true);
            }
        }
        marked
    }

    /// Each machine's operations, first to last.
    pub fn sequences(&self, problem: &Problem) -> Vec<Vec<OpId>> {
        let mut sequences = vec![Vec::new(); problem.machines.len()];
        for &op in &self.order {
            sequences[self.slots[op].machine].push(op);
        }
        sequences
    }
}

/// A schedule being built by appending operations to machines.
#[derive(Clone, Debug)]
pub struct Draft<'a> {
    problem: &'a Problem,
    schedule: Schedule,
    placed: Vec<bool>,
    free_at: Vec<Time>,
    family: Vec<Family>,
    is_wary: bool,
}

impl<'a> Draft<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let order = Vec::with_capacity(problem.len());
        Self {
            problem,
            schedule: Schedule { order, slots: vec![Slot::default(); problem.len()] },
            placed: vec![false; problem.len()],
            free_at: problem.machines.iter().map(|machine| machine.free_at).collect(),
            family: problem.machines.iter().map(|machine| machine.family).collect(),
            is_wary: false,
        }
    }

    /// A draft that gives [wary](Schedule::wary) times. A plan needs them decoded anew.
    pub fn wary(problem: &'a Problem) -> Self {
        Self { is_wary: problem.has_risks(), ..Self::new(problem) }
    }

    #[inline]
    pub fn is_placed(&self, op: OpId) -> bool {
        self.placed[op]
    }

    /// Whether all predecessors of `op` are placed.
    #[inline]
    pub fn can_place(&self, op: OpId) -> bool {
        self.problem.predecessors(op).iter().all(|&before| self.placed[before])
    }

    /// The operations placed so far.
    pub fn order(&self) -> &[OpId] {
        &self.schedule.order
    }

    /// By operation; only those of placed operations mean anything.
    pub fn slots(&self) -> &[Slot] {
        &self.schedule.slots
    }

    #[inline]
    pub fn free_at(&self, machine: MachineId) -> Time {
        self.free_at[machine]
    }

    #[inline]
    pub fn family(&self, machine: MachineId) -> Family {
        self.family[machine]
    }

    /// The slot that appending `op` would give it.
    #[inline]
    pub fn probe(&self, op: OpId, choice: Choice) -> Slot {
        let ready = self.problem.ready_at(op, &self.schedule.slots);
        let earliest = ready.max(self.free_at[choice.machine]);
        let slot = self.problem.slot(op, choice, earliest, self.family[choice.machine]);
        if self.is_wary { self.problem.missing_close_calls(op, slot) } else { slot }
    }

    /// The slot on whichever machine would end `op` first.
    pub fn soonest(&self, op: OpId) -> Slot {
        let slots = self.problem.choices(op).iter().map(|&choice| self.probe(op, choice));
        slots.min_by_key(|slot| slot.end).unwrap_or_default()
    }

    #[inline]
    pub fn append(&mut self, op: OpId, choice: Choice) -> Slot {
        debug_assert!(!self.placed[op] && self.can_place(op));
        let slot = self.probe(op, choice);
        self.free_at[slot.machine] = slot.end;
        self.family[slot.machine] =
            self.family[slot.machine].then(self.problem.operation(op).family);
        self.placed[op] = true;
        self.schedule.slots[op] = slot;
        self.schedule.order.push(op);
        slot
    }

    fn finish_with(mut self, list: impl IntoIterator<Item = (OpId, Choice)>) -> Schedule {
        for (op, choice) in list {
            self.append(op, choice);
        }
        self.finish()
    }

    pub fn finish(self) -> Schedule {
        debug_assert_eq!(self.schedule.order.len(), self.problem.len());
        self.schedule
    }
}
