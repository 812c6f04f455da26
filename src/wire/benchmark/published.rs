//! Published sets with due dates or setups. An instance is named in its folder's list of best known
//! values, and may be made of several files.

use std::sync::Arc;

use serde::Deserialize;

use super::numbers::{Fault, Numbers};
use super::{Benchmark, Format};
use crate::shop::LONGEST_WORK;
use crate::solver::{
    Aim, Family, Job, JobId, Machine, MachineId, Mode, OpId, Operation, Problem, Setups, Term,
};
use crate::wire::text;

/// Of jobs or of machines. A table of setups has the square of this many.
const MOST: i64 = 2000;
/// Singer and Pinedo's weights, each with the share of the jobs, in fifths, up to which it holds.
const WEIGHTS: [(usize, f64); 3] = [(1, 4.0), (4, 2.0), (5, 1.0)];

/// The due dates and weights for the job shop in the file `base`.
#[derive(Deserialize)]
struct Dates {
    base: String,
    due: Vec<u32>,
    weights: Vec<u16>,
}

/// `file` gives the bytes of a file of the folder, if it has one of that name.
pub fn read(name: &str, file: impl Fn(&str) -> Option<Vec<u8>>) -> Result<Benchmark, String> {
    let with = |name: String, read: &dyn Fn(&str) -> Result<Benchmark, String>| {
        let read = text::decode(&file(&name)?).and_then(|text| read(&text));
        Some(read.map_err(|fault| format!("{name}: {fault}")))
    };
    let job_shop = |base: &str| {
        let read =
            with(format!("{base}.txt"), &|text| super::read(text.as_bytes(), Some(Format::Jsp)));
        read.unwrap_or_else(|| Err(format!("there is no {base}.txt")))
    };
    if let Some((base, factor)) = name.split_once("+wt") {
        let known = factor.parse().ok().filter(|factor| (0.0..=100.0).contains(factor));
        let factor =
            known.ok_or(format!("{name} should end in a factor up to 100, such as +wt1.3"))?;
        return Ok(due_by_work(job_shop(base)?, factor));
    }
    let listed = |text: &str| {
        let dates: Dates = serde_json::from_str(text).map_err(|error| error.to_string())?;
        due_by_list(job_shop(&dates.base)?, &dates)
    };
    let plain = |text: &str| match text
        .trim_start()
        .lines()
        .next()
        .map(|line| line.split_whitespace().count())
    {
        Some(3) => parallel(text),
        _ => flow_shop(text),
    };
    with(format!("{name}.json"), &listed)
        .or_else(|| {
            with(format!("{name}.instance"), &|text| single(text).map_err(|f| f.to_string()))
        })
        .or_else(|| with(format!("{name}.txt"), &|text| plain(text).map_err(|f| f.to_string())))
        .unwrap_or_else(|| Err(format!("there is no {name}.json, {name}.instance or {name}.txt")))
}

fn due_by_work(mut benchmark: Benchmark, factor: f64) -> Benchmark {
    let problem = &mut benchmark.problem;
    let count = problem.jobs().len();
    for (index, id) in (0..count).zip((0..).map(JobId)) {
        let work: i64 = problem.range_of(id).map(|op| problem.least_work(OpId(op))).sum();
        let weight =
            WEIGHTS.iter().find(|each| 5 * index < each.0 * count).map_or(1.0, |each| each.1);
        let job = problem.job_mut(id);
        (job.due, job.weight) = (Some(work * (100.0 * factor).round() as i64 / 100), weight);
    }
    problem.aim = Aim::ranked(&[Term::WeightedTardiness]);
    benchmark
}

fn due_by_list(mut benchmark: Benchmark, dates: &Dates) -> Result<Benchmark, String> {
    let (problem, lengths) = (&mut benchmark.problem, [dates.due.len(), dates.weights.len()]);
    if lengths != [problem.jobs().len(); 2] {
        let ([dues, weights], jobs) = (lengths, problem.jobs().len());
        return Err(format!("it has {dues} due dates and {weights} weights for {jobs} jobs"));
    }
    for ((&due, &weight), id) in dates.due.iter().zip(&dates.weights).zip((0..).map(JobId)) {
        let job = problem.job_mut(id);
        (job.due, job.weight) = (Some(due.into()), weight.into());
    }
    problem.aim = Aim::ranked(&[Term::WeightedTardiness]);
    Ok(benchmark)
}

