//! The grammar of each format.

use std::fmt::Display;

use super::Format;
use super::numbers::{Fault, Numbers, Word};
use super::routings::{Arc, Routings};
use crate::shop::LONGEST_WORK as LONGEST;
use crate::wire::quote;

/// No count in a file is above this.
const MOST: i64 = 100_000_000;

pub fn read(numbers: Numbers, format: Format) -> Result<Routings, Fault> {
    let mut reader =
        Reader { numbers, routings: Routings::default(), machines: 0, ends_seen: [None; 2] };
    match format {
        Format::Fjsp => reader.flexible_job_shop(),
        Format::Jsp => reader.job_shop(),
        Format::Fajsp => reader.assembly_shop(),
    }?;
    Ok(reader.routings)
}

struct Reader<'a> {
    numbers: Numbers<'a>,
    routings: Routings,
    machines: i64,
    /// The first lines that name machine 0, and the machine whose number is the count.
    ends_seen: [Option<usize>; 2],
}

impl Reader<'_> {
    fn flexible_job_shop(&mut self) -> Result<(), Fault> {
        let jobs = self.count("the number of jobs")?;
        self.machines = self.count("the number of machines")?;
        // The mean number of machines for an operation adds nothing.
        let is_number = |word: &Word| word.text.replace(',', ".").parse::<f64>().is_ok();
        self.numbers.skip(self.numbers.rest_of_line().first().is_some_and(is_number).into());
        self.end_of_line("the header `jobs machines [mean options]`")?;
        for job in 1..=jobs {
            for step in 1..=self.count(format_args!("the number of operations of job {job}"))? {
                self.choices(format_args!("operation {step} of job {job}"))?;
                self.routings.close_operation(step > 1);
            }
        }
        self.numbers.finish(format_args!("the {jobs} jobs"))
    }

    fn job_shop(&mut self) -> Result<(), Fault> {
        let jobs = self.count("the number of jobs")?;
        self.machines = self.count("the number of machines")?;
        self.end_of_line("the header `jobs machines`")?;
        let lengths = job_lengths(self.numbers.rest(), jobs as usize, self.machines as usize);
        for job in 1..=jobs as usize {
            let length = lengths.get(job - 1).copied().unwrap_or(2);
            for step in 1..=length.div_ceil(2) {
                let mut pair = self.numbers.rest().iter().take(2);
                if 2 * step == length && pair.len() == 2 && pair.all(|word| word.text == "-1") {
                    self.numbers.skip(2);
                } else if 2 * step > length {
                    self.numbers.skip(1);
                    let fault = format!("job {job} ends where a machine's duration was expected");
                    return Err(self.numbers.fault(fault));
                } else {
                    self.choice(format_args!("operation {step} of job {job}"))?;
                    self.routings.close_operation(step > 1);
                }
            }
        }
        self.numbers.finish(format_args!("the {jobs} jobs"))?;
        match &lengths[..] {
            [others @ .., last]
                if self.numbers.ends_abruptly
                    && others.len() > 1
                    && others.iter().all(|&length| length == 2 * self.machines as usize)
                    && *last < others[0] =>
            {
                Err(self.numbers.fault(format!(
                    "the file seems cut off: job {jobs} has {} operations and the others {}; \
                     if that is right, end the line",
                    last / 2,
                    self.machines
                )))
            }
            _ => Ok(()),
        }
    }

    fn assembly_shop(&mut self) -> Result<(), Fault> {
        let operations = self.count("the number of operations")?;
        let arcs = self.count("the number of arcs")?;
        if self.numbers.rest_of_line().is_empty() {
            return Err(self
                .numbers
                .fault("expected the header `operations arcs machines`".into()));
        }
        self.machines = self.count("the number of machines")?;
        self.end_of_line("the header `operations arcs machines`")?;
        for arc in 1..=arcs {
            let mut end = |side| {
                let what = format_args!("the operation {side} in arc {arc}");
                self.numbers.take(0..=operations, what).map(|number| number as usize)
            };
            let (before, after) = (end("before")?, end("after")?);
            if !self.numbers.rest_of_line().is_empty() {
                self.count(format_args!("the job of arc {arc}"))?;
            }
            self.end_of_line("an arc `before after [job]`")?;
            self.routings.arcs.push(Arc { before, after, line: self.numbers.line() });
        }
        self.count_operations_from_zero(operations as usize)?;
        for operation in 0..operations {
            self.choices(format_args!("operation {operation}"))?;
            self.routings.close_operation(false);
        }
        self.numbers.finish(format_args!("the {operations} operations"))
    }

    /// Arcs count operations from 0, unless one names the operation whose number is the count.
    fn count_operations_from_zero(&mut self, count: usize) -> Result<(), Fault> {
        let arcs = &mut self.routings.arcs;
        let naming = |number| arcs.iter().find(|arc| arc.before == number || arc.after == number);
        match (naming(0), naming(count)) {
            (_, None) => Ok(()),
            (Some(_), Some(&Arc { line, .. })) => {
                let message = format!("there is no operation {count}: the {count} count from 0");
                Err(Fault { line, ..self.numbers.fault(message) })
            }
            (None, Some(_)) => {
                arcs.iter_mut()
                    .for_each(|arc| (arc.before, arc.after) = (arc.before - 1, arc.after - 1));
                self.routings.first_number = 1;
                Ok(())
            }
        }
    }

    fn count(&mut self, what: impl Display) -> Result<i64, Fault> {
        self.numbers.take(0..=MOST, format_args!("{what}"))
    }

    fn end_of_line(&mut self, what: &str) -> Result<(), Fault> {
        match self.numbers.rest_of_line().first().map(|word| quote(word.text)) {
            Some(word) => {
                Err(self.numbers.fault(format!("expected only {what}; found {word} too")))
            }
            None => Ok(()),
        }
    }

    fn choices(&mut self, operation: impl Display) -> Result<(), Fault> {
        let what = format_args!("the number of machines for {operation}");
        for _ in 0..self.numbers.take(1..=self.machines.max(1), what)? {
            self.choice(&operation)?;
        }
        Ok(())
    }

    fn choice(&mut self, operation: impl Display) -> Result<(), Fault> {
        let count = self.machines;
        let machine = self.numbers.take(0..=count, format_args!("a machine for {operation}"))?;
        for (seen, end) in self.ends_seen.iter_mut().zip([0, count]) {
            if machine == end {
                seen.get_or_insert(self.numbers.line());
            }
        }
        if let [Some(first), Some(last)] = self.ends_seen {
            return Err(self.numbers.fault(format!(
                "machines 0 (line {first}) and {count} (line {last}) are both used, \
                 but the header has only {count} machines"
            )));
        }
        let what = format_args!("the duration of {operation} on machine {machine}");
        let duration = self.numbers.take(0..=LONGEST, what)?;
        self.routings.add_choice(machine as u32, duration).map_err(|other| {
            self.numbers.fault(format!(
                "{operation} names machine {machine} twice, with durations {other} and {duration}"
            ))
        })
    }
}

/// How many numbers each job has. A job is a line, unless the lines show that jobs are wrapped.
fn job_lengths(words: &[Word], jobs: usize, machines: usize) -> Vec<usize> {
    let lines: Vec<usize> = words.chunk_by(|a, b| a.line == b.line).map(<[_]>::len).collect();
    let pairs: Vec<&[Word]> = words.chunks(2).collect();
    let ended = pairs.split_inclusive(|pair| pair[0].text == "-1");
    let ended: Vec<usize> = ended.map(|job| job.iter().map(|pair| pair.len()).sum()).collect();
    if lines.len() == jobs {
        lines
    } else if ended.len() > 1 {
        ended
    } else if words.len() == 2 * jobs * machines && machines > 0 {
        vec![2 * machines; jobs]
    } else {
        lines
    }
}
