//! Builds a list as a floor would: the machine that is free first takes its most urgent operation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::priorities::Priorities;
use crate::solver::problem::{Capacity, Family, MachineId, Mode, OpId, Problem};
use crate::solver::timing::{Draft, tails};
use crate::staffing::Use;
use crate::timeline::{FOREVER, Seconds, Time};

/// A machine looks at no more of its queue than this: what came last, and the most urgent of the rest.
const MOST_SCANNED: usize = 200;
/// Of modes with different needs, at most this many are timed in full.
const MOST_PROBES: usize = 4;
/// Added to the priority of what leads to a pinned start or a rush order's end.
const BEFORE_ALL: f32 = 1e3;

#[derive(Clone, Copy)]
struct Waiting {
    op: OpId,
    family: Family,
    ready: Time,
    /// Its priority once it has no slack left, and when that is.
    peak: f32,
    peak_at: Time,
}

/// What an operation inherits from all that waits for it.
#[derive(Clone, Copy, Default)]
struct Claim {
    weight: f32,
    bias: f32,
    start_by: Time,
}

#[derive(Clone)]
pub struct Dispatcher<'a> {
    problem: &'a Problem,
    typical: f32,
    /// By operation: its least work, that and all that must follow it, and their logarithms.
    lengths: Vec<(Seconds, Seconds, f32, f32)>,
    claims: Vec<Claim>,
    /// By operation, its predecessors that are not booked.
    blockers: Vec<u32>,
    queues: Vec<Vec<Waiting>>,
    /// By machine: the time of its last choice, when it next chooses, and since when a batch waits.
    clocks: Vec<(Time, Time, Time)>,
    agenda: BinaryHeap<Reverse<(Time, MachineId)>>,
    uses: Vec<Use>,
}

