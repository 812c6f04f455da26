//! The whole problem as one model: binary, discrete or constrained.

mod cqm;
mod frame;
mod indexed;
mod rows;
mod size;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use crate::solver::problem::{Feature, Features, Mode, OpId, Problem};
use crate::solver::timing::{Draft, Schedule};
use crate::timeline::{Seconds, Span};
pub use cqm::{Constraint, Cqm, Meaning, Sum};
pub use frame::Frame;
pub use indexed::Indexed;
pub use size::{Size, grouped};

/// No model is longer, so that its times fit the samplers' 32 bits.
const MOST_STEPS: i64 = 1 << 28;
/// Estimates are a few percent off, so a step is lengthened by this much more than they ask.
const MARGIN: f64 = 1.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bqm,
    Dqm,
    Cqm,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Bqm, Self::Dqm, Self::Cqm];

    /// What its terms hold, or what [`retime`] applies to a sample: the freeze, the move prices,
    /// the aims beside makespan and lateness and, for a CQM, calendars.
    const SUPPORTS: Features = Features::of(&[
        Feature::OtherAims,
        Feature::Calendars,
        Feature::Setups,
        Feature::Lags,
        Feature::PinnedStarts,
        Feature::MovePrices,
        Feature::Freeze,
    ]);

    /// Refuses, by name, what this kind of model cannot hold.
    pub fn check_features(self, problem: &Problem) -> Result<(), String> {
        Self::SUPPORTS.check(problem, &format!("the {}", self.name().to_uppercase()))
    }

    pub fn name(self) -> &'static str {
        ["bqm", "dqm", "cqm"][self as usize]
    }
}

/// Which model to build.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub kind: Kind,
    /// By default the shortest at which the model fits, up to a typical operation's work.
    pub step: Option<Seconds>,
    /// By default what a dispatch rule or the plan in force needs.
    pub t_max: Option<Seconds>,
    pub limit: Size,
    /// Unless one is given, the step divides a typical operation into about this many at most.
    pub resolution: Seconds,
}

impl Shape {
    pub fn within(kind: Kind, limit: Size) -> Self {
        Self { kind, step: None, t_max: None, limit, resolution: Seconds::MAX }
    }
}

#[derive(Clone, Debug)]
pub enum Model<'a> {
    Indexed(Indexed<'a>),
    Constrained(Cqm<'a>),
}

/// Where a sample puts an operation, in steps.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub mode: Mode,
    pub span: Span,
}

/// What a model makes of a sample.
#[derive(Clone, Debug)]
pub struct Judgement {
    pub energy: f64,
    /// How often each rule is broken.
    pub broken: Vec<(&'static str, usize)>,
    /// By operation, if no rule is broken.
    pub placed: Vec<Placed>,
}

impl Judgement {
    pub fn violations(&self) -> usize {
        self.broken.iter().map(|rule| rule.1).sum()
    }
}

impl<'a> Model<'a> {
    /// Estimates the size first, and lengthens the step until the model fits. `reference` is a
    /// schedule that it must be able to express. A refusal gives the figures.
    pub fn new(problem: &'a Problem, reference: &Schedule, shape: Shape) -> Result<Self, String> {
        let Shape { kind, t_max, limit, resolution, .. } = shape;
        kind.check_features(problem)?;
        let typical = problem.typical_work().ceil() as Seconds;
        let name = kind.name().to_uppercase();
        let mut step =
            shape.step.unwrap_or_else(|| Frame::exact_step(problem).max(typical / resolution));
        let longest = shape.step.unwrap_or(typical);
        loop {
            let frame = Frame::new((problem, reference), step, t_max, kind != Kind::Cqm);
            if problem.ops().any(|op| frame.windows_of(op).is_empty()) {
                let (t_max, needed) = (t_max.unwrap_or(0), frame.t_min * step);
                return Err(format!(
                    "a Tmax of {t_max} is too short: in steps of {step} the longest job needs {needed}"
                ));
            }
            let (excess, factor) = match Self::fitting(frame, kind, limit) {
                Ok(model) => return Ok(model),
                Err(too_large) => too_large,
            };
            if step >= longest || !factor.is_finite() {
                return Err(format!(
                    "the {name} is too large: in steps of {step} it has about {excess}"
                ));
            }
            step = ((step as f64 * factor.max(MARGIN)).ceil() as Seconds).min(longest);
        }
    }

