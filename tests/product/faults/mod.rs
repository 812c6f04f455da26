//! The real process under kills, full disks, failing brokers and damaged stores.
