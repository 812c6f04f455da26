//! Dispatch rules: whenever a machine is free, it takes the most urgent operation that is ready.

mod priorities;
mod rules;
mod tuning;

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use crate::solver::problem::{Family, MachineId, OpId, Problem};
use crate::solver::timing::{Draft, Schedule, Slot, tails};
use crate::timeline::{FOREVER, Seconds, Time};
use priorities::Priorities;
pub use rules::{Rules, first};
pub use tuning::Tuning;

/// How many operations a free machine leaves to faster ones before it takes one all the same.
const MOST_PASSED_OVER: usize = 8;
/// In the work-remaining rule's urgency, the weight of the job's own claim.
const WORK_REMAINING_FOCUS: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The job that was released first.
    FirstCome,
    EarliestDue,
    /// Weight over setup and work, discounted by slack (Vepsalainen and Morton). Jobs with no due
    /// date come after all others, most work remaining first.
    ApparentTardiness,
    /// For a shop with long queues: weight over all the work that the job has left, and machines
    /// chosen to save their time more than the job's.
    WorkRemaining,
}

impl Rule {
    pub fn schedule(self, problem: &Problem) -> Schedule {
        self.complete(problem, Draft::new(problem), |_| true).unwrap_or_default()
    }

    /// Appends all that `draft` lacks. Now and then it tells `go_on` how many operations are
    /// placed, and gives up if that says no.
    pub fn complete(
        self,
        problem: &Problem,
        draft: Draft,
        go_on: impl FnMut(usize) -> bool,
    ) -> Option<Schedule> {
        Dispatcher::new(self, None, problem, draft).run(go_on)
    }
}

/// An operation in a queue; the greatest key is served first, and then the lowest number.
#[derive(Clone, Copy, PartialEq)]
struct Waiting(f64, OpId);

impl Eq for Waiting {}

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then(other.1.cmp(&self.1))
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Urgency climbs with time at one rate for all, up to `peak` at `peak_at`.
#[derive(Clone, Copy, Default)]
struct Urgency {
    peak: f64,
    peak_at: f64,
}

/// One family's operations at one machine. Within each heap time does not change the order.
#[derive(Default)]
struct Queue {
    family: Family,
    climbing: BinaryHeap<Waiting>,
    peaked: BinaryHeap<Waiting>,
}

impl Queue {
    fn push(&mut self, op: OpId, urgency: Urgency) {
        self.climbing.push(Waiting(urgency.peak - urgency.peak_at, op));
    }

    /// The most urgent operation at `clock`, which is left on top of one of the heaps.
    fn first(&mut self, clock: f64, urgencies: &[Urgency], draft: &Draft) -> Option<Waiting> {
        while let Some(&Waiting(key, op)) = self.climbing.peek() {
            if !draft.is_placed(op) {
                if urgencies[op].peak_at > clock {
                    break;
                }
                self.peaked.push(Waiting(key + urgencies[op].peak_at, op));
            }
            self.climbing.pop();
        }
        while self.peaked.peek().is_some_and(|top| draft.is_placed(top.1)) {
            self.peaked.pop();
        }
        let climbing = self.climbing.peek().map(|top| Waiting(top.0 + clock, top.1));
        climbing.max(self.peaked.peek().copied())
    }

    fn remove_first(&mut self, op: OpId) {
        let peaked = self.peaked.peek().is_some_and(|top| top.1 == op);
        if peaked { &mut self.peaked } else { &mut self.climbing }.pop();
    }
}

/// At one instant, operations join the queues before machines choose.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Happening {
    Ready(OpId),
    Free(MachineId),
}

#[derive(Default)]
struct MachineQueues {
    queues: Vec<Queue>,
    /// When the machine next chooses, unless it waits for work.
    wakes_at: Option<Time>,
    /// The starts that are pinned on it, latest first.
    pins: Vec<Time>,
}

struct Dispatcher<'a> {
    rule: Rule,
    /// Urgencies to go by in place of the rule's own.
    priorities: Option<&'a Priorities<'a>>,
    problem: &'a Problem,
    draft: Draft<'a>,
    tails: Vec<Seconds>,
    /// What is taken off an urgency for a typical operation's worth of needlessly slow work, and
    /// of setup.
    penalties: [f64; 2],
    /// The slack that lowers apparent urgency by a factor of e.
    look_ahead: f64,
    typical: f64,
    urgencies: Vec<Urgency>,
    machines: Vec<MachineQueues>,
    agenda: BinaryHeap<Reverse<(Time, Happening)>>,
}

