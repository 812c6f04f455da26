//! Passes clients from the listener to rmqtt, which listens on a loopback port of its own. Its own TLS
//! would bring in a second library of cryptography, and it bounds neither connections nor what a
//! stranger may send before logging in.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, PoisonError};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::daemon::net::listener::{Accepted, Clients, HANDSHAKE_TIMEOUT, Stream};

const CONNECT: u8 = 0x10;
/// Room for a will of the largest size that MQTT allows, and a login.
const LARGEST_CONNECT: usize = 80 << 10;
const SERVER_UNAVAILABLE: [u8; 4] = [0x20, 2, 0, 3];

pub struct Proxy {
    inner: SocketAddr,
    pub clients: Arc<Clients>,
    /// Who last called rmqtt from each of our ports.
    callers: Mutex<HashMap<u16, IpAddr>>,
}

impl Proxy {
    pub fn new(inner: SocketAddr, clients: Arc<Clients>) -> Arc<Self> {
        Arc::new(Self { inner, clients, callers: Mutex::default() })
    }

    /// The client that rmqtt sees at `seen`.
    pub fn caller(&self, seen: Option<SocketAddr>) -> IpAddr {
        let callers = self.callers.lock().unwrap_or_else(PoisonError::into_inner);
        seen.and_then(|seen| callers.get(&seen.port()).copied()).unwrap_or(self.inner.ip())
    }

    pub async fn pass(
        &self,
        Accepted { mut stream, address, has_room }: Accepted,
    ) -> io::Result<()> {
        let Some(connect_packet) =
            timeout(HANDSHAKE_TIMEOUT, connect_packet(&mut *stream)).await??
        else {
            self.clients
                .note_refusal(address, "it does not speak MQTT, or uses TLS where there is none");
            return Ok(());
        };
        if !has_room {
            stream.write_all(&SERVER_UNAVAILABLE).await?;
            return stream.shutdown().await;
        }
        let mut broker = TcpStream::connect(self.inner).await?;
        broker.set_nodelay(true)?;
        let port = broker.local_addr()?.port();
        self.callers.lock().unwrap_or_else(PoisonError::into_inner).insert(port, address);
        broker.write_all(&connect_packet).await?;
        let ((mut from_client, mut to_client), (mut from_broker, mut to_broker)) =
            (tokio::io::split(stream), broker.split());
        let inwards = async {
            let _ = tokio::io::copy(&mut from_client, &mut to_broker).await;
            let _ = to_broker.shutdown().await;
            std::future::pending().await
        };
        // The broker's hanging up ends it, so a refused client cannot keep its slot.
        tokio::select! {
            () = inwards => {}
            _ = tokio::io::copy(&mut from_broker, &mut to_client) => {}
        }
        timeout(HANDSHAKE_TIMEOUT, to_client.shutdown()).await?
    }
}

/// The first packet, if it is a CONNECT of a sane size.
async fn connect_packet(stream: &mut dyn Stream) -> io::Result<Option<Vec<u8>>> {
    let (mut packet, mut length) = (vec![stream.read_u8().await?], 0);
    if packet[0] != CONNECT {
        return Ok(None);
    }
    for shift in [0, 7, 14] {
        let digit = stream.read_u8().await?;
        packet.push(digit);
        length |= usize::from(digit & 0x7f) << shift;
        if digit < 0x80 && length <= LARGEST_CONNECT {
            let header = packet.len();
            packet.resize(header + length, 0);
            stream.read_exact(&mut packet[header..]).await?;
            return Ok(Some(packet));
        }
    }
    Ok(None)
}
