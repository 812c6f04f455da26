//! Simulated annealing of a list.
//!
//! It sweeps the list from its head to its end. Each move changes only what lies ahead of the sweep,
//! so what lies behind is decoded once for all of them.

use super::moves::{Edit, View};
use super::objective::{Objective, Score};
use super::{List, charge};
use crate::solver::run::{Incumbent, Thread};
use crate::solver::timing::{Assignments, Draft, Schedule};
use crate::timeline::Time;

/// A sweep tries about this many moves, however long the list.
const MOVES_IN_A_SWEEP: usize = 150;

#[derive(Clone)]
pub struct Annealer<'a> {
    /// What is frozen, what lies behind the sweep, the present list, and the one on trial.
    frozen: Draft<'a>,
    behind: Draft<'a>,
    current: Draft<'a>,
    tried: Draft<'a>,
    score: Score,
    edit: Edit<'a>,
    list: List,
    /// By operation, when it must begin for the cost not to rise. It may lag behind a few moves.
    latest_starts: Vec<Time>,
    is_critical: Vec<bool>,
    accepted: usize,
    least_cost: f64,
    pub found: Option<Schedule>,
}

impl<'a> Annealer<'a> {
    /// People keep what was `planned` for them until a move frees them.
    pub fn new(best: &Incumbent<'a>, planned: &'a Assignments, objective: &Objective) -> Self {
        let (problem, start, frozen) = (best.problem, &best.schedule, best.frozen);
        let mut head = Draft::following(problem, planned);
        start.list().take(frozen).for_each(|(op, mode)| _ = head.append(op, mode));
        let mut current = head.clone();
        start.list().skip(frozen).for_each(|(op, mode)| _ = current.append(op, mode));
        let score = objective.score(current.schedule());
        let mut annealer = Self {
            behind: head.clone(),
            tried: head.clone(),
            frozen: head,
            current,
            score,
            edit: Edit::new(problem),
            list: List::new(),
            latest_starts: Vec::new(),
            is_critical: Vec::new(),
            accepted: 0,
            least_cost: objective.score(start).cost,
            found: None,
        };
        annealer.find_critical(objective);
        annealer
    }

    pub fn energy(&self) -> f64 {
        self.score.energy
    }

    fn find_critical(&mut self, objective: &Objective) {
        let schedule = self.current.schedule();
        self.latest_starts =
            schedule.latest_starts(objective.problem, &objective.deadlines(schedule));
        self.is_critical.clear();
        self.is_critical.extend(
            schedule
                .slots()
                .iter()
                .zip(&self.latest_starts)
                .map(|(slot, &latest)| latest <= slot.start),
        );
        self.accepted = 0;
    }

    /// Tries one move, and goes on with the sweep.
    pub fn step(&mut self, objective: &Objective, temperature: f64, thread: &mut Thread) {
        let (problem, rng) = (objective.problem, &mut thread.rng);
        let allowance = -temperature * f64::from(rng.f32().max(1e-9).ln());
        let first = self.behind.order().len();
        let view = View {
            problem,
            schedule: self.current.schedule(),
            first,
            is_critical: &self.is_critical,
        };
        let mut decoded = 0;
        if first == problem.len() {
            self.behind.copy_from(&self.frozen);
            self.sort();
            decoded += self.try_list(objective, allowance) + problem.len() / 4;
            self.find_critical(objective);
        } else {
            if self.edit.propose(view, rng, &mut self.list) {
                decoded += self.try_list(objective, allowance);
            }
            if self.accepted > 3 {
                self.find_critical(objective);
                decoded += problem.len() / 4;
            }
            let stride = (problem.len() - self.frozen.order().len()).div_ceil(MOVES_IN_A_SWEEP);
            decoded += self.advance(rng.usize(..=2 * stride).max(usize::from(rng.bool())));
        }
        charge(&mut thread.meter, problem, decoded);
    }

    /// Books so many more of the present list, and the rest of a batch or of a chain of lags.
    fn advance(&mut self, count: usize) -> usize {
        let (schedule, first) = (self.current.schedule(), self.behind.order().len());
        for (nth, (op, mode)) in schedule.list().skip(first).enumerate() {
            if nth >= count && !self.edit.is_tied_to_earlier(schedule, op) {
                break;
            }
            self.behind.append(op, mode);
        }
        self.behind.order().len() - first
    }

    /// Moves measure distance by places, so the list should stand in the order of time.
    fn sort(&mut self) {
        let schedule = self.current.schedule();
        self.edit.by_start(schedule, self.frozen.order().len(), &mut self.list);
    }

    /// Decodes `list` after what lies behind, and takes it unless it costs over `allowance` more.
    /// Gives how many operations it decoded.
    fn try_list(&mut self, objective: &Objective, allowance: f64) -> usize {
        let problem = objective.problem;
        let ceiling = self.score.energy + allowance;
        let too_late = objective.hopeless_end(self.current.schedule(), self.score, allowance);
        self.tried.copy_from(&self.behind);
        for (nth, &(op, mode)) in self.list.iter().enumerate() {
            let mode = self.edit.mode_for(op, mode, &self.tried);
            if self.tried.append(op, mode).end + objective.tails[op] > too_late {
                return nth + 1;
            }
        }
        let score = objective.score(self.tried.schedule());
        if score.cost < self.least_cost {
            (self.least_cost, self.found) = (score.cost, Some(self.tried.schedule().clone()));
        }
        if score.energy <= ceiling {
            self.accepted += usize::from(score.energy != self.score.energy);
            self.score = score;
            std::mem::swap(&mut self.current, &mut self.tried);
        }
        self.list.len() + problem.len() / 8
    }
}
