//! The thread that searches, at low priority so that it never delays an event.

mod remote;
mod stopwatch;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::shared::{Input, Shared};
use super::system::lower_priority;
use crate::engine::{SearchJob, SearchResult};
use crate::settings::Planning;
use crate::solver::{self, Budget, Search, Solver};
use remote::Remote;
pub use stopwatch::Stopwatch;

/// The live search must still get some time on a computer that is busy with other things.
const LIVE_NICENESS: i32 = 10;
pub const WHAT_IF_NICENESS: i32 = 19;

impl Stopwatch {
    /// Runs the job on this thread and `threads - 1` more. A panic becomes a failed result.
    pub fn run(&self, job: &SearchJob, solver: Solver, threads: usize, seed: u64) -> SearchResult {
        self.catching_panics(job, threads, seed, |budget| job.run(solver, budget))
    }

    /// Likewise, while Leap works on it too.
    fn run_beside(
        self: &Arc<Self>,
        remote: &Remote,
        job: &SearchJob,
        planning: &Planning,
        seed: u64,
    ) -> SearchResult {
        self.catching_panics(job, planning.threads, seed, |budget| {
            let found = job.plan.search_with(&job.seen, &job.preferences, |problem, start| {
                let search = Search { solver: planning.solver, budget, start: Some(start) };
                let local = || solver::solve(problem, &search);
                Ok(if problem.is_empty() {
                    local()
                } else {
                    remote.beside((problem, start), self, local)
                })
            });
            SearchResult { found }
        })
    }

    fn catching_panics(
        &self,
        job: &SearchJob,
        threads: usize,
        seed: u64,
        search: impl FnOnce(Budget) -> SearchResult,
    ) -> SearchResult {
        let time_spent = || self.share_spent(self.began.elapsed());
        let budget = Budget { threads, seed, work_limit: None, time_spent: &time_spent };
        catch_unwind(AssertUnwindSafe(|| search(budget)))
            .unwrap_or_else(|_| job.failed("the solver panicked".into()))
    }
}

pub struct SearchThread {
    jobs: mpsc::Sender<(SearchJob, Arc<Stopwatch>)>,
    stopwatch: Option<Arc<Stopwatch>>,
}

impl SearchThread {
    pub fn spawn(shared: Arc<Shared>) -> std::io::Result<Self> {
        let (jobs, queue) = mpsc::channel::<(SearchJob, Arc<Stopwatch>)>();
        std::thread::Builder::new().name("search".into()).spawn(move || {
            lower_priority(LIVE_NICENESS);
            let (planning, remote) = (&shared.settings.planning, Remote::spawn(&shared.settings));
            for ((job, stopwatch), seed) in queue.into_iter().zip(1..) {
                let result = match &remote {
                    Some(remote) => stopwatch.run_beside(remote, &job, planning, seed),
                    None => stopwatch.run(&job, planning.solver, planning.threads, seed),
                };
                shared.metrics.search_seconds.observe(stopwatch.began.elapsed().as_secs_f64());
                shared.inbox.send(Input::Searched(result));
            }
        })?;
        Ok(Self { jobs, stopwatch: None })
    }

    pub fn search(&mut self, job: SearchJob) {
        let stopwatch = self.stopwatch.insert(Arc::new(Stopwatch::start(job.time_limit)));
        let _ = self.jobs.send((job, stopwatch.clone()));
    }

    pub fn hurry(&self, within: Duration) {
        self.stopwatch.iter().for_each(|stopwatch| stopwatch.hurry(within));
    }
}

impl Drop for SearchThread {
    fn drop(&mut self) {
        self.hurry(Duration::ZERO);
    }
}
