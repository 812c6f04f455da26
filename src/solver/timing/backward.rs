//! Backward passes: how late each operation could be done, with the sequences as they are.

use super::side::{Batch, Bookings};
use super::{Draft, Schedule};
use crate::solver::problem::{Mode, OpId, Problem};
use crate::staffing::{self, Use};
use crate::timeline::{FOREVER, Seconds, Span, Time};

/// The last start that finds people free is looked for to within this.
const PRECISION: Seconds = 30;
/// Work is put off anew this many times to keep longest lags; then their chains stay as they were.
const MOST_ROUNDS: usize = 4;

impl Schedule {
    /// The operations from the last start to the first, with a batch's members together.
    fn backwards(&self) -> Vec<OpId> {
        let mut order = self.order.clone();
        if !self.side.details.is_empty() {
            let mut place = vec![0; order.len()];
            order.iter().zip(0u32..).for_each(|(&op, nth)| place[op] = nth);
            order.sort_by_cached_key(|&op| (self.slots[op].start, place[self.first_of_batch(op)]));
        }
        order.reverse();
        order
    }

    /// By operation, when it must begin for no job to end after its deadline. A wait for people
    /// within an operation is taken to stay as long as it is.
    pub fn latest_starts(&self, problem: &Problem, deadlines: &[Time]) -> Vec<Time> {
        let mut ends: Vec<Time> = problem.ops().map(|op| deadlines[problem.job_of(op)]).collect();
        let (mut starts, mut needed_by) =
            (vec![0; problem.len()], vec![FOREVER; problem.machines.len()]);
        // By resource, its next use: when that begins, and when it must.
        let mut next_use =
            vec![(FOREVER, FOREVER); problem.side().map_or(0, |side| side.resources.len())];
        for members in
            self.backwards().chunk_by(|&a, &b| self.first_of_batch(a) == self.first_of_batch(b))
        {
            let (op, mut end) = (members[members.len() - 1], FOREVER);
            let slot = &self.slots[op];
            for each in members.iter().flat_map(|&op| self.uses(op)) {
                let (begins, must_begin) = next_use[each.resource as usize];
                if begins >= each.span.end {
                    end = end.min(must_begin + (slot.end - each.span.end));
                }
            }
            end = members
                .iter()
                .map(|&op| ends[op])
                .fold(end.min(needed_by[slot.machine]), Time::min);
            let waits = match problem.side() {
                Some(_) => {
                    problem.machines[slot.machine].timeline.open_within(slot.span()) - slot.work
                }
                None => slot.setup,
            };
            let last =
                (end > slot.end).then(|| problem.latest(op, slot.mode(), waits, end)).flatten();
            let start = last.map_or(slot.start, |last| last.start.max(slot.start));
            if !problem.is_shared(slot.machine) {
                needed_by[slot.machine] = start;
            }
            for &op in members {
                starts[op] = start;
                for each in self.uses(op).iter().rev() {
                    next_use[each.resource as usize] =
                        (each.span.start, each.span.start + start - slot.start);
                }
                for &before in problem.predecessors(op) {
                    let readiness = problem.readiness_behind(before, op);
                    // With a transfer they overlap, and keep that overlap.
                    let overlap = (self.slots[before].end - readiness.before(slot.start)).max(0);
                    ends[before] = ends[before].min(readiness.before(start) + overlap);
                }
            }
        }
        starts
    }

    /// The schedule of a list in which each job stands so much later in time. Batches that this
    /// takes apart are formed anew where that changes nothing for them.
    pub fn with_jobs_shifted(&self, problem: &Problem, shifts: &[Seconds]) -> Self {
        let mut keys: Vec<Time> = Vec::with_capacity(problem.len());
        for op in problem.ops() {
            let is_chained = problem.followed_closely(op).next().is_some();
            let own = if is_chained {
                -FOREVER
            } else {
                self.slots[op].start + shifts[problem.job_of(op)]
            };
            keys.push(
                problem.predecessors(op).iter().map(|&before| keys[before]).fold(own, Time::max),
            );
        }
        let mut list: Vec<(OpId, Mode)> = self.list().collect();
        list.sort_by_key(|each| keys[each.0]);
        Draft::following(problem, self.assignments()).finish_with(list)
    }

