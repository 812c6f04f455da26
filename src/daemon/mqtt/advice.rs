//! What a failed connection means, and what to do about it.

use rumqttc::{ConnectReturnCode, ConnectionError, StateError};
use rustls::{AlertDescription, CertificateError};

pub fn explain(error: &ConnectionError) -> String {
    use ConnectReturnCode::*;
    if let Some(error) = tls_error(error) {
        return explain_tls(error);
    }
    match error {
        ConnectionError::ConnectionRefused(BadUserNamePassword | NotAuthorized) => {
            "the broker refuses the login; check `mqtt.username` and the password".into()
        }
        ConnectionError::ConnectionRefused(BadClientId) => {
            "the broker refuses the client id; set `mqtt.client_id`".into()
        }
        ConnectionError::Tls(error) => {
            format!("{error}; check that the port is the broker's one for TLS")
        }
        ConnectionError::Io(error) if error.kind() == std::io::ErrorKind::ConnectionRefused => {
            "nothing listens at that port; is a broker running there?".into()
        }
        ConnectionError::MqttState(StateError::Io(_) | StateError::Deserialization(_) | StateError::ConnectionAborted) => {
            "the broker hung up; if it always does, see its log, and whether its port needs mqtts://".into()
        }
        other => other.to_string(),
    }
}

fn tls_error<'a>(error: &'a (dyn std::error::Error + 'static)) -> Option<&'a rustls::Error> {
    // An I/O error does not give what it wraps as its source.
    let wrapped = error.downcast_ref::<std::io::Error>().and_then(std::io::Error::get_ref);
    let own = error.downcast_ref().or_else(|| wrapped?.downcast_ref());
    own.or_else(|| tls_error(error.source()?))
}

fn explain_tls(error: &rustls::Error) -> String {
    use AlertDescription as Alert;
    use CertificateError::*;
    match error {
        rustls::Error::InvalidCertificate(UnknownIssuer | BadSignature) => {
            "no known authority vouches for the broker's certificate; set `mqtt.ca_file` to its CA's".into()
        }
        rustls::Error::InvalidCertificate(fault @ (NotValidForName | NotValidForNameContext { .. })) => {
            format!("the broker's {fault}; put a name from its subjectAltName in `mqtt.url`")
        }
        rustls::Error::InvalidCertificate(Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. }) => {
            "the broker's certificate is out of date; renew it, or set this computer's clock".into()
        }
        rustls::Error::InvalidCertificate(fault) => format!(
            "the broker's certificate is unfit ({fault}); it must be of X.509 version 3, and not the CA's own"
        ),
        rustls::Error::AlertReceived(Alert::CertificateRequired) => {
            "the broker wants a client certificate; set `mqtt.cert_file` and `mqtt.key_file`".into()
        }
        rustls::Error::AlertReceived(
            alert @ (Alert::UnsupportedCertificate | Alert::UnknownCA | Alert::BadCertificate | Alert::CertificateExpired | Alert::DecryptError),
        ) => format!("the broker refuses `mqtt.cert_file` ({alert:?}); get a current one for clientAuth from its CA"),
        other => format!("TLS failed: {other}; check that the port is the broker's one for TLS"),
    }
}
