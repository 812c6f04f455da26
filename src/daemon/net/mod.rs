//! Listening ports and TLS.

pub mod listener;
pub mod tls;
pub mod tls_faults;
