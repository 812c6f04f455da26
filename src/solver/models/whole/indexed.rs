//! The two models that index time. A *case* is an operation with a machine and a start.
//!
//! The BQM has a binary variable for each case: `H = α(H1 + H2 + H3) + H4 + λH6`.
//!
//! The DQM has a discrete variable for each operation, and a last one for the makespan `C`:
//! `H = α(H2 + H3 + H5) + H4 + λ(C + H6)`.
//!
//! No quadratic term is stored. Each term names the runs of cases that one case clashes with.

use std::ops::Range;

use super::frame::{Frame, Steps, Window};
use super::{Judgement, Placed, Size};
use crate::solver::problem::OpId;
use crate::timeline::Span;

/// An estimate of the interactions looks at this many cases.
const SAMPLED: usize = 600;

/// Is given runs of cases. One that is given twice counts twice.
type Visit<'v> = &'v mut dyn FnMut(Range<usize>);

#[derive(Clone, Debug)]
pub struct Indexed<'a> {
    pub frame: Frame<'a>,
    pub is_discrete: bool,
    /// By case of an operation. Those of the makespan are numbered after them.
    pub spans: Vec<Span>,
    /// By window, its first case.
    first_case: Vec<usize>,
    /// By window, whether no closed time touches it, so that its cases need no searching.
    is_even: Vec<bool>,
    /// α: more than the objective of any schedule, so the lowest point breaks no rule.
    pub penalty: f64,
    /// λ. In the DQM it is more than `H4` of any schedule, so the makespan comes first.
    lead: f64,
}

impl<'a> Indexed<'a> {
    pub fn new(frame: Frame<'a>, is_discrete: bool) -> Self {
        let (mut spans, mut first_case) = (Vec::new(), vec![0]);
        for &Window { op, mode, first, last, .. } in &frame.windows {
            let next = |span: &Span| Some(frame.place(op, mode, span.start + 1));
            let fits =
                |span: &Span| span.start <= last && span.end <= frame.t_max - frame.tails[op];
            let all = std::iter::successors(Some(frame.place(op, mode, first)), next);
            spans.extend(all.take_while(fits));
            first_case.push(spans.len());
        }
        let is_even = frame.windows.iter().zip(first_case.windows(2)).map(|(window, cases)| {
            let mut spans = spans[cases[0]..cases[1]].iter().zip(window.first..);
            spans.all(|(span, start)| *span == Span::new(start, start + window.length))
        });
        let is_even = is_even.collect();
        let mut model =
            Self { frame, is_discrete, spans, first_case, is_even, penalty: 0.0, lead: 0.0 };
        model.lead = match is_discrete {
            true => 1.0 + model.most(|op, end| model.lateness(op, end)),
            false => model.operations_a_job(),
        };
        let makespan = if is_discrete { model.frame.t_max - model.frame.t_min } else { 0 };
        model.penalty =
            1.0 + model.most(|op, end| model.objective(op, end)) + model.lead * makespan as f64;
        model
    }

    /// The number of cases.
    pub fn len(&self) -> usize {
        self.makespan_cases().end
    }

    pub fn cases_in(&self, window: usize) -> Range<usize> {
        self.first_case[window]..self.first_case[window + 1]
    }

    pub fn cases_of(&self, op: OpId) -> Range<usize> {
        let windows = self.frame.windows_of(op);
        self.first_case[windows.start]..self.first_case[windows.end]
    }

    /// The cases of each of the DQM's variables.
    pub fn variables(&self) -> impl Iterator<Item = Range<usize>> {
        self.frame.problem.ops().map(|op| self.cases_of(op)).chain([self.makespan_cases()])
    }

    /// None for a case of the makespan.
    pub fn window_of(&self, case: usize) -> Option<&Window> {
        self.frame.windows.get(self.first_case.partition_point(|&first| first <= case) - 1)
    }

    /// From the longest job to `Tmax`. The BQM has none.
    fn makespan_cases(&self) -> Range<usize> {
        let count = if self.is_discrete { self.frame.t_max - self.frame.t_min + 1 } else { 0 };
        self.spans.len()..self.spans.len() + count as usize
    }

