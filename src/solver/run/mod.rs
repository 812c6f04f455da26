//! What every method works with: a budget, threads, and the best schedule so far.

mod budget;
pub mod exchange;
mod incumbent;
mod threads;
mod turn;
mod vector;

use fastrand::Rng;

use crate::solver::timing::Schedule;
pub use budget::{Budget, Meter};
pub use exchange::Member;
pub use incumbent::Incumbent;
pub use threads::{Pace, Thread, Threads};
pub use turn::{Method, Name, OnTurn, Turn};
pub use vector::widest;

/// What a method is given beside the problem.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub budget: Budget<'a>,
    /// The plan in force. The result costs no more than it does.
    pub start: Option<&'a Schedule>,
    pub watcher: Watcher<'a>,
    pub on_turn: OnTurn<'a>,
}

/// Is shown good schedules as threads find them; not each is better than the last.
pub type Watcher<'a> = &'a (dyn Fn(&Schedule) + Sync);

/// A method that works in short bursts.
pub trait Improver {
    fn best(&self) -> &Schedule;
    /// Gives whether it found a new best.
    fn improve(&mut self, meter: &mut Meter, rng: &mut Rng) -> bool;
}
