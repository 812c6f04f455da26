//! The real binary, a real broker and an MQTT client, all on free loopback ports.

mod mosquitto;
mod site;
mod watch;

use std::process::{Command, Output};

pub use mosquitto::Mosquitto;
use serde_json::{Value, json};
pub use site::{PREFIX, Site};
pub use watch::{Heard, Peer, Watched, eventually};

/// The `rejig` command, untouched by the settings in the environment.
pub fn rejig() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rejig"));
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("REJIG_") {
            command.env_remove(name);
        }
    }
    command
}

/// The exit status, standard output and standard error.
pub fn outcome(command: &mut Command) -> (i32, String, String) {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (status.code().unwrap_or(-1), stdout, stderr)
}

pub fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

pub fn machine(id: &str) -> Value {
    json!({"type": "machine.defined", "machine": id})
}

/// An order of one operation, `10`, which takes the given minutes on each machine.
pub fn order(id: &str, options: &[(&str, u32)]) -> Value {
    let options = options
        .iter()
        .map(|(machine, minutes)| json!({"machine": machine, "duration": 60 * minutes}));
    json!({"type": "order.created", "order": id, "operations": [{"id": "10", "options": options.collect::<Vec<_>>()}]})
}

/// One field of each item of a list.
pub fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|item| &item[field]).collect()
}
