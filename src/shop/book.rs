//! The order book: live orders, and ended ones for as long as they stay known.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Name, Order, OrderKey, REMEMBERED};
use crate::timeline::Time;
use crate::words::quote;

/// The parts that seldom change are shared, so that a copy for a what-if is cheap.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(super) struct Book {
    live: BTreeMap<OrderKey, Arc<Order>>,
    ended: Arc<Ended>,
    keys: Arc<HashMap<Name, OrderKey>>,
    next_key: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Ended {
    orders: HashMap<OrderKey, (Time, Arc<Order>)>,
    by_time: BTreeSet<(Time, OrderKey)>,
}

impl Book {
    pub fn live(&self) -> impl ExactSizeIterator<Item = &Arc<Order>> {
        self.live.values()
    }

    pub fn ended_since(&self, time: Time) -> impl DoubleEndedIterator<Item = &Arc<Order>> {
        self.ended.by_time.range((time, OrderKey(0))..).map(|(_, key)| &self.ended.orders[key].1)
    }

    pub fn get(&self, key: OrderKey) -> Option<&Arc<Order>> {
        self.live.get(&key).or_else(|| self.ended.orders.get(&key).map(|(_, order)| order))
    }

    pub fn named(&self, id: &str) -> Result<&Arc<Order>, String> {
        let known = self.keys.get(id).and_then(|&key| self.get(key));
        known.ok_or_else(|| format!("there is no order {}; send order.created first", quote(id)))
    }

    pub fn next_key(&self) -> OrderKey {
        OrderKey(self.next_key)
    }

    /// Adds or replaces an order.
    pub fn put(&mut self, order: Arc<Order>) {
        if self.take(order.key).is_none() {
            Arc::make_mut(&mut self.keys).insert(order.id.clone(), order.key);
            self.next_key = self.next_key.max(order.key.0 + 1);
        }
        self.file(order);
    }

    /// Changes an order, which may end it or bring it back.
    pub fn edit<T: Default>(&mut self, key: OrderKey, change: impl FnOnce(&mut Order) -> T) -> T {
        let Some(mut order) = self.take(key) else { return T::default() };
        let result = change(Arc::make_mut(&mut order));
        self.file(order);
        result
    }

    pub fn forget_old(&mut self, now: Time) {
        while let Some(&(_, key)) =
            self.ended.by_time.first().filter(|(at, _)| at + REMEMBERED < now)
        {
            if let Some(order) = self.take(key) {
                Arc::make_mut(&mut self.keys).remove(&order.id);
            }
        }
    }

    fn take(&mut self, key: OrderKey) -> Option<Arc<Order>> {
        self.live.remove(&key).or_else(|| {
            let &(at, _) = self.ended.orders.get(&key)?;
            let ended = Arc::make_mut(&mut self.ended);
            ended.by_time.remove(&(at, key));
            ended.orders.remove(&key).map(|(_, order)| order)
        })
    }

    fn file(&mut self, order: Arc<Order>) {
        if let Some(at) = order.ended() {
            let ended = Arc::make_mut(&mut self.ended);
            ended.by_time.insert((at, order.key));
            ended.orders.insert(order.key, (at, order));
        } else {
            self.live.insert(order.key, order);
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    orders: Vec<Arc<Order>>,
    next_key: u32,
}

impl From<Book> for Stored {
    fn from(book: Book) -> Self {
        let orders = book.ended_since(Time::MIN).chain(book.live()).cloned().collect();
        Self { orders, next_key: book.next_key }
    }
}

impl From<Stored> for Book {
    fn from(stored: Stored) -> Self {
        let mut book = Self { next_key: stored.next_key, ..Self::default() };
        stored.orders.into_iter().for_each(|order| book.put(order));
        book
    }
}
