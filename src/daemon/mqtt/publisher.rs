//! Empties the publish queue onto one connection, within the broker's limits, and notices when the
//! broker does not confirm what it is sent.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use serde::Serialize;
use tokio::time::Instant;

use super::Connection;
use super::limits::{Limits, SMALL, packet_size};
use crate::daemon::monitoring::log_limit::LogLimit;
use crate::daemon::shared::{Ack, Outgoing, Shared};

const ONLINE: &str = r#"{"online":true}"#;
pub const OFFLINE: &str = r#"{"online":false}"#;
/// While the broker has this many messages to confirm, lists wait in the publish queue, where newer
/// ones replace them.
const WINDOW: usize = 300;
/// The oldest message is overdue after this, and the time that its bytes take on the slowest link.
const CONFIRMATION_TAKES: Duration = Duration::from_secs(2);
const SLOWEST_BYTES_A_SECOND: f64 = 50_000.0;
/// A broker that confirms nothing at all for so many of those times is called anew.
const PERIODS_OF_SILENCE: u32 = 10;

struct Packet {
    topic: String,
    is_retained: bool,
    payload: Vec<u8>,
    /// `None` for what is retained, all of which is sent again anyway.
    to_resend: Option<Outgoing>,
}

struct Unconfirmed {
    bytes: usize,
    to_resend: Option<Outgoing>,
}

pub struct Publisher<'a> {
    shared: &'a Shared,
    connection: &'a Connection,
    /// Which of the daemon's connections it is.
    number: u64,
    limits: &'a mut Limits,
    round: VecDeque<Outgoing>,
    /// Written, and waiting for its turn.
    next: Option<Packet>,
    next_turn: Instant,
    sent: u64,
    unconfirmed: BTreeMap<u64, Unconfirmed>,
    /// When the oldest of them became the oldest, and how often it has been found overdue.
    oldest: (Instant, u32),
    newest_confirmed: Option<u64>,
    /// The largest packet that was confirmed.
    proven: usize,
    /// The number and size of a packet that goes alone.
    lone: Option<(u64, usize)>,
    /// Whether the broker has confirmed later messages than one that it has not.
    has_dropped: bool,
    log: LogLimit,
}

impl<'a> Publisher<'a> {
    pub fn new(
        shared: &'a Shared,
        connection: &'a Connection,
        number: u64,
        limits: &'a mut Limits,
    ) -> Self {
        let now = Instant::now();
        Self {
            shared,
            connection,
            number,
            limits,
            round: VecDeque::new(),
            next: None,
            next_turn: now,
            sent: 0,
            unconfirmed: BTreeMap::new(),
            oldest: (now, 0),
            newest_confirmed: None,
            proven: SMALL,
            lone: None,
            has_dropped: false,
            log: LogLimit::default(),
        }
    }

    pub fn is_round_sent(&self) -> bool {
        self.round.is_empty() && self.next.is_none()
    }

    pub fn has_room(&self) -> bool {
        self.is_round_sent() && self.unconfirmed.len() < WINDOW
    }

    pub fn is_all_confirmed(&self) -> bool {
        self.unconfirmed.is_empty()
    }

    /// False if the queue has nothing.
    pub fn take_round(&mut self) -> bool {
        self.round =
            self.shared.publish_queue.next_round_with(self.limits.receipts_a_round()).into();
        !self.round.is_empty()
    }

    /// Sends one thing of the round. False if there is none, or it must wait.
    pub async fn send_next(&mut self) -> bool {
        if self.next.is_none() {
            match self.round.pop_front() {
                Some(Outgoing::Ack(Ack { connection, packet })) if connection == self.number => {
                    self.connection.acknowledge(packet).await;
                }
                Some(outgoing) => self.next = self.write(outgoing),
                None => return false,
            }
        }
        let Some(Packet { topic, payload, .. }) = &self.next else { return true };
        let bytes = packet_size(topic, payload);
        if self.waits_for_confirmation() || Instant::now() < self.next_turn {
            return false;
        } else if self.goes_alone(bytes) {
            self.lone = Some((self.sent, bytes));
        }
        if let Some(packet) = self.next.take() {
            self.send(packet).await;
        }
        true
    }

    fn goes_alone(&self, bytes: usize) -> bool {
        self.limits.is_size_suspected && bytes > self.proven
    }

    fn waits_for_confirmation(&self) -> bool {
        let is_large = |next: &Packet| self.goes_alone(packet_size(&next.topic, &next.payload));
        self.lone.is_some() || !self.is_all_confirmed() && self.next.as_ref().is_some_and(is_large)
    }

