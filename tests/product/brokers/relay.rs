//! MQTT packet by packet: a client, and a relay that puts a cloud broker's limits before a real one.

use std::io::Write;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::BytesMut;
use rumqttc::{Connect, Packet, Publish, QoS, Subscribe};

use super::*;

const LARGEST: usize = 1 << 27;

pub struct Wire(pub TcpStream, BytesMut);

impl Wire {
    fn new(stream: TcpStream) -> Self {
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Self(stream, BytesMut::new())
    }

    /// With a session that the broker keeps.
    pub fn connect(port: u16, id: &str) -> Self {
        let mut wire = Self::new(TcpStream::connect(("127.0.0.1", port)).unwrap());
        wire.send(Packet::Connect(Connect {
            clean_session: false,
            keep_alive: 600,
            ..Connect::new(id)
        }));
        assert!(matches!(wire.next(), Some(Packet::ConnAck(_))));
        wire
    }

    pub fn send(&mut self, packet: Packet) -> Option<()> {
        let mut bytes = BytesMut::new();
        packet.write(&mut bytes, LARGEST).unwrap();
        self.0.write_all(&bytes).ok()
    }

    /// `None` once the other side has hung up.
    pub fn next(&mut self) -> Option<Packet> {
        let mut buffer = [0; 1 << 14];
        loop {
            if let Ok(packet) = Packet::read(&mut self.1, LARGEST) {
                return Some(packet);
            }
            let count =
                std::io::Read::read(&mut self.0, &mut buffer).ok().filter(|&count| count > 0)?;
            self.1.extend_from_slice(&buffer[..count]);
        }
    }

    pub fn publish(
        &mut self,
        topic: &str,
        qos: QoS,
        pkid: u16,
        payload: impl Into<Vec<u8>>,
    ) -> Option<()> {
        self.send(Packet::Publish(Publish { pkid, ..Publish::new(topic, qos, payload) }))
    }

    pub fn subscribe(&mut self, filter: &str) {
        self.send(Packet::Subscribe(Subscribe {
            pkid: 1,
            ..Subscribe::new(filter, QoS::AtLeastOnce)
        }));
        assert!(matches!(self.next(), Some(Packet::SubAck(_))));
    }

    /// The next messages' payloads. None is acknowledged.
    #[track_caller]
    pub fn texts(&mut self, count: usize) -> Vec<String> {
        let text = |packet| match packet {
            Some(Packet::Publish(message)) => String::from_utf8(message.payload.into()).unwrap(),
            other => panic!("{other:?} is no message"),
        };
        (0..count).map(|_| text(self.next())).collect()
    }
}

pub enum Verdict {
    Pass,
    Drop,
    HangUp,
}

/// Listens on a port of its own, and judges each packet that a client sends to the broker.
pub struct Relay {
    pub url: String,
    /// Every packet from a client, and whether it was passed on.
    pub packets: Watched<(Packet, bool)>,
}

impl Relay {
    pub fn start(broker: u16, judge: impl FnMut(&Packet) -> Verdict + Send + 'static) -> Self {
        let (listener, packets) = (TcpListener::bind("127.0.0.1:0").unwrap(), Watched::default());
        let relay = Self {
            url: format!("mqtt://{}", listener.local_addr().unwrap()),
            packets: packets.clone(),
        };
        let judge = Arc::new(Mutex::new(judge));
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Ok(inner) = TcpStream::connect(("127.0.0.1", broker)) else { continue };
                let [mut from, mut to] =
                    [&inner, &client].map(|stream| stream.try_clone().unwrap());
                std::thread::spawn(move || {
                    let _ = std::io::copy(&mut from, &mut to);
                    to.shutdown(Shutdown::Both)
                });
                let (mut client, mut inner) = (Wire::new(client), Wire::new(inner));
                let (judge, packets) = (judge.clone(), packets.clone());
                std::thread::spawn(move || {
                    while let Some(packet) = client.next() {
                        let verdict = judge.lock().unwrap()(&packet);
                        packets.push((packet.clone(), matches!(verdict, Verdict::Pass)));
                        match verdict {
                            Verdict::Pass => drop(inner.send(packet)),
                            Verdict::Drop => {}
                            Verdict::HangUp => break,
                        }
                    }
                    inner.0.shutdown(Shutdown::Write)
                });
            }
        });
        relay
    }

    /// Before the embedded broker of another daemon, so that a test needs nothing but Rust.
    pub fn before_a_broker(judge: impl FnMut(&Packet) -> Verdict + Send + 'static) -> (Site, Self) {
        let mut host = Site::prepare("");
        host.set("MQTT__PREFIX", "host").start();
        let relay = Self::start(port(&host), judge);
        (host, relay)
    }

    pub fn site(&self, toml: &str) -> Site {
        let mut site = Site::prepare(toml);
        site.set("MQTT__URL", &self.url).start();
        site
    }
}
