//! The thread that searches, at low priority so that it never delays an event.

mod remote;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::Shared;
use super::driver::Input;
use crate::engine::{SearchJob, SearchResult};
use crate::settings::Planning;
use crate::solver::{self, Budget, Search, Solver};
use remote::Remote;

/// The live search must still get some time on a computer that is busy with other things.
const LIVE_NICENESS: i32 = 10;
pub const WHAT_IF_NICENESS: i32 = 19;

/// A search's time, whose end can be brought forward.
pub struct Stopwatch {
    began: Instant,
    limit: Duration,
    /// Microseconds after `began`: when it was told to hurry, and when it must then end.
    hurried_at: AtomicU64,
    hurried_end: AtomicU64,
}

impl Stopwatch {
    pub fn start(limit: Duration) -> Self {
        Self {
            began: Instant::now(),
            limit,
            hurried_at: u64::MAX.into(),
            hurried_end: u64::MAX.into(),
        }
    }

    fn hurry(&self, within: Duration) {
        let now = self.began.elapsed();
        self.hurried_end.fetch_min((now + within).as_micros() as u64, Ordering::SeqCst);
        self.hurried_at.fetch_min(now.as_micros() as u64, Ordering::SeqCst);
    }

    /// A hurried search runs through the rest of its schedule faster, so that it still cools down.
    fn share_spent(&self, now: Duration) -> f64 {
        let [now, limit] = [now, self.limit].map(|time| time.as_micros() as f64);
        let [at, end] =
            [&self.hurried_at, &self.hurried_end].map(|time| time.load(Ordering::SeqCst) as f64);
        match now {
            _ if now >= end.min(limit) => 1.0,
            _ if now <= at || end >= limit => now / limit,
            _ => at / limit + (1.0 - at / limit) * (now - at) / (end - at),
        }
    }

    fn is_up(&self) -> bool {
        self.share_spent(self.began.elapsed()) >= 1.0
    }

    /// Whether its end has been brought forward.
    fn is_hurried(&self) -> bool {
        u128::from(self.hurried_end.load(Ordering::SeqCst)) < self.limit.as_micros()
    }

    /// Runs the job on this thread and `threads - 1` more. A panic becomes a failed result.
    pub fn run(&self, job: &SearchJob, solver: Solver, threads: usize, seed: u64) -> SearchResult {
        self.guard(job, threads, seed, |budget| job.run(solver, budget))
    }

    /// Likewise, while Leap works on it too.
    fn run_beside(
        self: &Arc<Self>,
        remote: &Remote,
        job: &SearchJob,
        planning: &Planning,
        seed: u64,
    ) -> SearchResult {
        self.guard(job, planning.threads, seed, |budget| {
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

    fn guard(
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

pub struct Worker {
    jobs: mpsc::Sender<(SearchJob, Arc<Stopwatch>)>,
    stopwatch: Option<Arc<Stopwatch>>,
}

impl Worker {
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

impl Drop for Worker {
    fn drop(&mut self) {
        self.hurry(Duration::ZERO);
    }
}

/// For this thread and those it starts. Only Linux keeps a priority for each thread.
pub fn lower_priority(niceness: i32) {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes a plain integer and touches no memory.
    unsafe {
        libc::nice(niceness);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = niceness;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hurried_search_goes_through_the_rest_of_its_time_faster() {
        let stopwatch = Stopwatch::start(Duration::from_millis(1000));
        let shares = |times: [u64; 3]| {
            times.map(|ms| (100.0 * stopwatch.share_spent(Duration::from_millis(ms))).round())
        };
        assert_eq!(shares([200, 250, 2000]), [20.0, 25.0, 100.0]);
        stopwatch.hurried_at.store(200_000, Ordering::SeqCst);
        stopwatch.hurried_end.store(300_000, Ordering::SeqCst);
        assert_eq!(shares([200, 250, 300]), [20.0, 60.0, 100.0]);
        assert_eq!(Stopwatch::start(Duration::ZERO).share_spent(Duration::ZERO), 1.0);
    }
}
