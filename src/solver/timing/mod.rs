//! Turns decisions into times. The rules are in `kernel`, and all else here calls them.

mod kernel;
mod overrun_margin;
mod paths;
mod schedule;
mod window;

pub use kernel::{Booked, Readiness, Slot};
pub use paths::{Heads, tails};
pub use schedule::{Draft, Schedule};
pub use window::{Exit, Source, Window};
