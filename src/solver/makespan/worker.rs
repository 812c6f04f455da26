//! One thread's loop: get a schedule, refine it, share it, and take in what the others found.

use std::sync::Arc;

use fastrand::Rng;

use super::plan::Plan;
use super::pool::{Elite, Pool};
use super::reassign::Thrift;
use super::relink::{self, Listing, listing};
use super::shop::Shop;
use super::tabu::TabuSearch;
use crate::solver::chs::{Chs, Facts};
use crate::solver::portfolio::Watcher;
use crate::solver::team::Member;
use crate::solver::{Meter, Problem, Schedule, Term};
use crate::timeline::Seconds;

/// The share of the budget in which the pool is filled with fresh schedules.
const FOUNDING: f32 = 0.25;

/// After that, the shares of starts that are fresh, and that are an elite with a window solved again.
const FRESH: f32 = 0.02;
const WINDOWS: f32 = 0.1;
const LONGEST_WINDOW: usize = 200;
/// How far thrift strays, as a power of e: from the usual, and from a parent's.
const FIRST_SPREAD: f32 = 1.4;
const INHERITED_SPREAD: f32 = 0.7;

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub start: Option<&'a Schedule>,
    pub with_chs: bool,
    pub watcher: Watcher<'a>,
}

pub struct Worker<'a> {
    problem: &'a Problem,
    facts: &'a Facts,
    shop: &'a Shop<'a>,
    setting: Setting<'a>,
    chs: Chs<'a>,
    pool: Pool,
    best: (Seconds, Schedule),
}

impl<'a> Worker<'a> {
    pub fn new(shop: &'a Shop<'a>, facts: &'a Facts, setting: Setting<'a>, rng: &mut Rng) -> Self {
        let problem = shop.problem;
        let chs = Chs::new(problem, facts, setting.start, rng);
        let best = (makespan(problem, chs.best()), chs.best().clone());
        (setting.watcher)(&best.1);
        Self { problem, facts, shop, setting, chs, pool: Pool::new(facts.typical), best }
    }

    /// Gives this thread's best schedule and its makespan.
    pub fn run(mut self, member: &mut Member<Elite>) -> (Seconds, Schedule) {
        let mut tabu = None;
        while !self.is_over(member) {
            let plan = Plan::new(self.shop, &member.meter);
            let (start, thrift) = self.next_start(&plan, &mut member.meter, &mut member.rng);
            if self.is_over(member) {
                break;
            }
            let tabu = tabu.get_or_insert_with(|| TabuSearch::new(self.shop, self.facts.bound));
            let (schedule, outlay) =
                tabu.run(start, thrift, plan.patience, &mut member.meter, &mut member.rng);
            let rank = (makespan(self.problem, &schedule), outlay);
            self.note(&schedule, rank.0);
            if self.is_over(member) {
                break;
            }
            let found = Arc::new(Elite { schedule: schedule.sorted(), rank, thrift });
            member.post(Arc::clone(&found));
            for elite in member.collect(2 * plan.patience).into_iter().chain([found]) {
                let work = self.pool.admit(elite, plan.capacity, plan.apart);
                member.meter.charge(work);
            }
        }
        self.best
    }

    fn is_over(&self, member: &mut Member<Elite>) -> bool {
        if self.best.0 <= self.facts.bound {
            member.call_off();
        }
        member.meter.is_exhausted()
    }

    fn next_start(&mut self, plan: &Plan, meter: &mut Meter, rng: &mut Rng) -> (Listing, Thrift) {
        // A large problem cannot afford to fill the pool with passes.
        let is_founding = self.pool.len() < plan.capacity && plan.pace < FOUNDING;
        let is_quick = plan.capacity > 2;
        if self.pool.len() == 0 || is_founding || is_quick && rng.f32() < FRESH {
            let fresh = self.setting.with_chs.then(|| self.chs.fresh(meter, rng)).flatten();
            if let Some(fresh) = &fresh {
                self.note(fresh, makespan(self.problem, fresh));
            }
            // The first to be refined is the best so far, which may be the plan in force.
            let start = fresh.as_ref().filter(|_| self.pool.len() > 0).unwrap_or(self.chs.best());
            return (listing(start), Thrift::USUAL.varied(FIRST_SPREAD, rng));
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
        (start, a.thrift.varied(INHERITED_SPREAD, rng))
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
