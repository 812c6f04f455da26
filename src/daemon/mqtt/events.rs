//! Keeps the daemon connected: hands events to the engine, and empties the publish queue.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::OptionFuture;
use tokio::sync::mpsc;

use super::connection::Message;
use super::limits::Limits;
use super::publisher::{OFFLINE, Publisher};
use super::remembered::Subscriptions;
use super::subscriber::{self, Subscriber};
use super::{ConnectOptions, Connection, Heard};
use crate::backoff::Backoff;
use crate::daemon::shared::{Ack, Envelope, Input, ReplyTo, Shared};
use crate::engine::{Delivery, Source};

const SHORTEST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
const YIELDING_PAUSE: Duration = Duration::from_secs(60);
/// This many short connections in a row are no accident.
const RIVALRY: u32 = 3;
/// A connection that ends sooner does not reset the pause.
const STEADY: Duration = Duration::from_secs(10);

/// The connection for events, before it is made.
pub struct EventsClient {
    pub(super) options: ConnectOptions,
    pub(super) subscriptions: Subscriptions,
    /// A session that signals once had, and have no more.
    pub(super) unused_session: Option<(ConnectOptions, Subscriptions)>,
    /// Where signals share this connection, their thread is handed each new one.
    pub(super) signals: Option<mpsc::UnboundedSender<Subscriber>>,
}

