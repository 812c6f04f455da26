//! Simulated annealing with exact times, for any aim: of a whole schedule, or of a large one
//! window by window.

mod annealer;
mod cooling;
mod graph;
mod moves;
mod objective;
mod restore;
mod timing;
mod whole;
mod windows;

pub use annealer::Ranking;
pub use cooling::{cool, enough_work};
pub use restore::Restore;
pub use whole::Whole;
pub use windows::Windows;

struct Parameters {
    /// What a second of machine time is charged, in seconds of delay to a typical order. It saves
    /// setups and slow machines, and hides small gains in the aim itself.
    time_price: f64,
    /// Likewise what leaving it idle now costs orders still to come. It trades today's lateness for
    /// tomorrow's.
    headroom_price: f64,
    /// After this many typical operations, ending work early has half its worth to such orders.
    half_worth: f64,
    /// With this much work for each operation, a run starts at `hottest` times the objective's
    /// scale. With less it starts cooler, since it could not rebuild what heat takes apart.
    ample_work: f64,
    hottest: f64,
    coldest: f64,
    /// How often the threads all go on from the best of their states. Seldom keeps them diverse.
    rounds: u32,
    /// A move is priced at no less than this many times the temperature, or the tops of the lists
    /// would melt for good.
    guard: f64,
    /// Of 100 proposals, how many swap two on a critical path where no operation has a choice of
    /// machines and where most have, and how many move a block of a machine with setups.
    swaps: f64,
    swaps_with_choices: f64,
    blocks: u32,
    /// The most operations in a block, and how many places are compared for its changeover.
    longest_block: u32,
    tournament: u32,
    /// The least and the most work that a visit to a window spends on each of its operations.
    least_window_work: f64,
    most_window_work: f64,
    /// Annealing a whole plan needs this much work times the square of its operations.
    work_for_whole: f64,
    /// An operation returns to its old place if the guides lose no more than this, in units of scale.
    restore_tolerance: f64,
}

const PARAMETERS: Parameters = Parameters {
    time_price: 0.4,
    headroom_price: 2.2,
    half_worth: 30.0,
    ample_work: 500.0,
    hottest: 1.0,
    coldest: 0.03,
    rounds: 20,
    guard: 3.0,
    swaps: 30.0,
    swaps_with_choices: 5.0,
    blocks: 40,
    longest_block: 20,
    tournament: 8,
    least_window_work: 30.0,
    most_window_work: 1000.0,
    work_for_whole: 0.1,
    restore_tolerance: 0.1,
};
