//! Takes whole jobs out of a schedule, and puts them back as early as the others allow. All other
//! operations keep their machines and their order.

use crate::solver::cost::heavy_weight;
use crate::solver::problem::{JobId, MachineId, Mode, OpId, Problem, STILL_NEXT};
use crate::solver::run::{Incumbent, Method, Name, Threads};
use crate::solver::timing::{Draft, Schedule, Slot};
use crate::timeline::{FOREVER, Seconds, Time};

/// More jobs than this are not put first one by one: the other methods heed their weight too.
const MOST_EXPEDITED: usize = 8;
/// A deadline that binds nothing, and leaves room to add to it.
const NO_DEADLINE: Time = FOREVER / 2;

/// `schedule` with each of `jobs` in turn as early as it can be without adding to the lateness of
/// any other job, delaying a pin or a rush job, or moving what is frozen or expected next.
pub fn fit_in(problem: &Problem, schedule: &Schedule, jobs: &[JobId]) -> Schedule {
    if problem.side().is_some() {
        return super::list::fit_in(problem, schedule, jobs);
    }
    let is_frozen = schedule.with_all_before(problem, problem.stability.frozen.iter().copied());
    let stays = |op: OpId| is_frozen[op] || problem.operation(op).pinned;
    let is_movable = |job: &&JobId| !problem.range_of(**job).map(OpId).any(stays);
    let jobs: Vec<JobId> = jobs.iter().filter(is_movable).copied().collect();
    let mut draft = without(problem, schedule, &jobs);
    for &job in &jobs {
        let insertion = Insertion::new(problem, &draft, &is_frozen, Others::Unharmed);
        draft = insertion.insert(job).unwrap_or_else(|| {
            problem
                .range_of(job)
                .map(OpId)
                .for_each(|op| _ = draft.append(op, draft.soonest(op).mode()));
            draft.clone()
        });
    }
    draft.finish().sorted()
}

/// Puts rush jobs, and late ones of great weight, ahead of all others, where that pays.
pub struct Expedite;

impl Expedite {
    /// The jobs that it would try, the weightiest first.
    pub fn jobs(problem: &Problem, schedule: &Schedule) -> Vec<JobId> {
        let (heavy, completions) = (heavy_weight(problem), schedule.completions(problem));
        let is_pressing = |&id: &JobId| match problem.jobs()[id] {
            job if job.rush => completions[id] > job.not_before,
            job => job.weight >= heavy && job.due.is_some_and(|due| completions[id] > due),
        };
        let mut jobs: Vec<JobId> =
            (0..completions.len() as u32).map(JobId).filter(is_pressing).collect();
        let claim = |job: JobId| {
            if problem.jobs()[job].rush { f64::MAX } else { problem.jobs()[job].weight }
        };
        jobs.sort_by(|&a, &b| claim(b).total_cmp(&claim(a)));
        jobs.truncate(MOST_EXPEDITED);
        jobs
    }
}

impl Method for Expedite {
    const NAME: Name = Name::Insertion;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        let problem = best.problem;
        let is_frozen: Vec<bool> = problem.ops().map(|op| best.is_frozen(op)).collect();
        // The last one inserted gets its way.
        for job in Self::jobs(problem, &best.schedule).into_iter().rev() {
            let mut rest = Draft::new(problem);
            let stays = |&(op, _): &(OpId, Mode)| is_frozen[op] || problem.job_of(op) != job;
            best.schedule.list().filter(stays).for_each(|(op, mode)| _ = rest.append(op, mode));
            if let Some(made) =
                Insertion::new(problem, &rest, &is_frozen, Others::Delayed).insert(job)
            {
                best.offer(made.finish());
            }
            threads.charge(2 * best.upkeep());
            if threads.spent() >= 1.0 {
                break;
            }
        }
        false
    }
}

fn without<'a>(problem: &'a Problem, schedule: &Schedule, jobs: &[JobId]) -> Draft<'a> {
    let mut draft = Draft::new(problem);
    let others = schedule.list().filter(|&(op, _)| !jobs.contains(&problem.job_of(op)));
    others.for_each(|(op, mode)| _ = draft.append(op, mode));
    draft
}

#[derive(Clone, Copy, PartialEq)]
enum Others {
    Unharmed,
    /// But for pinned starts and frozen work.
    Delayed,
}

struct Insertion<'a> {
    problem: &'a Problem,
    draft: Draft<'a>,
    /// The other operations by start, and by operation its slot so far and its latest end.
    list: Vec<OpId>,
    slots: Vec<Slot>,
    latest_ends: Vec<Time>,
    /// By machine, its operations that are not booked again yet, the next one last.
    queues: Vec<Vec<OpId>>,
    /// By machine, how many of those are expected or stand before one that is, and how many
    /// newcomers may still go ahead of them.
    expected: Vec<(usize, usize)>,
    typical: Seconds,
}

