//! Batches: operations of one family that start and end together.
//!
//! An operation joins its machine's last batch whenever that changes nothing for the batch. If its
//! mode `joins` and it directly follows the batch in the list, the batch also waits for it.

use std::borrow::Cow;

use super::{Arrival, Detail, Piece};
use crate::solver::problem::{Capacity, Mode, OpId, Problem};
use crate::solver::timing::{Draft, Slot};
use crate::staffing::{Needs, Use};
use crate::timeline::{Seconds, Time};

/// A batch that would wait longer than this for an unbroken stretch is not formed.
const LONGEST_WAIT: Seconds = 300 * 24 * 3600;

/// The members of a batch as one piece of work.
pub(in crate::solver::timing) struct Batch<'a> {
    first: Piece<'a>,
    needs: Cow<'a, Needs>,
    /// For each need beyond the first member's: the member, and its own number for the need.
    others: Vec<(OpId, u32)>,
}

impl<'a> Batch<'a> {
    /// `planned` are the uses of its first member.
    pub fn new(
        problem: &'a Problem,
        members: &[(OpId, Mode)],
        changeover: (Seconds, bool),
        planned: &'a [Use],
    ) -> Self {
        let (side, (op, mode)) = (problem.side_constraints(), members[0]);
        let mut first = Piece::of(problem, op, mode, changeover, planned);
        let (mut more, mut others) = (Vec::new(), Vec::new());
        for &(op, mode) in &members[1..] {
            let own = Piece::of(problem, op, mode, changeover, &[]);
            (first.setup, first.work) = (first.setup.max(own.setup), first.work.max(own.work));
            first.pausable &= own.pausable;
            for (need, number) in
                own.needs.all().iter().zip(0..).skip(side.machines[mode.machine].needs)
            {
                more.push(need.clone());
                others.push((op, number));
            }
        }
        let needs = match more.is_empty() {
            true => Cow::Borrowed(first.needs),
            false => Cow::Owned(Needs::new([first.needs.all(), &more].concat(), &side.resources)),
        };
        Self { first, needs, others }
    }

    pub fn piece(&self) -> Piece<'_> {
        Piece { needs: &self.needs, ..self.first }
    }

    /// Those of the batch's uses that stand on a member's entry, under its own numbers.
    pub fn uses_of(&self, op: OpId, is_first: bool, uses: &[Use]) -> impl Iterator<Item = Use> {
        uses.iter().filter_map(move |&each| {
            match (each.need as usize).checked_sub(self.first.needs.all().len()) {
                None => is_first.then_some(each),
                Some(nth) => {
                    (self.others[nth].0 == op).then(|| Use { need: self.others[nth].1, ..each })
                }
            }
        })
    }
}

impl Draft<'_> {
    /// The first operation of the last batch on the mode's machine, if `op` fits in with it.
    #[inline]
    pub fn batch_with_room_for(&self, op: OpId, mode: Mode) -> Option<OpId> {
        let (problem, side) = (self.problem, self.problem.side()?);
        let Capacity::Batch(capacity) = side.capacity(mode.machine) else { return None };
        let details = &self.schedule.side.details;
        self.bookings.last_batch[mode.machine].filter(|&first| {
            problem.operation(first).family == problem.operation(op).family
                && (capacity == Capacity::UNLIMITED
                    || details[first].filled + side.operation(op).size <= capacity)
                && problem.predecessors(op).iter().all(|&before| details[before].first != first)
        })
    }

    pub(super) fn adds_nothing(
        &self,
        op: OpId,
        mode: Mode,
        first: OpId,
        arrival: &Arrival,
    ) -> bool {
        let (slot, batch) = (&self.schedule.slots[first], &self.schedule.side.details[first]);
        let own = Piece::of(
            self.problem,
            op,
            mode,
            (slot.setup, self.bookings.found[first].2.is_none()),
            &[],
        );
        whole_lot_at(arrival) <= slot.start
            && own.setup <= batch.setup
            && own.work <= batch.work
            && (own.pausable || slot.end - slot.start == batch.setup + batch.work)
            && own.needs.all().len() <= self.problem.side_constraints().machines[mode.machine].needs
    }

    pub(super) fn slot_in_batch(&self, mode: Mode, first: OpId) -> Slot {
        Slot::new(Mode { joins: true, ..mode }, 0, self.schedule.slots[first].span())
    }

    /// Puts `op` into the batch of `first`, or gives false.
    pub(super) fn join(&mut self, op: OpId, mode: Mode, first: OpId, arrival: &Arrival) -> bool {
        if self.adds_nothing(op, mode, first, arrival) {
            let Arrival { supplied_at, held_until, .. } = *arrival;
            let detail =
                Detail { supplied_at, held_until, filled: 0, ..self.schedule.side.details[first] };
            // If it fits in only because earlier work is held back, asking to join would have the
            // next decoding hold that back differently.
            let joins = mode.joins || self.problem.followed_closely(op).next().is_none();
            let slot = Slot::new(Mode { joins, ..mode }, 0, self.schedule.slots[first].span());
            self.commit(op, slot, detail, self.schedule.side.assignments.uses.len());
            return true;
        }
        let (place, details) = (self.bookings.found[first].0 as usize, &self.schedule.side.details);
        if !mode.joins
            || self.schedule.order[place..].iter().any(|&other| details[other].first != first)
        {
            return false;
        }
        let mut members = self.truncate(place);
        members.push((op, mode));
        let is_booked = self.book_batch(&members, true);
        if !is_booked {
            self.book_batch(&members[..members.len() - 1], false);
        }
        is_booked
    }

    /// If it `may_refuse`, false when there are too few people, or no stretch long enough, for all
    /// members together.
    fn book_batch(&mut self, members: &[(OpId, Mode)], may_refuse: bool) -> bool {
        let (problem, (first, mode)) = (self.problem, members[0]);
        let (side, booked) = (problem.side_constraints(), self.booked[mode.machine]);
        let changeover = problem.machines[mode.machine]
            .changeover(booked.family, problem.operation(first).family);
        let planned = self.planned(first).to_vec();
        let batch = Batch::new(
            problem,
            members,
            (changeover, self.bookings.last_batch[mode.machine].is_none()),
            &planned,
        );
        let mut arrivals = smallvec::SmallVec::<[Arrival; 8]>::new();
        for &(op, _) in members {
            arrivals.push(self.arrival(op));
            self.bookings.take(side, op, 1);
        }
        members.iter().for_each(|&(op, _)| self.bookings.take(side, op, -1));

        let from = arrivals.iter().map(whole_lot_at).fold(booked.free_at, Time::max);
        let (piece, mut uses) = (batch.piece(), Vec::new());
        let timing = self.bookings.earliest(problem, &piece, from, &mut uses);
        let is_unserved = !batch.others.is_empty() && uses.is_empty();
        if may_refuse && (is_unserved || timing.span.end - from - piece.work > LONGEST_WAIT) {
            return false;
        }
        for (&(op, mode), arrival) in members.iter().zip(&arrivals) {
            let (is_first, all) = (op == first, &mut self.schedule.side.assignments.uses);
            let own = all.len();
            all.extend(batch.uses_of(op, is_first, &uses));
            let slot = Slot::new(
                Mode { joins: !is_first, ..mode },
                if is_first { changeover } else { 0 },
                timing.span,
            );
            self.commit(op, slot, Detail::new(first, &piece, timing, arrival), own);
        }
        true
    }
}

/// A batch takes the whole lot at once, so a transfer gains nothing.
fn whole_lot_at(arrival: &Arrival) -> Time {
    arrival.start().max(arrival.last_lot_at)
}
