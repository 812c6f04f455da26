//! The classical hybrid solver: in each round three branches start from the same point, and the
//! lowest energy goes on.

use fastrand::Rng;

use super::anneal::{Annealer, temperatures};
use super::decompose::Decomposer;
use super::state::{Lowest, State};
use super::tabu::TabuSampler;
use crate::solver::models::{Bqm, PENALTY, Variable};
use crate::solver::run::widest;

/// How hard each branch tries in a round, and how long rounds go on.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub sweeps: usize,
    pub tabu_steps: usize,
    pub sub_models: usize,
    /// It stops after this many rounds in a row without improvement.
    pub patience: usize,
    pub most_rounds: usize,
}

#[derive(Clone, Debug)]
pub struct Workflow {
    annealer: Annealer,
    tabu: TabuSampler,
    decomposer: Decomposer,
    current: State,
    branch: State,
    lowest: Lowest,
}

impl Workflow {
    pub fn new(rng: &mut Rng) -> Self {
        Self {
            annealer: Annealer::new(rng),
            tabu: TabuSampler::default(),
            decomposer: Decomposer::default(),
            current: State::default(),
            branch: State::default(),
            lowest: Lowest::default(),
        }
    }

    /// By member, the variable that is 1 in the lowest point found.
    pub fn ones(&self) -> &[Variable] {
        &self.current.ones
    }

    /// Whether that point breaks no rule.
    pub fn is_feasible(&self, bqm: &Bqm) -> bool {
        self.ones().iter().all(|&one| self.current.field(one) - bqm.bias(one) < PENALTY)
    }

    /// Minimises `bqm`, and gives the number of rounds that it took.
    pub fn solve(&mut self, bqm: &Bqm, effort: Effort, rng: &mut Rng) -> usize {
        widest(
            #[inline(always)]
            || {
                self.current.start_greedily(bqm);
                let (mut rounds, mut in_vain) = (0, 0);
                // No bias is negative, so nothing is below zero.
                while rounds < effort.most_rounds
                    && in_vain < effort.patience
                    && self.current.energy > 0
                {
                    rounds += 1;
                    in_vain = if self.race(bqm, effort, rng) { 0 } else { in_vain + 1 };
                }
                rounds
            },
        )
    }

    /// Sets the point from which [`Self::round`] goes on, as [`State::start_in_order`] does.
    pub fn start_in_order(&mut self, bqm: &Bqm, members: Vec<usize>) {
        self.current.start_in_order(bqm, members);
    }

    /// Gives whether it improved.
    pub fn round(&mut self, bqm: &Bqm, effort: Effort, rng: &mut Rng) -> bool {
        widest(
            #[inline(always)]
            || self.race(bqm, effort, rng),
        )
    }

    /// Instead of the workflow, anneals `bqm` as a DQM whose makespan is no less than `least`.
    pub fn anneal(&mut self, bqm: &Bqm, sweeps: usize, least: i32, rng: &mut Rng) {
        let Self { annealer, current, lowest, .. } = self;
        widest(
            #[inline(always)]
            || {
                current.start_greedily(bqm);
                lowest.energy = i64::MAX;
                lowest.offer(current);
                for temperature in temperatures(sweeps) {
                    if lowest.energy > 0 {
                        annealer.sweep_discrete(bqm, current, least, temperature, rng);
                        lowest.offer(current);
                    }
                }
                current.move_to(bqm, &lowest.ones);
            },
        );
    }

    /// One round. Gives whether it improved.
    #[inline(always)]
    fn race(&mut self, bqm: &Bqm, effort: Effort, rng: &mut Rng) -> bool {
        let Self { annealer, tabu, decomposer, current, branch, lowest } = self;
        lowest.energy = current.energy;

        branch.copy_from(current);
        annealer.sample(bqm, branch, effort.sweeps, rng, lowest);
        branch.copy_from(current);
        tabu.sample(bqm, branch, effort.tabu_steps, rng, lowest);
        branch.copy_from(current);
        decomposer.sample(bqm, branch, effort.sub_models, rng, lowest);

        let improved = lowest.energy < current.energy;
        if improved {
            current.move_to(bqm, &lowest.ones);
        }
        improved
    }
}
