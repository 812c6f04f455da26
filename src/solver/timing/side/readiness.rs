//! When an operation's parts and materials are there: links, transfers and supplies.

use super::Piece;
use crate::solver::problem::{Mode, OpId, Problem};
use crate::solver::timing::{Draft, Schedule};
use crate::staffing::{During, Needs, Timing, Use};
use crate::timeline::{FOREVER, Seconds, Span, Time, Timeline};

/// After this many starts that would run out of parts, the steps between them double.
const EXACT_TRIES: u32 = 4;
/// Less than any true fraction of a second, and more than the error in a product such as 0.1 × 30.
const ROUNDING: f64 = 1e-7;

/// What an operation waits for beside its machine and its needs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    /// Its release, and its predecessors or their first lots.
    pub ready_at: Time,
    /// With a transfer, when its predecessors' last units come.
    pub last_lot_at: Time,
    pub supplied_at: Time,
    pub held_until: Time,
}

impl Arrival {
    #[inline]
    pub fn start(&self) -> Time {
        self.ready_at.max(self.supplied_at).max(self.held_until)
    }
}

impl Problem {
    /// With a transfer, the work that must be left when the last lot comes.
    #[inline]
    pub fn work_for_last_lot(&self, op: OpId, mode: Mode) -> Option<Seconds> {
        let side = self.side()?;
        let (share, own) = (side.operation(op).transfer?, side.mode(op, mode));
        Some(((own.unit_work * share - ROUNDING).ceil() as Seconds).min(mode.work - own.setup))
    }
}

/// The stretches in which one operation's work goes on.
pub struct Progress<'a> {
    machine: &'a Timeline,
    span: Span,
    work: Seconds,
    /// Its uses, and a need for a person during the work, whose uses are then the stretches.
    staffed: Option<(&'a [Use], u32)>,
}

impl<'a> Progress<'a> {
    /// `span` is that of the work, without the setup.
    pub fn new(
        machine: &'a Timeline,
        span: Span,
        work: Seconds,
        needs: &Needs,
        uses: &'a [Use],
    ) -> Self {
        Self {
            machine,
            span,
            work,
            staffed: needs.people(During::Work).first().map(|&need| (uses, need)),
        }
    }

    fn last_first(&self, (uses, need): (&'a [Use], u32)) -> impl Iterator<Item = Span> + use<'a> {
        let (mut last, from) = (FOREVER, self.span.start);
        let own =
            uses.iter().rev().filter(move |each| each.need == need && each.span.start >= from);
        own.map(|each| each.span)
            .filter(move |span| std::mem::replace(&mut last, span.start) != span.start)
    }

    pub fn left_at(&self, time: Time) -> Seconds {
        match self.staffed {
            Some(staffed) => {
                self.last_first(staffed).map(|s| (s.end - s.start.max(time)).max(0)).sum()
            }
            None => self
                .machine
                .open_within(Span::new(time.max(self.span.start), self.span.end))
                .min(self.work),
        }
    }

    /// When `share` of `unit_work` has been done, which is the last part of the work.
    pub fn first_lot_at(&self, unit_work: f64, share: f64) -> Time {
        let mut left = (unit_work * (1.0 - share) + ROUNDING).floor() as Seconds;
        if left >= self.work {
            return self.span.start;
        }
        let Some(staffed) = self.staffed else {
            return self
                .machine
                .place(self.span.start, self.work - left, true)
                .end
                .min(self.span.end);
        };
        for span in self.last_first(staffed) {
            if left < span.length() {
                return span.end - left;
            }
            left -= span.length();
        }
        self.span.start
    }
}

impl Schedule {
    /// Each operation that waits for a delivery, with the material and when that comes. Sorted.
    pub fn awaited_deliveries(&self, problem: &Problem) -> Vec<(OpId, u32, Time)> {
        let Some(side) = problem.side() else { return Vec::new() };
        let (mut taken, mut awaited) = (vec![0; side.supplies.len()], Vec::new());
        for &op in &self.order {
            for &(material, quantity) in side.consumes(op) {
                taken[material as usize] += quantity;
                let time = side.supplied_at(material, taken[material as usize]);
                awaited.extend((time > -FOREVER).then_some((op, material, time)));
            }
        }
        awaited.sort_unstable();
        awaited
    }

    pub(in crate::solver::timing) fn progress<'a>(
        &'a self,
        problem: &'a Problem,
        op: OpId,
    ) -> Progress<'a> {
        let (slot, detail) = (&self.slots[op], &self.side.details[op]);
        let (machine, needs) = (
            &problem.machines[slot.machine].timeline,
            problem.side_constraints().needs_of(op, slot.mode()),
        );
        Progress::new(
            machine,
            Span::new(detail.work_from, slot.end),
            detail.work,
            needs,
            self.uses(op),
        )
    }

