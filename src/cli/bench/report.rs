//! The tables that `rejig bench` prints. They are Markdown, so they can be pasted.

use std::io::{self, Write};

use super::runs::{Run, group_by, mean};
use super::sets::Instance;
use crate::solver::Solver;
use crate::solver::whole::{Model, grouped, reference};

pub fn write(out: &mut impl Write, instances: &[Instance], runs: &[Run]) -> io::Result<()> {
    for (set, runs) in group_by(runs, |run| &run.set) {
        let instances: Vec<_> = instances.iter().filter(|instance| &instance.set == set).collect();
        let columns = group_by(runs, |run| (run.contender(), run.limit()));
        let (one, several) = match instances.iter().any(|instance| instance.is_dated()) {
            true => ("weighted tardiness", "weighted tardiness"),
            false => ("makespan", "makespans"),
        };
        writeln!(out, "{set}: mean {several} (x2 is two threads)\n")?;
        table(out, &makespans(&instances, &columns))?;
        let reference = match instances.iter().filter(|i| i.best_known.is_some()).count() {
            0 => "the lower bound".into(),
            known if known == instances.len() => format!("the best known {one}"),
            _ => format!("the best known {one}, or else the lower bound"),
        };
        writeln!(out, "{set}: percent above {reference}\n")?;
        table(out, &gaps(&columns))?;
        if columns.iter().any(|(_, runs)| ["bqm", "dqm"].contains(&runs[0].solver.as_str())) {
            writeln!(
                out,
                "{set}: whole models, and mean makespans (with the seconds to find them)\n"
            )?;
            table(out, &models(&instances, &columns))?;
        }
    }
    instances.iter().try_for_each(|instance| record(out, instance, runs))
}

type Column<'a> = ((String, String), Vec<&'a Run>);

fn makespans(instances: &[&Instance], columns: &[Column]) -> Vec<Vec<String>> {
    let mut heading = ["instance", "bound", "best known"].map(String::from).to_vec();
    heading.extend(columns.iter().map(|((contender, limit), _)| format!("{contender}, {limit}")));
    let row = |instance: &&Instance| {
        let best_known = figure(instance.best_known.map(|best| best as f64), 0);
        let mut row = vec![instance.name.clone(), instance.bound.to_string(), best_known];
        row.extend(columns.iter().map(|(_, runs)| {
            let makespan = |run: &Run| Some(run.value().filter(|_| run.is_of(instance))? as f64);
            figure(mean(runs, makespan), 1)
        }));
        row
    };
    [heading].into_iter().chain(instances.iter().map(row)).collect()
}

fn models(instances: &[&Instance], columns: &[Column]) -> Vec<Vec<String>> {
    let sizes = ["by rule", "BQM variables", "BQM interactions", "DQM cases", "DQM interactions"];
    let mut heading: Vec<String> = ["instance"].into_iter().chain(sizes).map(Into::into).collect();
    heading.extend(columns.iter().map(|((contender, limit), _)| format!("{contender}, {limit}")));
    let row = |instance: &&Instance| {
        let (problem, mut row) = (&instance.benchmark.problem, vec![instance.name.clone()]);
        let by_rule = reference(problem, None);
        row.push(by_rule.slots().iter().map(|slot| slot.end).max().unwrap_or(0).to_string());
        for shape in [Solver::Bqm, Solver::Dqm].into_iter().filter_map(Solver::shape) {
            row.extend(match Model::new(problem, &by_rule, shape) {
                Ok(model) => {
                    let (size, step) = (model.size(), model.frame().step);
                    let note = if step > 1 { format!(" (steps of {step})") } else { String::new() };
                    [grouped(size.variables.max(size.cases)) + &note, grouped(size.interactions)]
                }
                Err(_) => ["too large".into(), "-".into()],
            });
        }
        row.extend(columns.iter().map(|(_, runs)| {
            let own: Vec<&Run> = runs.iter().copied().filter(|run| run.is_of(instance)).collect();
            let makespan = figure(mean(&own, |run| Some(run.makespan? as f64)), 1);
            format!("{makespan} ({})", figure(mean(&own, |run| run.found_after), 2))
        }));
        row
    };
    [heading].into_iter().chain(instances.iter().map(row)).collect()
}

fn gaps(columns: &[Column]) -> Vec<Vec<String>> {
    let heading = [
        "solver",
        "limit",
        "runs",
        "no schedule",
        "mean gap",
        "worst gap",
        "mean seconds",
        "gap of sums",
    ];
    let row = |((contender, limit), runs): &Column| {
        vec![
            contender.clone(),
            limit.clone(),
            runs.len().to_string(),
            runs.iter().filter(|run| run.makespan.is_none()).count().to_string(),
            figure(mean(runs, |run| run.gap), 2),
            figure(runs.iter().filter_map(|run| run.gap).reduce(f64::max), 2),
            figure(mean(runs, |run| Some(run.seconds)), 2),
            figure(gap_of_sums(runs), 2),
        ]
    };
    [heading.map(String::from).to_vec()].into_iter().chain(columns.iter().map(row)).collect()
}

/// Unlike the mean gap, this is not blown up by instances whose best value is near zero.
fn gap_of_sums(runs: &[&Run]) -> Option<f64> {
    let reference =
        |run: &Run| run.value().map(|_| run.best_known.unwrap_or(run.lower_bound) as f64);
    let reference = mean(runs, reference).filter(|&reference| reference > 0.0)?;
    Some(100.0 * (mean(runs, |run| Some(run.value()? as f64))? / reference - 1.0))
}

/// Notes the best run if it beat the best known makespan, with the command that repeats it.
fn record(out: &mut impl Write, instance: &Instance, runs: &[Run]) -> io::Result<()> {
    let own = runs.iter().filter(|run| run.is_of(instance));
    let best =
        own.filter_map(|run| Some((run.value()?, run))).min_by_key(|&(makespan, _)| makespan);
    let (Some((makespan, run)), Some(known)) = (best, instance.best_known) else { return Ok(()) };
    if makespan >= known {
        return Ok(());
    }
    write!(out, "{}: {makespan} beats the best known {known}", instance.name)?;
    let is_own = Solver::NAMES.iter().any(|named| run.solver.split('/').next() == Some(named.0));
    match (run.work_limit, run.seed) {
        (Some(work), Some(seed)) if is_own && !instance.path.is_dir() => {
            let solver = run.solver.replace('/', " --sample-order ");
            let (path, threads) = (instance.path.display(), run.threads);
            let flags =
                format!("--solver {solver} --threads {threads} --seed {seed} --work-limit {work}");
            writeln!(out, ": rejig solve {path} {flags}")
        }
        _ => writeln!(out, " ({}, {})", run.contender(), run.limit()),
    }
}

fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}

/// The first row is the heading. The first column is set left, and the others right.
fn table(out: &mut impl Write, rows: &[Vec<String>]) -> io::Result<()> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..rows[0].len()).filter_map(width).collect();
    for (index, row) in rows.iter().enumerate() {
        write!(out, "| {:1$} |", row[0], widths[0])?;
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            write!(out, " {cell:>width$} |")?;
        }
        if index == 0 {
            write!(out, "\n|{}|", "-".repeat(widths[0] + 2))?;
            widths[1..].iter().try_for_each(|width| write!(out, "{}:|", "-".repeat(width + 1)))?;
        }
        writeln!(out)?;
    }
    writeln!(out)
}
