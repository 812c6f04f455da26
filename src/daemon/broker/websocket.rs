//! MQTT over WebSocket, on the embedded broker's one port.

use std::io;

use async_tungstenite::tungstenite::handshake::server::{ErrorResponse, Request, Response};
use async_tungstenite::tungstenite::http::{HeaderValue, StatusCode, header};
use ws_stream_tungstenite::WsStream;

use crate::daemon::net::hosts::is_own_name;
use crate::daemon::net::listener::Stream;
use crate::settings::Settings;

/// The stream inside. A refusal is an error of the kind `PermissionDenied`, with its reason.
pub async fn accept(stream: Box<dyn Stream>, settings: &Settings) -> io::Result<Box<dyn Stream>> {
    let mut refusal = None;
    let answer = |request: &Request, mut response: Response| match protocol(request, settings) {
        Ok(name) => {
            response
                .headers_mut()
                .insert(header::SEC_WEBSOCKET_PROTOCOL, HeaderValue::from_static(name));
            Ok(response)
        }
        Err(reason) => {
            let mut response = ErrorResponse::new(Some(refusal.insert(reason).to_string()));
            *response.status_mut() = StatusCode::FORBIDDEN;
            Err(response)
        }
    };
    match async_tungstenite::tokio::accept_hdr_async(stream, answer).await {
        Ok(socket) => Ok(Box::new(WsStream::new(socket))),
        Err(_) => {
            let reason = refusal.unwrap_or("it speaks HTTP, and this is the port for MQTT");
            Err(io::Error::new(io::ErrorKind::PermissionDenied, reason))
        }
    }
}

fn protocol(request: &Request, settings: &Settings) -> Result<&'static str, &'static str> {
    let text = |name| {
        request
            .headers()
            .get(name)
            .and_then(|value| value.to_str().ok())
            .map(str::to_ascii_lowercase)
    };
    // Any site's page may open a WebSocket, and needs no token where strangers are let in. Libraries
    // that are no browser name the broker itself as their origin.
    if let Some(origin) = text(header::ORIGIN).filter(|_| settings.broker.anonymous.is_some()) {
        let site = origin.split_once("://").map_or("", |(_, site)| site);
        let is_itself =
            Some(site) == text(header::HOST).as_deref() && is_own_name(site, &settings.hosts);
        if !is_itself && !settings.hosts.iter().any(|own| own == site) {
            return Err("a page of another site may not connect; add its host to `http.hosts`");
        }
    }
    let offered = text(header::SEC_WEBSOCKET_PROTOCOL).unwrap_or_default();
    let is_offered = |name: &&str| offered.split(',').any(|each| each.trim() == *name);
    ["mqtt", "mqttv3.1"]
        .into_iter()
        .find(is_offered)
        .ok_or("it does not ask for the protocol `mqtt`")
}
