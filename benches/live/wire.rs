//! An MQTT client that notes when each message came, and reads it only later.

use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use bytes::Bytes;
use rumqttc::{Client, Event, MqttOptions, Packet, QoS};
use serde_json::Value;

pub struct Arrival {
    pub topic: String,
    pub payload: Bytes,
    at: Instant,
}

impl Arrival {
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.payload).unwrap()
    }

    pub fn milliseconds_since(&self, began: Instant) -> f64 {
        1000.0 * (self.at - began).as_secs_f64()
    }
}

pub struct Wire {
    client: Client,
    arrivals: Receiver<Arrival>,
    subscribed: Receiver<()>,
}

impl Wire {
    pub fn connect(port: u16, id: &str) -> Self {
        let mut options = MqttOptions::new(id, "127.0.0.1", port);
        options.set_max_packet_size(1 << 27, 1 << 27).set_inflight(20_000);
        let (client, mut connection) = Client::new(options, 20_000);
        connection.eventloop.network_options.set_tcp_nodelay(true);
        let ((arrived, arrivals), (granted, subscribed)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || {
            for event in connection.iter().map_while(Result::ok) {
                match event {
                    Event::Incoming(Packet::SubAck(_)) => granted.send(()).unwrap_or(()),
                    Event::Incoming(Packet::Publish(message)) => {
                        let _ = arrived.send(Arrival {
                            topic: message.topic,
                            payload: message.payload,
                            at: Instant::now(),
                        });
                    }
                    _ => {}
                }
            }
        });
        Self { client, arrivals, subscribed }
    }

    pub fn subscribe(&self, filter: &str) {
        self.client.subscribe(filter, QoS::AtLeastOnce).unwrap();
        self.subscribed.recv().unwrap();
    }

    pub fn publish(&self, topic: String, payload: impl Into<Vec<u8>>) {
        self.client.publish(topic, QoS::AtLeastOnce, false, payload).unwrap();
    }

    pub fn next(&self) -> Arrival {
        self.arrivals
            .recv_timeout(Duration::from_secs(60))
            .expect("the daemon should have answered")
    }
}
