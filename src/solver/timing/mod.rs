//! Turns decisions into times. The rules are in `kernel` and `side`, and all else calls them.

mod backward;
mod draft;
mod kernel;
mod overrun_margin;
mod paths;
mod schedule;
mod shop_clock;
mod side;
mod window;

pub use draft::Draft;
pub use kernel::{Booked, Readiness, Slot};
pub use paths::{Heads, tails};
pub use schedule::Schedule;
pub use shop_clock::ShopClock;
pub use side::{Assignments, Detail, Progress};
pub use window::{Exit, Source, Window};
