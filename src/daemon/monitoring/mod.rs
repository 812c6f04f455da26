//! How the daemon stands, for those who watch it.

pub mod accounts;
pub mod connections;
pub mod feed;
pub mod log_limit;
pub mod metrics;
pub mod systemd;
