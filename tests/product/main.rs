//! The `rejig` binary as a plant meets it. One test binary, since linking is slow.

#[path = "../common/mod.rs"]
mod common;

mod brokers;
mod check;
mod commands;
mod connect;
mod daemon;
mod deploy;
mod docs;
mod factory;
mod faults;
mod http;
mod models;
mod mosquitto;
mod security;
mod simulate;