    fn write(&mut self, outgoing: Outgoing) -> Option<Packet> {
        let topics = &self.shared.settings.mqtt.topics;
        let (topic, is_retained, mut payload) = match &outgoing {
            Outgoing::Receipt(receipt) => (topics.named("receipts"), false, json(receipt)),
            Outgoing::List(machine, list) => {
                (topics.dispatch(machine), true, list.as_ref().map(json).unwrap_or_default())
            }
            Outgoing::ResourceList(id, list) => {
                (topics.resource(id), true, list.as_ref().map(json).unwrap_or_default())
            }
            Outgoing::Summary(published) => (topics.named("plan"), true, json(&published.summary)),
            Outgoing::Alert(alert) => (topics.named("alerts"), false, json(alert)),
            Outgoing::Ack(_) => return None,
        };
        if self.limits.is_too_large(&topic, &payload) {
            let shortened = self.limits.shortened(&topic, &payload);
            if self.log.allows("such messages") {
                let (bytes, is_sent_shorter) = (payload.len(), shortened.is_some());
                tracing::warn!(
                    topic,
                    bytes,
                    is_sent_shorter,
                    "a message is too large for the broker"
                );
            }
            // What the broker has retained is out of date, so with nothing to replace it, it goes.
            payload = shortened.or(is_retained.then(Vec::new))?;
        }
        Some(Packet {
            topic,
            is_retained,
            payload,
            to_resend: Some(outgoing).filter(|_| !is_retained),
        })
    }

    pub async fn send_status(&mut self, is_online: bool) {
        let topic = self.shared.settings.mqtt.topics.named("status");
        let payload = if is_online { ONLINE } else { OFFLINE }.into();
        if Instant::now() < self.next_turn {
            tokio::time::sleep_until(self.next_turn).await;
        }
        self.send(Packet { topic, is_retained: true, payload, to_resend: None }).await;
    }

    async fn send(&mut self, Packet { topic, is_retained, payload, to_resend }: Packet) {
        let (now, bytes) = (Instant::now(), packet_size(&topic, &payload));
        if self.is_all_confirmed() {
            self.oldest = (now, 0);
        }
        // Timers are good to a millisecond, so a late turn does not put off the next.
        self.next_turn =
            self.next_turn.max(now - Duration::from_millis(2)) + self.limits.interval();
        self.unconfirmed.insert(self.sent, Unconfirmed { bytes, to_resend });
        self.sent += 1;
        self.connection.publish(topic, is_retained, payload).await;
    }

    pub fn confirm(&mut self, number: u64) {
        if self.unconfirmed.first_key_value().is_some_and(|oldest| *oldest.0 == number) {
            self.oldest = (Instant::now(), 0);
            self.shared.is_publishing_stalled.store(false, Relaxed);
        }
        let bytes = self.unconfirmed.remove(&number).map_or(0, |message| message.bytes);
        self.proven = self.proven.max(bytes);
        self.newest_confirmed = self.newest_confirmed.max(Some(number));
        if self.lone.take_if(|lone| lone.0 == number).is_some() {
            self.limits.note_lone_confirmed(bytes);
        }
    }

    fn overdue_at(&self) -> Option<Instant> {
        let ((_, oldest), (since, times)) = (self.unconfirmed.first_key_value()?, self.oldest);
        let transfer = Duration::from_secs_f64(oldest.bytes as f64 / SLOWEST_BYTES_A_SECOND);
        Some(since + transfer + CONFIRMATION_TAKES * (times + 1))
    }

    /// When there is something to do, if nothing is heard before.
    pub fn next_wake(&self) -> Option<Instant> {
        let turn =
            (self.next.is_some() && !self.waits_for_confirmation()).then_some(self.next_turn);
        turn.into_iter().chain(self.overdue_at()).min()
    }

    /// Fails if only a new connection helps: MQTT sends nothing again on the same one.
    pub async fn check_confirmations(&mut self) -> Result<(), String> {
        if self.overdue_at().is_none_or(|due| Instant::now() < due) {
            return Ok(());
        }
        self.oldest.1 += 1;
        self.shared.is_publishing_stalled.store(true, Relaxed);
        if self.oldest.1 == 1 {
            // Whether this one is confirmed tells a broker that drops from one that is slow.
            self.send_status(true).await;
        } else if self.newest_confirmed.as_ref() > self.unconfirmed.keys().next() {
            self.has_dropped = true;
            return Err("the broker has dropped messages without confirming them".into());
        } else if self.oldest.1 == PERIODS_OF_SILENCE {
            return Err("the broker confirms no messages; check its limits and access rules".into());
        }
        Ok(())
    }

    /// Puts back what was not confirmed, and draws the lesson. True if a limit was the likely cause.
    pub fn finish(self) -> bool {
        let sizes = || self.unconfirmed.values().map(|message| message.bytes);
        self.limits.is_size_suspected = sizes().any(|bytes| bytes > self.proven)
            || self.limits.is_size_suspected && !self.is_round_sent();
        if let Some((_, bytes)) = self.lone {
            self.limits.note_refused(bytes, self.proven);
        } else if self.has_dropped && sizes().next().is_some_and(|bytes| bytes <= self.proven) {
            self.limits.note_dropped();
        }
        let sent = self.unconfirmed.into_values().filter_map(|message| message.to_resend);
        let unsent = self.next.and_then(|next| next.to_resend).into_iter().chain(self.round);
        self.shared.publish_queue.start_over(sent.chain(unsent));
        self.has_dropped || self.lone.is_some()
    }
}

fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).unwrap_or_default()
}