impl<'a> Dispatcher<'a> {
    fn new(
        rule: Rule,
        priorities: Option<&'a Priorities>,
        problem: &'a Problem,
        draft: Draft<'a>,
    ) -> Self {
        let typical = priorities.map_or_else(|| problem.typical_work(), |p| p.stakes.typical);
        let mut dispatcher = Self {
            rule,
            problem,
            draft,
            priorities,
            tails: if priorities.is_some() { Vec::new() } else { tails(problem) },
            penalties: priorities.map_or([5.0, 3.0], |priorities| priorities.penalties),
            look_ahead: if rule == Rule::WorkRemaining { 5.0 } else { 3.0 } * typical,
            typical,
            urgencies: vec![Urgency::default(); problem.len()],
            machines: problem.machines.iter().map(|_| MachineQueues::default()).collect(),
            agenda: BinaryHeap::new(),
        };
        for op in problem.ops() {
            let operation = problem.operation(op);
            if operation.pinned && !dispatcher.draft.is_placed(op) {
                dispatcher.machines[problem.modes(op)[0].machine].pins.push(operation.release);
            }
            dispatcher.announce(op);
        }
        for machine in &mut dispatcher.machines {
            machine.pins.sort_unstable_by_key(|&start| Reverse(start));
        }
        dispatcher
    }

    fn run(mut self, mut go_on: impl FnMut(usize) -> bool) -> Option<Schedule> {
        for step in 1u64.. {
            let Some(Reverse((now, happening))) = self.agenda.pop() else { break };
            if step % 1024 == 0 && !go_on(self.draft.order().len()) {
                return None;
            }
            match happening {
                Happening::Ready(op) => {
                    self.urgencies[op] = self.urgency(op);
                    for mode in self.problem.modes(op) {
                        self.enqueue(op, mode.machine);
                        self.wake(mode.machine, now);
                    }
                }
                Happening::Free(machine) if self.machines[machine].wakes_at == Some(now) => {
                    self.machines[machine].wakes_at = None;
                    self.serve(machine, now);
                }
                Happening::Free(_) => {}
            }
        }
        Some(self.draft.finish())
    }

    fn announce(&mut self, op: OpId) {
        if !self.draft.is_placed(op) && self.draft.can_place(op) {
            let ready = self.problem.ready_at(op, self.draft.slots());
            self.agenda.push(Reverse((ready, Happening::Ready(op))));
        }
    }

    fn clock(&self, time: Time) -> f64 {
        match self.priorities {
            Some(priorities) => priorities.clock(time),
            None => (time - self.problem.now) as f64 / self.look_ahead,
        }
    }

    fn urgency(&self, op: OpId) -> Urgency {
        let job = &self.problem.jobs()[self.problem.job_of(op)];
        let constant = |peak: f64| Urgency { peak, peak_at: -1.0 };
        if self.problem.operation(op).pinned {
            return constant(f64::MAX);
        }
        if let Some(priorities) = self.priorities {
            return priorities.urgency(self.problem.job_of(op), op);
        }
        let remaining = self.problem.least_work(op) + self.tails[op];
        match (self.rule, job.due) {
            _ if job.rush => constant(1e9),
            (Rule::FirstCome, _) => constant(-self.clock(job.release)),
            (Rule::EarliestDue, due) => constant(-self.clock(due.unwrap_or(FOREVER))),
            (Rule::ApparentTardiness, Some(due)) if job.weight > 0.0 => Urgency {
                peak: (job.weight / (1 + self.problem.least_work(op)) as f64).ln(),
                // Half of the time that a job still needs is reckoned to be spent in queues.
                peak_at: self.clock(due - 2 * remaining),
            },
            (Rule::WorkRemaining, Some(due)) if job.weight > 0.0 => Urgency {
                peak: WORK_REMAINING_FOCUS * (job.weight / (1 + remaining) as f64).ln(),
                peak_at: self.clock(due - 2 * remaining),
            },
            _ => constant((remaining as f64).ln_1p() - 1e9),
        }
    }

    fn enqueue(&mut self, op: OpId, machine: MachineId) {
        let minds_setups = !matches!(self.rule, Rule::FirstCome | Rule::EarliestDue)
            && self.problem.machines[machine].has_setups();
        let family = if minds_setups { self.problem.operation(op).family } else { Family::NONE };
        let queues = &mut self.machines[machine].queues;
        let index = queues.iter().position(|queue| queue.family == family).unwrap_or_else(|| {
            queues.push(Queue { family, ..Queue::default() });
            queues.len() - 1
        });
        let mut urgency = self.urgencies[op];
        if let (Rule::WorkRemaining, Some(mode)) = (self.rule, self.problem.mode_on(op, machine)) {
            let waste = (mode.work - self.problem.least_work(op)) as f64;
            urgency.peak -= self.penalties[0] * waste / self.typical;
        }
        queues[index].push(op, urgency);
    }

    fn wake(&mut self, machine: MachineId, earliest: Time) {
        let free = earliest.max(self.draft.free_at(machine));
        let time = free.max(self.problem.unbroken(machine, free).start);
        if self.machines[machine].wakes_at.is_none_or(|planned| time < planned) {
            self.machines[machine].wakes_at = Some(time);
            self.agenda.push(Reverse((time, Happening::Free(machine))));
        }
    }

