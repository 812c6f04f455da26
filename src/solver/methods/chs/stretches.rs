//! Iterative CHS on stretches of a list, for problems with side constraints. What comes before a
//! stretch is clamped, and what follows keeps its order.

use super::{Analysis, Chs};
use crate::solver::cost::Relaxation;
use crate::solver::run::{Incumbent, Method, Name, Threads};

/// The most operations that are solved anew at a time.
const LONGEST: usize = 24;

#[derive(Default)]
pub struct Stretches {
    analysis: std::sync::OnceLock<Analysis>,
    /// The share of the budget at which its next turn ends. A turn solves one stretch at least.
    pub until: f64,
}

impl Stretches {
    /// About the work of the shortest turn.
    pub fn least_work(best: &Incumbent) -> f64 {
        (300 + 2 * best.problem.len()) as f64
    }
}

impl Method for Stretches {
    const NAME: Name = Name::Chs;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        let (problem, start) = (best.problem, &best.schedule);
        let analysis =
            self.analysis.get_or_init(|| Analysis::new(problem, &Relaxation::new(problem)));
        let mut found = vec![None; threads.size()];
        threads.round(&mut found, |thread, found| {
            let (mut chs, mut least) =
                (Chs::new(problem, analysis, Some(start), &mut thread.rng), best.cost);
            loop {
                let disturbed = best.first_disturbed().filter(|_| thread.rng.bool());
                let first =
                    disturbed.unwrap_or_else(|| thread.rng.usize(best.frozen..problem.len()));
                let places = first..problem.len().min(first + thread.rng.usize(2..=LONGEST));
                let made = chs.window(start, places, &mut thread.meter, &mut thread.rng);
                thread.meter.charge(problem.len() as u64 / 2);
                let cost = made.cost(problem);
                if cost < least {
                    (least, *found) = (cost, Some(made));
                }
                if thread.meter.spent() >= self.until.min(1.0) {
                    return;
                }
            }
        });
        found.into_iter().flatten().for_each(|schedule| best.offer(schedule));
        false
    }
}
