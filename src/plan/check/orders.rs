//! What each operation waits for in its order, and whether it must be blocked.

use super::{Audit, Subject, Verdict, breach};
use crate::plan::EntryState;
use crate::plan::blocked::NO_OPEN_TIME;
use crate::shop::{MachineKey, Operation, Order, State};
use crate::timeline::Time;

/// All that an operation waits for, taken together.
#[derive(Clone, Copy, Debug, Default)]
pub struct Before {
    pub end: Option<Time>,
    /// The last end of those that run.
    pub running_end: Option<Time>,
    pub is_unfinished: bool,
    pub is_blocked: bool,
}

impl Before {
    fn and(self, other: Self) -> Self {
        Self {
            end: self.end.max(other.end),
            running_end: self.running_end.max(other.running_end),
            is_unfinished: self.is_unfinished || other.is_unfinished,
            is_blocked: self.is_blocked || other.is_blocked,
        }
    }
}

impl Subject<'_> {
    /// When its order lets it begin.
    pub fn ready(&self, now: Time) -> Time {
        let after_lag = self.before.end.map(|end| end + self.operation.step.lag);
        after_lag.into_iter().chain(self.order.release).fold(now, Time::max)
    }

    /// What the entry says beside its place and its times.
    fn is_described(&self, now: Time) -> Verdict {
        let (entry, is_running) = (self.entry, self.operation.run().is_some());
        let state = match self.ready(now) {
            _ if is_running => EntryState::Running,
            ready if ready == now && !self.before.is_unfinished => EntryState::Ready,
            _ => EntryState::Waiting,
        };
        self.require(entry.state == state, if is_running { 5 } else { 2 }, "its state is wrong")?;
        let shown = entry.held.as_ref().map(|held| &held.reason);
        let hold = self.order.hold.as_ref().map(|hold| &hold.reason);
        self.require(shown == hold, 5, "it does not show its order's hold as it is")
    }
}

impl<'a> Audit<'a> {
    /// Gives the number of its unfinished operations.
    pub(super) fn order(&mut self, order: &'a Order) -> Result<usize, String> {
        // By operation, what one that follows it waits for.
        let mut passed_on: Vec<Before> = Vec::with_capacity(order.operations.len());
        for operation in &order.operations {
            let predecessors = operation.step.after.iter().map(|&place| passed_on[place as usize]);
            let before = predecessors.fold(Before::default(), Before::and);
            let entry = self.entries.get(&order.key_of(operation)).copied();
            let end = operation.finished().or(entry.map(|entry| entry.end.0));
            let own = Before {
                end,
                running_end: end.filter(|_| operation.run().is_some()),
                is_unfinished: operation.finished().is_none(),
                is_blocked: end.is_none(),
            };
            passed_on.push(if operation.state == State::Pending { own } else { own.and(before) });
            if own.is_unfinished {
                self.listed_or_blocked(order, operation, before)?;
                if let Some(entry) = entry {
                    let subject = Subject { entry, order, operation, before };
                    subject.is_described(self.now)?;
                    self.subjects.insert(entry.key, subject);
                }
            }
        }
        Ok(order.operations.iter().filter(|operation| operation.finished().is_none()).count())
    }

    fn listed_or_blocked(
        &mut self,
        order: &Order,
        operation: &Operation,
        before: Before,
    ) -> Verdict {
        let key = order.key_of(operation);
        let reason = self.blocked.get(&key).copied();
        if self.entries.contains_key(&key) == reason.is_some() {
            return Err(breach(order, operation, 1, "it must be either listed or blocked"));
        }
        let is_pending = operation.state == State::Pending;
        let must_wait = is_pending && (order.hold.is_some() || before.is_blocked);
        let Some(reason) = reason else {
            // Whether it may use the machine that it has is seen with that machine's list.
            let fault = "its order is held, or what it waits for is blocked";
            return if must_wait { Err(breach(order, operation, 7, fault)) } else { Ok(()) };
        };
        let has_calendar = |option: &(MachineKey, u32)| {
            self.machines[option.0.index()].definition.calendar.is_some()
        };
        let ran_out = reason == NO_OPEN_TIME && operation.work.iter().any(has_calendar);
        let has_machine =
            operation.work.iter().any(|option| self.bar(operation, option.0).is_none());
        match is_pending && (must_wait || ran_out || !has_machine) {
            true => Ok(()),
            false => Err(breach(order, operation, 7, "nothing blocks it")),
        }
    }
}
