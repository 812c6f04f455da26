//! What machines publish of their own, turned into events.
//!
//! A [`Reader`] makes readings of messages. A [`ChangeFilter`] stops those that say nothing new. A
//! [`Tracker`] remembers the rest, and makes events of them when they count.

mod changes;
mod counter;
mod mapping;
mod memory;
mod mtconnect;
mod pattern;
mod presets;
mod reader;
mod reading;
mod reports;
mod rule;
mod sparkplug;
#[cfg(test)]
mod tests;
mod tracker;
mod values;

pub use changes::{ChangeFilter, LinkState, News, SignalLink};
pub use mapping::{Mappings, read_mappings};
pub use memory::{MESSAGES_REMEMBERED, Made};
pub use reader::{Heard, Reader, Signal};
use reading::{Delivery, Happening, Step};
pub use reading::{Meaning, Reading};
pub use tracker::Tracker;
