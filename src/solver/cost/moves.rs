//! Counts the moves in a schedule, and decides which rank pays for them.

use super::{rank_lower_bound, rounded};
use crate::solver::problem::{OpId, PerTerm, Problem, STILL_NEXT, Stability, moved_in};
use crate::solver::timing::Schedule;

impl Stability {
    /// The expected operations that `schedule` takes off their list's top or lets one of the
    /// others overtake.
    pub fn moved(&self, problem: &Problem, schedule: &Schedule) -> Vec<OpId> {
        if self.expected.is_empty() {
            return Vec::new();
        }
        let mut tops = vec![Vec::new(); problem.machines.len()];
        for (op, mode) in schedule.list() {
            if tops[mode.machine].len() < STILL_NEXT {
                tops[mode.machine].push(op);
            }
        }
        let lists = self.expected.iter().zip(tops);
        lists.flat_map(|(expected, list)| moved_in(expected, &list).collect::<Vec<_>>()).collect()
    }
}

impl Problem {
    /// Has moves paid for by the first rank in which `start` may have something to gain. While no
    /// order need be late, a move must then earn its price in the rank after lateness.
    pub fn charge_moves_to_first_open_rank(&mut self, start: &Schedule) {
        let figures = start.with_overrun_margin(self).figures(self);
        let is_open =
            |weights: &PerTerm| rounded(weights.dot(&figures)) > rank_lower_bound(self, weights);
        self.stability.rank = self.aim.ranks.iter().position(is_open).unwrap_or(0);
    }
}