impl<'a> Insertion<'a> {
    fn new(problem: &'a Problem, rest: &Draft, is_frozen: &[bool], others: Others) -> Self {
        let (mut list, slots) = (rest.order().to_vec(), rest.slots().to_vec());
        list.sort_by_key(|&op| slots[op].start);
        let mut deadlines: Vec<Time> = problem.jobs().iter().map(|job| job.not_before).collect();
        for &op in &list {
            deadlines[problem.job_of(op)] = slots[op].end.max(deadlines[problem.job_of(op)]);
        }
        for (deadline, job) in deadlines.iter_mut().zip(problem.jobs()) {
            *deadline = match job.due {
                _ if others == Others::Delayed => NO_DEADLINE,
                _ if job.rush => *deadline,
                due => due.map_or(NO_DEADLINE, |due| due.max(*deadline)),
            };
        }
        let mut latest_ends = vec![NO_DEADLINE; problem.len()];
        let mut needed_by = vec![NO_DEADLINE; problem.machines.len()];
        let mut queues = vec![Vec::new(); problem.machines.len()];
        for &op in list.iter().rev() {
            let (slot, operation) = (slots[op], problem.operation(op));
            let end =
                latest_ends[op].min(deadlines[problem.job_of(op)]).min(needed_by[slot.machine]);
            let latest = problem.latest(op, slot.mode(), slot.setup, end);
            let latest = latest
                .filter(|latest| latest.start >= slot.start && !operation.pinned && !is_frozen[op]);
            let Slot { start, end, .. } = latest.unwrap_or(slot);
            (latest_ends[op], needed_by[slot.machine]) = (end, start);
            for &before in problem.predecessors(op) {
                latest_ends[before] = latest_ends[before].min(operation.readiness().before(start));
            }
            queues[slot.machine].push(op);
        }
        let expected = |(machine, queue): (usize, &Vec<OpId>)| {
            let depth = |counts: &dyn Fn(&OpId) -> bool| {
                queue.iter().position(counts).map_or(0, |at| queue.len() - at)
            };
            let listed =
                problem.stability.expected.get(machine).filter(|_| others == Others::Unharmed);
            match (
                depth(&|&op| is_frozen[op]),
                listed.map_or(0, |listed| depth(&|op| listed.contains(op))),
            ) {
                (0, listed) => (listed, STILL_NEXT.saturating_sub(listed)),
                (frozen, listed) => (frozen.max(listed), 0),
            }
        };
        let expected = queues.iter().enumerate().map(expected).collect();
        let typical = problem.typical_work() as Seconds;
        Self {
            problem,
            draft: Draft::new(problem),
            list,
            slots,
            latest_ends,
            queues,
            expected,
            typical,
        }
    }

    /// None if another operation would end too late after all, as a changeover further on can make it.
    fn insert(mut self, job: JobId) -> Option<Draft<'a>> {
        let (problem, list) = (self.problem, std::mem::take(&mut self.list));
        let mut left: Vec<OpId> = problem.range_of(job).map(OpId).collect();
        left.retain(|op| !self.queues[self.slots[*op].machine].contains(op));
        let mut ready = Vec::new();
        for next in list {
            loop {
                if ready.is_empty() || problem.job_of(next) == job {
                    ready.extend(left.extract_if(.., |&mut op| self.draft.can_place(op)));
                }
                let due = |(index, &op)| Some((index, self.slot_before(op, next)?));
                let Some((index, slot)) = ready.iter().enumerate().find_map(due) else { break };
                let op = ready.remove(index);
                self.draft.append(op, slot.mode());
                let (ahead, room) = &mut self.expected[slot.machine];
                *room -= usize::from(*ahead > 0);
                ready.extend(left.extract_if(.., |&mut op| self.draft.can_place(op)));
            }
            let slot = self.draft.append(next, self.slots[next].mode());
            if slot.end > self.latest_ends[next] {
                return None;
            }
            self.queues[slot.machine].pop();
            self.expected[slot.machine].0 = self.expected[slot.machine].0.saturating_sub(1);
        }
        left.append(&mut ready);
        left.sort_unstable();
        for op in left {
            self.draft.append(op, self.draft.soonest(op).mode());
        }
        Some(self.draft)
    }

    /// The best slot of `op`, if that must be booked before `next` is.
    fn slot_before(&self, op: OpId, next: OpId) -> Option<Slot> {
        let (problem, machine) = (self.problem, self.slots[next].machine);
        let slots = problem.modes(op).iter().map(|&mode| self.draft.probe(op, mode));
        let slot = slots.filter(|slot| self.fits(op, slot, next)).min_by_key(|slot| slot.end)?;
        if slot.machine != machine {
            return (slot.end <= self.slots[next].start && !self.adds_setup(op, slot.machine))
                .then_some(slot);
        }
        let (ready, first) = (
            problem.ready_at(op, self.draft.slots()),
            self.draft.probe(next, self.slots[next].mode()),
        );
        let booked = self.draft.booked(machine).then(first.end, problem.operation(next).family);
        // A machine is not kept idle for long to save a changeover.
        let can_wait = first.end + self.typical <= ready
            || problem.earliest(op, slot.mode(), ready, booked).end <= slot.end;
        (!can_wait).then_some(slot)
    }

    /// Whether the next operation on the slot's machine can wait for it.
    fn fits(&self, op: OpId, slot: &Slot, next: OpId) -> bool {
        let Some(&pushed) = self.queues[slot.machine].last() else { return true };
        let problem = self.problem;
        let booked = self.draft.booked(slot.machine).then(slot.end, problem.operation(op).family);
        let ready = match pushed == next {
            true => problem.ready_at(pushed, self.draft.slots()),
            false => problem.ready_at(pushed, &self.slots),
        };
        !matches!(self.expected[slot.machine], (1.., 0))
            && problem.earliest(pushed, self.slots[pushed].mode(), ready, booked).end
                <= self.latest_ends[pushed]
    }

    /// Whether `op` would lengthen the changeover of the next operation on a machine.
    fn adds_setup(&self, op: OpId, machine: MachineId) -> bool {
        let family = |op| self.problem.operation(op).family;
        self.queues[machine].last().is_some_and(|&pushed| {
            let found = self.draft.family(machine).then(family(op));
            self.problem.machines[machine].changeover(found, family(pushed))
                > self.slots[pushed].setup
        })
    }
}
