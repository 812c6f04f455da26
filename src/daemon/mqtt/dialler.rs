//! All that it takes to connect, checked once so that a bad setting stops the start.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rumqttc::{LastWill, MqttOptions, QoS, TlsConfiguration, Transport};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::LARGEST_PACKET;
use crate::settings::Remote;
use crate::wire::text;

/// Messages sent and not yet acknowledged. Above it rumqttc stops sending acknowledgements too.
pub(super) const MOST_IN_FLIGHT: u16 = 20_000;

#[derive(Clone)]
pub struct Dialler(pub(super) MqttOptions);

impl Dialler {
    /// For a session that the broker forgets, with messages acknowledged as they come.
    pub fn new(broker: &Remote, client_id: &str, keep_alive: Duration) -> Result<Self, String> {
        let mut options =
            MqttOptions::new(client_id, broker.host.trim_matches(['[', ']']), broker.port);
        options
            .set_keep_alive(keep_alive)
            .set_max_packet_size(LARGEST_PACKET, LARGEST_PACKET)
            .set_inflight(MOST_IN_FLIGHT);
        if let Some(username) = &broker.username {
            let password = match &broker.password_file {
                Some(path) => read_password(path)?,
                None => broker.password.as_ref().map_or(String::new(), |secret| secret.0.clone()),
            };
            options.set_credentials(username, password);
        }
        if broker.is_tls {
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(Arc::new(tls(broker)?))));
        }
        Ok(Self(options))
    }

    /// The broker keeps the session, holds each message until it is acknowledged by hand, and
    /// publishes the will if the link breaks.
    pub(super) fn lasting(mut self, will_topic: String, will: &'static str) -> Self {
        let will = LastWill::new(will_topic, will, QoS::AtLeastOnce, true);
        self.0.set_last_will(will);
        self.with_session()
    }

    pub(super) fn with_session(mut self) -> Self {
        self.0.set_clean_session(false).set_manual_acks(true);
        self
    }
}

fn unreadable(key: &str, path: &Path, fault: impl std::fmt::Display) -> String {
    format!("cannot read `mqtt.{key}` {}: {fault}", path.display())
}

fn read_password(path: &Path) -> Result<String, String> {
    let bytes = std::fs::read(path).map_err(|error| unreadable("password_file", path, error))?;
    let text = text::decode(&bytes).map_err(|fault| unreadable("password_file", path, fault))?;
    Ok(text.lines().next().unwrap_or_default().to_owned())
}

fn certificates(key: &str, path: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    match CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(found) if found.is_empty() => {
            Err(unreadable(key, path, "it holds no certificate in PEM form"))
        }
        found => found.map_err(|error| unreadable(key, path, error)),
    }
}

fn tls(broker: &Remote) -> Result<rustls::ClientConfig, String> {
    let mut roots = rustls::RootCertStore::empty();
    roots.add_parsable_certificates(match &broker.ca_file {
        Some(path) => certificates("ca_file", path)?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    if roots.is_empty() {
        return Err("no authority is known that could vouch for the broker; set `mqtt.ca_file` to its CA certificate".into());
    }
    let versions = rustls::ClientConfig::builder_with_provider(crate::daemon::cryptography())
        .with_safe_default_protocol_versions();
    let builder = versions
        .map_err(|error| format!("cannot set up TLS: {error}"))?
        .with_root_certificates(roots);
    let Some((cert_file, key_file)) = &broker.identity else {
        return Ok(builder.with_no_client_auth());
    };
    let key = PrivateKeyDer::from_pem_file(key_file)
        .map_err(|error| unreadable("key_file", key_file, error))?;
    let config = builder.with_client_auth_cert(certificates("cert_file", cert_file)?, key);
    config.map_err(|error| {
        format!("`mqtt.cert_file` and `mqtt.key_file` cannot be used together: {error}")
    })
}
