//! The search's parameters. They follow from the problem's size and the budget, and from nothing else.

use super::compact::Compact;
use crate::solver::run::Meter;

/// Work for each operation that counts as an ordinary budget: two seconds for a few hundred.
const ORDINARY: f32 = 6000.0;

pub struct Parameters {
    /// The share of the budget that is used.
    pub pace: f32,
    /// The size of the pool, which shrinks.
    pub capacity: usize,
    /// How far apart its members are kept, as a share of the first ones' spread. It falls to zero.
    pub apart: f32,
    /// The work for which a tabu search goes on without improving, which grows.
    pub patience: u64,
}

impl Parameters {
    pub fn new(compact: &Compact, meter: &Meter) -> Self {
        let (pace, operations) = (meter.pace() as f32, compact.problem.len() as f32);
        let budget = if pace > 0.0 { meter.work() as f32 / pace } else { 0.0 };
        // A larger budget buys both breadth and depth.
        let ample = (budget / (ORDINARY * operations)).clamp(0.1, 100.0).powf(0.4);
        let size = operations + 0.3 * compact.modes.len() as f32;
        Self {
            pace,
            capacity: (2.0 + (5.5 - 4.5 * pace) * ample).round() as usize,
            apart: 0.3 * (1.0 - pace),
            patience: (17.0 * size * (1.0 + 1.5 * pace) * ample) as u64,
        }
    }
}
