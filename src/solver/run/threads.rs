//! The threads of a search. Within a round they share nothing, so under a work limit the result
//! does not depend on which is faster.

use fastrand::Rng;

use super::{Budget, Meter};

pub struct Thread<'a> {
    pub meter: Meter<'a>,
    pub rng: Rng,
}

impl<'a> Thread<'a> {
    /// One for each of the budget's threads, with a seed of its own.
    pub(super) fn all(budget: Budget<'a>) -> impl Iterator<Item = Self> {
        let mut seeds = Rng::with_seed(budget.seed);
        (0..budget.threads.max(1))
            .map(move |_| Self { meter: Meter::new(budget), rng: seeds.fork() })
    }
}

/// Runs the first task on this thread and each other on a new one, and gives the results in order.
/// If the system refuses a thread, that task is dropped and the search goes on with the rest.
pub(super) fn side_by_side<T: Send, R: Send>(
    mut tasks: impl Iterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    std::thread::scope(|scope| {
        let first = tasks.next();
        let spawn = |task| std::thread::Builder::new().spawn_scoped(scope, || work(task)).ok();
        let others: Vec<_> = tasks.filter_map(spawn).collect();
        let mut results = Vec::from_iter(first.map(&work));
        for other in others {
            results.push(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    })
}

/// How far the budget has gone, and about how much work all of it is for one thread.
#[derive(Clone, Copy)]
pub struct Pace {
    pub spent: f64,
    whole: f64,
}

impl Pace {
    pub fn at(self, spent: f64) -> Self {
        Self { spent, ..self }
    }

    pub fn work_until(self, until: f64) -> f64 {
        self.whole * (until - self.spent).max(0.0)
    }
}

pub struct Threads<'a> {
    each: Vec<Thread<'a>>,
    budget: Budget<'a>,
    spent_at_first: f64,
}

impl<'a> Threads<'a> {
    pub fn new(budget: Budget<'a>) -> Self {
        Self { each: Thread::all(budget).collect(), budget, spent_at_first: (budget.time_spent)() }
    }

    pub fn size(&self) -> usize {
        self.each.len()
    }

    /// Accounts for work done between rounds, while all the other threads waited.
    pub fn charge(&mut self, work: u64) {
        self.each.iter_mut().for_each(|thread| thread.meter.charge(work));
    }

    /// The share of the budget that is used.
    pub fn spent(&self) -> f64 {
        let by_meters = self.each.iter().map(|thread| thread.meter.spent());
        by_meters.fold((self.budget.time_spent)(), f64::max)
    }

    /// The share that will be used once `part` of what is left has gone.
    pub fn spent_after(&self, part: f64) -> f64 {
        let spent = self.spent().min(1.0);
        spent + part * (1.0 - spent)
    }

    pub fn pace(&self) -> Pace {
        let spent = self.spent();
        let done = self.each.iter().map(|thread| thread.meter.work()).max().unwrap_or(0);
        let by_pace = done as f64 / (spent - self.spent_at_first).max(1e-9);
        Pace { spent, whole: self.budget.work_limit.map_or(by_pace, |limit| limit as f64) }
    }

    /// Gives each thread one of the `tasks`. If the system refuses a thread, its task is left as is.
    pub fn round<T: Send>(&mut self, tasks: &mut [T], work: impl Fn(&mut Thread, &mut T) + Sync) {
        side_by_side(self.each.iter_mut().zip(tasks), |(thread, task)| work(thread, task));
    }
}