    /// The same sequences, with each operation as late as its job's deadline allows, unless it
    /// `stays`. No longest lag is exceeded further.
    pub fn put_off(
        &self,
        problem: &Problem,
        deadlines: &[Time],
        stays: impl Fn(OpId) -> bool,
    ) -> Self {
        let mut start_by: Vec<Time> = problem
            .ops()
            .map(|op| match stays(op) || problem.operation(op).pinned {
                true => self.slots[op].start,
                false => problem.side().map_or(FOREVER, |side| side.operation(op).start_by),
            })
            .collect();
        let backwards = self.backwards();
        for round in 0.. {
            let later = Shifter::new(problem, self).shift_all(&backwards, deadlines, &start_by);
            let is_worse = |&op: &OpId| {
                problem.lag_excess(op, &later.slots) > problem.lag_excess(op, &self.slots)
            };
            let worse: Vec<OpId> = problem.ops().filter(is_worse).collect();
            if worse.is_empty() {
                return later;
            }
            for op in worse {
                start_by[op] = start_by[op].min(problem.start_by(op, &later.slots));
            }
            if round >= MOST_ROUNDS {
                let tied =
                    problem.ops().filter(|&op| problem.followed_closely(op).next().is_some());
                tied.for_each(|op| start_by[op] = self.slots[op].start);
            }
        }
        unreachable!("an operation that stays exceeds no lag further")
    }
}

/// Moves operations later one by one, each against the bookings of all others.
struct Shifter<'a> {
    problem: &'a Problem,
    schedule: Schedule,
    bookings: Option<Bookings>,
    /// By machine, when its next operation starts.
    needed_by: Vec<Time>,
}

impl<'a> Shifter<'a> {
    fn new(problem: &'a Problem, schedule: &Schedule) -> Self {
        let bookings = problem.side().map(|side| Bookings::new(problem, side));
        let mut shifter = Self {
            problem,
            schedule: schedule.clone(),
            bookings,
            needed_by: vec![FOREVER; problem.machines.len()],
        };
        schedule.order.iter().for_each(|&op| shifter.book(op, 1));
        shifter
    }

    fn book(&mut self, op: OpId, sign: i64) {
        if let Some(bookings) = &mut self.bookings {
            staffing::book(&mut bookings.loads, self.schedule.uses(op), sign);
            bookings.fill(self.problem.side_constraints(), op, &self.schedule.slots[op], sign);
        }
    }

    fn shift_all(mut self, backwards: &[OpId], deadlines: &[Time], start_by: &[Time]) -> Schedule {
        let firsts: Vec<OpId> =
            self.problem.ops().map(|op| self.schedule.first_of_batch(op)).collect();
        for members in backwards.chunk_by(|&a, &b| firsts[a] == firsts[b]) {
            let members: Vec<(OpId, Mode)> =
                members.iter().rev().map(|&op| (op, self.schedule.slots[op].mode())).collect();
            let (problem, machine) = (self.problem, members[0].1.machine);
            let ends = members
                .iter()
                .map(|&(op, _)| deadlines[problem.job_of(op)].min(self.needed_from(op)));
            let end_by = ends.fold(self.needed_by[machine], Time::min);
            let start_by = members.iter().map(|each| start_by[each.0]).fold(FOREVER, Time::min);
            self.shift(&members, start_by, end_by);
            if !problem.is_shared(machine) {
                self.needed_by[machine] = self.schedule.slots[members[0].0].start;
            }
        }
        self.schedule
    }

    /// No later end of `op` can suit its successors.
    fn needed_from(&self, op: OpId) -> Time {
        let limit = |&next: &OpId| {
            let slot = &self.schedule.slots[next];
            let overlaps = self.problem.transfer(op, next).is_some();
            self.problem.readiness_behind(op, next).before(if overlaps {
                slot.end
            } else {
                slot.start
            })
        };
        self.problem.successors(op).iter().map(limit).fold(FOREVER, Time::min)
    }

