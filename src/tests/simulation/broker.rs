//! A broker as MQTT 3.1.1 describes it, with the daemon's session, and the terminals behind it.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use super::senders::Letter;
use crate::engine::Delivery;
use crate::plan::DispatchList;
use crate::shop::Name;

const MOST_IN_FLIGHT: usize = 8;

#[derive(Clone, Debug)]
pub struct Parcel {
    pub letter: Rc<Letter>,
    pub delivery: Delivery,
    /// The connection that it was last sent on.
    pub connection: Option<u64>,
}

pub type Lists = BTreeMap<Name, Arc<DispatchList>>;

#[derive(Default)]
pub struct Broker {
    /// What the daemon has not acknowledged, in order.
    session: VecDeque<Parcel>,
    last_packet: u16,
    retained_event: Option<Rc<Letter>>,
    retained_lists: Lists,
    /// What the terminals show.
    pub terminals: Lists,
    pub are_terminals_away: bool,
}

impl Broker {
    pub fn take(&mut self, letter: Rc<Letter>) {
        if letter.is_retained {
            self.retained_event = Some(letter.clone());
        }
        self.queue(letter, false);
    }

    fn queue(&mut self, letter: Rc<Letter>, replayed: bool) {
        self.last_packet = self.last_packet % u16::MAX + 1;
        let delivery = Delivery {
            topic: letter.topic.into(),
            digest: xxhash_rust::xxh3::xxh3_64(letter.payload.as_bytes()),
            packet: self.last_packet,
            replayed,
            redelivered: false,
        };
        self.session.push_back(Parcel { letter, delivery, connection: None });
    }

    /// The daemon subscribes at each connection, and so gets what is retained.
    pub fn subscribe(&mut self) {
        if let Some(letter) = self.retained_event.clone() {
            self.queue(letter, true);
        }
    }

    pub fn send_next(&mut self, connection: u64) -> Option<Parcel> {
        let mut window = self.session.iter_mut().take(MOST_IN_FLIGHT);
        let parcel = window.find(|parcel| parcel.connection != Some(connection))?;
        parcel.delivery.redelivered = parcel.connection.replace(connection).is_some();
        Some(parcel.clone())
    }

    pub fn acknowledge(&mut self, packet: u16) {
        self.session.retain(|parcel| parcel.delivery.packet != packet);
    }

    pub fn is_empty(&self) -> bool {
        self.session.is_empty()
    }

    pub fn publish(&mut self, machine: Name, list: Option<Arc<DispatchList>>) {
        match list {
            Some(list) => self.retained_lists.insert(machine.clone(), list),
            None => self.retained_lists.remove(&machine),
        };
        if !self.are_terminals_away {
            self.terminals.remove(&machine);
            self.terminals.extend(self.retained_lists.get(&machine).map(|l| (machine, l.clone())));
        }
    }

    pub fn reconnect_terminals(&mut self) {
        if std::mem::take(&mut self.are_terminals_away) {
            self.terminals = self.retained_lists.clone();
        }
    }

    /// It comes back with no session and nothing retained.
    pub fn restart(&mut self) {
        let terminals = std::mem::take(&mut self.terminals);
        *self = Self { terminals, are_terminals_away: true, ..Self::default() };
    }
}
