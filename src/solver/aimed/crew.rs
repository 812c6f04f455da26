//! Threads that work in rounds. Within a round they share nothing, so under a work limit the
//! result does not depend on which is faster.

use fastrand::Rng;

use crate::solver::{Budget, Meter};

pub struct Worker<'a> {
    pub meter: Meter<'a>,
    pub rng: Rng,
}

/// How far the budget has gone, and about how much work all of it is for one thread.
#[derive(Clone, Copy)]
pub struct Pace {
    pub spent: f64,
    whole: f64,
}

impl Pace {
    pub fn work_until(self, until: f64) -> f64 {
        self.whole * (until - self.spent).max(0.0)
    }
}

pub struct Crew<'a> {
    workers: Vec<Worker<'a>>,
    budget: Budget<'a>,
    spent_at_first: f64,
}

impl<'a> Crew<'a> {
    pub fn new(budget: Budget<'a>) -> Self {
        let mut seeds = Rng::with_seed(budget.seed);
        let worker = |_| Worker { meter: Meter::new(budget), rng: seeds.fork() };
        let workers = (0..budget.threads.max(1)).map(worker).collect();
        Self { workers, budget, spent_at_first: (budget.time_spent)() }
    }

    pub fn size(&self) -> usize {
        self.workers.len()
    }

    /// A budget of so much work, which also ends with the crew's time.
    pub fn budget_of(&self, work: f64) -> Budget<'a> {
        Budget { work_limit: Some(work as u64), ..self.budget }
    }

    /// Accounts for work done between rounds, while all the other threads waited.
    pub fn charge(&mut self, work: u64) {
        self.workers.iter_mut().for_each(|worker| worker.meter.charge(work));
    }

    /// The share of the budget that is used.
    pub fn spent(&self) -> f64 {
        let by_meters = self.workers.iter().map(|worker| worker.meter.spent());
        by_meters.fold((self.budget.time_spent)(), f64::max)
    }

    /// The share that will be used once `part` of what is left has gone.
    pub fn spent_after(&self, part: f64) -> f64 {
        let spent = self.spent().min(1.0);
        spent + part * (1.0 - spent)
    }

    pub fn pace(&self) -> Pace {
        let spent = self.spent();
        let done = self.workers.iter().map(|worker| worker.meter.work()).max().unwrap_or(0);
        let by_pace = done as f64 / (spent - self.spent_at_first).max(1e-9);
        Pace { spent, whole: self.budget.work_limit.map_or(by_pace, |limit| limit as f64) }
    }

    /// Gives each thread one of the `tasks`. If the system refuses a thread, its task is left as is.
    pub fn round<T: Send>(&mut self, tasks: &mut [T], work: impl Fn(&mut Worker, &mut T) + Sync) {
        let mut pairs = self.workers.iter_mut().zip(tasks);
        let own = pairs.next();
        std::thread::scope(|scope| {
            for (worker, task) in pairs {
                drop(std::thread::Builder::new().spawn_scoped(scope, || work(worker, task)));
            }
            if let Some((worker, task)) = own {
                work(worker, task);
            }
        });
    }
}
