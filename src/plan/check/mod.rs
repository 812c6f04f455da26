//! The rules of a plan, checked against the facts. It shares no code with the solver's timing, so
//! that a fault in one cannot hide itself in the other. The rules have the manual's numbers.

mod hours;
mod machines;
mod orders;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::Arc;

use super::{Contents, Entry, Plan};
use crate::shop::{Machine, MachineKey, Operation, OperationKey, Order, Zone};
use crate::timeline::Time;
use hours::Hours;
use orders::Before;

type Verdict = Result<(), String>;

impl Plan {
    /// Checks what would be published against the facts that the plan was made for, once.
    pub fn check(&self) -> Verdict {
        let (machines, orders) = (self.machines(), &self.horizon.orders);
        let check = || check(machines, orders, self.zone(), self.now(), &self.contents());
        self.verdict.get_or_init(check).clone()
    }
}

/// The first rule that `contents` breaks, for these machines and live orders.
pub fn check(
    machines: &[Arc<Machine>],
    orders: &[Arc<Order>],
    zone: &Zone,
    now: Time,
    contents: &Contents,
) -> Verdict {
    let mut audit = Audit {
        machines,
        hours: machines.iter().map(|machine| Hours::new(machine, zone, now)).collect(),
        now,
        entries: contents.operations.iter().map(|entry| (entry.key, entry)).collect(),
        blocked: contents.blocked.iter().map(|entry| (entry.key, entry.reason.as_str())).collect(),
        subjects: HashMap::with_capacity(contents.operations.len()),
    };
    let mut unfinished = 0;
    for order in orders {
        unfinished += audit.order(order)?;
    }
    if contents.operations.len() + contents.blocked.len() != unfinished {
        return Err(
            "the plan breaks rule 1: it lists an operation twice, or one not left to do".into()
        );
    }
    let mut lists: HashMap<&str, Vec<Subject>> = HashMap::new();
    for entry in &contents.operations {
        lists.entry(&entry.machine).or_default().push(audit.subjects[&entry.key]);
    }
    for (machine, key) in machines.iter().zip((0..).map(MachineKey)) {
        audit.list(key, &lists.remove(&*machine.id).unwrap_or_default())?;
    }
    let stray = lists.keys().next();
    stray.map_or(Ok(()), |id| Err(format!("the plan breaks rule 1: there is no machine {id:?}")))
}

struct Audit<'a> {
    machines: &'a [Arc<Machine>],
    hours: Vec<Hours<'a>>,
    now: Time,
    entries: HashMap<OperationKey, &'a Entry>,
    blocked: HashMap<OperationKey, &'a str>,
    subjects: HashMap<OperationKey, Subject<'a>>,
}

/// An entry with the facts behind it.
#[derive(Clone, Copy)]
struct Subject<'a> {
    entry: &'a Entry,
    order: &'a Order,
    operation: &'a Operation,
    before: Before,
}

impl Subject<'_> {
    fn require(&self, holds: bool, rule: u8, fault: &str) -> Verdict {
        if holds { Ok(()) } else { Err(self.breaks(rule, fault)) }
    }

    fn breaks(&self, rule: u8, fault: &str) -> String {
        let (entry, breach) = (self.entry, breach(self.order, self.operation, rule, fault));
        format!("{breach} (on {:?} from {} to {})", entry.machine, entry.start.0, entry.end.0)
    }
}

fn breach(order: &Order, operation: &Operation, rule: u8, fault: &str) -> String {
    format!("operation {:?} of order {:?} breaks rule {rule}: {fault}", operation.step.id, order.id)
}
