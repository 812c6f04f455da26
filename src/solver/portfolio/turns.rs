//! Gives methods their turns, reports what each gained, and shares time out to iterative CHS.

use crate::solver::cost::{Goal, Stakes};
use crate::solver::methods::chs::Neighbourhood;
use crate::solver::run::{Incumbent, Method, Task, Threads, Turn};

/// CHS follows the turns of other methods. It gets between these shares of their time, by how its
/// recent gain for its time compares with theirs.
const FOR_CHS: (f64, f64) = (0.02, 0.25);
/// How much of a method's recent gain and time outlasts one more turn.
const MEMORY: f64 = 0.6;

pub struct Turns<'a> {
    pub best: Incumbent<'a>,
    pub threads: Threads<'a>,
    task: Task<'a>,
    with_chs: bool,
}

impl<'a> Turns<'a> {
    pub fn new(
        best: Incumbent<'a>,
        mut threads: Threads<'a>,
        task: Task<'a>,
        with_chs: bool,
    ) -> Self {
        threads.charge(best.upkeep());
        Self { best, threads, task, with_chs }
    }

    /// Gives a method one turn, and says whether it wants another.
    pub fn take<M: Method>(&mut self, method: &mut M) -> bool {
        self.measure(method, &mut Recent::default())
    }

    fn measure<M: Method>(&mut self, method: &mut M, recent: &mut Recent) -> bool {
        let (before, began) = (self.best.cost, self.threads.spent());
        let wants_more = method.turn(&mut self.best, &mut self.threads);
        let turn = Turn::between(M::NAME, &before, &self.best.cost);
        recent.gain = MEMORY * recent.gain + turn.gain;
        recent.time = MEMORY * recent.time + (self.threads.spent() - began);
        (self.task.on_turn)(turn);
        if self.best.cost < before {
            (self.task.watcher)(&self.best.schedule);
        }
        wants_more
    }

    /// The turns of one stage, which ends at the share `end` of the budget.
    pub fn towards<'s>(
        &'s mut self,
        goal: Goal,
        stakes: &'s Stakes,
        end: f64,
    ) -> StageTurns<'s, 'a> {
        let chs = self.with_chs.then(|| Neighbourhood::new(stakes));
        StageTurns { turns: self, goal, end, chs, owed: 0.0, recent: Default::default() }
    }
}

#[derive(Default)]
struct Recent {
    gain: f64,
    time: f64,
}

pub struct StageTurns<'s, 'a> {
    turns: &'s mut Turns<'a>,
    goal: Goal,
    end: f64,
    chs: Option<Neighbourhood<'s>>,
    /// The share of the budget that CHS has earned and not yet had.
    owed: f64,
    /// Of CHS, and of the others.
    recent: [Recent; 2],
}

impl<'a> StageTurns<'_, 'a> {
    pub fn best(&self) -> &Incumbent<'a> {
        &self.turns.best
    }

    fn is_over(&self) -> bool {
        self.goal.is_met(&self.turns.best.cost) || self.turns.threads.spent() >= self.end
    }

    /// Unless the stage is over, makes a method and gives it all the turns that it wants.
    pub fn run<M: Method>(
        &mut self,
        make: impl FnOnce(&Incumbent<'a>, &Threads<'a>) -> Option<M>,
    ) -> Option<M> {
        let mut method =
            (!self.is_over()).then(|| make(&self.turns.best, &self.turns.threads))??;
        loop {
            let began = self.turns.threads.spent();
            let wants_more = self.turns.measure(&mut method, &mut self.recent[1]);
            self.give_chs_its_share(self.turns.threads.spent() - began);
            if !wants_more || self.is_over() {
                return Some(method);
            }
        }
    }

    fn give_chs_its_share(&mut self, of: f64) {
        let [own, others] =
            self.recent.each_ref().map(|recent| recent.gain / recent.time.max(1e-9));
        self.owed += of * (FOR_CHS.1 * own / (own + others).max(1e-12)).max(FOR_CHS.0);
        let (is_over, threads) = (self.is_over(), &self.turns.threads);
        let (spent, least) = (threads.spent(), Neighbourhood::least_work(&self.turns.best));
        if let Some(chs) = &mut self.chs
            && !is_over
            && threads.pace().work_until(spent + self.owed) >= least as f64
        {
            chs.until = self.end.min(spent + self.owed);
            self.turns.measure(chs, &mut self.recent[0]);
            self.owed -= self.turns.threads.spent() - spent;
        }
    }
}
