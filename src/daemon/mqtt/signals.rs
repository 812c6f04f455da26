//! Hears machines' signals, on a connection of their own so that no event queues behind them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use tokio::sync::mpsc;

use super::connection::Message;
use super::{ConnectOptions, Connection, Heard};
use crate::backoff::Backoff;
use crate::daemon::shared::{ConnectionInput, Shared};
use crate::daemon::system::wall_clock;
use crate::wire::signal::{Mappings, News, Reader, Signal};

const KIND: &str = "signals";
const NAME: &str = "broker";
/// Messages that are taken in one go, and so with one commit.
const LARGEST_BATCH: usize = 500;
/// Messages of QoS 0, which no broker holds back, are dropped while this many bytes wait.
const LARGEST_BACKLOG: usize = 32 << 20;
const OVERHEAD: usize = 256;
/// A connection that ends sooner does not reset the pause.
const STEADY: Duration = Duration::from_secs(10);
/// A daemon that is stopping confirms nothing either, and is gone after this.
const STOP_TAKES: Duration = Duration::from_secs(7);

/// A connection that has asked for every mapping's topics.
pub struct Subscriber {
    connection: Connection,
    heard: mpsc::UnboundedReceiver<Heard>,
    backlog: Arc<AtomicUsize>,
    /// Those that the broker has not answered, last first, each with whether it is for QoS 1.
    unanswered: Vec<(String, bool)>,
    /// What is wrong with the subscriptions.
    pub refusals: Vec<String>,
}

impl Subscriber {
    pub async fn open(options: &ConnectOptions, mappings: &Mappings) -> Result<Self, String> {
        let ((forward, heard), backlog) =
            (mpsc::unbounded_channel(), Arc::<AtomicUsize>::default());
        let waiting = backlog.clone();
        let listen = move |heard| {
            if let Heard::Message(message) = &heard {
                if message.packet.is_none() && waiting.load(Ordering::Relaxed) > LARGEST_BACKLOG {
                    return;
                }
                waiting.fetch_add(OVERHEAD + message.payload.len(), Ordering::Relaxed);
            }
            let _ = forward.send(heard);
        };
        let (connection, mut unanswered) =
            (Connection::open(options, listen).await?, mappings.filters());
        for (filter, is_queued) in &unanswered {
            connection.subscribe_to_signals(filter, *is_queued).await;
        }
        unanswered.reverse();
        Ok(Self { connection, heard, backlog, unanswered, refusals: Vec::new() })
    }

    pub fn is_subscribed(&self) -> bool {
        self.unanswered.is_empty()
    }

    /// Waits for the broker's next word, and gives all messages that have come.
    pub async fn receive(&mut self) -> Result<Vec<Message>, String> {
        let (mut heard, mut messages) = (Vec::new(), Vec::new());
        if self.heard.recv_many(&mut heard, LARGEST_BATCH).await == 0 {
            return Err("the connection has ended".into());
        }
        for heard in heard {
            match heard {
                Heard::Message(message) => {
                    self.backlog.fetch_sub(OVERHEAD + message.payload.len(), Ordering::Relaxed);
                    messages.push(message);
                }
                Heard::Subscribed(granted) => {
                    let refused =
                        self.unanswered.pop().filter(|(_, is_queued)| *is_queued && !granted);
                    self.refusals.extend(refused.map(|(filter, _)| {
                        format!(
                            "the broker refuses a subscription to {filter}; check its access rules"
                        )
                    }));
                }
                // The last messages still count, and the end is heard again at the next call.
                Heard::Closed(_) if !messages.is_empty() => {}
                Heard::Closed(reason) => return Err(reason.unwrap_or_default()),
                Heard::Confirmed => {}
            }
        }
        Ok(messages)
    }

    /// Publishes the requests that the reader has made.
    pub async fn ask_for_rebirths(&self, reader: &mut Reader) {
        for rebirth in reader.take_rebirths() {
            self.connection.publish_once(rebirth.topic, rebirth.payload).await;
        }
    }
}

impl Message {
    pub fn as_signal(&self) -> Signal<'_> {
        Signal {
            topic: &self.topic,
            payload: &self.payload,
            packet: self.packet.unwrap_or(0),
            is_replayed: self.is_replayed,
            is_redelivered: self.is_redelivered,
        }
    }
}

pub async fn hear_signals(shared: Arc<Shared>, options: ConnectOptions) {
    let (settings, options) = (&shared.settings, options.with_session());
    let mut reader = Reader::new(settings.connect.signals.clone(), settings.zone.clone());
    let mut backoff = Backoff::new(Duration::from_millis(100), Duration::from_secs(5));
    shared.connections.edit(KIND, NAME, |_| {});
    loop {
        let began = Instant::now();
        let Err(fault) = listen(&shared, &options, &mut reader).await;
        shared.connections.report(KIND, NAME, vec![fault]);
        if began.elapsed() > STEADY {
            backoff.reset();
        }
        tokio::time::sleep(backoff.next_pause()).await;
    }
}

async fn listen(
    shared: &Shared,
    options: &ConnectOptions,
    reader: &mut Reader,
) -> Result<std::convert::Infallible, String> {
    let mut subscriber = Subscriber::open(options, &shared.settings.connect.signals).await?;
    reader.start_over(wall_clock());
    loop {
        let was_subscribed = subscriber.is_subscribed();
        let messages = subscriber.receive().await?;
        if subscriber.is_subscribed() && !was_subscribed {
            shared.connections.report(KIND, NAME, subscriber.refusals.clone());
            tracing::info!("hearing signals");
        }
        let News { readings, links, faults } = filter(shared, reader, &messages);
        for (machine, is_up) in links {
            match is_up {
                true => tracing::info!(machine = &*machine, "a machine's link is back"),
                false => tracing::warn!(machine = &*machine, "a machine's link is lost"),
            }
        }
        for (machine, fault) in faults {
            tracing::warn!(machine = &*machine, fault, "a signal does not fit its mapping");
        }
        if !readings.is_empty()
            && shared.submit(ConnectionInput::Readings(readings)).await.is_none()
        {
            // The engine holds them until the store works again.
            drop(shared.store_fault.subscribe().wait_for(Option::is_none).await);
            // Unacknowledged, they come again, and are then known as repeats.
            tokio::time::sleep(STOP_TAKES).await;
            return Err("the store has not confirmed the last signals".into());
        }
        for packet in messages.iter().filter_map(|message| message.packet) {
            subscriber.connection.acknowledge(packet).await;
        }
        subscriber.ask_for_rebirths(reader).await;
        shared.connections.signals_heard.inc_by(messages.len() as u64);
    }
}

fn filter(shared: &Shared, reader: &mut Reader, messages: &[Message]) -> News {
    let (now, mut news) = (wall_clock(), News::default());
    for message in messages {
        let heard = reader.read(&message.as_signal(), now);
        shared.connections.changes().filter(
            heard,
            now,
            |reading| reader.silence(reading),
            &mut news,
        );
    }
    news
}
