//! The command line: one file a command.

mod exports;
mod failure;
mod search_options;
mod solve;

use std::process::ExitCode;
use std::time::Instant;

use clap::{Parser, Subcommand};

use failure::Failure;

/// Keeps a factory's schedule current: events in over MQTT, dispatch lists out in milliseconds.
#[derive(Parser)]
#[command(name = "rejig", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Find the shortest schedule for a benchmark file
    Solve(solve::Solve),
}

/// Runs the `rejig` command with this process's arguments.
pub fn main() -> ExitCode {
    // Time limits cover the whole command, reading included.
    let began = Instant::now();
    let outcome: Result<(), Failure> = match Arguments::parse().command {
        Command::Solve(solve) => solve.run(began),
    };
    outcome.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}
