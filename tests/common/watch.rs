//! Waiting for conditions, and an MQTT client that keeps what it hears.

use std::fmt::Debug;
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use rumqttc::{Client, Event, MqttOptions, Packet, QoS};
use serde_json::Value;

use super::PREFIX;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Asks until `answer` gives something, where nothing announces the change.
#[track_caller]
pub fn eventually<T>(what: &str, mut answer: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = answer() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::park_timeout(Duration::from_millis(5));
    }
}

/// A list that another thread adds to.
pub struct Watched<T>(Arc<(Mutex<Vec<T>>, Condvar)>);

impl<T> Default for Watched<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Watched<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Clone + Debug> Watched<T> {
    pub fn push(&self, item: T) {
        self.0.0.lock().unwrap().push(item);
        self.0.1.notify_all();
    }

    pub fn all(&self) -> Vec<T> {
        self.0.0.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn wait<R>(&self, what: &str, mut find: impl FnMut(&[T]) -> Option<R>) -> R {
        let (mut found, items) = (None, self.0.0.lock().unwrap());
        let waited = self.0.1.wait_timeout_while(items, PATIENCE, |items| {
            found = find(items);
            found.is_none()
        });
        let last: Vec<T> = waited.unwrap().0.iter().rev().take(12).rev().cloned().collect();
        let Some(found) = found else {
            panic!("waited in vain for {what}; the last were {last:#?}")
        };
        found
    }
}

#[derive(Clone, Debug)]
pub struct Heard {
    /// Without the prefix.
    pub topic: String,
    /// `null` if it is empty or no JSON.
    pub payload: Value,
    pub bytes: bytes::Bytes,
}

/// Hears every topic, as a PLC and all terminals together would.
pub struct Peer {
    client: Client,
    pub heard: Watched<Heard>,
    /// One for each subscription or publication that the broker has confirmed.
    confirmed: Watched<()>,
}

impl Peer {
    pub fn connect(port: u16) -> Self {
        let mut options =
            MqttOptions::new(format!("peer-{}", fastrand::u64(..)), "127.0.0.1", port);
        options.set_max_packet_size(1 << 27, 1 << 27);
        let (client, mut connection) = Client::new(options, 1000);
        connection.eventloop.network_options.set_tcp_nodelay(true);
        let (heard, confirmed) = (Watched::default(), Watched::default());
        let peer = Self { client, heard: heard.clone(), confirmed: confirmed.clone() };
        std::thread::spawn(move || {
            for event in connection.iter().map_while(Result::ok) {
                match event {
                    Event::Incoming(Packet::SubAck(_) | Packet::PubAck(_)) => confirmed.push(()),
                    Event::Incoming(Packet::Publish(message)) => heard.push(Heard {
                        topic: message
                            .topic
                            .strip_prefix(&format!("{PREFIX}/"))
                            .unwrap_or(&message.topic)
                            .into(),
                        payload: serde_json::from_slice(&message.payload).unwrap_or_default(),
                        bytes: message.payload,
                    }),
                    _ => {}
                }
            }
        });
        peer.confirm(|client| client.subscribe("#", QoS::AtLeastOnce).unwrap());
        peer
    }

    fn confirm(&self, request: impl FnOnce(&Client)) {
        let before = self.confirmed.all().len();
        request(&self.client);
        self.confirmed.wait("the broker's confirmation", |all| (all.len() > before).then_some(()));
    }

    /// On any topic, returning once the broker has it.
    pub fn publish(&self, topic: &str, payload: impl Into<Vec<u8>>, retain: bool) {
        self.confirm(|client| client.publish(topic, QoS::AtLeastOnce, retain, payload).unwrap());
    }

    /// Publishes on a topic below the prefix, and gives the next receipt from that topic.
    #[track_caller]
    pub fn ask(&self, topic: &str, payload: impl Into<Vec<u8>>, retain: bool) -> Value {
        let (topic, known) = (format!("{PREFIX}/{topic}"), self.heard.all().len());
        self.publish(&topic, payload, retain);
        let is_answer =
            |heard: &&Heard| heard.topic == "receipts" && heard.payload["topic"] == *topic;
        self.heard
            .wait("a receipt", |all| Some(all[known..].iter().find(is_answer)?.payload.clone()))
    }

    /// Waits until the newest message on a topic is as wanted.
    #[track_caller]
    pub fn newest(&self, topic: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        self.heard.wait(topic, |all| {
            Some(all.iter().rfind(|heard| heard.topic == topic)?.payload.clone()).filter(&is_wanted)
        })
    }

    /// Everything heard on a topic so far.
    pub fn on(&self, topic: &str) -> Vec<Value> {
        self.heard
            .all()
            .into_iter()
            .filter(|heard| heard.topic == topic)
            .map(|heard| heard.payload)
            .collect()
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.client.try_disconnect();
    }
}
