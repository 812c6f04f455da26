//! Simulated annealing of one schedule for one stage.

use fastrand::Rng;

use super::PARAMETERS;
use super::graph::{Graph, NodeId};
use super::moves::{Hints, Mover};
use super::objective::{Change, Objective};
use super::timing::Timing;
use crate::solver::cost::{Cost, Stage, figures, rush_delay};
use crate::solver::problem::{Mode, OpId, PerTerm, Problem};
use crate::solver::timing::{Schedule, Window};
use crate::timeline::Seconds;

/// Proposals between two looks at the budget.
const BATCH: usize = 128;
/// Steps of effort, each about the timing of one node, in a unit of work.
const STEPS_IN_A_UNIT: usize = 42;
/// With so few operations, the cost of every state is looked at, since guides may mislead.
pub const SMALL: usize = 30;

/// The best state that an annealer has seen.
#[derive(Clone)]
pub struct Record {
    pub list: Vec<(OpId, Mode)>,
    pub cost: Cost,
    pub figures: PerTerm,
    /// What it is ranked by after all that outranks the stage; smaller is better.
    merit: f64,
}

/// How states are ranked.
#[derive(Clone, Copy)]
pub enum Ranking {
    /// By their cost.
    Cost,
    /// By their cost plus the reserve, among those that cost no more than this.
    Headroom(Cost),
    /// By their score, since a window's cost is not that of the schedule.
    Score,
}

#[derive(Clone)]
pub struct Annealer<'a> {
    pub(super) graph: Graph<'a>,
    pub(super) timing: Timing,
    pub objective: Objective,
    pub record: Record,
    /// Sums of the changes since the start.
    pub total: Change,
    stage: Stage,
    ranking: Ranking,
    hints: Hints,
    pinned: Vec<NodeId>,
    has_rush: bool,
    /// The parts of the score that are worked out afresh for each move.
    load_score: f64,
    pin_score: f64,
    /// While it is hot, moves cost this much more, or the tops of the lists would melt for good.
    surcharge: f64,
    /// Nodes retimed since marginal costs were last updated.
    drift: usize,
    steps: usize,
}

impl<'a> Annealer<'a> {
    pub fn new(
        problem: &'a Problem,
        start: &Schedule,
        frozen: usize,
        stage: Stage,
        ranking: Ranking,
    ) -> Self {
        Self::on(Graph::new(problem, start, frozen), Objective::new(problem, stage), stage, ranking)
    }

    pub fn in_window(window: &'a Window, start: &Schedule, stage: Stage) -> Self {
        let mut graph = Graph::new(&window.problem, start, 0);
        graph.lead_on_to(window.machine_exits.iter().map(|e| e.map(|e| e.1).unwrap_or_default()));
        let mut annealer =
            Self::on(graph, Objective::new(&window.problem, stage), stage, Ranking::Score);
        annealer.objective.lead_on_to(window);
        annealer.update_marginal_costs();
        annealer
    }

    fn on(mut graph: Graph<'a>, objective: Objective, stage: Stage, ranking: Ranking) -> Self {
        let (problem, timing) = (graph.problem, Timing::new(&mut graph));
        let (figures, list) = (PerTerm::default(), graph.list().collect());
        let mut annealer = Self {
            record: Record {
                list,
                cost: Cost::new(problem, &figures, [0, 0], 0),
                figures,
                merit: 0.0,
            },
            hints: Hints::new(&graph),
            has_rush: problem.jobs().iter().any(|job| job.rush),
            pinned: problem
                .ops()
                .filter(|&op| problem.operation(op).pinned)
                .map(|op| op.0)
                .collect(),
            graph,
            timing,
            objective,
            total: Change::default(),
            stage,
            ranking,
            load_score: 0.0,
            pin_score: 0.0,
            surcharge: 0.0,
            drift: 0,
            steps: 0,
        };
        (annealer.record.cost, annealer.record.figures) = annealer.cost();
        annealer.record.merit = annealer.merit(&annealer.record.cost);
        annealer.retarget();
        annealer
    }

    /// Aims the guides just below the record.
    pub fn retarget(&mut self) {
        self.objective.steer_below(&self.record.figures, self.graph.problem.jobs().len());
        self.load_score = self.objective.of_loads(&self.graph.loads);
        self.pin_score = self.delay_of(self.objective.pins()) as f64;
        self.update_marginal_costs();
    }

    fn update_marginal_costs(&mut self) {
        let (ops, objective) = (self.graph.problem.len(), &self.objective);
        let delayed = objective.pins().iter().filter(|&&op| self.delay_of(&[op]) > 0);
        let delayed: Vec<NodeId> = delayed.copied().collect();
        self.timing.update_marginal_costs(&mut self.graph, |id, end| {
            objective.marginal_cost(ops, id, end) + f64::from(delayed.binary_search(&id).is_ok())
        });
        self.drift = 0;
        self.steps += ops;
    }

    fn delay_of(&self, pinned: &[NodeId]) -> Seconds {
        let delay = |&op: &NodeId| {
            self.timing.start(&self.graph, op) - self.graph.node(op).readiness.release()
        };
        pinned.iter().map(delay).sum()
    }

