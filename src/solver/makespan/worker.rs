//! One thread's loop: get a schedule, refine it, share it, and take in what the others found.

use std::sync::Arc;

use fastrand::Rng;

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
    /// The plan in force, until it has been refined.
    start: Option<&'a Schedule>,
}

impl<'a> Worker<'a> {
    pub fn new(
        shop: &'a Shop<'a>,
        facts: &'a Facts,
        setting: Setting<'a>,
        member: &mut Member<Elite>,
    ) -> Self {
        let problem = shop.problem;
        let chs = Chs::new(problem, facts, setting.start, &mut member.rng);
        let best = (makespan(problem, chs.best()), chs.best().clone());
        (setting.watcher)(&best.1);
        let start = setting.start.filter(|_| member.index() == 0);
        Self { problem, facts, shop, setting, chs, pool: Pool::new(facts.typical), best, start }
    }

    /// Gives this thread's best schedule and its makespan.
    pub fn run(mut self, member: &mut Member<Elite>) -> (Seconds, Schedule) {
        let mut tabu = TabuSearch::new(self.shop);
        let enough = self.shop.ticks_within(self.facts.bound);
        while self.best.0 > self.facts.bound && !member.meter.is_exhausted() {
            let (meter, rng) = (&mut member.meter, &mut member.rng);
            let pace = meter.pace() as f32;
            let total = if pace > 0.0 { meter.work() as f32 / pace } else { 1e5 };
            let ample = (total / (3000.0 * self.problem.len() as f32)).clamp(0.1, 100.0).powf(0.4);
            let capacity = (2.0 + (5.0 * (1.0 - pace) + 1.0 * pace) * ample).round() as usize;
            let size = self.problem.len() as f32 + 0.1 * self.shop.modes.len() as f32;
            let patience = (10.0 * size * (1.0 + 0.0 * pace) * ample) as u64;
            let (start, thrift) = self.next_start(capacity, meter, rng);
            let (schedule, outlay) = tabu.run(start, patience, enough, thrift, meter, rng);
            let rank = (makespan(self.problem, &schedule), outlay);
            let found = Arc::new(Elite { schedule: schedule.sorted(), rank, thrift });
            self.note(&found.schedule, rank.0);
            if self.best.0 > self.facts.bound && !member.meter.is_exhausted() {
                member.post(Arc::clone(&found));
                for elite in member.collect(2 * patience).into_iter().chain([found]) {
                    self.pool.admit(elite, capacity, 0.25 * (1.0 - pace));
                }
            }
        }
        if self.best.0 <= self.facts.bound {
            member.call_off();
        }
        self.best
    }

    fn next_start(
        &mut self,
        capacity: usize,
        meter: &mut Meter,
        rng: &mut Rng,
    ) -> (Listing, Thrift) {
        if let Some(start) = self.start.take() {
            return (listing(start), Thrift::usual());
        }
        if self.pool.len() < capacity || rng.f32() < 0.02 {
            let fresh = match self.setting.with_chs {
                true => self.chs.fresh(meter, rng),
                false => self.chs.best().clone(),
            };
            self.note(&fresh, makespan(self.problem, &fresh));
            // A pass that the budget cut short, or that went astray, may be far behind.
            let thrift = Thrift::usual().varied(1.4, rng);
            return (listing(if self.pool.len() == 0 { &self.best.1 } else { &fresh }), thrift);
        }
        let (a, b) = self.pool.parents(rng);
        let start = if self.setting.with_chs && rng.f32() < 0.05 {
            let count = self.problem.len();
            let length = rng.usize(count / 16..=count / 4);
            let first = rng.usize(..=count - length);
            listing(&self.chs.window(&a.schedule, first..first + length, meter, rng))
        } else if rng.f32() < 0.5 {
            relink::splice(&a.schedule, &b.schedule, rng)
        } else {
            relink::blend(&a.schedule, &b.schedule, rng)
        };
        (start, a.thrift.varied(0.7, rng))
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
