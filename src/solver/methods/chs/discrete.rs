//! Simulated annealing of the DQM: a variable for each operation, and one for the makespan.
//!
//! A row's lanes are an operation's cases, so the fields of CHS serve here too. `H5` charges each
//! operation that ends too late for its successors to end within the makespan.

use fastrand::Rng;

use super::anneal::Annealer;
use super::state::{State, least};
use crate::solver::models::{Bqm, PENALTY};

impl Annealer {
    /// Sets the makespan, which is no less than `bound`, and draws every operation's case afresh.
    ///
    /// The makespan's weight is far above any temperature, and far below the penalty. So its draw
    /// is always the least case that no operation passes.
    #[inline(always)]
    pub fn sweep_discrete(
        &self,
        bqm: &Bqm,
        state: &mut State,
        bound: i32,
        temperature: i32,
        rng: &mut Rng,
    ) {
        let reaches = bqm.members.iter().zip(&state.ones).map(|(m, &one)| bqm.span(one).1 + m.tail);
        let makespan = reaches.fold(bound, i32::max);
        for member in 0..bqm.members.len() {
            let (offset, latest_end) = (rng.u32(..), makespan - bqm.members[member].tail);
            let (_, drawn) = least(
                bqm,
                member,
                #[inline(always)]
                |row| {
                    let mut scores = state.fields[row];
                    for (score, &end) in scores.0.iter_mut().zip(&bqm.rows[row].end.0) {
                        *score += PENALTY & -i32::from(end > latest_end);
                    }
                    self.shaken(scores, offset, row, temperature)
                },
            );
            state.flip_to(bqm, member, drawn);
        }
    }
}
