//! Anneals a whole schedule on every thread.

use super::PARAMETERS;
use super::annealer::{Annealer, Ranking};
use super::cooling::Cooling;
use crate::solver::cost::Stage;
use crate::solver::run::{Incumbent, Method, Name, Threads};
use crate::solver::timing::Schedule;

pub struct Whole<'a> {
    /// Each with the work that it has had.
    runs: Vec<(Annealer<'a>, u64)>,
    cooling: Cooling,
    ranking: Ranking,
    round: u32,
}

impl<'a> Whole<'a> {
    /// It is done once the share `until` is used. Less `warmth` than 1 keeps more of the start.
    pub fn new(
        best: &Incumbent<'a>,
        (stage, ranking): (Stage, Ranking),
        warmth: f64,
        threads: &Threads,
        until: f64,
    ) -> Self {
        let first = Annealer::new(best.problem, &best.schedule, best.frozen, stage, ranking);
        let cooling = Cooling::new(threads.pace(), until, f64::INFINITY, warmth, &first);
        Self { runs: vec![(first, 0); threads.size()], cooling, ranking, round: 0 }
    }
}

impl Method for Whole<'_> {
    const NAME: Name = Name::Anneal;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        self.round += 1;
        let (part, cooling) = (f64::from(self.round) / f64::from(PARAMETERS.rounds), self.cooling);
        threads.round(&mut self.runs, |thread, (annealer, work)| {
            cooling.run(annealer, thread, work, part)
        });
        let annealers = || self.runs.iter().map(|run| &run.0);
        let holder = annealers().reduce(|a, b| if b.standing() < a.standing() { b } else { a });
        let leader = annealers().min_by(|a, b| a.total.score.total_cmp(&b.total.score));
        let (Some(holder), Some(leader)) = (holder, leader) else { return false };
        let mut next = leader.clone();
        next.record = holder.record.clone();
        next.retarget();
        let found = || Schedule::decode(best.problem, next.record.list.iter().copied());
        match self.ranking {
            // The record is the best with the headroom counted, whatever else costs less.
            Ranking::Headroom(_) => best.replace(found()),
            _ if next.record.cost < best.cost => best.offer(found()),
            _ => {}
        }
        self.runs.iter_mut().for_each(|run| run.0.clone_from(&next));
        part < 1.0
    }
}