    /// Or else what is too large, and about how much longer the step must be.
    fn fitting(frame: Frame<'a>, kind: Kind, limit: Size) -> Result<Self, (String, f64)> {
        let check =
            |size: Size, factor| size.excess(limit, kind).map_or(Ok(()), |e| Err((e, factor)));
        if frame.t_max > MOST_STEPS {
            let [own, most] = [frame.t_max, MOST_STEPS].map(|steps| grouped(steps as u64));
            let factor = frame.t_max as f64 / MOST_STEPS as f64;
            return Err((format!("{own} steps where {most} fit"), factor));
        }
        if kind == Kind::Cqm {
            // Its size does not depend on the step.
            check(Cqm::estimate(&frame), f64::INFINITY)?;
            return Ok(Self::Constrained(Cqm::new(frame)));
        }
        let is_discrete = kind == Kind::Dqm;
        let makespans = if is_discrete { (frame.t_max - frame.t_min + 1) as u64 } else { 0 };
        let cases = frame.starts().saturating_add(makespans);
        let most_cases = if is_discrete { limit.cases } else { limit.variables } as f64;
        check(Size::of_cases(&frame, is_discrete, cases), cases as f64 / most_cases)?;

        let model = Indexed::new(frame, is_discrete);
        let estimate = model.estimate();
        let share = estimate.interactions as f64 / limit.interactions as f64;
        // Interactions grow with the square of the cases.
        check(estimate, MARGIN * share.sqrt())?;
        Ok(Self::Indexed(model))
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Indexed(model) if model.is_discrete => Kind::Dqm,
            Self::Indexed(_) => Kind::Bqm,
            Self::Constrained(_) => Kind::Cqm,
        }
    }

    pub fn frame(&self) -> &Frame<'a> {
        match self {
            Self::Indexed(model) => &model.frame,
            Self::Constrained(model) => &model.frame,
        }
    }

    pub fn size(&self) -> Size {
        match self {
            Self::Indexed(model) => model.size(),
            Self::Constrained(model) => model.size(),
        }
    }

    pub fn unpruned_size(&self) -> Size {
        Size::unpruned(self.frame(), self.kind())
    }

    /// By variable, the values that it can take.
    pub fn ranges(&self) -> Vec<RangeInclusive<i64>> {
        match self {
            Self::Indexed(model) if model.is_discrete => {
                model.variables().map(|cases| 0..=cases.len() as i64 - 1).collect()
            }
            Self::Indexed(model) => vec![0..=1; model.len()],
            Self::Constrained(model) => model.variables.iter().map(|x| x.least..=x.most).collect(),
        }
    }

    /// `values` are by variable, and within their [ranges](Self::ranges).
    pub fn judge(&self, values: &[i64]) -> Judgement {
        match self {
            Self::Indexed(model) if model.is_discrete => {
                let cases =
                    model.variables().zip(values).map(|(all, &nth)| all.start + nth as usize);
                model.judge(&cases.collect::<Vec<_>>())
            }
            Self::Indexed(model) => model
                .judge(&(0..values.len()).filter(|&case| values[case] == 1).collect::<Vec<_>>()),
            Self::Constrained(model) => model.judge(values),
        }
    }
}

/// Keeps each operation's machine and the order of starts, and times them under the full rules.
/// What is frozen stays as `start` has it. Any placing gives a valid schedule.
pub fn retime(problem: &Problem, start: Option<&Schedule>, placed: &[Placed]) -> Schedule {
    let mut draft = Draft::new(problem);
    if let Some(start) = start.filter(|_| !problem.stability.frozen.is_empty()) {
        let mut is_frozen = vec![false; problem.len()];
        problem.stability.frozen.iter().for_each(|&op| is_frozen[op] = true);
        for (op, mode) in start.list().filter(|&(op, _)| is_frozen[op]) {
            draft.append(op, mode);
        }
    }
    let mut keys: Vec<(Span, OpId)> = Vec::with_capacity(problem.len());
    for op in problem.ops() {
        let before = problem.predecessors(op).iter().map(|&before| keys[before].0);
        keys.push((before.fold(placed[op].span, Span::max), op));
    }
    keys.sort_unstable();
    for (_, op) in keys {
        if !draft.is_placed(op) {
            draft.append(op, placed[op].mode);
        }
    }
    draft.finish()
}