    fn shift(&mut self, members: &[(OpId, Mode)], start_by: Time, end_by: Time) {
        let (problem, (first, mode)) = (self.problem, members[0]);
        let old = self.schedule.slots[first];
        let Some(last) = problem.latest(first, mode, old.setup, end_by) else { return };
        // A later start ends no sooner, so the last that is in time can be found by bisection.
        let (mut good, mut bad) = (old.start, last.start.min(start_by) + 1);
        let mut from = bad - 1;
        while from > good {
            match self.try_from(members, from, start_by, end_by) {
                Some(start) => good = start,
                None => bad = from,
            }
            from = if bad - good > PRECISION { good.midpoint(bad) } else { good };
        }
    }

    /// Moves the members to their first timing from `from` on, if that suits all else.
    fn try_from(
        &mut self,
        members: &[(OpId, Mode)],
        from: Time,
        start_by: Time,
        end_by: Time,
    ) -> Option<Time> {
        let (problem, (first, mode)) = (self.problem, members[0]);
        let changeover = self.schedule.slots[first].setup;
        let is_in_time = |span: Span| span.start <= start_by && span.end <= end_by;
        if self.bookings.is_none() {
            let slot = Some(problem.earliest_with_setup(first, mode, changeover, from))
                .filter(|slot| is_in_time(slot.span()))?;
            self.schedule.slots[first] = slot;
            return Some(slot.start);
        }
        members.iter().for_each(|each| self.book(each.0, -1));
        let fixed =
            members.iter().map(|&(op, mode)| problem.side_constraints().mode(op, mode).setup).max();
        let is_first = Some(self.schedule.side.details[first].setup - changeover) == fixed;
        // The same people, if they are free at that time.
        let planned: Vec<Use> = self.schedule.uses(first).to_vec();
        let (batch, mut uses) =
            (Batch::new(problem, members, (changeover, is_first), &planned), Vec::new());
        let timing = self.bookings.as_ref()?.earliest(problem, &batch.piece(), from, &mut uses);
        let mut is_moved = is_in_time(timing.span);
        if is_moved {
            let times = &self.schedule.side;
            let before: Vec<_> = members
                .iter()
                .map(|&(op, _)| {
                    (
                        self.schedule.slots[op],
                        times.details[op],
                        times.assignments.ranges[op].clone(),
                    )
                })
                .collect();
            for &(op, _) in members {
                let (slot, times) = (&mut self.schedule.slots[op], &mut self.schedule.side);
                (slot.start, slot.end) = (timing.span.start, timing.span.end);
                (times.details[op].work_from, times.details[op].waited_for) =
                    (timing.work_from, None);
                times.assignments.set(op, batch.uses_of(op, op == first, &uses));
            }
            is_moved = members.iter().all(|each| self.feeds_in_time(each.0));
            for (&(op, _), old) in members.iter().zip(before).filter(|_| !is_moved) {
                let times = &mut self.schedule.side;
                (self.schedule.slots[op], times.details[op], times.assignments.ranges[op]) = old;
            }
        }
        members.iter().for_each(|each| self.book(each.0, 1));
        is_moved.then_some(timing.span.start)
    }

    /// Whether each successor gets its first lot before it begins, and its last before it runs out.
    fn feeds_in_time(&self, op: OpId) -> bool {
        let problem = self.problem;
        problem.successors(op).iter().all(|&next| {
            let (first, last) = self.schedule.hands_over(problem, op, next);
            let slot = &self.schedule.slots[next];
            let has_enough_left = || {
                let left = self.schedule.progress(problem, next).left_at(last);
                !problem.takes_batches(slot.machine)
                    && Some(left) >= problem.work_for_last_lot(next, slot.mode())
            };
            first <= slot.start && (last <= slot.start || has_enough_left())
        })
    }
}
