//! A real Mosquitto. Tests that need it are ignored by default, and CI runs them.

use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::{eventually, free_port};

pub struct Mosquitto {
    pub port: u16,
    folder: TempDir,
    process: Option<Child>,
}

impl Mosquitto {
    /// With the settings that rejig ships and a port of its own, but not running yet.
    pub fn prepare() -> Self {
        let (port, folder) = (free_port(), TempDir::new().unwrap());
        let shipped = include_str!("../../deploy/mosquitto.conf");
        let settings = shipped
            .replace("listener 1883", &format!("listener {port}"))
            .replace("persistence true", "persistence false");
        std::fs::write(folder.path().join("mosquitto.conf"), settings).unwrap();
        Self { port, folder, process: None }
    }

    /// Adds lines to its settings.
    pub fn configure(&mut self, lines: &str) -> &mut Self {
        let file = self.folder.path().join("mosquitto.conf");
        std::fs::write(&file, std::fs::read_to_string(&file).unwrap() + lines + "\n").unwrap();
        self
    }

    pub fn running() -> Self {
        let mut broker = Self::prepare();
        broker.start();
        broker
    }

    /// It comes back with no sessions and nothing retained.
    pub fn start(&mut self) {
        self.kill();
        let path = format!("{}:/usr/sbin:/usr/local/sbin", std::env::var("PATH").unwrap());
        let mut command = Command::new("mosquitto");
        command
            .env("PATH", path)
            .arg("-c")
            .arg(self.folder.path().join("mosquitto.conf"))
            .stderr(Stdio::null());
        self.process = Some(command.spawn().expect("Mosquitto should be installed"));
        eventually("Mosquitto", || std::net::TcpStream::connect(("127.0.0.1", self.port)).ok());
    }

    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }
}

impl Drop for Mosquitto {
    fn drop(&mut self) {
        self.kill();
    }
}
