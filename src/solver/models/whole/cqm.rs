//! The constrained model. Every constraint is linear, so a MILP solver can take it too.

use super::frame::{Frame, Steps, Window};
use super::{Judgement, Placed, Size};
use crate::solver::problem::{MachineId, OpId};
use crate::timeline::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// `x(o,m)`: 1 if the operation is on the machine.
    On(OpId, MachineId),
    /// `s(o)`.
    Start(OpId),
    /// `C`.
    Makespan,
    /// `d(o)`: how long after its due date a last operation ends.
    Tardiness(OpId),
    /// `y(a,b,m)`: 1 if `a` comes before `b`, when both are on the machine.
    Before(OpId, OpId, MachineId),
}

#[derive(Clone, Copy, Debug)]
pub struct Unknown {
    pub meaning: Meaning,
    pub least: i64,
    pub most: i64,
}

impl Unknown {
    pub fn is_binary(&self) -> bool {
        matches!(self.meaning, Meaning::On(..) | Meaning::Before(..))
    }
}

/// Variables by number, with their coefficients.
pub type Sum = Vec<(usize, i64)>;

/// `sum` equals `limit`, or is at most that.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub rule: &'static str,
    pub sum: Sum,
    pub is_equality: bool,
    pub limit: i64,
}

const RULES: [&str; 6] = [ONE_MACHINE, AVAILABLE, PRECEDENCE, NO_OVERLAP, MAKESPAN, DUE];
const ONE_MACHINE: &str = "one machine";
const AVAILABLE: &str = "machine available";
const PRECEDENCE: &str = "precedence";
const NO_OVERLAP: &str = "no overlap";
const MAKESPAN: &str = "makespan";
const DUE: &str = "due date";

#[derive(Clone, Debug)]
pub struct Cqm<'a> {
    pub frame: Frame<'a>,
    /// Each window's `x`, each operation's start, the makespan, and then the rest.
    pub variables: Vec<Unknown>,
    pub objective: Sum,
    pub constraints: Vec<Constraint>,
}

impl<'a> Cqm<'a> {
    pub fn new(frame: Frame<'a>) -> Self {
        let (variables, objective, constraints) = Default::default();
        let mut cqm = Self { frame, variables, objective, constraints };
        cqm.declare();
        for op in cqm.frame.problem.ops() {
            cqm.one_machine(op);
            cqm.machine_available(op);
            cqm.precedence(op);
            cqm.within_makespan(op);
            cqm.tardiness(op);
        }
        let rivals: Vec<_> = rivals(&cqm.frame).collect();
        rivals.into_iter().for_each(|(a, b)| cqm.no_overlap(a, b));
        cqm
    }

    /// At least as large as the model, without building it.
    pub fn estimate(frame: &Frame) -> Size {
        let counts = frame.on_machine.iter().map(|windows| windows.len() as u64);
        let most_pairs: u64 = counts.map(|count| count * count.saturating_sub(1) / 2).sum();
        let pairs = if most_pairs < 1 << 24 { rivals(frame).count() as u64 } else { most_pairs };
        Size::of_cqm(frame, frame.windows.len() as u64, pairs)
    }

    pub fn size(&self) -> Size {
        let terms = self.constraints.iter().map(|constraint| constraint.sum.len());
        Size {
            variables: self.variables.len() as u64,
            cases: 0,
            interactions: (self.objective.len() + terms.sum::<usize>()) as u64,
            constraints: self.constraints.len() as u64,
        }
    }

    fn declare(&mut self) {
        for window in 0..self.frame.windows.len() {
            let Window { op, mode, .. } = self.frame.windows[window];
            self.add(Meaning::On(op, mode.machine), 0, 1);
        }
        for op in self.frame.problem.ops() {
            let windows = &self.frame.windows[self.frame.windows_of(op)];
            let first = windows.iter().map(|window| window.first).min().unwrap_or(0);
            let last = windows.iter().map(|window| window.last).max().unwrap_or(0);
            self.add(Meaning::Start(op), first, last);
        }
        let makespan = self.add(Meaning::Makespan, self.frame.t_min, self.frame.t_max);
        self.objective.push((makespan, 1));
    }

    /// `Σ_m x(o,m) = 1`
    fn one_machine(&mut self, op: OpId) {
        let sum = self.frame.windows_of(op).map(|x| (x, 1)).collect();
        self.constraints.push(Constraint { rule: ONE_MACHINE, sum, is_equality: true, limit: 1 });
    }

    /// `Σ_m free(m)·x(o,m) ≤ s(o)`, where the bounds of `s(o)` do not say as much.
    fn machine_available(&mut self, op: OpId) {
        let least = self.variables[self.start(op)].least;
        let waits = self.frame.windows_of(op).map(|x| (x, self.frame.windows[x].first - least));
        if waits.clone().any(|(_, wait)| wait > 0) {
            self.at_most(AVAILABLE, waits.chain([(self.start(op), -1)]).collect(), -least);
        }
    }

