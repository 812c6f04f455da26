//! What is to be scheduled, in integers: a benchmark file or a shop's remaining horizon.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Aim, Calm, Family, JobId, MachineId, OpId, Setups};
use crate::timeline::{Seconds, Time, Timeline};

#[derive(Clone, Debug)]
pub struct Machine {
    /// When it can next take work: now, the end of what runs on it, or its repair.
    pub free_at: Time,
    /// The family that it is set up for at `free_at`.
    pub family: Family,
    pub timeline: Arc<Timeline>,
    pub setups: Arc<Setups>,
    pub power_kw: f64,
    /// The machine time that running work still needs.
    pub load: Seconds,
}

impl Machine {
    /// Always open, with no setups.
    pub fn plain(free_at: Time) -> Self {
        Self {
            free_at,
            family: Family::NONE,
            timeline: Arc::new(Timeline::always_open()),
            setups: Arc::default(),
            power_kw: 0.0,
            load: 0,
        }
    }

    /// Whether it has no setups and no closed time ahead.
    pub fn is_plain(&self) -> bool {
        self.setups.is_empty() && self.timeline.is_open_from(self.free_at)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Job {
    pub due: Option<Time>,
    pub weight: f64,
    /// Flow time counts from here.
    pub release: Time,
    /// The job cannot be complete before this, such as the end of its running work.
    pub not_before: Time,
}

impl Job {
    pub fn undated(now: Time) -> Self {
        Self { due: None, weight: 1.0, release: now, not_before: now }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Operation {
    /// The earliest start that facts allow: now, the order's release, finished and running
    /// predecessors with the lag, and a pinned start.
    pub release: Time,
    /// Elapsed time between the end of each predecessor and this start.
    pub lag: Seconds,
    pub family: Family,
    pub pausable: bool,
    /// Pinned to a time: any start after `release` is a delay, which outranks every aim.
    pub pinned: bool,
}

impl Operation {
    pub fn plain(release: Time) -> Self {
        Self { release, lag: 0, family: Family::NONE, pausable: true, pinned: false }
    }
}

/// One way to do an operation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    pub machine: MachineId,
    pub work: Seconds,
}

/// Lists of varying length, stored back to back.
#[derive(Clone, Debug)]
struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    fn push(&mut self, list: &[T]) {
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len() as u32);
    }

    #[inline]
    fn get(&self, op: OpId) -> &[T] {
        &self.items[self.starts[op.index()] as usize..self.starts[op.index() + 1] as usize]
    }
}

/// A flexible job shop. Machines that are unavailable appear in no operation's choices.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The makespan counts from here.
    pub now: Time,
    pub machines: Vec<Machine>,
    pub aim: Aim,
    pub calm: Calm,
    /// Work that ends less than this before a long closure is at risk of missing it.
    pub overrun: Seconds,
    /// From 0 to 1, how much to get work out of the way for orders that are still to come.
    pub headroom: f64,
    jobs: Vec<Job>,
    first_of_job: Vec<u32>,
    operations: Vec<Operation>,
    job_of: Vec<JobId>,
    choices: Lists<Choice>,
    predecessors: Lists<OpId>,
    /// Made on demand, since a repair has no time to spare and does not need them.
    successors: OnceLock<Lists<OpId>>,
}

impl Problem {
    pub fn new(now: Time, machines: Vec<Machine>, aim: Aim) -> Self {
        Self {
            now,
            machines,
            aim,
            calm: Calm::default(),
            overrun: 0,
            headroom: 0.0,
            jobs: Vec::new(),
            first_of_job: Vec::new(),
            operations: Vec::new(),
            job_of: Vec::new(),
            choices: Lists::default(),
            predecessors: Lists::default(),
            successors: OnceLock::new(),
        }
    }

    /// Makes room for about as much as `like` holds.
    pub fn reserve_like(&mut self, like: &Self) {
        let spare = |count: usize| count + count / 16;
        self.operations.reserve(spare(like.len()));
        self.job_of.reserve(spare(like.len()));
        self.choices.starts.reserve(spare(like.len()));
        self.choices.items.reserve(spare(like.choices.items.len()));
        self.predecessors.starts.reserve(spare(like.len()));
        self.predecessors.items.reserve(spare(like.predecessors.items.len()));
    }

    /// Opens a job, to which the operations added next belong. It may stay empty.
    pub fn add_job(&mut self, job: Job) -> JobId {
        self.jobs.push(job);
        self.first_of_job.push(self.len() as u32);
        JobId(self.jobs.len() as u32 - 1)
    }

    /// Adds to the newest job. It needs a choice, at most one for each machine, and its
    /// predecessors must be in that job already.
    pub fn add_operation(
        &mut self,
        operation: Operation,
        choices: &[Choice],
        after: &[OpId],
    ) -> OpId {
        let (op, job) = (OpId(self.len() as u32), JobId(self.jobs.len() as u32 - 1));
        debug_assert!(!choices.is_empty() && after.iter().all(|&p| self.job_of[p] == job));
        self.operations.push(operation);
        self.job_of.push(job);
        self.choices.push(choices);
        self.predecessors.push(after);
        self.successors.take();
        op
    }

    /// The number of operations.
    pub fn len(&self) -> usize {
        self.operations.len()
    }

    pub fn is_empty(&self) -> bool {
        self.operations.is_empty()
    }

    /// Every operation, predecessors first.
    pub fn ops(&self) -> impl DoubleEndedIterator<Item = OpId> + ExactSizeIterator + use<> {
        (0..self.len() as u32).map(OpId)
    }

    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    pub fn job_mut(&mut self, job: JobId) -> &mut Job {
        &mut self.jobs[job]
    }

    /// The numbers of a job's operations, which stand together.
    pub fn range_of(&self, job: JobId) -> Range<u32> {
        let next = self.first_of_job.get(job.index() + 1);
        self.first_of_job[job]..next.map_or(self.len() as u32, |&first| first)
    }

    #[inline]
    pub fn operation(&self, op: OpId) -> &Operation {
        &self.operations[op]
    }

    #[inline]
    pub fn job_of(&self, op: OpId) -> JobId {
        self.job_of[op]
    }

    #[inline]
    pub fn choices(&self, op: OpId) -> &[Choice] {
        self.choices.get(op)
    }

    #[inline]
    pub fn choice_on(&self, op: OpId, machine: MachineId) -> Option<Choice> {
        self.choices(op).iter().find(|choice| choice.machine == machine).copied()
    }

    pub fn least_work(&self, op: OpId) -> Seconds {
        self.choices(op).iter().map(|choice| choice.work).min().unwrap_or(0)
    }

    /// The mean of the operations' least work, and at least a second.
    pub fn typical_work(&self) -> f64 {
        let work: Seconds = self.ops().map(|op| self.least_work(op)).sum();
        (work as f64 / self.len().max(1) as f64).max(1.0)
    }

    #[inline]
    pub fn predecessors(&self, op: OpId) -> &[OpId] {
        self.predecessors.get(op)
    }

    #[inline]
    pub fn successors(&self, op: OpId) -> &[OpId] {
        self.successors.get_or_init(|| self.reverse_arcs()).get(op)
    }

    fn reverse_arcs(&self) -> Lists<OpId> {
        let mut starts = vec![0; self.len() + 1];
        for before in &self.predecessors.items {
            starts[before.index()] += 1;
        }
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut items = vec![OpId(0); self.predecessors.items.len()];
        for op in self.ops().rev() {
            for before in self.predecessors(op) {
                starts[before.index()] -= 1;
                items[starts[before.index()] as usize] = op;
            }
        }
        Lists { starts, items }
    }
}
