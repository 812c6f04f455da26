//! What the dispatcher goes by, and a hill climb that tunes it to the shop at hand.

use fastrand::Rng;

use super::dispatcher::Dispatcher;
use super::objective::Objective;
use super::{charge, in_pinned_places, knob};
use crate::solver::problem::{JobId, Problem};
use crate::solver::run::{Incumbent, Thread};
use crate::solver::timing::{Assignments, Draft, Schedule};

/// Times are in typical operations.
#[derive(Clone, Debug)]
pub struct Priorities {
    /// By job, added to the priority of its operations.
    pub biases: Vec<f32>,
    /// The slack that lowers a priority by 1.
    pub look_ahead: f32,
    /// How many times its work the rest of a job is expected to take.
    pub stretch: f32,
    /// How much short operations are preferred, and jobs with little left.
    pub short_work: f32,
    pub short_rest: f32,
    /// For jobs with no due date, how much a long way to go raises the priority.
    pub long_rest: f32,
    /// What is taken off for a changeover, for keeping the machine waiting, and for slow work.
    pub changeover: f32,
    pub idling: f32,
    pub slowness: f32,
    /// How long a batch that is less full than `fullness` waits for more.
    pub patience: f32,
    pub fullness: f32,
}

impl Priorities {
    pub fn new(problem: &Problem) -> Self {
        Self {
            biases: vec![0.0; problem.jobs().len()],
            look_ahead: 3.0,
            stretch: 2.0,
            short_work: 0.3,
            short_rest: 0.8,
            long_rest: 0.5,
            changeover: 1.5,
            idling: 3.0,
            slowness: 1.0,
            patience: 0.5,
            fullness: 0.6,
        }
    }

    fn vary_settings(&mut self, rng: &mut Rng) {
        let Self {
            look_ahead,
            stretch,
            short_work,
            short_rest,
            long_rest,
            changeover,
            idling,
            slowness,
            patience,
            fullness,
            ..
        } = self;
        for setting in [
            look_ahead, stretch, short_work, short_rest, long_rest, changeover, idling, slowness,
            patience, fullness,
        ] {
            if rng.u8(..4) == 0 {
                *setting = (*setting * (rng.f32() - rng.f32()).exp()).clamp(0.01, 100.0);
            }
        }
    }

    /// A large plan cannot afford a try for each job, so more of its biases change at once.
    fn vary_biases(&mut self, is_pressed: &[bool], rng: &mut Rng) {
        let jobs = self.biases.len();
        for _ in 0..rng.usize(1..=2 + jobs / 50) {
            let (job, step) = (rng.usize(..jobs), knob_step() * rng.f32());
            self.biases[job] +=
                if rng.f32() < if is_pressed[job] { 0.6 } else { 0.3 } { step } else { -step };
        }
    }
}

fn knob_step() -> f32 {
    static STEP: std::sync::OnceLock<f32> = std::sync::OnceLock::new();
    *STEP.get_or_init(|| knob("STEP", 1.5) as f32)
}

/// One thread's hill climb.
#[derive(Clone)]
pub struct RuleSearch<'a> {
    /// What is frozen; and that with all that operators expect next.
    heads: [Draft<'a>; 2],
    draft: Draft<'a>,
    dispatcher: Dispatcher<'a>,
    priorities: Priorities,
    head: usize,
    /// By job, whether a later completion would cost something.
    is_pressed: Vec<bool>,
    tries: u32,
    pub energy: f64,
    least_cost: f64,
    pub found: Option<Schedule>,
}

impl<'a> RuleSearch<'a> {
    pub fn new(best: &Incumbent<'a>, planned: &'a Assignments) -> Self {
        let problem = best.problem;
        let mut frozen = Draft::following(problem, planned);
        best.schedule.list().take(best.frozen).for_each(|(op, mode)| _ = frozen.append(op, mode));
        Self {
            draft: frozen.clone(),
            heads: [with_expected(frozen.clone(), best), frozen],
            dispatcher: Dispatcher::new(problem),
            priorities: Priorities::new(problem),
            head: 0,
            is_pressed: vec![true; problem.jobs().len()],
            tries: 0,
            energy: f64::MAX,
            least_cost: f64::MAX,
            found: None,
        }
    }

    pub fn follow(&mut self, leader: Option<&Self>) {
        if let Some(leader) = leader {
            self.priorities.clone_from(&leader.priorities);
            self.is_pressed.clone_from(&leader.is_pressed);
            (self.head, self.energy) = (leader.head, leader.energy);
        }
    }

    pub fn run(&mut self, objective: &Objective, thread: &mut Thread, until: f64) {
        let (problem, rng) = (objective.problem, &mut thread.rng);
        while thread.meter.spent() < until {
            let (mut tried, mut head) = (self.priorities.clone(), self.head);
            self.tries += 1;
            match rng.u32(..100) {
                _ if self.energy == f64::MAX => {}
                0..3 if !problem.stability.expected.is_empty() => head = 1 - head,
                draw if draw < 15 || self.tries < 30 => tried.vary_settings(rng),
                _ => tried.vary_biases(&self.is_pressed, rng),
            }
            self.draft.copy_from(&self.heads[head]);
            self.dispatcher.complete(&mut self.draft, &tried);
            charge(&mut thread.meter, problem, 2 * problem.len());
            let placed = (!problem.pinned_places.is_empty())
                .then(|| in_pinned_places(problem, self.draft.schedule().clone()));
            let schedule = placed.as_ref().unwrap_or(self.draft.schedule());
            let score = objective.score(schedule);
            if score.cost < self.least_cost || self.energy == f64::MAX {
                (self.least_cost, self.found) = (score.cost, Some(schedule.clone()));
            }
            if score.energy <= self.energy {
                let ends =
                    objective.deadlines(schedule).into_iter().zip(schedule.completions(problem));
                ends.zip((0..).map(JobId))
                    .for_each(|((deadline, end), job)| self.is_pressed[job] = end >= deadline);
                (self.priorities, self.head, self.energy) = (tried, head, score.energy);
            }
        }
    }
}

/// Books what operators expect next, and what stands before it in its job or on its machine.
fn with_expected<'a>(mut draft: Draft<'a>, best: &Incumbent) -> Draft<'a> {
    let (problem, schedule) = (best.problem, &best.schedule);
    let (mut is_kept, mut is_machine_kept) =
        (vec![false; problem.len()], vec![false; problem.machines.len()]);
    problem.stability.expected.iter().flatten().for_each(|&op| is_kept[op] = true);
    for &op in schedule.order().iter().rev() {
        let machine = schedule.slots()[op].machine;
        is_kept[op] |= is_machine_kept[machine] && !problem.is_shared(machine);
        if is_kept[op] {
            is_machine_kept[machine] = true;
            problem.predecessors(op).iter().for_each(|&before| is_kept[before] = true);
        }
    }
    for (op, mode) in schedule.list() {
        is_kept[op] |=
            problem.followed_closely(op).any(|before| is_kept[before]) && draft.can_place(op);
        if is_kept[op] && !draft.is_placed(op) {
            draft.append(op, mode);
        }
    }
    draft
}