impl EventsClient {
    /// `broker` is its name in the log.
    pub async fn stay_connected(mut self, shared: Arc<Shared>, broker: String) {
        self.options = self.options.lasting(shared.settings.mqtt.topics.named("status"), OFFLINE);
        self.subscriptions.note_wanted().await;
        let (mut pacing, mut last_fault) = (Pacing::new(), None);
        let mut limits = Limits::new(&shared.settings.mqtt);
        for number in 0.. {
            let began = Instant::now();
            let Err((fault, is_for_a_limit)) =
                self.connect(&shared, &mut limits, number, &broker).await
            else {
                return;
            };
            let was_online = shared.is_online.send_replace(false);
            if !limits.findings().is_empty() {
                shared.connections.report("publishing", "broker", limits.findings());
            }
            let pause = match is_for_a_limit {
                true => SHORTEST_PAUSE,
                false => pacing.pause_after(was_online.then(|| began.elapsed())),
            };
            if was_online {
                last_fault = None;
                tracing::warn!(broker, fault, "lost the broker");
            } else if last_fault.replace(fault.clone()).as_ref() != Some(&fault) {
                tracing::warn!(broker, fault, "waiting for the broker");
            }
            if !is_for_a_limit && (pacing.short_lived == RIVALRY || pause >= YIELDING_PAUSE / 2) {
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

    /// Ends well only when the publish queue has been closed. A fault comes with whether one of the
    /// broker's limits is its likely cause.
    async fn connect(
        &mut self,
        shared: &Arc<Shared>,
        limits: &mut Limits,
        number: u64,
        broker: &str,
    ) -> Result<(), (String, bool)> {
        let ((forward, mut heard), (to_signals, signals)) =
            (mpsc::unbounded_channel(), subscriber::channel());
        let (listener, is_shared, mut is_subscribed) =
            (shared.clone(), self.signals.is_some(), false);
        let listen = move |heard| match heard {
            Heard::Message(message)
                if is_shared && !listener.settings.mqtt.topics.is_for_events(&message.topic) =>
            {
                to_signals.send(Heard::Message(message));
            }
            Heard::Message(message) => deliver(&listener, message, number),
            Heard::Subscribed(_) if std::mem::replace(&mut is_subscribed, true) => {
                to_signals.send(heard)
            }
            other => drop(forward.send(other)),
        };
        let open = async {
            if let Some((options, subscriptions)) = &mut self.unused_session
                && Connection::end_session(options).await.is_ok()
            {
                subscriptions.forget_obsolete().await;
                self.unused_session = None;
            }
            let connection = Arc::new(Connection::open(&self.options, listen).await?);
            self.unused_session = None;
            self.subscribe(shared, &connection, &mut heard).await?;
            if let Some(thread) = &self.signals {
                let mappings = &shared.settings.connect.signals;
                let _ = thread.send(Subscriber::on(connection.clone(), signals, mappings).await);
            }
            Ok(connection)
        };
        let connection = tokio::select! {
            opened = open => opened.map_err(|fault: String| (fault, false))?,
            () = closing(shared) => return Ok(()),
        };
        let mut publisher = Publisher::new(shared, &connection, number, limits);
        let outcome = serve(shared, &connection, &mut publisher, &mut heard, broker).await;
        let is_for_a_limit = publisher.finish();
        connection.close();
        outcome.map_err(|fault| (fault, is_for_a_limit))
    }

    async fn subscribe(
        &mut self,
        shared: &Shared,
        connection: &Connection,
        heard: &mut Hearing,
    ) -> Result<(), String> {
        for filter in self.subscriptions.obsolete() {
            connection.unsubscribe(&filter).await;
        }
        let filter = shared.settings.mqtt.topics.named("events/#");
        connection.subscribe(filter.clone()).await;
        // Nothing has been published, so the broker's first word is its answer to that.
        if !matches!(check(heard.recv().await)?, Heard::Subscribed(true)) {
            return Err(format!(
                "the broker refuses a subscription to {filter} at QoS 1; check its access rules"
            ));
        }
        self.subscriptions.forget_obsolete().await;
        Ok(())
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

type Hearing = mpsc::UnboundedReceiver<Heard>;

fn check(heard: Option<Heard>) -> Result<Heard, String> {
    match heard {
        Some(Heard::Closed(reason)) => Err(reason.unwrap_or_default()),
        other => other.ok_or_else(|| "the connection has ended".into()),
    }
}

fn take(heard: Option<Heard>, publisher: &mut Publisher) -> Result<(), String> {
    if let Heard::Confirmed(number) = check(heard)? {
        publisher.confirm(number);
    }
    Ok(())
}

async fn serve(
    shared: &Shared,
    connection: &Connection,
    publisher: &mut Publisher<'_>,
    heard: &mut Hearing,
    broker: &str,
) -> Result<(), String> {
    // The status follows the lists, so that whoever sees it finds them.
    publisher.take_round();
    let mut is_online = false;
    loop {
        while let Ok(news) = heard.try_recv() {
            take(Some(news), publisher)?;
        }
        if let Err(fault) = publisher.check_confirmations().await {
            // rejig is back at once, so the will would only alarm the terminals.
            connection.say_goodbye().await;
            let _ = tokio::time::timeout(SHORTEST_PAUSE, async {
                while heard.recv().await.is_some() {}
            })
            .await;
            return Err(fault);
        }
        if publisher.is_round_sent() && !std::mem::replace(&mut is_online, true) {
            publisher.send_status(true).await;
            shared.metrics.connections.inc();
            shared.is_online.send_replace(true);
            tracing::info!(broker, prefix = shared.settings.mqtt.topics.prefix(), "online");
        }
        let (is_closed, has_room) = (shared.publish_queue.is_closed(), publisher.has_room());
        if has_room && !publisher.take_round() && is_closed {
            return sign_off(connection, publisher, heard).await;
        } else if publisher.send_next().await {
            // The first lists can be on the wire while the rest are written.
            tokio::task::yield_now().await;
            continue;
        }
        let wake = publisher.next_wake();
        tokio::select! {
            news = heard.recv() => take(news, publisher)?,
            () = shared.publish_queue.changed(), if publisher.has_room() => {}
            Some(()) = OptionFuture::from(wake.map(tokio::time::sleep_until)) => {}
        }
    }
}

/// A clean disconnection suppresses the will, so its news is published first.
async fn sign_off(
    connection: &Connection,
    publisher: &mut Publisher<'_>,
    heard: &mut Hearing,
) -> Result<(), String> {
    publisher.send_status(false).await;
    while !publisher.is_all_confirmed() {
        take(heard.recv().await, publisher)?;
    }
    connection.say_goodbye().await;
    while heard.recv().await.is_some() {}
    Ok(())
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
