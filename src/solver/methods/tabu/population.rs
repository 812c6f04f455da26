//! One thread's loop: get a schedule, refine it, share it, and take in what the others found.

use std::sync::Arc;

use fastrand::Rng;

use super::compact::Compact;
use super::parameters::Parameters;
use super::pool::{Elite, Pool};
use super::reassign::WorkPrice;
use super::relink::{self, Listing, listing};
use super::search::TabuSearch;
use crate::solver::methods::chs::{Analysis, Chs};
use crate::solver::problem::{Problem, Term};
use crate::solver::run::{Member, Meter, Watcher};
use crate::solver::timing::Schedule;
use crate::timeline::Seconds;

/// The share of the budget in which the pool is filled with fresh schedules.
const FILLING: f32 = 0.25;

/// After that, the shares of starts that are fresh, and that are an elite with a window solved again.
const FRESH: f32 = 0.02;
const WINDOWS: f32 = 0.1;
const LONGEST_WINDOW: usize = 200;
/// How far the price of work strays, as a power of e: from the usual, and from a parent's.
const FIRST_SPREAD: f32 = 1.4;
const INHERITED_SPREAD: f32 = 0.7;

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub start: Option<&'a Schedule>,
    pub with_chs: bool,
    pub watcher: Watcher<'a>,
}

pub struct Population<'a> {
    problem: &'a Problem,
    analysis: &'a Analysis,
    compact: &'a Compact<'a>,
    setting: Setting<'a>,
    chs: Chs<'a>,
    pool: Pool,
    best: (Seconds, Schedule),
}

impl<'a> Population<'a> {
    pub fn new(
        compact: &'a Compact<'a>,
        analysis: &'a Analysis,
        setting: Setting<'a>,
        rng: &mut Rng,
    ) -> Self {
        let problem = compact.problem;
        let chs = Chs::new(problem, analysis, setting.start, rng);
        let best = (makespan(problem, chs.best()), chs.best().clone());
        (setting.watcher)(&best.1);
        Self { problem, analysis, compact, setting, chs, pool: Pool::new(analysis.typical), best }
    }

    /// Gives this thread's best schedule and its makespan.
    pub fn run(mut self, member: &mut Member<Elite>) -> (Seconds, Schedule) {
        let mut tabu = None;
        while !self.is_over(member) {
            let parameters = Parameters::new(self.compact, &member.meter);
            let (start, work_price) =
                self.next_start(&parameters, &mut member.meter, &mut member.rng);
            if self.is_over(member) {
                break;
            }
            let tabu =
                tabu.get_or_insert_with(|| TabuSearch::new(self.compact, self.analysis.bound));
            let (schedule, priced_work) = tabu.run(
                start,
                work_price,
                parameters.patience,
                &mut member.meter,
                &mut member.rng,
            );
            let rank = (makespan(self.problem, &schedule), priced_work);
            self.note(&schedule, rank.0);
            if self.is_over(member) {
                break;
            }
            let found = Arc::new(Elite { schedule: schedule.sorted(), rank, work_price });
            member.post(Arc::clone(&found));
            for elite in member.collect(2 * parameters.patience).into_iter().chain([found]) {
                let work = self.pool.admit(elite, parameters.capacity, parameters.apart);
                member.meter.charge(work);
            }
        }
        self.best
    }

    fn is_over(&self, member: &mut Member<Elite>) -> bool {
        if self.best.0 <= self.analysis.bound {
            member.call_off();
        }
        member.meter.is_exhausted()
    }

    fn next_start(
        &mut self,
        parameters: &Parameters,
        meter: &mut Meter,
        rng: &mut Rng,
    ) -> (Listing, WorkPrice) {
        // A large problem cannot afford to fill the pool with passes.
        let is_filling = self.pool.len() < parameters.capacity && parameters.pace < FILLING;
        let is_quick = parameters.capacity > 2;
        if self.pool.len() == 0 || is_filling || is_quick && rng.f32() < FRESH {
            let fresh = self.setting.with_chs.then(|| self.chs.fresh(meter, rng)).flatten();
            if let Some(fresh) = &fresh {
                self.note(fresh, makespan(self.problem, fresh));
            }
            // The first to be refined is the best so far, which may be the plan in force.
            let start = fresh.as_ref().filter(|_| self.pool.len() > 0).unwrap_or(self.chs.best());
            return (listing(start), WorkPrice::USUAL.varied(FIRST_SPREAD, rng));
        }
        let (a, b) = self.pool.parents(rng);
        let start = if self.setting.with_chs && rng.f32() < WINDOWS {
            let count = self.problem.len();
            let length = rng.usize(count / 16..=count / 4).min(LONGEST_WINDOW);
            let first = rng.usize(..=count - length);
            listing(&self.chs.window(&a.schedule, first..first + length, meter, rng))
        } else if rng.bool() {
            relink::splice(&a.schedule, &b.schedule, rng)
        } else {
            relink::blend(&a.schedule, &b.schedule, rng)
        };
        (start, a.work_price.varied(INHERITED_SPREAD, rng))
    }

    fn note(&mut self, schedule: &Schedule, makespan: Seconds) {
        if makespan < self.best.0 {
            self.best = (makespan, schedule.clone());
            (self.setting.watcher)(schedule);
        }
    }
}

fn makespan(problem: &Problem, schedule: &Schedule) -> Seconds {
    schedule.figures(problem)[Term::Makespan] as Seconds
}
