//! Simulated annealing over the whole model, by heat bath.

use fastrand::Rng;

use super::state::{Lowest, State, least};
use crate::solver::model::{Bqm, LANES, Lanes, UNIT};

const NOISE_LENGTH: usize = 1024;
/// Noise has this many bits after the point.
const NOISE_BITS: u32 = 8;
const HOTTEST: f32 = 0.5 * UNIT as f32;
const COLDEST: f32 = 0.02 * UNIT as f32;

#[derive(Clone, Debug)]
pub struct Annealer {
    /// Gumbel noise. The variable that is least after subtracting it is a Boltzmann draw, so a
    /// whole row is weighed with one vector minimum and no exponential.
    noise: Box<[i32; NOISE_LENGTH + LANES]>,
}

impl Annealer {
    pub fn new(rng: &mut Rng) -> Self {
        let gumbel = |_| -(-rng.f32().max(1e-6).ln()).ln() * (1 << NOISE_BITS) as f32;
        Self { noise: Box::new(std::array::from_fn(gumbel).map(|noise: f32| noise as i32)) }
    }

    #[inline(always)]
    pub fn sample(
        &self,
        bqm: &Bqm,
        state: &mut State,
        sweeps: usize,
        rng: &mut Rng,
        lowest: &mut Lowest,
    ) {
        let cooling = (COLDEST / HOTTEST).powf(1.0 / sweeps.max(2) as f32);
        let mut temperature = HOTTEST;
        for sweep in 0..sweeps {
            // The last sweep is a plain descent.
            self.sweep(bqm, state, if sweep + 1 < sweeps { temperature as i32 } else { 0 }, rng);
            lowest.offer(state);
            temperature *= cooling;
        }
    }

    /// Draws every operation's variable afresh.
    #[inline(always)]
    pub fn sweep(&self, bqm: &Bqm, state: &mut State, temperature: i32, rng: &mut Rng) {
        for member in 0..bqm.members.len() {
            let offset = rng.u32(..) as usize;
            let (_, drawn) = least(
                bqm,
                member,
                #[inline(always)]
                |row| {
                    let noise = &self.noise[offset.wrapping_add(row * LANES) % NOISE_LENGTH..];
                    let (noise, mut scores): (_, Lanes) = (&noise[..LANES], state.fields[row]);
                    for (score, noise) in scores.0.iter_mut().zip(noise) {
                        *score -= (noise * temperature) >> NOISE_BITS;
                    }
                    scores
                },
            );
            state.flip_to(bqm, member, drawn);
        }
    }
}
