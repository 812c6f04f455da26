//! Listening ports and TLS.

pub mod hosts;
pub mod listener;
pub mod tls;
pub mod tls_faults;
