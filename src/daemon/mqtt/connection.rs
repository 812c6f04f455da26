//! One connection to a broker. A new one is made each time, so that nothing of a dead connection,
//! neither its messages nor its acknowledgements, can reach the next.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use rumqttc::{AsyncClient, Event, Outgoing, Packet, QoS, SubscribeReasonCode};
use tokio::task::JoinHandle;

use super::ConnectOptions;
use super::advice::explain;
use super::options::MOST_IN_FLIGHT;

/// What the broker does.
pub enum Heard {
    Message(Message),
    /// Whether it granted a subscription, at QoS 1.
    Subscribed(bool),
    /// It has a publication. Those of QoS 1 are numbered from 0, in the order of the calls.
    Confirmed(u64),
    /// Nothing follows. The reason is `None` after our own goodbye.
    Closed(Option<String>),
}

pub struct Message {
    pub topic: String,
    pub payload: Bytes,
    /// `None` at QoS 0.
    pub packet: Option<u16>,
    pub is_replayed: bool,
    pub is_redelivered: bool,
}

/// Its methods fail only once it is closed, which its listener hears.
pub struct Connection {
    client: AsyncClient,
    poller: JoinHandle<()>,
    /// Packets in the order of their arrival, each with whether it may be acknowledged.
    unacknowledged: Arc<Mutex<VecDeque<(u16, bool)>>>,
    /// Held while acknowledgements are sent, so that two threads keep their order.
    acknowledging: tokio::sync::Mutex<()>,
}

impl Connection {
    /// `listen` must not block: a starved poll drops the link.
    pub async fn open(
        options: &ConnectOptions,
        mut listen: impl FnMut(Heard) + Send + 'static,
    ) -> Result<Self, String> {
        let (client, mut events) = AsyncClient::new(options.0.clone(), MOST_IN_FLIGHT.into());
        // Nagle's algorithm would add 40 ms to each answer.
        events.network_options.set_tcp_nodelay(true);
        events.network_options.set_connection_timeout(10);
        events.poll().await.map_err(|error| explain(&error))?;
        // This task only polls: publishing from it could fill the channel that only it empties.
        let unacknowledged = Arc::<Mutex<VecDeque<_>>>::default();
        let arrivals = options.0.manual_acks().then(|| unacknowledged.clone());
        let poller = tokio::spawn(async move {
            let (mut numbers, mut published) = (HashMap::new(), 0..);
            let reason = loop {
                match events.poll().await {
                    Ok(Event::Incoming(Packet::Publish(publish))) => {
                        if let Some(arrivals) =
                            arrivals.as_ref().filter(|_| publish.qos != QoS::AtMostOnce)
                        {
                            arrivals
                                .lock()
                                .unwrap_or_else(PoisonError::into_inner)
                                .push_back((publish.pkid, false));
                        }
                        listen(Heard::Message(Message {
                            packet: (publish.qos != QoS::AtMostOnce).then_some(publish.pkid),
                            is_replayed: publish.retain,
                            is_redelivered: publish.dup,
                            topic: publish.topic,
                            payload: publish.payload,
                        }))
                    }
                    Ok(Event::Incoming(Packet::SubAck(answer))) => {
                        listen(Heard::Subscribed(
                            answer.return_codes == [SubscribeReasonCode::Success(QoS::AtLeastOnce)],
                        ));
                    }
                    Ok(Event::Outgoing(Outgoing::Publish(packet @ 1..))) => {
                        numbers.extend(published.next().map(|number| (packet, number)));
                    }
                    Ok(Event::Incoming(Packet::PubAck(ack))) => {
                        if let Some(number) = numbers.remove(&ack.pkid) {
                            listen(Heard::Confirmed(number));
                        }
                    }
                    Ok(Event::Outgoing(Outgoing::Disconnect)) => break None,
                    Ok(_) => {}
                    Err(error) => break Some(explain(&error)),
                }
            };
            listen(Heard::Closed(reason));
        });
        Ok(Self { client, poller, unacknowledged, acknowledging: Default::default() })
    }

    /// Has the broker forget a session, with its subscriptions and all that waits in it.
    pub(super) async fn end_session(options: &ConnectOptions) -> Result<(), String> {
        let mut clean = options.clone();
        clean.0.set_clean_session(true);
        let (forward, mut heard) = tokio::sync::mpsc::unbounded_channel();
        let connection = Self::open(&clean, move |news| drop(forward.send(news))).await?;
        connection.say_goodbye().await;
        while heard.recv().await.is_some() {}
        Ok(())
    }

    pub(super) async fn unsubscribe(&self, filter: &str) {
        let _ = self.client.unsubscribe(filter).await;
    }

    pub async fn subscribe(&self, filter: String) {
        let _ = self.client.subscribe(filter, QoS::AtLeastOnce).await;
    }

    pub async fn publish(&self, topic: String, retain: bool, payload: impl Into<Bytes>) {
        let _ = self.client.publish_bytes(topic, QoS::AtLeastOnce, retain, payload.into()).await;
    }

    pub(super) async fn subscribe_to_signals(&self, filter: &str, is_queued: bool) {
        let qos = if is_queued { QoS::AtLeastOnce } else { QoS::AtMostOnce };
        let _ = self.client.subscribe(filter, qos).await;
    }

    /// At QoS 0.
    pub(super) async fn publish_once(&self, topic: String, payload: Vec<u8>) {
        let _ = self.client.publish(topic, QoS::AtMostOnce, false, payload).await;
    }

    /// MQTT wants acknowledgements in the order of arrival, so one waits for those before it. That
    /// matters where events and signals share the connection.
    pub(super) async fn acknowledge(&self, packet: u16) {
        let _turn = self.acknowledging.lock().await;
        let due: Vec<_> = {
            let mut all = self.unacknowledged.lock().unwrap_or_else(PoisonError::into_inner);
            all.iter_mut()
                .find(|each| **each == (packet, false))
                .into_iter()
                .for_each(|each| each.1 = true);
            let count = all.iter().take_while(|each| each.1).count();
            all.drain(..count).collect()
        };
        for (packet, _) in due {
            let mut message = rumqttc::Publish::new("", QoS::AtLeastOnce, []);
            message.pkid = packet;
            let _ = self.client.ack(&message).await;
        }
    }

    /// Hangs up, and drops the listener.
    pub(super) fn close(&self) {
        self.poller.abort();
    }

    /// After this the broker does not publish the will.
    pub(super) async fn say_goodbye(&self) {
        let _ = self.client.disconnect().await;
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.close();
    }
}
