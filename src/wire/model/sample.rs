//! Samples as other solvers save them: a dimod SampleSet, plain JSON, or lines of text.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use serde::Deserialize;
use serde_json::Value;

use crate::solver::Schedule;
use crate::solver::whole::{Judgement, Model, retime};
use crate::words::{count, list, quote};

/// MILP solvers give whole numbers only to within about this.
const TOLERANCE: f64 = 1e-3;
const OTHER_MODEL: &str = "give the file and the options that the model was made with";

/// The sample whose schedule costs least, of those that break no rule.
pub struct Best {
    pub schedule: Schedule,
    pub energy: f64,
    pub feasible: usize,
}

/// Each is retimed as [`retime`] does it. If none is feasible, the fault is the nearest one's.
pub fn best_sample(
    model: &Model,
    start: Option<&Schedule>,
    samples: &[Judgement],
) -> Result<Best, String> {
    let problem = model.frame().problem;
    let feasible = samples.iter().filter(|sample| sample.violations() == 0);
    let timed = feasible.clone().map(|sample| {
        let schedule = retime(problem, start, &sample.placed);
        ((schedule.cost(problem), sample.energy), schedule)
    });
    if let Some(((_, energy), schedule)) = timed.reduce(|a, b| if b.0 < a.0 { b } else { a }) {
        return Ok(Best { schedule, energy, feasible: feasible.count() });
    }
    let nearest = samples.iter().min_by_key(|sample| sample.violations());
    let broken = nearest.ok_or("there is no sample")?.broken.iter().filter(|rule| rule.1 > 0);
    let broken = list(broken.map(|(rule, times)| format!("\"{rule}\" {}", count(*times, "time"))));
    Err(match samples.len() {
        1 => format!("the sample is infeasible: it breaks {broken}"),
        all => format!("all {all} samples are infeasible: the nearest breaks {broken}"),
    })
}

/// Judges each sample in `text`. A variable is known by its label or its number, and one that a
/// sample leaves out is 0.
pub fn read_samples(
    text: &str,
    model: &Model,
    labels: &[String],
) -> Result<Vec<Judgement>, String> {
    let numbers = labels.iter().map(String::as_str).zip(0..).collect();
    let reader = Reader { model, labels, numbers, ranges: model.ranges() };
    if !text.trim_start().starts_with(['{', '[']) {
        return reader.lines(text).map(|sample| vec![sample]);
    }
    match serde_json::from_str(text).map_err(|error| format!("it is not valid JSON: {error}"))? {
        set @ Value::Object(_) if set["type"] == "SampleSet" => reader.sample_set(set),
        Value::Array(items) if !items.first().is_some_and(Value::is_number) => {
            reader.each(items.iter(), |item| reader.plain(item))
        }
        sample => reader.plain(&sample).map(|sample| vec![sample]),
    }
}

#[derive(Deserialize)]
struct SampleSet {
    variable_labels: Vec<Value>,
    variable_type: String,
    sample_data: Rows,
    /// Older versions always packed.
    sample_packed: Option<bool>,
}

#[derive(Deserialize)]
struct Rows {
    data: Vec<Vec<f64>>,
}

struct Reader<'a> {
    model: &'a Model<'a>,
    labels: &'a [String],
    numbers: HashMap<&'a str, usize>,
    ranges: Vec<RangeInclusive<i64>>,
}

