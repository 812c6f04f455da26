//! Keeps the daemon connected: hands events to the engine, and empties the publish queue.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;
use tokio::sync::mpsc;

use super::connection::Message;
use super::{ConnectOptions, Connection, Heard};
use crate::backoff::Backoff;
use crate::daemon::shared::{Ack, Envelope, Input, Outgoing, ReplyTo, Shared};
use crate::engine::{Delivery, Source};

const ONLINE: &str = r#"{"online":true}"#;
const OFFLINE: &str = r#"{"online":false}"#;
const SHORTEST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const YIELDING_PAUSE: Duration = Duration::from_secs(60);
/// This many short connections in a row are no accident.
const RIVALRY: u32 = 3;
/// A connection that ends sooner does not reset the pause.
const STEADY: Duration = Duration::from_secs(10);
/// While the broker has this many messages to confirm, lists wait in the publish queue, where newer ones
/// replace them.
const WINDOW: usize = 300;

pub async fn stay_connected(shared: Arc<Shared>, options: ConnectOptions, broker: String) {
    let options = options.lasting(shared.settings.mqtt.topics.named("status"), OFFLINE);
    let (mut pacing, mut last_fault) = (Pacing::new(), None);
    for number in 0.. {
        let began = Instant::now();
        let Err(fault) = Session::run(&shared, &options, number, &broker).await else { return };
        let was_online = shared.is_online.send_replace(false);
        let pause = pacing.pause_after(was_online.then(|| began.elapsed()));
        if was_online {
            last_fault = None;
            tracing::warn!(broker, fault, "lost the broker");
        } else if last_fault.replace(fault.clone()).as_ref() != Some(&fault) {
            tracing::warn!(broker, fault, "waiting for the broker");
        }
        if pacing.short_lived == RIVALRY || pause >= YIELDING_PAUSE / 2 {
            tracing::error!(
                client_id = shared.settings.mqtt.client_id,
                "the broker keeps hanging up, as it does when a second rejig has the same client id; \
                 stop one of them, or give each shop its own `mqtt.prefix` and `mqtt.client_id`"
            );
        }
        if tokio::time::timeout(pause, closing(&shared)).await.is_ok() {
            return;
        }
    }
}

/// How long to wait before the next connection.
struct Pacing {
    backoff: Backoff,
    /// Connections in a row that got online and soon ended.
    short_lived: u32,
    has_been_steady: bool,
}

impl Pacing {
    fn new() -> Self {
        let backoff = Backoff::new(SHORTEST_PAUSE, LONGEST_PAUSE);
        Self { backoff, short_lived: 0, has_been_steady: false }
    }

    /// Two daemons with one client id throw each other off. The one that has never held the
    /// connection waits ever longer, so that the other gets nearly all events.
    fn pause_after(&mut self, lasted: Option<Duration>) -> Duration {
        let is_short = lasted.is_some_and(|lasted| lasted < STEADY);
        if lasted >= Some(STEADY) || is_short != (self.short_lived > 0) {
            self.backoff.reset();
        }
        self.short_lived = if is_short { self.short_lived.saturating_add(1) } else { 0 };
        self.has_been_steady |= lasted >= Some(STEADY);
        let yields = is_short && !self.has_been_steady;
        self.backoff.longest = if yields { YIELDING_PAUSE } else { LONGEST_PAUSE };
        self.backoff.next_pause()
    }
}

async fn closing(shared: &Shared) {
    while !shared.publish_queue.is_closed() {
        shared.publish_queue.changed().await;
    }
}

struct Session<'a> {
    shared: &'a Shared,
    connection: Connection,
    number: u64,
    heard: mpsc::UnboundedReceiver<Heard>,
    /// In the order in which the broker will confirm them; `None` for what need not be sent again.
    unconfirmed: VecDeque<Option<Outgoing>>,
}