/// Jobs, machines, each job's due date, and each job's durations.
fn flow_shop(text: &str) -> Result<Benchmark, Fault> {
    let numbers = &mut Numbers::new(text);
    let [jobs, machines] = [count(numbers, "jobs")?, count(numbers, "machines")?];
    let dues = times(numbers, jobs, "a due date")?;
    let mut problem = shop(vec![Machine::plain(0); machines], Term::WeightedTardiness);
    for due in dues {
        problem.add_job(Job { due: Some(due), ..Job::undated(0) });
        let mut last = None;
        for (work, machine) in times(numbers, machines, "a duration")?.into_iter().zip(0..) {
            let mode = Mode::new(MachineId(machine), work);
            last = Some(problem.add_operation(Operation::plain(0), &[mode], last.as_slice()));
        }
    }
    numbers.finish(format_args!("the {jobs} jobs"))?;
    Ok(in_own_numbers(problem))
}

/// Cicirello's: lists under headings, and then lines of `from to setup`, where -1 is the start.
fn single(text: &str) -> Result<Benchmark, Fault> {
    let size = text.lines().find_map(|line| line.trim().strip_prefix("Problem Size:"));
    let jobs = count(&mut Numbers::new(size.unwrap_or_default()), "jobs after `Problem Size:`")?;
    let text = without_headings(text);
    let numbers = &mut Numbers::new(&text);
    let works = times(numbers, jobs, "a duration")?;
    let (weights, dues) = (times(numbers, jobs, "a weight")?, times(numbers, jobs, "a due date")?);
    let mut rows = Vec::new();
    for _ in 0..jobs * jobs {
        let mut family =
            || numbers.take(-1..=jobs as i64 - 1, format_args!("a job")).map(family_of);
        rows.push((Some(family()?), Some(family()?), times(numbers, 1, "a setup")?[0]));
    }
    numbers.finish(format_args!("the setups of the {jobs} jobs"))?;
    let mut machine = Machine::plain(0);
    (machine.family, machine.setups) = (family_of(-1), Arc::new(Setups::new(&rows)));
    let mut problem = shop(vec![machine], Term::WeightedTardiness);
    for job in 0..jobs {
        problem.add_job(Job {
            due: Some(dues[job]),
            weight: weights[job] as f64,
            ..Job::undated(0)
        });
        let operation = Operation { family: family_of(job as i64), ..Operation::plain(0) };
        problem.add_operation(operation, &[Mode::new(MachineId(0), works[job])], &[]);
    }
    Ok(in_own_numbers(problem))
}

/// Vallada and Ruiz's: each job's pairs of machine and duration, and each machine's table of setups.
fn parallel(text: &str) -> Result<Benchmark, Fault> {
    let text = without_headings(text);
    let numbers = &mut Numbers::new(&text);
    let [jobs, machines] = [count(numbers, "jobs")?, count(numbers, "machines")?];
    numbers.skip(2);
    let mut problem = shop(vec![Machine::plain(0); machines], Term::Makespan);
    for job in 0..jobs as i64 {
        let mut mode = |machine: i64| {
            numbers.take(machine..=machine, format_args!("the next machine"))?;
            Ok(Mode::new(MachineId(machine as u32), times(numbers, 1, "a duration")?[0]))
        };
        let modes = (0..machines as i64).map(&mut mode).collect::<Result<Vec<_>, Fault>>()?;
        problem.add_job(Job::undated(0));
        problem.add_operation(
            Operation { family: family_of(job), ..Operation::plain(0) },
            &modes,
            &[],
        );
    }
    for machine in &mut problem.machines {
        let family = |job: usize| Some(family_of(job as i64));
        let table = times(numbers, jobs * jobs, "a setup")?.into_iter().enumerate();
        let rows: Vec<_> =
            table.map(|(cell, setup)| (family(cell / jobs), family(cell % jobs), setup)).collect();
        machine.setups = Arc::new(Setups::new(&rows));
    }
    numbers.finish(format_args!("the {machines} machines"))?;
    Ok(in_own_numbers(problem))
}

