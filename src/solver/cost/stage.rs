//! The parts of a cost that a search works on, one after the other.

use super::Cost;
use super::lower_bounds::{least_pin_delay, least_rush_delay, rank_lower_bound};
use crate::solver::problem::{PerTerm, Problem};

/// What a search works on while all that outranks it is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Pins,
    Rush,
    Rank(usize),
}

impl Stage {
    pub fn all(problem: &Problem) -> impl Iterator<Item = Self> + use<> {
        [Self::Pins, Self::Rush].into_iter().chain((0..problem.aim.ranks.len()).map(Self::Rank))
    }

    pub fn weights(self, problem: &Problem) -> PerTerm {
        match self {
            Self::Pins | Self::Rush => PerTerm::default(),
            Self::Rank(rank) => problem.aim.ranks[rank],
        }
    }
}

/// A stage, and the figure at which it has nothing more to gain.
#[derive(Clone, Copy)]
pub struct Goal {
    pub stage: Stage,
    bound: f64,
}

impl Goal {
    pub fn new(problem: &Problem, stage: Stage, known: &Cost) -> Self {
        let bound = match stage {
            // A figure of zero needs no bound, and bounds take time.
            _ if known.of(stage) == 0.0 => 0.0,
            Stage::Pins => least_pin_delay(problem) as f64,
            Stage::Rush => least_rush_delay(problem) as f64,
            Stage::Rank(rank) => rank_lower_bound(problem, &problem.aim.ranks[rank]),
        };
        Self { stage, bound }
    }

    pub fn is_met(&self, cost: &Cost) -> bool {
        cost.of(self.stage) <= self.bound
    }
}