impl Reader<'_> {
    fn sample_set(&self, set: Value) -> Result<Vec<Judgement>, String> {
        let set = SampleSet::deserialize(set).map_err(|error| {
            format!("{error}; save a SampleSet as json.dump(samples.to_serializable(), file)")
        })?;
        self.expect_count(set.variable_labels.len())?;
        let variable = |label: &Value| self.variable(label.as_str().unwrap_or(&label.to_string()));
        let variables: Vec<_> =
            set.variable_labels.iter().map(variable).collect::<Result<_, _>>()?;
        let is_packed = set.sample_packed.unwrap_or(true);
        let width = if is_packed { variables.len().div_ceil(32) } else { variables.len() };
        self.each(set.sample_data.data.iter(), |row| {
            if row.len() != width {
                return Err(format!(
                    "it has {} where {width} are needed",
                    count(row.len(), "number")
                ));
            }
            let value = |column: usize| match is_packed {
                true => f64::from(row[column / 32] as u32 >> (column % 32) & 1),
                false if set.variable_type == "SPIN" => (row[column] + 1.0) / 2.0,
                false => row[column],
            };
            self.judge(variables.iter().zip(0..).map(|(&variable, at)| Ok((variable, value(at)))))
        })
    }

    /// An object of values by label, or a list of them in the variables' order.
    fn plain(&self, sample: &Value) -> Result<Judgement, String> {
        let pair = |variable: usize, value: &Value| {
            let number = value.as_f64().or(value.as_bool().map(f64::from));
            let fault = || format!("the value of {} is not a number", self.labels[variable]);
            Ok((variable, number.ok_or_else(fault)?))
        };
        match sample {
            Value::Object(values) => {
                self.judge(values.iter().map(|(label, value)| pair(self.variable(label)?, value)))
            }
            Value::Array(values) => {
                self.expect_count(values.len())?;
                self.judge(values.iter().enumerate().map(|(variable, value)| pair(variable, value)))
            }
            _ => Err(r#"expected values by label, such as {"s_0": 3}"#.into()),
        }
    }

    /// A label and then its value, wherever a line has them. Solution files go on to list dual
    /// values under the same labels, so the first value counts.
    fn lines(&self, text: &str) -> Result<Judgement, String> {
        let mut values = HashMap::new();
        for (line, number) in text.lines().zip(1..) {
            let is_gap = |c: char| c.is_whitespace() || ",;=:\"'{}".contains(c);
            let words: Vec<&str> =
                line.split(is_gap).take_while(|word| !word.starts_with('#')).collect();
            let entries = words.chunk_by(|_, next| !looks_like_a_label(next));
            for entry in entries.filter(|entry| looks_like_a_label(entry[0])) {
                let (label, at_line) = (entry[0], |fault| format!("line {number}: {fault}"));
                let variable = self.variable(label).map_err(at_line)?;
                let value = entry.iter().find_map(|word| word.parse::<f64>().ok());
                let value =
                    value.ok_or_else(|| at_line(format!("{label} has no value after it")))?;
                values.entry(variable).or_insert(value);
            }
        }
        if values.is_empty() {
            let example = &self.labels[0];
            return Err(format!("no line has a label and a value, such as `{example} 1`"));
        }
        self.judge(values.into_iter().map(Ok))
    }

    fn each<T>(
        &self,
        samples: impl Iterator<Item = T>,
        read: impl Fn(T) -> Result<Judgement, String>,
    ) -> Result<Vec<Judgement>, String> {
        let numbered = samples.zip(1..);
        numbered
            .map(|(each, nth)| read(each).map_err(|why| format!("sample {nth}: {why}")))
            .collect()
    }

    fn judge(
        &self,
        given: impl Iterator<Item = Result<(usize, f64), String>>,
    ) -> Result<Judgement, String> {
        let mut values = vec![0.0; self.labels.len()];
        for pair in given {
            let (variable, value) = pair?;
            values[variable] = value;
        }
        let whole = |(variable, value): (usize, f64)| {
            let (range, label) = (&self.ranges[variable], &self.labels[variable]);
            let is_whole = (value - value.round()).abs() < TOLERANCE;
            Some(value.round() as i64).filter(|n| is_whole && range.contains(n)).ok_or_else(|| {
                let (least, most) = (range.start(), range.end());
                format!("{label} is {value:?}, and must be a whole number from {least} to {most}")
            })
        };
        let values: Vec<i64> =
            values.into_iter().enumerate().map(whole).collect::<Result<_, _>>()?;
        Ok(self.model.judge(&values))
    }

    fn variable(&self, label: &str) -> Result<usize, String> {
        let number = || label.parse().ok().filter(|&number| number < self.labels.len());
        let found = self.numbers.get(label).copied().or_else(number);
        found.ok_or_else(|| format!("the model has no variable {}; {OTHER_MODEL}", quote(label)))
    }

    fn expect_count(&self, found: usize) -> Result<(), String> {
        match self.labels.len() {
            own if own == found => Ok(()),
            own => Err(format!("it has {found} variables, and the model {own}; {OTHER_MODEL}")),
        }
    }
}

fn looks_like_a_label(word: &str) -> bool {
    let is_numbers = |rest: &str| rest.split('_').all(|part| part.parse::<u64>().is_ok());
    let parts = word.split_once('_').filter(|(letter, _)| letter.len() == 1);
    word == "makespan"
        || parts.is_some_and(|(letter, rest)| "koxsdy".contains(letter) && is_numbers(rest))
}