impl Session<'_> {
    /// Ends well only when the publish queue has been closed.
    async fn run(
        shared: &Arc<Shared>,
        options: &ConnectOptions,
        number: u64,
        broker: &str,
    ) -> Result<(), String> {
        let (forward, heard) = mpsc::unbounded_channel();
        let listener = shared.clone();
        let listen = move |heard| match heard {
            Heard::Message(message) => deliver(&listener, message, number),
            other => drop(forward.send(other)),
        };
        let connection = tokio::select! {
            opened = Connection::open(options, listen) => opened?,
            () = closing(shared) => return Ok(()),
        };
        let mut session =
            Session { shared, connection, number, heard, unconfirmed: VecDeque::new() };
        let outcome = session.serve(broker).await;
        shared.publish_queue.start_over(session.unconfirmed.into_iter().flatten());
        outcome
    }

    async fn serve(&mut self, broker: &str) -> Result<(), String> {
        let (shared, filter) = (self.shared, self.shared.settings.mqtt.topics.named("events/#"));
        self.connection.subscribe(filter.clone()).await;
        // Nothing has been published, so the broker's first word is its answer to that.
        if !matches!(self.hear().await?, Heard::Subscribed(true)) {
            return Err(format!(
                "the broker refuses a subscription to {filter} at QoS 1; check its access rules"
            ));
        }
        self.send_round().await;
        self.send_status(ONLINE).await;
        shared.metrics.connections.inc();
        shared.is_online.send_replace(true);
        tracing::info!(broker, prefix = shared.settings.mqtt.topics.prefix(), "online");
        loop {
            let is_closed = shared.publish_queue.is_closed();
            let has_room = self.unconfirmed.len() < WINDOW;
            if has_room && self.send_round().await {
                continue;
            } else if has_room && is_closed {
                return self.sign_off().await;
            }
            tokio::select! {
                heard = self.hear() => drop(heard?),
                () = shared.publish_queue.changed(), if has_room => {}
            }
        }
    }

    async fn hear(&mut self) -> Result<Heard, String> {
        match self.heard.recv().await {
            Some(Heard::Closed(reason)) => Err(reason.unwrap_or_default()),
            Some(Heard::Confirmed) => {
                self.unconfirmed.pop_front();
                Ok(Heard::Confirmed)
            }
            other => other.ok_or_else(|| "the connection has ended".into()),
        }
    }

    /// A clean disconnection suppresses the will, so its news is published first.
    async fn sign_off(&mut self) -> Result<(), String> {
        self.send_status(OFFLINE).await;
        while !self.unconfirmed.is_empty() {
            self.hear().await?;
        }
        self.connection.say_goodbye().await;
        while self.hear().await.is_ok() {}
        Ok(())
    }

    async fn send_status(&mut self, status: &'static str) {
        self.connection
            .publish(self.shared.settings.mqtt.topics.named("status"), true, status)
            .await;
        self.unconfirmed.push_back(None);
    }

    /// False if there was nothing to send.
    async fn send_round(&mut self) -> bool {
        let (topics, round) =
            (&self.shared.settings.mqtt.topics, self.shared.publish_queue.next_round());
        let is_any = !round.is_empty();
        for outgoing in round {
            let (topic, is_retained, payload) = match &outgoing {
                Outgoing::Receipt(receipt) => (topics.named("receipts"), false, json(receipt)),
                Outgoing::List(machine, list) => {
                    (topics.dispatch(machine), true, list.as_ref().map(json).unwrap_or_default())
                }
                Outgoing::Summary(published) => {
                    (topics.named("plan"), true, json(&published.summary))
                }
                Outgoing::Alert(alert) => (topics.named("alerts"), false, json(alert)),
                &Outgoing::Ack(Ack { connection, packet }) => {
                    if connection == self.number {
                        self.connection.acknowledge(packet).await;
                    }
                    continue;
                }
            };
            self.connection.publish(topic, is_retained, payload).await;
            self.unconfirmed.push_back(Some(outgoing).filter(|_| !is_retained));
            // The first lists can be on the wire while the rest are written.
            tokio::task::yield_now().await;
        }
        is_any
    }
}

fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).unwrap_or_default()
}

fn deliver(shared: &Shared, message: Message, connection: u64) {
    let Message { topic, mut payload, packet, is_replayed, is_redelivered } = message;
    if packet.is_none() && shared.inbox.is_crowded() {
        shared.metrics.dropped_messages.inc();
        return;
    }
    // The session may hold a subscription from an earlier prefix. Its messages are only acknowledged.
    if !shared.settings.mqtt.topics.is_for_events(&topic) {
        payload.clear();
    }
    let digest = xxhash_rust::xxh3::xxh3_64(&payload);
    let delivery = Delivery {
        topic: topic.into(),
        digest,
        packet: packet.unwrap_or(0),
        replayed: is_replayed,
        redelivered: is_redelivered,
    };
    shared.inbox.send(Input::Events(Envelope {
        source: Source::Mqtt(delivery),
        author: None,
        payload: shared.check_size(payload.len()).map(|()| payload),
        sender: ReplyTo::Mqtt(packet.map(|packet| Ack { connection, packet })),
        arrived: Instant::now(),
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newcomer_yields_to_a_rival_and_nobody_waits_long_for_a_broker() {
        let (brief, mut newcomer, mut holder) = (Some(STEADY / 2), Pacing::new(), Pacing::new());
        let is_about = |most: Duration, pause| (most / 2..=most).contains(&pause);
        assert!(is_about(SHORTEST_PAUSE, holder.pause_after(Some(STEADY))));
        let pauses = (0..40).map(|_| (newcomer.pause_after(brief), holder.pause_after(brief)));
        let (newcomers, holders) = pauses.last().unwrap();
        assert!(is_about(YIELDING_PAUSE, newcomers) && is_about(LONGEST_PAUSE, holders));
        assert!(is_about(SHORTEST_PAUSE, newcomer.pause_after(None)));
        let last = (0..40).map(|_| newcomer.pause_after(None)).last().unwrap();
        assert!(is_about(LONGEST_PAUSE, last));
    }
}
