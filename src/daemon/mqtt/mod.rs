//! MQTT 3.1.1. The only module that knows rumqttc.

mod advice;
mod connection;
mod dialler;
mod link;
pub(crate) mod outbox;
mod signals;

pub use connection::{Connection, Heard};
pub use dialler::Dialler;
pub(super) use link::keep_linked;
pub(super) use outbox::Outbox;
pub use signals::Subscriber;
pub(super) use signals::hear_signals;

/// The most that the protocol allows. A lower limit would hang up on a message, and meet it again
/// at each reconnection.
pub const LARGEST_PACKET: usize = (1 << 28) - 1;

/// Acknowledges one message, on the connection that brought it and no other.
#[derive(Clone, Copy, Debug)]
pub struct Ack {
    connection: u64,
    packet: u16,
}
