//! The problem in the compact form that the tabu search reads: 32-bit times that count from now.

use crate::solver::problem::{Mode, OpId, Problem};
use crate::timeline::Seconds;

/// No path is longer than this, so sums of a few paths cannot overflow.
pub const HORIZON: i32 = 1 << 28;
/// Operations times machines, up to which a table of all works is kept.
const LARGEST_TABLE: usize = 1 << 22;

/// The prices hold where only load counts. Waiting counts too, so the priced work adds this to each.
const BASE_PRICE: f32 = 0.7;
const HIGHEST_PRICE: f32 = 10.0;

/// One way to do an operation.
#[derive(Clone, Copy, Debug, Default)]
pub struct CompactMode {
    pub machine: u32,
    /// Never zero, since the tests that keep moves free of cycles rely on that.
    pub work: i32,
    /// The work at the machine's price.
    pub priced_work: f32,
}

pub struct Compact<'a> {
    pub problem: &'a Problem,
    /// Each operation's modes stand together, in the order of its choices.
    pub modes: Vec<CompactMode>,
    first_mode: Vec<u32>,
    /// By machine, what a tick of its time counts for.
    pub prices: Vec<f32>,
    /// By machine and operation.
    works: Vec<i32>,
    /// Ticks in a second.
    scale: f64,
}

impl<'a> Compact<'a> {
    pub fn new(problem: &'a Problem, prices: &[f64]) -> Self {
        let (prices, row) = (
            prices.iter().map(|&price| (price as f32).min(HIGHEST_PRICE)).collect(),
            problem.len() + 1,
        );
        let table = Some(row * problem.machines.len()).filter(|&size| size <= LARGEST_TABLE);
        let works = vec![HORIZON; table.unwrap_or(0)];
        let (modes, first_mode) = (Vec::new(), vec![0]);
        let mut compact = Self { problem, modes, first_mode, prices, works, scale: scale(problem) };
        for op in problem.ops() {
            for &Mode { machine, work, .. } in problem.modes(op) {
                let work = compact.ticks(work).max(1);
                let priced_work = (compact.prices[machine] + BASE_PRICE) * work as f32;
                compact.modes.push(CompactMode { machine: machine.0, work, priced_work });
                if let Some(entry) = compact.works.get_mut(machine.index() * row + op.index()) {
                    *entry = work;
                }
            }
            compact.first_mode.push(compact.modes.len() as u32);
        }
        compact
    }

    /// By operation and then for nobody, the work on `machine`, or [`HORIZON`] if it cannot be
    /// done there. A huge shop has no such table.
    #[inline(always)]
    pub fn works_on(&self, machine: u32) -> Option<&[i32]> {
        let row = self.first_mode.len();
        self.works.get(machine as usize * row..(machine as usize + 1) * row)
    }

    pub fn ticks(&self, seconds: Seconds) -> i32 {
        (seconds.max(0) as f64 * self.scale).round() as i32
    }

    /// The most ticks that a path of `seconds` can have.
    pub fn ticks_within(&self, seconds: Seconds) -> i32 {
        self.ticks(seconds + 1).max(1) - 1
    }

    /// The numbers of an operation's modes.
    #[inline(always)]
    pub fn modes_of(&self, op: u32) -> std::ops::Range<usize> {
        self.first_mode[op as usize] as usize..self.first_mode[op as usize + 1] as usize
    }

    pub fn mode_on(&self, op: u32, machine: u32) -> usize {
        let modes = self.modes_of(op);
        modes.clone().find(|&mode| self.modes[mode].machine == machine).unwrap_or(modes.start)
    }

    pub fn full_mode(&self, op: OpId, mode: usize) -> Mode {
        self.problem.modes(op)[mode - self.modes_of(op.0).start]
    }
}

/// A tick is a second, unless the horizon would not fit or some work takes no time. That work then
/// gets a tick, and ticks are made too short to matter.
fn scale(problem: &Problem) -> f64 {
    let works = |op| problem.modes(op).iter().map(|mode| mode.work);
    let releases = problem.ops().map(|op| problem.operation(op).release);
    let frees = problem.machines.iter().map(|machine| machine.free_at);
    let wait = releases.chain(frees).fold(problem.now, Seconds::max) - problem.now;
    let horizon = wait + problem.ops().filter_map(|op| works(op).max()).sum::<Seconds>();
    let instant = problem.ops().filter(|&op| works(op).any(|work| work == 0)).count();
    let most = (f64::from(HORIZON) - 2.0 * problem.len() as f64) / (horizon + 1) as f64;
    if most < 1.0 { most } else { most.floor().min(instant as f64 + 1.0) }
}
