//! The connections' place on the engine's thread, where their memories are written in the same
//! commit as the events that go with them.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use crate::daemon::Shared;
use crate::daemon::driver::Input;
use crate::daemon::outlet::{Outlet, Sender};
use crate::engine::{ClockKind, Engine, Message, Moment, Note, Receipt, Source};
use crate::settings::Settings;
use crate::store::Store;
use crate::wire::event::read_event;
use crate::wire::signal::{Made, Reading, Tracker};

pub const NOTE: &str = "signals";

pub enum Work {
    Readings(Vec<Reading>),
    Events(Message, Option<Note>),
}

impl Work {
    /// Gives the receipts once all is on disk, or `None` if that is in doubt.
    pub async fn submit(self, shared: &Shared) -> Option<Vec<Receipt>> {
        let (reply, receipts) = oneshot::channel();
        shared.inbox.send(Input::Connected(self, reply));
        receipts.await.ok()
    }
}

pub struct Desk {
    tracker: Tracker,
    waiting: VecDeque<(Work, oneshot::Sender<Vec<Receipt>>, Instant)>,
}

impl Desk {
    pub fn new(settings: &Settings, saved: Vec<(String, String)>) -> Self {
        let tracker =
            Tracker::new(&settings.connect.signals, saved, settings.clock == ClockKind::Wall);
        Self { tracker, waiting: VecDeque::new() }
    }

    pub fn accept(&mut self, work: Work, reply: oneshot::Sender<Vec<Receipt>>) {
        self.waiting.push_back((work, reply, Instant::now()));
    }

    /// The uptime at which [`Desk::work`] has something to do.
    pub fn next_wake(&self, engine: &Engine, moment: Moment) -> Option<Duration> {
        let due = if self.waiting.is_empty() { self.tracker.next_wake()? } else { moment.wall };
        engine.is_accepting().then(|| moment.uptime + due.saturating_sub(moment.wall))
    }

    /// Hands the engine what waits, and what the passing of time has made count.
    pub fn work(
        &mut self,
        engine: &mut Engine,
        store: &Store,
        outlet: &mut Outlet,
        moment: Moment,
    ) {
        if !engine.is_accepting() {
            return;
        }
        let mut hand = Hand { engine, store, outlet, moment };
        while let Some((work, reply, arrived)) = self.waiting.pop_front() {
            let message = match work {
                Work::Events(message, note) => {
                    hand.engine.note(note);
                    message
                }
                Work::Readings(readings) => {
                    for reading in &readings {
                        let made =
                            self.tracker.take(reading, Some(hand.engine.shop()), moment.wall);
                        hand.apply(made, arrived);
                    }
                    if !self.save(hand.engine, false) {
                        let _ = reply.send(Vec::new());
                        continue;
                    }
                    // The answer to an empty message comes when the commit is on disk.
                    Message::new(Source::File, Vec::new())
                }
            };
            hand.send(message, Sender::Http(reply), arrived);
        }
        while let Some(made) = self.tracker.poll(Some(hand.engine.shop()), moment.wall) {
            hand.apply(made, Instant::now());
        }
        self.save(hand.engine, false);
    }

    /// Adds the memories that are due to the next commit. False if that has nothing to write.
    ///
    /// A memory that changed no fact waits for a stop, or for a report: only then would it matter
    /// that, say, a counter's last stored value is out of date.
    pub fn save(&mut self, engine: &mut Engine, is_stopping: bool) -> bool {
        let unsaved = self.tracker.take_unsaved(is_stopping || engine.has_unwritten_report());
        engine.note(unsaved.into_iter().map(|(machine, json)| ((NOTE, machine), json)));
        engine.has_unwritten()
    }
}

struct Hand<'a> {
    engine: &'a mut Engine,
    store: &'a Store,
    outlet: &'a mut Outlet,
    moment: Moment,
}

impl Hand<'_> {
    fn apply(&mut self, made: Vec<Made>, arrived: Instant) {
        for Made { topic, event } in made {
            let Ok(event) = event else { continue };
            let items = vec![read_event(&event.to_string(), &self.engine.shop().policy.zone)];
            self.send(Message::new(Source::Connection(topic), items), Sender::Mqtt(None), arrived);
        }
    }

    fn send(&mut self, message: Message, sender: Sender, arrived: Instant) {
        let ticket = self.outlet.expect(sender, Some(arrived));
        self.engine.handle_message(ticket, message, self.store, self.moment);
    }
}
