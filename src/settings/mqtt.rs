//! The `[mqtt]` section.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use url::{Host, Url};

use super::{ListenerSettings, Sources};
use crate::wire::fields::{Fields, Read, Value};
use crate::wire::topics::{Topics, breaks_a_topic};

#[derive(Clone, Debug)]
pub struct Mqtt {
    /// `None` starts the embedded broker.
    pub remote: Option<Remote>,
    pub topics: Topics,
    pub client_id: String,
    pub keep_alive: Duration,
}

#[derive(Clone, Debug, Default)]
pub struct Remote {
    /// An IPv6 address is in brackets.
    pub host: String,
    pub port: u16,
    pub is_tls: bool,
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
        write!(f, "{}://{}:{}", if self.is_tls { "mqtts" } else { "mqtt" }, self.host, self.port)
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
        Ok(Self {
            remote: remote(fields, sources)?,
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
            "certificates are given, but `url` is not encrypted; begin it with mqtts://"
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
    let is_tls = match url.scheme() {
        "mqtt" | "tcp" => false,
        "mqtts" | "ssl" => true,
        _ => return Err(format!("it does not begin with mqtt:// or mqtts://; {FORM}")),
    };
    let host = url
        .host()
        .filter(|host| *host != Host::Domain(""))
        .ok_or_else(|| format!("it names no host; {FORM}"))?;
    if !matches!(url.path(), "" | "/") || url.query().is_some() || url.fragment().is_some() {
        return Err("it must end after the port; topics begin with `prefix`, and a password is best given as `password`".into());
    }
    let decoded = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
    Ok(Remote {
        host: host.to_string(),
        port: url.port().unwrap_or(if is_tls { 8883 } else { 1883 }),
        is_tls,
        username: Some(decoded(url.username())).filter(|name| !name.is_empty()),
        password: url.password().map(decoded).map(Secret),
        ..Remote::default()
    })
}
