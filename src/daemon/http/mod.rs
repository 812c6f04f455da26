//! The HTTP interface.

mod access;
mod board;
mod body;
mod definitions;
mod events;
mod export;
mod handler;
mod health;
mod import;
mod live;
mod look_back;
mod metrics;
mod openapi;
mod origin_check;
mod pages;
mod plans;
mod problem;
mod route;
mod routes;
mod server;
mod what_if;

use handler::{Daemon, READ_TIMEOUT, in_background, read_shop};
use problem::Problem;
pub(super) use server::serve;
