//! Schedules, and the decoder that makes one from a list of operations.

use std::borrow::Cow;

use super::{Booked, Slot};
use crate::solver::problem::{Family, MachineId, Mode, OpId, Problem};
use crate::timeline::{Seconds, Time};

/// Every operation of a problem, each as early as its place on its machine allows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    order: Vec<OpId>,
    slots: Vec<Slot>,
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
    pub fn list(&self) -> impl Iterator<Item = (OpId, Mode)> {
        self.order.iter().map(|&op| (op, self.slots[op].mode()))
    }

    /// The same sequences, timed as if each operation that only just beats a long closure missed it.
    pub fn with_overrun_margin(&self, problem: &Problem) -> Cow<'_, Self> {
        if !problem.has_closures_to_miss() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Draft::with_overrun_margin(problem).finish_with(self.list()))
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
        for slot in self.slots() {
            loads[slot.machine] += slot.setup + slot.work;
        }
        loads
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
    booked: Vec<Booked>,
    has_overrun_margin: bool,
}

impl<'a> Draft<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let order = Vec::with_capacity(problem.len());
        Self {
            problem,
            schedule: Schedule { order, slots: vec![Slot::default(); problem.len()] },
            placed: vec![false; problem.len()],
            booked: problem.machines.iter().map(Booked::nothing_on).collect(),
            has_overrun_margin: false,
        }
    }

    /// A draft that gives times [with the overrun margin](Schedule::with_overrun_margin). A plan needs them decoded anew.
    pub fn with_overrun_margin(problem: &'a Problem) -> Self {
        Self { has_overrun_margin: problem.has_closures_to_miss(), ..Self::new(problem) }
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
        self.booked[machine].free_at
    }

    #[inline]
    pub fn booked(&self, machine: MachineId) -> Booked {
        self.booked[machine]
    }

    #[inline]
    pub fn family(&self, machine: MachineId) -> Family {
        self.booked[machine].family
    }

    /// The slot that appending `op` would give it.
    #[inline]
    pub fn probe(&self, op: OpId, mode: Mode) -> Slot {
        let ready = self.problem.ready_at(op, &self.schedule.slots);
        let slot = self.problem.earliest(op, mode, ready, self.booked[mode.machine]);
        if self.has_overrun_margin { self.problem.add_overrun_margin(op, slot) } else { slot }
    }

    /// The slot on whichever machine would end `op` first.
    pub fn soonest(&self, op: OpId) -> Slot {
        let slots = self.problem.modes(op).iter().map(|&mode| self.probe(op, mode));
        slots.min_by_key(|slot| slot.end).unwrap_or_default()
    }

    #[inline]
    pub fn append(&mut self, op: OpId, mode: Mode) -> Slot {
        debug_assert!(!self.placed[op] && self.can_place(op));
        let slot = self.probe(op, mode);
        let booked = &mut self.booked[slot.machine];
        *booked = booked.then(slot.end, self.problem.operation(op).family);
        self.placed[op] = true;
        self.schedule.slots[op] = slot;
        self.schedule.order.push(op);
        slot
    }

    fn finish_with(mut self, list: impl IntoIterator<Item = (OpId, Mode)>) -> Schedule {
        for (op, mode) in list {
            self.append(op, mode);
        }
        self.finish()
    }

    pub fn finish(self) -> Schedule {
        debug_assert_eq!(self.schedule.order.len(), self.problem.len());
        self.schedule
    }
}
