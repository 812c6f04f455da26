//! The flags that steer a search, and the clock and Ctrl-C that end it.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use clap::Args;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};

use crate::solver::{Budget, Solver};
use crate::wire::duration;

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(1);
const DEFAULT_SEED: u64 = 1;
const MOST_THREADS: u64 = 1024;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(Args, Clone, Copy, Debug, Default)]
#[command(next_help_heading = "Search")]
pub struct SearchOptions {
    /// `auto` is iterative CHS and then refinement; `chs` is iterative CHS alone [default: auto]
    #[arg(long, value_name = "NAME", value_parser = solver_parser())]
    pub solver: Option<Solver>,
    /// Wall time for the whole command, such as 200ms or 2m [default: 1s, or none with a work limit]
    #[arg(long, value_name = "DURATION", value_parser = duration::parse_exact)]
    pub time_limit: Option<Duration>,
    /// Threads that search [default: the cores present]
    #[arg(long, value_name = "N", value_parser = threads_parser())]
    pub threads: Option<usize>,
    /// Seed of the search's random choices [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Work for each thread, in units of about a microsecond. The same limit, seed and threads
    /// give the same answer
    #[arg(long, value_name = "N")]
    pub work_limit: Option<u64>,
}

impl SearchOptions {
    /// Takes from the settings what no flag gave. A work limit lifts their time limit.
    pub fn or_settings(self, solver: Solver, time_limit: Duration, threads: usize) -> Self {
        Self {
            solver: self.solver.or(Some(solver)),
            time_limit: self.time_limit.or(self.work_limit.is_none().then_some(time_limit)),
            threads: self.threads.or(Some(threads)),
            ..self
        }
    }

    /// Calls `search` with a budget that ends at Ctrl-C, or so that `reserve` is left of the time
    /// limit for writing the result. The limit counts from `began`.
    pub fn run<T>(
        self,
        began: Instant,
        reserve: Duration,
        search: impl FnOnce(Solver, Budget) -> T,
    ) -> T {
        catch_ctrl_c();
        let limit = self.time_limit.or(self.work_limit.is_none().then_some(DEFAULT_TIME_LIMIT));
        let left = limit.map(|limit| limit.saturating_sub(began.elapsed() + reserve));
        let start = Instant::now();
        let time_spent = || match left {
            _ if was_interrupted() => 1.0,
            Some(Duration::ZERO) => 1.0,
            Some(left) => start.elapsed().div_duration_f64(left),
            None => 0.0,
        };
        let budget = Budget {
            threads: self.threads.unwrap_or_else(cores),
            seed: self.seed.unwrap_or(DEFAULT_SEED),
            work_limit: self.work_limit,
            time_spent: &time_spent,
        };
        search(self.solver.unwrap_or_default(), budget)
    }
}

pub fn was_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn solver_parser() -> impl TypedValueParser<Value = Solver> {
    PossibleValuesParser::new(Solver::NAMES.map(|(name, _)| name)).map(|name| {
        let named = Solver::NAMES.into_iter().find(|&(known, _)| known == name);
        named.map_or_else(Solver::default, |(_, solver)| solver)
    })
}

pub fn threads_parser() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=MOST_THREADS)
}

/// The first Ctrl-C ends the search, and the second the process.
fn catch_ctrl_c() {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        // Without the handler Ctrl-C still ends the process, so a failure is not worth reporting.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
        });
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_outrank_settings_and_a_work_limit_lifts_the_clock() {
        let flags = SearchOptions { threads: Some(3), work_limit: Some(9), ..Default::default() };
        let options = flags.or_settings(Solver::Chs, Duration::ZERO, 8);
        options.run(Instant::now(), Duration::ZERO, |solver, budget| {
            assert_eq!((solver, budget.threads, budget.work_limit), (Solver::Chs, 3, Some(9)));
            assert_eq!((budget.time_spent)(), 0.0);
        });
    }

    #[test]
    fn a_limit_that_reading_used_up_leaves_no_time() {
        let options = SearchOptions { time_limit: Some(Duration::ZERO), ..Default::default() };
        let spent = options.run(Instant::now(), Duration::ZERO, |_, budget| (budget.time_spent)());
        assert_eq!(spent, 1.0);
    }
}