    pub fn work_left_at(&self, problem: &Problem, op: OpId, time: Time) -> Seconds {
        self.progress(problem, op).left_at(time)
    }

    /// When `before`, which is placed, lets `op` begin, and when its last units come.
    #[inline]
    pub fn hands_over(&self, problem: &Problem, before: OpId, op: OpId) -> (Time, Time) {
        let (slot, readiness) = (&self.slots[before], problem.readiness_behind(before, op));
        let end = readiness.after(slot.end);
        // All of a batch comes out at once.
        let Some(share) =
            problem.transfer(before, op).filter(|_| !problem.takes_batches(slot.machine))
        else {
            return (end, end);
        };
        let unit_work = problem.side_constraints().mode(before, slot.mode()).unit_work;
        (readiness.after(self.progress(problem, before).first_lot_at(unit_work, share)), end)
    }
}

impl Draft<'_> {
    /// When all that `op` waits for is there, but for its machine and its needs.
    #[inline]
    pub fn ready_at(&self, op: OpId) -> Time {
        match self.problem.side() {
            Some(_) => self.arrival(op).start(),
            None => self.problem.ready_at(op, &self.schedule.slots),
        }
    }

    /// Materials go to operations in the order in which they are booked.
    #[inline]
    pub(super) fn arrival(&self, op: OpId) -> Arrival {
        let (problem, bookings, side) =
            (self.problem, &self.bookings, self.problem.side_constraints());
        let (mut ready_at, mut last_lot_at) =
            (problem.operation(op).release, side.operation(op).last_lot_at);
        for &before in problem.predecessors(op) {
            let (first, last) = self.schedule.hands_over(problem, before, op);
            (ready_at, last_lot_at) = (ready_at.max(first), last_lot_at.max(last));
        }
        let supplied = side.consumes(op).iter().map(|&(material, quantity)| {
            side.supplied_at(material, bookings.taken[material as usize] + quantity)
        });
        Arrival {
            ready_at,
            last_lot_at,
            supplied_at: supplied.fold(-FOREVER, Time::max),
            held_until: bookings.held_until[op],
        }
    }

    /// The first timing that has the `needed` work left at the `time` when the last lot comes.
    pub(super) fn unstarved(
        &self,
        piece: &Piece,
        mut from: Time,
        (time, needed): (Time, Seconds),
        uses: &mut Vec<Use>,
    ) -> Timing {
        let (own, machine, mut tries) =
            (uses.len(), &self.problem.machines[piece.machine].timeline, 0u32);
        loop {
            let timing = self.bookings.earliest(self.problem, piece, from, uses);
            let work = Span::new(timing.work_from, timing.span.end);
            let left =
                Progress::new(machine, work, piece.work, piece.needs, &uses[own..]).left_at(time);
            if timing.span.start >= time || left >= needed && timing.span.end >= time {
                return timing;
            }
            let short =
                (needed - left + machine.open_within(Span::new(timing.span.end, time))).max(1);
            tries += 1;
            let step = short << tries.saturating_sub(EXACT_TRIES).min(20);
            from = machine.place(timing.span.start, step, true).end.min(time);
            uses.truncate(own);
        }
    }
}
