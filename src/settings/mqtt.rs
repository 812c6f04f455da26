//! The `[mqtt]` section.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use url::{Host, Position, Url};

use super::{ListenerSettings, Sources};
use crate::wire::fields::{Fields, Read, Value, parse_bytes};
use crate::wire::topics::{Topics, breaks_a_topic};

#[derive(Clone, Debug)]
pub struct Mqtt {
    /// `None` starts the embedded broker.
    pub remote: Option<Remote>,
    pub topics: Topics,
    pub client_id: String,
    pub keep_alive: Duration,
    /// The most publications in a second.
    pub max_publish_rate: Option<f64>,
    /// In bytes.
    pub max_packet_size: Option<usize>,
    /// Whether signals come over the connection for events.
    pub is_single_connection: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Remote {
    /// An IPv6 address is in brackets.
    pub host: String,
    pub port: u16,
    pub is_tls: bool,
    /// With its query, which may hold a signature. `None` is MQTT straight over TCP.
    pub websocket_path: Option<Secret>,
    pub username: Option<String>,
    pub password: Option<Secret>,
    pub password_file: Option<PathBuf>,
    pub ca_file: Option<PathBuf>,
    /// The certificate of the embedded broker, which needs no authority.
    pub pinned: Option<PathBuf>,
    /// The certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

impl Remote {
    /// The embedded broker, as a client on this computer finds it.
    pub fn at(listener: &ListenerSettings) -> Self {
        let address = listener.reachable();
        let host = match address.ip() {
            IpAddr::V4(ip) => ip.to_string(),
            IpAddr::V6(ip) => format!("[{ip}]"),
        };
        let pinned = listener.identity.as_ref().map(|(certificate, _)| certificate.clone());
        Self { host, port: address.port(), is_tls: pinned.is_some(), pinned, ..Self::default() }
    }
}

/// Kept out of logs.
#[derive(Clone)]
pub struct Secret(pub String);

impl std::fmt::Debug for Secret {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("(secret)")
    }
}

impl std::fmt::Display for Remote {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let scheme = if self.websocket_path.is_some() { "ws" } else { "mqtt" };
        write!(f, "{scheme}{}://{}:{}", if self.is_tls { "s" } else { "" }, self.host, self.port)
    }
}

impl Mqtt {
    pub(super) fn read(fields: &mut Fields, sources: &Sources) -> Read<Self> {
        let topics = fields.optional("prefix", |value| value.parsed("a text", Topics::new))?;
        let topics = topics.map_or_else(|| Topics::new("rejig"), Ok)?;
        // The session is kept under this id, so it must differ between sites and last across restarts.
        let own_id = || format!("rejig@{}", topics.prefix().replace('/', "."));
        let client_id = fields.optional("client_id", login_text)?.unwrap_or_else(own_id);
        let keep_alive = fields.optional("keep_alive", |value| match value.duration()? {
            seconds @ 1..=65_535 => Ok(Duration::from_secs(seconds as u64)),
            _ => Err(value.fault(r#"it must be from "1s" to "18h""#)),
        })?;
        let remote = remote(fields, sources)?;
        // Azure's broker allows each name one session, unless it is told otherwise.
        let is_azure =
            remote.as_ref().is_some_and(|remote| remote.host.ends_with(".eventgrid.azure.net"));
        let max_packet_size = fields.optional("max_packet_size", |value| {
            let size =
                value.parsed("a size", |text| Ok(parse_bytes(text)))?.filter(|&size| size >= 1000);
            size.ok_or_else(|| value.fault(r#"write a size from "1kB" up, such as "128kB""#))
        })?;
        let rate = fields.optional("max_publish_rate", |n| n.whole_number(1..=1_000_000))?;
        Ok(Self {
            remote,
            max_publish_rate: rate.map(|rate| rate as f64),
            max_packet_size: max_packet_size.map(|size| size as usize),
            is_single_connection: fields
                .optional("single_connection", |value| value.flag())?
                .unwrap_or(is_azure),
            topics,
            client_id,
            keep_alive: keep_alive.unwrap_or(Duration::from_secs(20)),
        })
    }
}

fn login_text(value: Value) -> Read<String> {
    let text = value.id()?;
    if text.contains(breaks_a_topic) {
        Err(value.fault("it holds a character that MQTT forbids"))
    } else {
        Ok(text.trim().into())
    }
}

fn remote(fields: &mut Fields, sources: &Sources) -> Read<Option<Remote>> {
    let from_url = fields.optional("url", |value| value.parsed("a text", parse_url))?;
    let username = fields.optional("username", login_text)?;
    let password = fields.text("password")?.map(|text| Secret(text.to_string()));
    let mut path =
        |name| fields.optional(name, |value| sources.path(&format!("mqtt.{name}"), value));
    let (password_file, ca_file) = (path("password_file")?, path("ca_file")?);
    let (cert_file, key_file) = (path("cert_file")?, path("key_file")?);

    let has_tls_files = ca_file.is_some() || cert_file.is_some() || key_file.is_some();
    let has_password = password.is_some() || password_file.is_some();
    let fault = match &from_url {
        None if has_tls_files || has_password || username.is_some() => {
            "there is a login but no `url`; name the broker that it is for"
        }
        None => return Ok(None),
        Some(url) if has_tls_files && !url.is_tls => {
            "certificates are given, but `url` is not encrypted; begin it with mqtts:// or wss://"
        }
        Some(_) if cert_file.is_some() != key_file.is_some() => {
            "`cert_file` and `key_file` go together; give both"
        }
        Some(_) if password.is_some() && password_file.is_some() => {
            "give `password` or `password_file`, not both"
        }
        Some(url) if has_password && username.is_none() && url.username.is_none() => {
            "a password needs a `username`"
        }
        Some(url) => {
            let (username, password) =
                (username.or(url.username.clone()), password.or(url.password.clone()));
            let identity = cert_file.zip(key_file);
            return Ok(Some(Remote {
                username,
                password,
                password_file,
                ca_file,
                identity,
                ..url.clone()
            }));
        }
    };
    Err(fields.fault(fault))
}

/// The text is never repeated in a fault, since it may hold a password.
fn parse_url(text: &str) -> Read<Remote> {
    const FORM: &str = r#"write it as "mqtt://broker:1883" or "mqtts://broker:8883""#;
    let url = Url::parse(text.trim()).map_err(|error| format!("{error}; {FORM}"))?;
    let (is_tls, is_websocket) = match url.scheme() {
        "mqtt" | "tcp" => (false, false),
        "mqtts" | "ssl" => (true, false),
        "ws" => (false, true),
        "wss" => (true, true),
        _ => {
            return Err(format!(
                "it does not begin with mqtt://, mqtts://, ws:// or wss://; {FORM}"
            ));
        }
    };
    let host = url
        .host()
        .filter(|host| *host != Host::Domain(""))
        .ok_or_else(|| format!("it names no host; {FORM}"))?;
    let has_path = !matches!(url.path(), "" | "/") || url.query().is_some();
    if has_path && !is_websocket || url.fragment().is_some() {
        return Err("it must end after the port; topics begin with `prefix`, and a password is best given as `password`".into());
    }
    let decoded = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
    Ok(Remote {
        host: host.to_string(),
        port: url.port_or_known_default().unwrap_or(if is_tls { 8883 } else { 1883 }),
        is_tls,
        websocket_path: is_websocket.then(|| Secret(url[Position::BeforePath..].into())),
        username: Some(decoded(url.username())).filter(|name| !name.is_empty()),
        password: url.password().map(decoded).map(Secret),
        ..Remote::default()
    })
}
