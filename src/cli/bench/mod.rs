//! `rejig bench`: a set of benchmark files over solvers, limits and seeds.

mod plot;
mod report;
mod runs;
mod sets;

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};

use super::exports::save;
use super::failure::Failure;
use super::search_options::{SearchOptions, cores, threads_parser, was_interrupted};
use super::solve::invalid_schedule;
use crate::solver::{self, Search, Solver};
use crate::wire::benchmark::Format;
use crate::wire::duration;
use runs::Run;
use sets::Instance;

#[derive(Args)]
#[command(after_help = "Examples:
  rejig bench brandimarte
  rejig bench brandimarte dauzere --time-limit 100ms,1s,10s --seeds 5
  rejig bench brandimarte --solver auto,chs,refine --threads 1,2

Gaps are measured from the best-known.json beside the files, such as {\"mk01\": 40},
or else from the lower bound. No solver is shown that file.")]
pub struct Bench {
    /// Folders of .fjsp, .jsp and .fajsp files, or single files
    #[arg(required = true, value_name = "FOLDER")]
    paths: Vec<PathBuf>,
    /// Read every file in this layout, whatever its extension
    #[arg(long)]
    format: Option<Format>,
    /// The methods to compare
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "auto")]
    solver: Vec<Method>,
    /// Wall time for each run [default: 100ms,1s]
    #[arg(long, value_name = "DURATIONS", value_delimiter = ',', value_parser = duration::parse_exact)]
    time_limit: Vec<Duration>,
    /// Limit runs by work instead, so that `rejig solve` can repeat each exactly
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',', conflicts_with = "time_limit")]
    work_limit: Vec<u64>,
    /// Thread counts to compare [default: the cores present]
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',', value_parser = threads_parser())]
    threads: Vec<usize>,
    /// Run each combination with the seeds from 1 to this
    #[arg(long, value_name = "N", default_value_t = 3)]
    seeds: u16,
    /// Report the runs in this CSV file too, such as an earlier runs.csv or another solver's
    #[arg(long, value_name = "FILE")]
    compare: Vec<PathBuf>,
    /// The folder for runs.csv and quality.svg
    #[arg(long, value_name = "FOLDER", default_value = "rejig-bench")]
    output: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Iterative CHS, then refinement
    Auto,
    /// Iterative CHS alone
    Chs,
    /// Refinement alone, from a dispatch rule
    Refine,
}

impl Bench {
    pub fn run(self) -> Result<(), Failure> {
        let instances = sets::load(&self.paths, self.format)?;
        let mut others = Vec::new();
        for path in &self.compare {
            others.extend(runs::read(path, &instances)?);
        }
        std::fs::create_dir_all(&self.output).map_err(|error| {
            Failure::Input(format!("cannot create {}: {error}", self.output.display()))
        })?;

        let mut runs = self.measure(&instances)?;
        runs.append(&mut others);
        let (table, picture) = (self.output.join("runs.csv"), self.output.join("quality.svg"));
        save(&table, |out| runs::write(out, &runs))?;
        save(&picture, |out| plot::write(out, &runs))?;
        let mut out = io::stdout().lock();
        report::write(&mut out, &instances, &runs)?;
        out.flush()?;
        eprintln!("wrote {} and {}", table.display(), picture.display());
        match was_interrupted() {
            true => Err(Failure::Failed("interrupted; only the finished runs are reported".into())),
            false => Ok(()),
        }
    }

    /// Every combination of the flags.
    fn trials(&self) -> Vec<(Method, SearchOptions)> {
        let mut limits: Vec<_> = self.time_limit.iter().map(|&time| (Some(time), None)).collect();
        limits.extend(self.work_limit.iter().map(|&work| (None, Some(work))));
        if limits.is_empty() {
            limits.extend([100, 1000].map(|ms| (Some(Duration::from_millis(ms)), None)));
        }
        let counts = if self.threads.is_empty() { &vec![cores()] } else { &self.threads };
        let mut trials = Vec::new();
        for &method in &self.solver {
            for threads in counts.iter().copied().map(Some) {
                for &(time_limit, work_limit) in &limits {
                    trials.extend((1..=self.seeds.into()).map(Some).map(|seed| {
                        (
                            method,
                            SearchOptions { solver: None, time_limit, threads, seed, work_limit },
                        )
                    }));
                }
            }
        }
        trials
    }

    fn measure(&self, instances: &[Instance]) -> Result<Vec<Run>, Failure> {
        let trials = self.trials();
        let style =
            ProgressStyle::with_template("{bar:30} {pos}/{len} runs, {eta} left  {wide_msg}");
        let bar = ProgressBar::new((trials.len() * instances.len()) as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(indicatif::ProgressFinish::AndClear);
        let mut runs = Vec::new();
        for instance in instances {
            bar.set_message(instance.name.clone());
            for &(method, options) in &trials {
                let run = run_once(instance, method, options)?;
                if was_interrupted() {
                    return Ok(runs);
                }
                runs.push(run);
                bar.inc(1);
            }
        }
        Ok(runs)
    }
}

fn run_once(instance: &Instance, method: Method, options: SearchOptions) -> Result<Run, Failure> {
    let (began, benchmark) = (Instant::now(), &instance.benchmark);
    let schedule = options.run(began, Duration::ZERO, |_, budget| {
        let solve =
            |solver| solver::solve(&benchmark.problem, &Search { solver, budget, start: None });
        match method {
            Method::Auto => solve(Solver::Auto),
            Method::Chs => solve(Solver::Chs),
            Method::Refine => solver::refine_alone(&benchmark.problem, budget),
        }
    });
    let seconds = began.elapsed().as_secs_f64();
    let solution = benchmark.solution(schedule, instance.bound);
    benchmark
        .check(&solution)
        .map_err(|fault| invalid_schedule(format!("{}: {fault}", instance.name)))?;
    let run = Run {
        set: instance.set.clone(),
        instance: instance.name.clone(),
        solver: method.to_possible_value().map(|name| name.get_name().into()).unwrap_or_default(),
        threads: options.threads.unwrap_or(1),
        time_limit: options.time_limit.map(|limit| limit.as_secs_f64()),
        work_limit: options.work_limit,
        seed: options.seed,
        makespan: Some(solution.makespan),
        seconds: (seconds * 1e4).round() / 1e4,
        ..Run::default()
    };
    Ok(run.judged(instance))
}