/// Empties the lines that begin with a letter, so that the others keep their numbers.
fn without_headings(text: &str) -> String {
    let is_heading = |line: &str| line.trim_start().starts_with(char::is_alphabetic);
    text.lines().flat_map(|line| [if is_heading(line) { "" } else { line }, "\n"]).collect()
}

fn count(numbers: &mut Numbers, of: &str) -> Result<usize, Fault> {
    Ok(numbers.take(1..=MOST, format_args!("the number of {of}"))? as usize)
}

fn times(numbers: &mut Numbers, count: usize, what: &str) -> Result<Vec<i64>, Fault> {
    (0..count).map(|_| numbers.take(0..=LONGEST_WORK, format_args!("{what}"))).collect()
}

fn family_of(job: i64) -> Family {
    Family((job + 2) as u32)
}

fn shop(machines: Vec<Machine>, aim: Term) -> Problem {
    Problem::new(0, machines, Aim::ranked(&[aim]))
}

fn in_own_numbers(problem: Problem) -> Benchmark {
    let machine_numbers = (0..problem.machines.len() as u32).collect();
    Benchmark { positions: (0..problem.len()).collect(), machine_numbers, problem }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Budget, Search, Solver, solve};

    const SINGLE: &str = "Problem Size: 2\nProcess Times:\n5\n3\nWeights:\n1\n2\nDuedates:\n4\n4\n\
        Setup Times:\n-1 0 1\n-1 1 2\n0 1 3\n1 0 4\nEnd Problem Specification\n";
    const FILES: [(&str, &str); 6] = [
        ("shop.txt", "2 2\n0 3 1 4\n0 5 1 1\n"),
        ("shop+dd.json", r#"{"base": "shop", "due": [20, 5], "weights": [1, 3]}"#),
        ("flow.txt", "2\r\n2\r\n7 3\r\n3 4\r\n5 1\r\n"),
        ("one.instance", SINGLE),
        (
            "side.txt",
            "3 2 1\n2\n0 1 1 9\n0 2 1 9\n0 9 1 4\nSSD\nM0\n0 7 7\n3 0 7\n7 7 0\nM1\n0 1 1\n1 0 1\n1 1 0\n",
        ),
        ("few.json", r#"{"base": "shop", "due": [20], "weights": [1, 3]}"#),
    ];

    fn from<'a>(files: &'a [(&str, &str)]) -> impl Fn(&str) -> Option<Vec<u8>> + 'a {
        |name| files.iter().find(|file| file.0 == name).map(|file| file.1.into())
    }

    #[test]
    fn each_layout_has_the_optimum_that_its_numbers_give() {
        for (name, optimum) in
            [("shop+wt1.0", 6), ("shop+dd", 3), ("flow", 6), ("one", 12), ("side", 6)]
        {
            let benchmark = read(name, from(&FILES)).unwrap();
            let search =
                Search { solver: Solver::Auto, budget: Budget::of_work(2000, 1, 1), start: None };
            let mut solution = benchmark.solution(solve(&benchmark.problem, &search), 0);
            assert_eq!(benchmark.check(&solution), Ok(()), "{name}");
            assert_eq!(
                benchmark.tardiness(&solution).unwrap_or(solution.makespan),
                optimum,
                "{name}"
            );
            solution.operations.iter_mut().for_each(|each| each.end -= 1);
            assert!(benchmark.check(&solution).is_err(), "{name}");
        }
    }

    #[test]
    fn a_fault_names_its_file_and_a_file_that_is_cut_off_is_refused() {
        let fault = |name| read(name, from(&FILES)).unwrap_err();
        assert_eq!(fault("few"), "few.json: it has 1 due dates and 2 weights for 2 jobs");
        assert_eq!(fault("none+wt1.3"), "there is no none.txt");
        assert_eq!(fault("shop+wtx"), "shop+wtx should end in a factor up to 100, such as +wt1.3");
        for (file, text) in &FILES[2..5] {
            let (name, last) =
                (file.split('.').next().unwrap(), text.rfind(char::is_numeric).unwrap());
            assert!(
                (0..last).all(|end| read(name, from(&[(file, &text[..end])])).is_err()),
                "{file}"
            );
        }
    }
}