    pub fn cost(&self) -> (Cost, PerTerm) {
        let (graph, problem) = (&self.graph, self.graph.problem);
        let completions = self.timing.nodes[problem.len()..].iter().map(|node| node.end);
        let figures = figures(problem, completions.clone(), &graph.loads, graph.setup_time);
        let moves = graph.moved.iter().sum();
        let rush = if self.has_rush { rush_delay(problem, completions) } else { 0 };
        (Cost::new(problem, &figures, [self.delay_of(&self.pinned), rush], moves), figures)
    }

    /// Tries a batch of moves, and returns the work done.
    pub fn run(&mut self, temperature: f64, rng: &mut Rng) -> u64 {
        self.surcharge = (PARAMETERS.guard * temperature - self.objective.move_price).max(0.0);
        for _ in 0..BATCH {
            // Drawing the threshold first lets a move be dropped as soon as it looks too dear.
            let allowance = -temperature * f64::from(rng.f32().max(1e-9).ln());
            let Self { graph, timing, objective, hints, .. } = self;
            if (Mover { graph, timing, objective, hints, rng }).propose(allowance) {
                self.try_change(allowance);
            } else {
                self.graph.undo();
            }
        }
        self.steps += 6 * BATCH;
        let work = self.steps / STEPS_IN_A_UNIT;
        self.steps %= STEPS_IN_A_UNIT;
        work as u64
    }

    /// Times and scores the graph's change, unless its score passes `allowance`.
    #[inline]
    pub(super) fn weigh(&mut self, allowance: f64) -> Option<Change> {
        let (graph, objective) = (&mut self.graph, &self.objective);
        let moves = graph.count_new_moves() as f64;
        let allowance = allowance - self.surcharge * moves;
        let known = objective.price(graph.added_setups, graph.added_time, graph.added_energy)
            + objective.move_price * moves
            + (objective.of_loads(&graph.loads) - self.load_score);
        let followed = self.timing.follow(graph, allowance - known);
        self.steps += 4 * graph.touched.len() + self.timing.retimed.len();
        if !followed {
            return None;
        }
        let mut change = objective.of_times(graph, &self.timing);
        change.reserve += objective.time_price * graph.added_time as f64;
        change.score += known + (self.delay_of(self.objective.pins()) as f64 - self.pin_score);
        self.steps += self.objective.pins().len();
        (change.score <= allowance).then_some(change)
    }

    #[inline]
    fn try_change(&mut self, allowance: f64) {
        let Some(change) = self.weigh(allowance) else { return self.undo() };
        let is_held = match self.stage {
            Stage::Pins => false,
            Stage::Rush => !self.pinned.is_empty(),
            Stage::Rank(0) => !self.pinned.is_empty() || self.has_rush,
            Stage::Rank(_) => true,
        };
        if !is_held && change.score > 0.0 && self.graph.problem.len() > SMALL {
            return self.keep(change);
        }
        let (cost, figures) = self.cost();
        self.steps += self.graph.problem.jobs().len() / 4 + self.pinned.len();
        if cost.above(self.stage) > self.record.cost.above(self.stage) {
            return self.undo();
        }
        self.keep(change);
        let merit = self.merit(&cost);
        let allowed = !matches!(self.ranking, Ranking::Headroom(ceiling) if cost > ceiling);
        if allowed && (cost.above(self.stage), merit, cost) < self.standing() {
            self.record.list.clear();
            self.record.list.extend(self.graph.list());
            (self.record.cost, self.record.figures, self.record.merit) = (cost, figures, merit);
        }
    }

    fn merit(&self, cost: &Cost) -> f64 {
        match (self.ranking, self.stage) {
            (Ranking::Score, _) => self.total.score,
            (Ranking::Headroom(_), Stage::Rank(rank)) => cost.ranks[rank] + self.total.reserve,
            _ => 0.0,
        }
    }

    /// How good its record is; smaller is better.
    pub fn standing(&self) -> (([Seconds; 2], &[f64]), f64, Cost) {
        (self.record.cost.above(self.stage), self.record.merit, self.record.cost)
    }

    pub(super) fn keep(&mut self, change: Change) {
        self.drift += self.timing.retimed.len() + 8;
        self.graph.keep();
        self.timing.keep();
        self.total.score += change.score;
        self.total.reserve += change.reserve;
        self.load_score = self.objective.of_loads(&self.graph.loads);
        self.pin_score = self.delay_of(self.objective.pins()) as f64;
        // Marginal costs only guide, so they may lag behind a few moves.
        if self.drift > 2 * self.graph.problem.len() {
            self.update_marginal_costs();
            debug_assert!(self.agrees_with_the_decoder());
        }
    }

    #[inline]
    pub(super) fn undo(&mut self) {
        self.graph.undo();
        self.timing.undo();
    }

    fn agrees_with_the_decoder(&self) -> bool {
        let problem = self.graph.problem;
        let schedule = Schedule::decode(problem, self.graph.list());
        let padded = schedule.with_overrun_margin(problem);
        let same_end = |op: OpId| self.timing.end(op.0) == padded.slots()[op].end;
        // In a window the last changeovers are the graph's alone.
        let in_window = matches!(self.ranking, Ranking::Score);
        let decoded = Cost { pin_delay: padded.pin_delay(problem), ..schedule.cost(problem) };
        problem.ops().all(same_end) && (in_window || self.cost().0 == decoded)
    }
}