    fn take_most_urgent(&mut self, machine: MachineId, now: Time) -> Option<OpId> {
        let (clock, host) = (self.clock(now), &self.problem.machines[machine]);
        let queues = self.machines[machine].queues.iter_mut();
        let firsts = queues.filter_map(|queue| {
            let Waiting(mut urgency, op) = queue.first(clock, &self.urgencies, &self.draft)?;
            let setup = host.changeover(self.draft.family(machine), queue.family);
            if self.rule == Rule::WorkRemaining {
                urgency -= self.penalties[1] * setup as f64 / self.typical;
            } else if setup > 0 {
                urgency -= (setup as f64 / (1 + self.problem.least_work(op)) as f64).ln_1p();
            }
            Some((Waiting(urgency, op), queue))
        });
        let (Waiting(_, op), queue) = firsts.max_by_key(|first| first.0)?;
        queue.remove_first(op);
        Some(op)
    }

    /// The pinned start after `now` that `slot` would delay.
    fn pin_in_the_way(&mut self, slot: &Slot, now: Time) -> Option<Time> {
        let pins = &mut self.machines[slot.machine].pins;
        while pins.pop_if(|start| *start <= now).is_some() {}
        pins.last().copied().filter(|&start| start < slot.end)
    }

    /// Where `op` ends soonest. The work-remaining rule also counts the machine time that it takes.
    fn best_slot(&self, op: OpId) -> Slot {
        let work_price = Seconds::from(self.rule == Rule::WorkRemaining);
        let slots = self.problem.modes(op).iter().map(|&mode| self.draft.probe(op, mode));
        slots
            .min_by_key(|slot| slot.end + work_price * (slot.setup + slot.work))
            .unwrap_or_default()
    }

    fn serve(&mut self, machine: MachineId, now: Time) {
        let mut passed_over = Vec::new();
        let mut look_again = FOREVER;
        while self.draft.free_at(machine) <= now && passed_over.len() <= MOST_PASSED_OVER {
            let Some(op) = self.take_most_urgent(machine, now) else { break };
            let mut slot = self.best_slot(op);
            if passed_over.len() == MOST_PASSED_OVER {
                let here = self.problem.mode_on(op, machine);
                slot = here.map_or(slot, |mode| self.draft.probe(op, mode));
            }
            let wait_until = self.pin_in_the_way(&slot, now).unwrap_or(slot.start);
            if wait_until > now {
                look_again = look_again.min(wait_until);
                passed_over.push(op);
                continue;
            }
            self.draft.append(op, slot.mode());
            self.wake(slot.machine, now);
            for &next in self.problem.successors(op) {
                self.announce(next);
            }
        }
        for &op in &passed_over {
            self.enqueue(op, machine);
        }
        if self.draft.free_at(machine) > now {
            self.wake(machine, now);
        } else if look_again < FOREVER {
            self.wake(machine, look_again);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::problem::{Aim, Job, Machine, Mode, Operation};

    /// One machine, busy until 100, and jobs of (release, work, due, weight).
    fn one_machine(jobs: &[(Time, Seconds, Time, f64)]) -> Problem {
        let mut problem = Problem::new(0, vec![Machine::plain(100)], Aim::default());
        for &(release, work, due, weight) in jobs {
            problem.add_job(Job { due: Some(due), weight, ..Job::undated(release) });
            let mode = Mode::new(MachineId(0), work);
            problem.add_operation(Operation::plain(release), &[mode], &[]);
        }
        problem
    }

    #[test]
    fn each_rule_serves_the_queue_in_its_own_order() {
        let problem = one_machine(&[(20, 50, 110, 1.0), (10, 50, 9000, 9.0), (30, 50, 120, 5.0)]);
        let order = |rule: Rule| rule.schedule(&problem).order().to_vec();
        assert_eq!(order(Rule::FirstCome), [1, 0, 2].map(OpId));
        assert_eq!(order(Rule::EarliestDue), [0, 2, 1].map(OpId));
        assert_eq!(order(Rule::ApparentTardiness), [2, 0, 1].map(OpId));
    }

    #[test]
    fn a_machine_is_kept_free_for_a_pinned_start() {
        let mut problem = one_machine(&[(0, 50, 150, 1.0), (0, 20, 900, 1.0)]);
        problem.add_job(Job::undated(0));
        let pinned = Operation { pinned: true, ..Operation::plain(130) };
        problem.add_operation(pinned, &[Mode::new(MachineId(0), 10)], &[]);
        let schedule = Rule::EarliestDue.schedule(&problem);
        let starts: Vec<Time> = schedule.slots().iter().map(|slot| slot.start).collect();
        assert_eq!(starts, [140, 100, 130]);
    }
}
