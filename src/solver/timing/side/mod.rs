//! The kernel's rules for side constraints: people and tools, capacities, transfers, longest lags,
//! links between jobs, and materials.

mod batches;
mod longest_lags;
mod places;
mod readiness;
mod times;

use smallvec::SmallVec;

use super::{Booked, Draft, Slot};
use crate::solver::problem::{
    Capacity, MachineId, Mode, OpId, Problem, Quantity, SideConstraints, Size,
};
use crate::staffing::{self, Availability, Needs, Profile, Request, Timing, Use};
use crate::timeline::{FOREVER, Seconds, Time};
pub(super) use batches::Batch;
use readiness::Arrival;
pub use readiness::Progress;
pub use times::{Assignments, Detail, SideTimes};

/// What the operations of a draft have taken.
#[derive(Debug, Default)]
pub(super) struct Bookings {
    /// By resource, and by machine for shared stations.
    pub loads: Vec<Profile>,
    filled: Vec<Profile>,
    /// By material.
    taken: Vec<Quantity>,
    /// By machine, its last operation, or the first of its last batch.
    last_batch: Vec<Option<OpId>>,
    /// By operation: its place in the order, and its machine as it found it.
    found: Vec<(u32, Booked, Option<OpId>)>,
    /// By operation, until when it is held back for a longest lag.
    held_until: Vec<Time>,
}

impl Clone for Bookings {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, source: &Self) {
        self.loads.clone_from(&source.loads);
        self.filled.clone_from(&source.filled);
        self.taken.clone_from(&source.taken);
        self.last_batch.clone_from(&source.last_batch);
        self.found.clone_from(&source.found);
        self.held_until.clone_from(&source.held_until);
    }
}

/// What is timed as one: an operation, or a batch.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    machine: MachineId,
    setup: Seconds,
    work: Seconds,
    pausable: bool,
    size: Size,
    needs: &'a Needs,
    planned: &'a [Use],
    rotation: u8,
}

impl<'a> Piece<'a> {
    /// It `is_first` if its machine does no other work before it.
    #[inline]
    fn of(
        problem: &'a Problem,
        op: OpId,
        mode: Mode,
        (changeover, is_first): (Seconds, bool),
        planned: &'a [Use],
    ) -> Self {
        let side = problem.side_constraints();
        let own = side.mode(op, mode);
        Self {
            machine: mode.machine,
            setup: changeover + own.setup + if is_first { 0 } else { own.setup_done },
            work: mode.work - own.setup,
            pausable: problem.operation(op).pausable,
            size: side.operation(op).size,
            needs: &side.needs[own.needs as usize],
            planned: if mode.people == Mode::AS_PLANNED { planned } else { &[] },
            rotation: mode.people.saturating_sub(Mode::FIRST_FREE),
        }
    }
}

impl Bookings {
    pub fn new(problem: &Problem, side: &SideConstraints) -> Self {
        let nothing = Booked { free_at: 0, family: Default::default() };
        Self {
            loads: side.loads.clone(),
            filled: side.machines.iter().map(|machine| machine.filled.clone()).collect(),
            taken: vec![0; side.supplies.len()],
            last_batch: vec![None; side.machines.len()],
            found: vec![(0, nothing, None); problem.len()],
            held_until: vec![-FOREVER; problem.len()],
        }
    }

    /// The first timing of a piece from `from` on, whose uses it appends.
    #[inline]
    pub fn earliest(
        &self,
        problem: &Problem,
        piece: &Piece,
        mut from: Time,
        uses: &mut Vec<Use>,
    ) -> Timing {
        let (side, own) = (problem.side_constraints(), uses.len());
        let room = match side.capacity(piece.machine) {
            Capacity::Shared(all) if all < Capacity::UNLIMITED => all - piece.size,
            _ => return self.staffed(problem, piece, from, uses),
        };
        let filled = &self.filled[piece.machine];
        loop {
            from = filled.first_fit(from, piece.setup + piece.work, room);
            let timing = self.staffed(problem, piece, from, uses);
            let (peak, falls_at) = filled.peak(timing.span);
            if peak <= room || timing.span.length() == 0 {
                return timing;
            }
            from = falls_at;
            uses.truncate(own);
        }
    }

    #[inline]
    fn staffed(&self, problem: &Problem, piece: &Piece, from: Time, uses: &mut Vec<Use>) -> Timing {
        let Piece { setup, work, pausable, needs, planned, .. } = *piece;
        let machine = &*problem.machines[piece.machine].timeline;
        if !needs.is_empty() {
            let available = Availability {
                resources: &problem.side_constraints().resources,
                loads: &self.loads,
            };
            let request = Request {
                machine,
                from,
                setup,
                work,
                pausable,
                needs,
                planned,
                rotation: piece.rotation.into(),
            };
            // A mode is pruned unless its needs can be served with no preference for anybody.
            let by_default = Request { planned: &[], rotation: 0, ..request };
            if let Ok(timing) = available
                .earliest(&request, uses)
                .or_else(|_| available.earliest(&by_default, uses))
            {
                return timing;
            }
        }
        let span = machine.place(from, setup + work, pausable);
        let work_from =
            if setup == 0 { span.start } else { machine.place(span.start, setup, true).end };
        Timing { span, work_from, waited_for: None }
    }

    /// Takes room at a shared station, or with a `sign` of -1 gives it back.
    #[inline]
    pub fn fill(&mut self, side: &SideConstraints, op: OpId, slot: &Slot, sign: i64) {
        if matches!(side.capacity(slot.machine), Capacity::Shared(all) if all < Capacity::UNLIMITED)
        {
            self.filled[slot.machine].add(slot.span(), sign * side.operation(op).size);
        }
    }