    /// `end(a) + lag(o) ≤ s(o)` for each predecessor `a`
    fn precedence(&mut self, op: OpId) {
        for &before in self.frame.problem.predecessors(op) {
            self.at_most(PRECEDENCE, self.end_less(before, self.start(op)), -self.frame.lag(op));
        }
    }

    /// `end(o) ≤ C` for a last operation
    fn within_makespan(&mut self, op: OpId) {
        if self.frame.problem.successors(op).is_empty() {
            self.at_most(MAKESPAN, self.end_less(op, self.objective[0].0), 0);
        }
    }

    /// `end(o) - d(o) ≤ due(o)`, and `d(o)` is minimised too.
    fn tardiness(&mut self, op: OpId) {
        if let Some((due, rate)) = self.frame.deadline(op) {
            let tardiness = self.add(Meaning::Tardiness(op), 0, self.frame.t_max - due);
            self.objective.push((tardiness, rate));
            self.at_most(DUE, self.end_less(op, tardiness), due);
        }
    }

    /// `s(a) + p(a,m) ≤ s(b) + M·(3 - x(a,m) - x(b,m) - y)`, and the reverse with `1 - y`.
    fn no_overlap(&mut self, x_a: usize, x_b: usize) {
        let [a, b] = [x_a, x_b].map(|x| self.frame.windows[x]);
        let y = self.add(Meaning::Before(a.op, b.op, a.mode.machine), 0, 1);
        for (early, late, holds_at) in [(a, b, 1), (b, a, 0)] {
            let (first, second) = (self.start(early.op), self.start(late.op));
            let gap = gap(&self.frame, &early, &late);
            let big = (self.variables[first].most + gap - self.variables[second].least).max(1);
            let sum = vec![
                (first, 1),
                (second, -1),
                (x_a, big),
                (x_b, big),
                (y, (2 * holds_at - 1) * big),
            ];
            self.at_most(NO_OVERLAP, sum, (2 + holds_at) * big - gap);
        }
    }

    fn start(&self, op: OpId) -> usize {
        self.frame.windows.len() + op.index()
    }

    /// `s(o) + Σ_m p(o,m)·x(o,m)`, less another variable.
    fn end_less(&self, op: OpId, other: usize) -> Sum {
        let work = self.frame.windows_of(op).map(|x| (x, self.frame.windows[x].length));
        work.chain([(self.start(op), 1), (other, -1)]).collect()
    }

    fn add(&mut self, meaning: Meaning, least: i64, most: i64) -> usize {
        self.variables.push(Unknown { meaning, least, most });
        self.variables.len() - 1
    }

    fn at_most(&mut self, rule: &'static str, mut sum: Sum, limit: i64) {
        sum.retain(|term| term.1 != 0);
        self.constraints.push(Constraint { rule, sum, is_equality: false, limit });
    }

    /// `values` are within their variables' bounds.
    pub fn judge(&self, values: &[i64]) -> Judgement {
        let total = |sum: &Sum| sum.iter().map(|&(x, factor)| factor * values[x]).sum::<i64>();
        let is_broken = |each: &&Constraint| match each.is_equality {
            true => total(&each.sum) != each.limit,
            false => total(&each.sum) > each.limit,
        };
        let broken: Vec<_> = self.constraints.iter().filter(is_broken).collect();
        let chosen = self.frame.windows.iter().zip(values).filter(|(_, x)| **x == 1);
        let place = |(window, _): (&Window, _)| {
            let start = values[self.start(window.op)];
            Placed { mode: window.mode, span: Span::new(start, start + window.length) }
        };
        Judgement {
            energy: total(&self.objective) as f64,
            broken: RULES
                .map(|rule| (rule, broken.iter().filter(|c| c.rule == rule).count()))
                .into(),
            placed: chosen.map(place).collect(),
        }
    }
}

/// From the start of `early` to the soonest start of `late` after it.
fn gap(frame: &Frame, early: &Window, late: &Window) -> Steps {
    early.length + frame.changeover(early.mode.machine, early.op, late.op)
}

/// The pairs of windows on one machine whose operations could overlap.
fn rivals<'f>(frame: &'f Frame) -> impl Iterator<Item = (usize, usize)> + 'f {
    let pairs = frame.on_machine.iter().flat_map(|windows| {
        let after = |(at, &a): (usize, &usize)| windows[at + 1..].iter().map(move |&b| (a, b));
        windows.iter().enumerate().flat_map(after)
    });
    pairs.filter(|&(a, b)| {
        let (a, b) = (&frame.windows[a], &frame.windows[b]);
        b.first < a.last + gap(frame, a, b) && a.first < b.last + gap(frame, b, a)
    })
}
