//! An order, and what is known of each of its operations.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::operation::{Operation, State};
use super::{Decimal, Link, Name, Output, Part, is_default};
use crate::timeline::Time;
use crate::words::{list, quote};

/// Orders are numbered as they arrive, and no number is used twice.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct OrderKey(pub u32);

/// Names an operation for good, however its order's routing changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct OperationKey {
    pub order: OrderKey,
    pub serial: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    pub reason: Option<Name>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Order {
    pub key: OrderKey,
    pub id: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub product: Option<Name>,
    pub quantity: f64,
    pub created: Time,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub release: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub due: Option<Time>,
    pub weight: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hold: Option<Hold>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cancelled: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub customer: Option<Name>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub rush: bool,
    /// To the orders that it waits for. Those that are not met form no circle.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<Link>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub produces: Option<Box<Output>>,
    /// What its completion has added to stock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) produced: Option<Box<(Name, Decimal)>>,
    /// What has been split off it, and is no longer in its `quantity`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split_from: Option<Name>,
    /// Each stands after its predecessors.
    pub operations: Vec<Operation>,
    pub(super) next_serial: u32,
}

impl Order {
    /// When it was cancelled or completed, if it was.
    pub fn ended(&self) -> Option<Time> {
        let finished = |last: Time, operation: &Operation| Some(last.max(operation.finished()?));
        self.cancelled.or_else(|| self.operations.iter().rev().try_fold(Time::MIN, finished))
    }

    pub fn key_of(&self, operation: &Operation) -> OperationKey {
        OperationKey { order: self.key, serial: operation.serial }
    }

    pub fn index_of(&self, key: OperationKey) -> Option<usize> {
        let has_serial = |operation: &Operation| operation.serial == key.serial;
        let usual = key.serial as usize;
        match self.operations.get(usual) {
            Some(operation) if has_serial(operation) => Some(usual),
            _ => self.operations.iter().position(has_serial),
        }
    }

    pub fn find(&self, id: &str) -> Result<usize, String> {
        self.operations.iter().position(|operation| &*operation.step.id == id).ok_or_else(|| {
            let known = list(self.operations.iter().map(|operation| quote(&operation.step.id)));
            format!("order {} has no operation {}; it has {known}", quote(&self.id), quote(id))
        })
    }

    pub fn predecessors<'a>(&'a self, of: &'a Operation) -> impl Iterator<Item = &'a Operation> {
        of.step.after.iter().map(|&index| &self.operations[index as usize])
    }

    /// The places of all that an operation waits for, last first: its predecessors and, behind each
    /// that runs or is finished, those of that one. Work begun out of turn frees nobody from waiting.
    pub fn awaited_places(&self, of: &Operation) -> impl Iterator<Item = u32> {
        let mut ahead: SmallVec<[u32; 4]> = of.step.after.iter().copied().collect();
        ahead.sort_unstable();
        std::iter::from_fn(move || {
            let place = ahead.pop()?;
            let operation = &self.operations[place as usize];
            if operation.state != State::Pending {
                for &before in &operation.step.after {
                    if let Err(at) = ahead.binary_search(&before) {
                        ahead.insert(at, before);
                    }
                }
            }
            Some(place)
        })
    }

    pub fn awaited(&self, of: &Operation) -> impl Iterator<Item = &Operation> {
        self.awaited_places(of).map(|place| &self.operations[place as usize])
    }

    /// The places of an operation's direct and indirect predecessors, in order.
    pub(super) fn places_before(&self, index: usize) -> Vec<usize> {
        let mut is_before = vec![false; index + 1];
        is_before[index] = true;
        for later in (0..=index).rev() {
            if is_before[later] {
                let direct = self.operations[later].step.after.iter();
                direct.for_each(|&before| is_before[before as usize] = true);
            }
        }
        (0..index).filter(|&at| is_before[at]).collect()
    }

    /// From when the release, and the lag after its predecessors, let an operation start. `None`
    /// while one of them is unfinished.
    pub fn ready_from(&self, operation: &Operation) -> Option<Time> {
        let later = |time: Time, before: &Operation| {
            Some(time.max(before.finished()? + operation.step.lag))
        };
        self.awaited(operation).try_fold(self.release.unwrap_or(Time::MIN), later)
    }

    pub fn is_ready(&self, operation: &Operation, now: Time) -> bool {
        operation.state == State::Pending
            && self.ready_from(operation).is_some_and(|time| time <= now)
    }

    /// `operation "20" of order "A-17"`, for a message.
    pub fn describe(&self, index: usize) -> String {
        format!("operation {} of order {}", quote(&self.operations[index].step.id), quote(&self.id))
    }
}
