//! Says why an operation is blocked.

use super::horizon::{Blocker, Fate, Unfinished};
use super::{BlockedEntry, Plan};
use crate::shop::{Machine, Operation, OperationKey, OrderKey};
use crate::timeline::Seconds;
use crate::words::{list, span};

pub(super) const NO_OPEN_TIME: &str = "no machine has enough open time left by its turn";

impl Plan {
    pub(super) fn blocked(&self) -> Vec<BlockedEntry> {
        self.horizon.unfinished.iter().filter_map(|each| self.blocked_entry(each)).collect()
    }

    /// The operation at the root of an order's being blocked.
    pub fn blocked_by(&self, order: OrderKey) -> Option<BlockedEntry> {
        let unfinished = &self.horizon.unfinished;
        let first = unfinished.partition_point(|each| each.key < OperationKey { order, serial: 0 });
        let of_order = unfinished[first..].iter().take_while(|each| each.key.order == order);
        let blocked = of_order.filter(|each| matches!(each.fate, Fate::Blocked(_)));
        self.blocked_entry(blocked.min_by_key(|each| each.index)?)
    }

    fn blocked_entry(&self, each: &Unfinished) -> Option<BlockedEntry> {
        let Fate::Blocked(blocker) = each.fate else { return None };
        let (order, operation) = self.horizon.facts(each.job, each.index);
        let reason = match blocker {
            Blocker::Held => match order.hold.as_ref().and_then(|hold| hold.reason.as_ref()) {
                Some(reason) => format!("the order is held: {reason}"),
                None => "the order is held".into(),
            },
            Blocker::Follows(before) => {
                format!(
                    "it follows operation {}, which is blocked",
                    order.operations[before as usize].step.id
                )
            }
            Blocker::NoOpenTime => NO_OPEN_TIME.into(),
            Blocker::NoMachine => self.lack_of_machines(operation),
        };
        Some(BlockedEntry {
            key: each.key,
            order: order.id.clone(),
            operation: operation.step.id.clone(),
            reason,
        })
    }

    fn lack_of_machines(&self, operation: &Operation) -> String {
        let options = operation
            .work
            .iter()
            .filter(|option| operation.tied_to().is_none_or(|key| key == option.0));
        let troubles = options.map(|&(key, work)| {
            let machine = &self.horizon.machines[key.index()];
            format!(
                "{} {}",
                machine.id,
                self.trouble(machine, work.into(), self.horizon.longest_stretch[key.index()])
            )
        });
        let troubles = list(troubles);
        match operation.work.len() {
            _ if operation.pin.is_some() => format!("it is pinned, and machine {troubles}"),
            _ if operation.clamped_on().is_some() => {
                format!("it must stay on its machine, and {troubles}")
            }
            1 => format!("only machine {troubles}"),
            _ => format!("no machine is left: {troubles}"),
        }
    }

    fn trouble(&self, machine: &Machine, work: Seconds, longest_stretch: Seconds) -> String {
        match longest_stretch {
            _ if machine.removed => "was removed".into(),
            _ if machine.usable_from(self.now()).is_none() => "is down".into(),
            0 => "is never open".into(),
            longest => format!(
                "is open for at most {} at a stretch, too short for {} of work that is not pausable{}",
                span(longest),
                span(work),
                if work <= longest { " and its setup" } else { "" }
            ),
        }
    }
}
