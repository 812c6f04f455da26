//! A folder with a configuration, and the daemon that runs in it.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

use reqwest::blocking::{Client, RequestBuilder};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Mosquitto, Peer, Watched, eventually, rejig};

pub const PREFIX: &str = "acme/hall";

pub struct Site {
    folder: TempDir,
    process: Option<Child>,
    /// `REJIG_…` variables for each command.
    pub variables: Vec<(String, String)>,
    /// The present run's.
    pub log: Watched<Value>,
    pub http: Client,
}

impl Site {
    /// With the embedded broker, not running yet. `toml` is its `rejig.toml`.
    pub fn prepare(toml: &str) -> Self {
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("rejig.toml"), toml).unwrap();
        #[expect(deprecated, reason = "it is the provider that rejig builds with")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let http = Client::builder().no_proxy().tls_certs_only([]).timeout(None).build().unwrap();
        let mut site =
            Self { folder, process: None, variables: Vec::new(), log: Watched::default(), http };
        site.set("HTTP__LISTEN", "127.0.0.1:0")
            .set("BROKER__LISTEN", "127.0.0.1:0")
            .set("LOG__FORMAT", "json");
        site.set("MQTT__PREFIX", PREFIX)
            .set("PLANNING__TIME_LIMIT", "50ms")
            .set("PLANNING__THREADS", "1");
        site
    }

    pub fn running(toml: &str) -> Self {
        let mut site = Self::prepare(toml);
        site.start();
        site
    }

    /// Sets `REJIG_key` for later commands.
    pub fn set(&mut self, key: &str, value: impl ToString) -> &mut Self {
        self.variables.push((format!("REJIG_{key}"), value.to_string()));
        self
    }

    pub fn use_broker(&mut self, broker: &Mosquitto) -> &mut Self {
        self.set("MQTT__URL", format!("mqtt://127.0.0.1:{}", broker.port))
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// `rejig` in this folder. While the daemon runs, commands find it.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = rejig();
        command.args(arguments).current_dir(self.path()).envs(self.variables.iter().cloned());
        command.envs(self.process.as_ref().map(|_| ("REJIG_URL", self.url(""))));
        command
    }

    /// Starts the daemon, and does not wait for it.
    pub fn launch(&mut self) {
        self.kill();
        let mut process = self.command(&["run"]).stderr(Stdio::piped()).spawn().unwrap();
        self.log = Watched::default();
        let (lines, log) =
            (BufReader::new(process.stderr.take().unwrap()).lines(), self.log.clone());
        let read = |line: String| serde_json::from_str(&line).unwrap_or(json!({"message": line}));
        std::thread::spawn(move || {
            lines.map_while(Result::ok).for_each(|line| log.push(read(line)))
        });
        self.process = Some(process);
    }

    /// Starts the daemon, or kills it and starts it again, and waits until it is online.
    pub fn start(&mut self) {
        self.launch();
        self.logged("online");
    }

    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    pub fn pid(&self) -> u32 {
        self.process.as_ref().unwrap().id()
    }

    /// Sends SIGTERM, and waits for the end.
    pub fn terminate(&mut self) -> ExitStatus {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill {}", self.pid())])
                .status()
                .unwrap()
                .success()
        );
        self.process.take().unwrap().wait().unwrap()
    }

    /// Waits for the first line of the log with this message.
    #[track_caller]
    pub fn logged(&self, message: &str) -> Value {
        self.log
            .wait(message, |lines| lines.iter().find(|line| line["message"] == message).cloned())
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.logged("started")["http"].as_str().unwrap())
    }

    pub fn peer(&self) -> Peer {
        Peer::connect(
            self.logged("online")["broker"]
                .as_str()
                .unwrap()
                .rsplit(':')
                .next()
                .unwrap()
                .parse()
                .unwrap(),
        )
    }

    /// The status and the JSON body.
    pub fn call(&self, request: RequestBuilder) -> (u16, Value) {
        let response = request.send().unwrap();
        (response.status().as_u16(), response.json().unwrap_or_default())
    }

    pub fn get(&self, path: &str) -> (u16, Value) {
        self.call(self.http.get(self.url(path)))
    }

    pub fn post(&self, path: &str, body: &Value) -> (u16, Value) {
        self.call(self.http.post(self.url(path)).json(body))
    }

    /// Posts events that must all be accepted, and gives the settled plan that reflects them.
    #[track_caller]
    pub fn accept(&self, events: Value) -> Value {
        let (status, receipts) = self.post("/api/v1/events", &events);
        let receipts = receipts.as_array().unwrap();
        assert!(
            status == 200 && receipts.iter().all(|receipt| receipt["status"] == "accepted"),
            "{receipts:#?}"
        );
        self.settled_plan(receipts.last().unwrap()["seq"].as_u64().unwrap())
    }

    /// Waits for a settled plan that reflects at least the event `seq`.
    #[track_caller]
    pub fn settled_plan(&self, seq: u64) -> Value {
        let is_settled =
            |plan: &Value| plan["settled"] == true && plan["seq"].as_u64() >= Some(seq);
        eventually("a settled plan", || Some(self.get("/api/v1/plan").1).filter(is_settled))
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.kill();
    }
}