    /// `H1`: an operation starts once. `(1 - Σk)²` couples each pair of its cases twice.
    fn processing(&self, case: usize, visit: Visit) {
        if let Some(window) = self.window_of(case).filter(|_| !self.is_discrete) {
            let own = self.cases_of(window.op);
            [own.start..case, case + 1..own.end].iter().cycle().take(4).cloned().for_each(visit);
        }
    }

    /// `H2`: an operation starts after its predecessors have ended and the lag has passed.
    fn procedure(&self, case: usize, visit: Visit) {
        let Some(&Window { op, .. }) = self.window_of(case) else { return };
        let (frame, span) = (&self.frame, self.spans[case]);
        for window in frame.problem.predecessors(op).iter().flat_map(|&p| frame.windows_of(p)) {
            visit(self.reaching_into(window, span.start - frame.lag(op), Steps::MAX));
        }
        for &next in frame.problem.successors(op) {
            for window in frame.windows_of(next) {
                visit(self.reaching_into(window, Steps::MIN, span.end + frame.lag(next)));
            }
        }
    }

    /// `H3`: a machine does one thing at a time, with a changeover between any two.
    fn overlapping(&self, case: usize, visit: Visit) {
        let Some(&Window { op, mode, .. }) = self.window_of(case) else { return };
        let (frame, span) = (&self.frame, self.spans[case]);
        for &window in &frame.on_machine[mode.machine] {
            let other = frame.windows[window].op;
            if other != op {
                let from = span.start - frame.changeover(mode.machine, other, op);
                let to = span.end + frame.changeover(mode.machine, op, other);
                visit(self.reaching_into(window, from, to));
            }
        }
    }

    /// `H4`: an operation is charged for ending late.
    pub fn lateness(&self, op: OpId, end: Steps) -> f64 {
        (end - self.frame.heads[op]) as f64
    }

    /// `H5`: no last operation ends after the makespan.
    fn within_makespan(&self, case: usize, visit: Visit) {
        let (frame, makespans) = (&self.frame, self.makespan_cases());
        match self.window_of(case) {
            Some(window) if frame.problem.successors(window.op).is_empty() => {
                let too_short = (self.spans[case].end - frame.t_min).max(0) as usize;
                visit(makespans.start..makespans.end.min(makespans.start + too_short));
            }
            Some(_) => {}
            None => {
                let makespan = frame.t_min + (case - makespans.start) as Steps;
                for window in frame.last_ops().flat_map(|op| frame.windows_of(op)) {
                    visit(self.reaching_into(window, makespan, Steps::MAX));
                }
            }
        }
    }

    /// `H6`: a last operation is charged for ending after its due date.
    pub fn tardiness(&self, op: OpId, end: Steps) -> f64 {
        self.frame.deadline(op).map_or(0.0, |(due, rate)| (rate * (end - due).max(0)) as f64)
    }

    /// The BQM's λ, at which tardiness counts at least as much as all of a job's `H4`.
    pub fn operations_a_job(&self) -> f64 {
        self.frame.problem.len().div_ceil(self.frame.last_ops().count().max(1)) as f64
    }

    fn objective(&self, op: OpId, end: Steps) -> f64 {
        self.lateness(op, end) + self.lead * self.tardiness(op, end)
    }

    /// The most that a charge which grows with the end can add up to.
    fn most(&self, charge: impl Fn(OpId, Steps) -> f64) -> f64 {
        self.frame.problem.ops().map(|op| charge(op, self.frame.t_max - self.frame.tails[op])).sum()
    }

    /// The cases of a window that end after `from` and start before `to`.
    fn reaching_into(&self, window: usize, from: Steps, to: Steps) -> Range<usize> {
        let (first, spans) = (self.first_case[window], &self.spans[self.cases_in(window)]);
        if self.is_even[window] {
            let Window { first: earliest, length, .. } = self.frame.windows[window];
            let before = |time: Steps| time.saturating_sub(earliest).clamp(0, spans.len() as Steps);
            let start = before(from.saturating_sub(length).saturating_add(1));
            return first + start as usize..first + before(to).max(start) as usize;
        }
        let start = spans.partition_point(|span| span.end <= from);
        first + start..first + start + spans[start..].partition_point(|span| span.start < to)
    }

