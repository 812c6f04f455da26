//! Tabu search over the whole model.
//!
//! An operation that clashes with none may only move to a cheaper variable, pushing others aside if
//! it must. One that clashes may go anywhere. Steps so form chains of displacements, and none is
//! wasted on drifting later.

use fastrand::Rng;

use super::state::{Lowest, State, least};
use crate::solver::models::{ABSENT, Bqm, LANES, Variable};

#[derive(Clone, Debug, Default)]
pub struct TabuSampler {
    /// By member, the first step at which it may move again.
    free_from: Vec<usize>,
}

impl TabuSampler {
    #[inline(always)]
    pub fn sample(
        &mut self,
        bqm: &Bqm,
        state: &mut State,
        steps: usize,
        rng: &mut Rng,
        lowest: &mut Lowest,
    ) {
        let members = bqm.members.len();
        self.free_from.clear();
        self.free_from.resize(members, 0);
        for step in 0..steps {
            let mut best = (i32::MAX, 0, Variable::default());
            for member in 0..members {
                let now = state.ones[member];
                let (field, bias) = (state.field(now), bqm.bias(now));
                // A clash soon lifts the ban, or chains could not go on.
                let clashes = field != bias;
                let wait = self.free_from[member].saturating_sub(step);
                if if clashes { wait > members } else { wait > 0 || bias == 0 } {
                    continue;
                }
                let dearest = if clashes { ABSENT } else { bias };
                let (score, to) = best_move(bqm, state, member, dearest);
                if score < ABSENT / 16 && score - field < best.0 {
                    best = (score - field, member, to);
                }
            }
            let (change, member, to) = best;
            if change < i32::MAX {
                state.flip_to(bqm, member, to);
                self.free_from[member] = step + members + 2 + rng.usize(..3);
                lowest.offer(state);
            }
        }
    }
}

/// The best other variable of `member` whose bias is below `dearest`.
#[inline(always)]
fn best_move(bqm: &Bqm, state: &State, member: usize, dearest: i32) -> (i32, Variable) {
    let now = state.ones[member];
    least(
        bqm,
        member,
        #[inline(always)]
        |row| {
            let (bias, mut scores) = (&bqm.rows[row].bias, state.fields[row]);
            let own = if row == now.row as usize { now.lane as i32 } else { -1 };
            for lane in 0..LANES {
                let barred = (bias.0[lane] >= dearest) | (lane as i32 == own);
                scores.0[lane] |= ABSENT & -i32::from(barred);
            }
            scores
        },
    )
}
