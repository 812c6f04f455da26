//! The `rejig` command.

fn main() -> std::process::ExitCode {
    rejig::run_command_line()
}
