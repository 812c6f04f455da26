//! Keeps a factory's schedule current.

mod cli;
mod solver;
mod timeline;
mod wire;

#[doc(hidden)]
pub use cli::main as run_command_line;