    /// The constant of the polynomial, which is that of `H1`.
    pub fn offset(&self) -> f64 {
        if self.is_discrete { 0.0 } else { self.penalty * self.frame.problem.len() as f64 }
    }

    pub fn linear(&self, case: usize) -> f64 {
        let of_h1 = if self.is_discrete { 0.0 } else { -self.penalty };
        match self.window_of(case) {
            Some(window) => self.objective(window.op, self.spans[case].end) + of_h1,
            None => self.lead * (case - self.spans.len()) as f64,
        }
    }

    /// The runs of cases that `case` interacts with, in order, each with its bias.
    pub fn neighbours(&self, case: usize) -> Vec<(Range<usize>, f64)> {
        let mut edges = Vec::new();
        for term in [Self::processing, Self::procedure, Self::overlapping, Self::within_makespan] {
            term(self, case, &mut |run| {
                if !run.is_empty() {
                    edges.extend([(run.start, 1), (run.end, -1)]);
                }
            });
        }
        edges.sort_unstable();
        let (mut runs, mut depth) = (Vec::new(), 0);
        for pair in edges.windows(2) {
            depth += pair[0].1;
            if depth > 0 && pair[0].0 < pair[1].0 {
                runs.push((pair[0].0..pair[1].0, f64::from(depth) * self.penalty));
            }
        }
        runs
    }

    pub fn degree(&self, case: usize) -> usize {
        self.neighbours(case).iter().map(|(run, _)| run.len()).sum()
    }

    /// How many pairs of the DQM's variables interact.
    pub fn coupled_variables(&self) -> u64 {
        let owner = |case| self.window_of(case).map(|window| window.op);
        let mut pairs = 0;
        for cases in self.variables() {
            let mut others = std::collections::HashSet::new();
            for (run, _) in cases.flat_map(|case| self.neighbours(case)) {
                others.insert(owner(run.start));
            }
            pairs += others.len() as u64;
        }
        pairs / 2
    }

    /// Counts every interaction.
    pub fn size(&self) -> Size {
        self.size_with((0..self.len()).map(|case| self.degree(case) as u64).sum::<u64>() / 2)
    }

    /// The same from some of the cases, in next to no time.
    pub fn estimate(&self) -> Size {
        if self.len() <= SAMPLED {
            return self.size();
        }
        // Multiples of the golden ratio spread evenly, and fall in step with no window's length.
        let case = |nth| ((nth as f64 * 0.618_033_988_75).fract() * self.len() as f64) as usize;
        let degrees: usize = (0..SAMPLED).map(|nth| self.degree(case(nth))).sum();
        self.size_with((degrees as f64 / SAMPLED as f64 * self.len() as f64 / 2.0) as u64)
    }

    fn size_with(&self, interactions: u64) -> Size {
        Size { interactions, ..Size::of_cases(&self.frame, self.is_discrete, self.len() as u64) }
    }

    /// The energy of the point where exactly the cases in `ones`, which is sorted, are chosen.
    pub fn judge(&self, ones: &[usize]) -> Judgement {
        let chosen_in = |run: Range<usize>| {
            ones.partition_point(|&one| one < run.end)
                - ones.partition_point(|&one| one < run.start)
        };
        let pairs = |term: fn(&Self, usize, Visit)| {
            let mut twice = 0;
            ones.iter().for_each(|&one| term(self, one, &mut |run| twice += chosen_in(run)));
            twice / 2
        };
        let [h1, h2, h3, h5] =
            [Self::processing, Self::procedure, Self::overlapping, Self::within_makespan]
                .map(pairs);
        let linear: f64 = ones.iter().map(|&one| self.linear(one)).sum();
        let not_once = self.frame.problem.ops().filter(|&op| chosen_in(self.cases_of(op)) != 1);
        let place = |&one: &usize| {
            self.window_of(one).map(|window| Placed { mode: window.mode, span: self.spans[one] })
        };
        Judgement {
            energy: self.offset() + linear + self.penalty * (h1 + h2 + h3 + h5) as f64,
            // Too short a makespan costs energy, but spoils no schedule.
            broken: vec![("one start", not_once.count()), ("precedence", h2), ("no overlap", h3)],
            placed: ones.iter().filter_map(place).collect(),
        }
    }
}
