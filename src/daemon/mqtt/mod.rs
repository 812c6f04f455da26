//! MQTT 3.1.1. The only module that knows rumqttc.

mod advice;
mod connection;
mod events;
mod options;
mod signals;

pub use connection::{Connection, Heard};
pub(super) use events::stay_connected;
pub use options::{ConnectOptions, LARGEST_PACKET};
pub use signals::Subscriber;
pub(super) use signals::hear_signals;