    /// Likewise for its materials.
    #[inline]
    fn take(&mut self, side: &SideConstraints, op: OpId, sign: i64) {
        for &(material, quantity) in side.consumes(op) {
            self.taken[material as usize] += Quantity::from(sign) * quantity;
        }
    }
}

impl Draft<'_> {
    #[inline]
    fn planned(&self, op: OpId) -> &[Use] {
        self.planned.as_ref().map_or(&[], |planned| planned.of(op))
    }

    /// The slot that appending `op` would give it, and the uses that would come with it.
    pub fn probe_with_uses(&self, op: OpId, mode: Mode, uses: &mut Vec<Use>) -> Slot {
        let arrival = self.arrival(op);
        match self
            .batch_with_room_for(op, mode)
            .filter(|&first| self.adds_nothing(op, mode, first, &arrival))
        {
            Some(first) => self.slot_in_batch(mode, first),
            None => self.alone(op, mode, &arrival, uses).0,
        }
    }

    /// As the first of its batch, if its machine takes batches.
    #[inline]
    fn alone(
        &self,
        op: OpId,
        mode: Mode,
        arrival: &Arrival,
        uses: &mut Vec<Use>,
    ) -> (Slot, Detail) {
        let (problem, booked) = (self.problem, self.booked[mode.machine]);
        let changeover =
            problem.machines[mode.machine].changeover(booked.family, problem.operation(op).family);
        let piece = Piece::of(
            problem,
            op,
            mode,
            (changeover, self.bookings.last_batch[mode.machine].is_none()),
            self.planned(op),
        );
        let from = arrival.start().max(booked.free_at);
        let timing = match problem.work_for_last_lot(op, mode) {
            None => self.bookings.earliest(problem, &piece, from, uses),
            Some(_) if problem.takes_batches(mode.machine) => {
                self.bookings.earliest(problem, &piece, from.max(arrival.last_lot_at), uses)
            }
            Some(work) => self.unstarved(&piece, from, (arrival.last_lot_at, work), uses),
        };
        (
            Slot::new(Mode { joins: false, ..mode }, changeover, timing.span),
            Detail::new(op, &piece, timing, arrival),
        )
    }

    #[inline(never)]
    pub(super) fn append_with_side_constraints(&mut self, op: OpId, mode: Mode) -> Slot {
        self.book(op, mode);
        if self.problem.side_constraints().operation(op).max_lag.is_some() {
            self.hold_back_for(op);
        }
        self.schedule.slots[op]
    }

    fn book(&mut self, op: OpId, mode: Mode) {
        let arrival = self.arrival(op);
        if self
            .batch_with_room_for(op, mode)
            .is_some_and(|first| self.join(op, mode, first, &arrival))
        {
            return;
        }
        let mut uses = std::mem::take(&mut self.schedule.side.assignments.uses);
        let own = uses.len();
        let (slot, detail) = self.alone(op, mode, &arrival, &mut uses);
        self.schedule.side.assignments.uses = uses;
        self.commit(op, slot, detail, own);
    }

    /// Enters an operation whose uses are those from `own` on.
    #[inline]
    fn commit(&mut self, op: OpId, slot: Slot, detail: Detail, own: usize) {
        let (side, family) = (self.problem.side_constraints(), self.problem.operation(op).family);
        let Self { schedule, booked, bookings, .. } = self;
        let (machine, times) = (slot.machine, &mut schedule.side);
        bookings.found[op] =
            (schedule.order.len() as u32, booked[machine], bookings.last_batch[machine]);
        times.assignments.ranges[op] = own as u32..times.assignments.uses.len() as u32;
        staffing::book(&mut bookings.loads, &times.assignments.uses[own..], 1);
        bookings.fill(side, op, &slot, 1);
        bookings.take(side, op, 1);
        times.details[op] = detail;
        let filled = &mut times.details[detail.first].filled;
        // Only where there is no limit can it wrap.
        *filled = filled.wrapping_add(side.operation(op).size);
        if !matches!(side.capacity(machine), Capacity::Shared(_)) {
            booked[machine] = booked[machine].then(slot.end, family);
            bookings.last_batch[machine] = Some(detail.first);
        }
        schedule.slots[op] = slot;
        schedule.order.push(op);
        self.placed[op] = true;
    }

    /// Takes back all but the first `count` operations, and gives those in their order.
    fn truncate(&mut self, count: usize) -> SmallVec<[(OpId, Mode); 24]> {
        let side = self.problem.side_constraints();
        let Self { schedule, booked, placed, bookings, .. } = self;
        let taken_back =
            schedule.order[count..].iter().map(|&op| (op, schedule.slots[op].mode())).collect();
        for op in schedule.order.drain(count..).rev() {
            let (slot, times) = (&schedule.slots[op], &mut schedule.side);
            (_, booked[slot.machine], bookings.last_batch[slot.machine]) = bookings.found[op];
            staffing::book(&mut bookings.loads, times.assignments.of(op), -1);
            times.assignments.uses.truncate(times.assignments.ranges[op].start as usize);
            bookings.fill(side, op, slot, -1);
            bookings.take(side, op, -1);
            let first = times.details[op].first;
            times.details[first].filled =
                times.details[first].filled.wrapping_sub(side.operation(op).size);
            placed[op] = false;
        }
        taken_back
    }
}