impl<'a> Dispatcher<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (typical, tails) = (problem.typical_work() as f32, tails(problem));
        let length = |op: OpId| {
            let (work, rest) = (problem.least_work(op), problem.least_work(op) + tails[op]);
            (work, rest, (0.1 + work as f32 / typical).ln(), (1.0 + rest as f32 / typical).ln())
        };
        Self {
            problem,
            typical,
            lengths: problem.ops().map(length).collect(),
            claims: vec![Claim::default(); problem.len()],
            blockers: vec![0; problem.len()],
            queues: vec![Vec::new(); problem.machines.len()],
            clocks: Vec::new(),
            agenda: BinaryHeap::new(),
            uses: Vec::new(),
        }
    }

    /// Appends all that `draft` lacks.
    pub fn complete(&mut self, draft: &mut Draft, priorities: &Priorities) {
        let problem = self.problem;
        self.inherit_claims(priorities);
        self.clocks.clear();
        self.clocks.resize(problem.machines.len(), (problem.now, FOREVER, FOREVER));
        self.queues.iter_mut().for_each(Vec::clear);
        for op in problem.ops() {
            self.blockers[op] =
                problem.predecessors(op).iter().filter(|&&before| !draft.is_placed(before)).count()
                    as u32;
            if self.blockers[op] == 0 && !draft.is_placed(op) {
                self.enqueue(op, draft, priorities);
            }
        }
        let per_second = 1.0 / (priorities.look_ahead * self.typical);
        for queue in self.queues.iter_mut().filter(|queue| queue.len() > MOST_SCANNED) {
            let at_first = |it: &Waiting| {
                it.peak - per_second * (it.peak_at.max(it.ready) - problem.now).max(0) as f32
            };
            queue.sort_by(|a, b| at_first(a).total_cmp(&at_first(b)));
        }
        while let Some(Reverse((time, machine))) = self.agenda.pop() {
            if self.clocks[machine].1 == time {
                self.clocks[machine].1 = FOREVER;
                self.choose(machine, time, draft, priorities);
            }
        }
    }

    fn inherit_claims(&mut self, priorities: &Priorities) {
        let problem = self.problem;
        for op in problem.ops().rev() {
            let (id, operation) = (problem.job_of(op), problem.operation(op));
            let (job, due) = (
                &problem.jobs()[id],
                problem.jobs()[id].due.filter(|_| problem.jobs()[id].weight > 0.0),
            );
            let mut claim = Claim {
                weight: due.map_or(0.0, |_| job.weight as f32),
                bias: priorities.biases[id],
                start_by: due.unwrap_or(FOREVER),
            };
            if job.rush {
                claim = Claim { weight: 1.0, bias: claim.bias + BEFORE_ALL, start_by: problem.now };
            }
            for &next in problem.successors(op) {
                let Claim { weight, bias, start_by } = self.claims[next];
                claim.start_by =
                    claim.start_by.min(problem.readiness_behind(op, next).before(start_by));
                (claim.weight, claim.bias) = (claim.weight.max(weight), claim.bias.max(bias));
            }
            if claim.start_by < FOREVER / 2 {
                claim.start_by -= (priorities.stretch * self.lengths[op].0 as f32) as Time;
            }
            let start_by = problem.side().map_or(FOREVER, |side| side.operation(op).start_by);
            if operation.pinned || start_by < FOREVER {
                claim = Claim { weight: 1.0, bias: 2.0 * BEFORE_ALL, start_by: problem.now };
            }
            self.claims[op] = claim;
        }
    }

    fn enqueue(&mut self, op: OpId, draft: &Draft, priorities: &Priorities) {
        let (claim, (least, rest, ln_work, ln_rest)) = (self.claims[op], self.lengths[op]);
        let (peak, peak_at) = match claim.weight > 0.0 {
            true => (
                claim.weight.ln()
                    - priorities.short_work * ln_work
                    - priorities.short_rest * ln_rest,
                claim.start_by,
            ),
            // Where other jobs have due dates, it waits like one with a good deal of slack.
            false => (priorities.long_rest * (rest as f32 / self.typical).sqrt() - 8.0, -FOREVER),
        };
        let (family, ready) = (self.problem.operation(op).family, draft.ready_at(op));
        for mode in self.problem.modes(op) {
            let peak =
                peak + claim.bias - priorities.slowness * (mode.work - least) as f32 / self.typical;
            match self.queues[mode.machine].last_mut().filter(|last| last.op == op) {
                Some(last) => last.peak = last.peak.max(peak),
                None => {
                    self.queues[mode.machine].push(Waiting { op, family, ready, peak, peak_at })
                }
            }
            self.wake(mode.machine, ready, draft);
        }
    }

    #[inline]
    fn wake(&mut self, machine: MachineId, time: Time, draft: &Draft) {
        let (clock, wakes_at, _) = &mut self.clocks[machine];
        let time = time.max(*clock).max(draft.free_at(machine));
        if time < *wakes_at {
            *wakes_at = time;
            self.agenda.push(Reverse((time, machine)));
        }
    }

    fn choose(
        &mut self,
        machine: MachineId,
        time: Time,
        draft: &mut Draft,
        priorities: &Priorities,
    ) {
        let problem = self.problem;
        let now = time.max(draft.free_at(machine));
        let now = now.max(problem.unbroken(machine, now).start);
        let (mut queue, mut soonest) = (std::mem::take(&mut self.queues[machine]), FOREVER);
        let mut place = queue.len();
        while place > queue.len().saturating_sub(MOST_SCANNED) {
            place -= 1;
            let op = queue[place].op;
            if draft.is_placed(op) {
                queue.remove(place);
                continue;
            }
            // Others may have taken its material meanwhile.
            if problem.side().is_some_and(|side| !side.consumes(op).is_empty()) {
                queue[place].ready = draft.ready_at(op);
            }
            soonest = soonest.min(queue[place].ready);
        }
        let seen = &queue[place..];
        let (per_slack, per_typical) =
            (1.0 / (priorities.look_ahead * self.typical), 1.0 / self.typical);
        let (host, family) = (&problem.machines[machine], draft.family(machine));
        let priority = |it: &Waiting| {
            let lost = priorities.idling * (it.ready - now).max(0) as f32
                + priorities.changeover * host.changeover(family, it.family) as f32;
            // What outranks the aim is still not worth keeping a machine idle for days.
            let peak = if lost * per_typical > 30.0 { it.peak.min(0.0) } else { it.peak };
            peak - per_slack * (it.peak_at - now).max(0) as f32 - per_typical * lost
        };
        let mut members = SmallVec::<[OpId; 8]>::new();
        let mut next = soonest.max(now);
        if next == time
            && let Some((_, first)) =
                seen.iter().map(|it| (priority(it), it)).max_by(|a, b| a.0.total_cmp(&b.0))
        {
            members.push(first.op);
            if problem.takes_batches(machine) {
                next = self.fill_batch(
                    machine,
                    now,
                    (seen, first, &priority),
                    priorities,
                    &mut members,
                );
            }
        }
        let is_empty = queue.is_empty();
        self.queues[machine] = queue;
        if next == time {
            self.clocks[machine] = (now, FOREVER, FOREVER);
            self.book(machine, &members, draft, priorities);
        }
        if !is_empty {
            self.wake(machine, next, draft);
        }
    }

    /// Adds what fits in with `first`, and gives when to start: now, or later for a fuller batch.
    fn fill_batch(
        &mut self,
        machine: MachineId,
        now: Time,
        (queue, first, priority): (&[Waiting], &Waiting, &impl Fn(&Waiting) -> f32),
        priorities: &Priorities,
        members: &mut SmallVec<[OpId; 8]>,
    ) -> Time {
        let side = self.problem.side_constraints();
        let Capacity::Batch(capacity) = side.capacity(machine) else { return now };
        let since = &mut self.clocks[machine].2;
        *since = now.min(*since);
        let last_call = since
            .saturating_add((priorities.patience * self.typical) as Time)
            .max(first.ready)
            .max(now);
        let fellows = queue
            .iter()
            .filter(|it| it.op != first.op && it.family == first.family && it.ready <= last_call);
        let mut fellows: SmallVec<[_; 16]> = fellows.map(|it| (priority(it), it.op)).collect();
        fellows.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut room = capacity - side.operation(first.op).size;
        for (_, op) in fellows {
            if side.operation(op).size <= room {
                room -= side.operation(op).size;
                members.push(op);
            }
        }
        if (room as f32) > (1.0 - priorities.fullness) * capacity as f32 { last_call } else { now }
    }

    fn book(
        &mut self,
        machine: MachineId,
        members: &[OpId],
        draft: &mut Draft,
        priorities: &Priorities,
    ) {
        let (problem, first) = (self.problem, draft.order().len());
        for (nth, &op) in members.iter().enumerate() {
            let only = problem.takes_batches(machine).then_some(machine);
            let mode = Mode { joins: nth > 0, ..self.best_mode(op, only, draft, priorities) };
            let slot = draft.append(op, mode);
            if problem.is_shared(slot.machine) && !problem.is_unlimited(slot.machine) {
                self.clocks[slot.machine].0 = slot.start.max(self.clocks[slot.machine].0);
            }
        }
        // What must follow closely is booked at once, so that earlier work can be held back for it.
        let mut next = first;
        while let Some(&op) = draft.order().get(next) {
            for follower in problem.close_followers(op) {
                if !draft.is_placed(follower) && draft.can_place(follower) {
                    let mode = self.best_mode(follower, None, draft, priorities);
                    draft.append(follower, mode);
                }
            }
            next += 1;
        }
        for place in first..next {
            for &follower in problem.successors(draft.order()[place]) {
                self.blockers[follower] -= 1;
                if self.blockers[follower] == 0 && !draft.is_placed(follower) {
                    self.enqueue(follower, draft, priorities);
                }
            }
        }
    }

    /// The mode that ends soonest, with a price on machine time.
    pub fn best_mode(
        &mut self,
        op: OpId,
        only: Option<MachineId>,
        draft: &Draft,
        priorities: &Priorities,
    ) -> Mode {
        let (problem, free) =
            (self.problem, |mode: Mode| Mode { people: Mode::FIRST_FREE, ..mode });
        let (modes, ready) = match problem.modes(op) {
            [only] => return free(*only),
            modes => (
                modes.iter().filter(|mode| only.is_none_or(|only| only == mode.machine)),
                draft.ready_at(op),
            ),
        };
        let price =
            |setup: Seconds, work: Seconds| (priorities.slowness * (setup + work) as f32) as Time;
        let mut guesses: SmallVec<[(Time, Mode); 16]> = modes
            .map(|&mode| {
                let slot = problem.earliest(
                    op,
                    mode,
                    ready.max(
                        self.clocks
                            .get(mode.machine.index())
                            .filter(|_| problem.is_shared(mode.machine))
                            .map_or(ready, |it| it.0),
                    ),
                    draft.booked(mode.machine),
                );
                (slot.end + price(slot.setup, slot.work), free(mode))
            })
            .collect();
        guesses.sort_unstable_by_key(|guess| guess.0);
        let needs = |mode: Mode| problem.side().map_or(0, |side| side.mode(op, mode).needs);
        if guesses.iter().all(|guess| needs(guess.1) == needs(guesses[0].1)) {
            return guesses[0].1;
        }
        let mut best = (FOREVER, guesses[0].1);
        for &(at_best, mode) in guesses.iter().take(MOST_PROBES) {
            if at_best < best.0 {
                self.uses.clear();
                let slot = draft.probe_with_uses(op, mode, &mut self.uses);
                best = std::cmp::min_by_key(
                    best,
                    (slot.end + price(slot.setup, slot.work), mode),
                    |each| each.0,
                );
            }
        }
        best.1
    }
}
