//! The floor reports on its work. What it says is taken as fact.

use std::sync::Arc;

use super::*;
use crate::words::list;

/// The operation that a report is about, as it stood before the report.
struct Subject {
    order: Arc<Order>,
    index: usize,
    machine: Option<MachineKey>,
}

impl Subject {
    fn operation(&self) -> &Operation {
        &self.order.operations[self.index]
    }

    fn key(&self) -> OperationKey {
        self.order.key_of(self.operation())
    }
}

impl std::fmt::Display for Subject {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.order.describe(self.index))
    }
}

impl Shop {
    pub(super) fn take_report(
        &mut self,
        target: &Target,
        report: Report,
        event: &Event,
        out: &mut Outcome,
    ) -> Result<(), Refusal> {
        let subject = self.subject(target)?;
        if let Some(record) = &subject.operation().record {
            record.reports.refuse_if_stale(event)?;
        }
        if report == Report::Started {
            self.allow_start(&subject, event, out)?;
        } else if let (Some(named), Some(run)) = (subject.machine, subject.operation().run())
            && named != run.machine
        {
            let [named, actual] = [named, run.machine].map(|key| quote(&self.machine(key).id));
            out.warn(format!("{subject} was started on {actual}, not on {named}"));
        }
        let time = self
            .edit_operation(subject.key(), |operation, _| operation.record().reports.note(event));
        match report {
            Report::Started => self.start(&subject, time, out),
            Report::Progress(progress) => self.progress(&subject, progress, time, out),
            Report::Interrupted => self.interrupted(&subject, time, out),
            Report::Finished => self.finish(&subject, time, out),
            Report::Reopened => self.reopen(&subject, time, out),
        }
        out.order = Some(subject.order.key);
        out.meant = Some((subject.order.id.clone(), subject.operation().step.id.clone()));
        Ok(())
    }

    fn subject(&self, target: &Target) -> Result<Subject, String> {
        let named_order = target.order.as_deref().map(|id| self.book.named(id)).transpose()?;
        if let (Some(order), Some(operation)) = (named_order, &target.operation) {
            let machine = target.machine.as_deref().map(|id| self.known_machine(id)).transpose()?;
            return Ok(Subject { order: order.clone(), index: order.find(operation)?, machine });
        }
        let id = target
            .machine
            .as_deref()
            .ok_or("a report needs `order` and `operation`, or `machine`")?;
        let machine = self.machine_in_use(id)?;
        let running = self.machine(machine).running.and_then(|key| {
            let order = self.order(key.order)?;
            Some(Subject {
                order: order.clone(),
                index: order.index_of(key)?,
                machine: Some(machine),
            })
        });
        match running {
            Some(subject) if target.matches(&subject.order, subject.operation()) => Ok(subject),
            Some(subject) => Err(format!(
                "what runs on {} is {subject}; give both `order` and `operation`",
                quote(id)
            )),
            None => {
                Err(format!("nothing is running on {}; give `order` and `operation`", quote(id)))
            }
        }
    }

    /// Refuses a start that cannot be true, and marks its machine up.
    fn allow_start(
        &mut self,
        subject: &Subject,
        event: &Event,
        out: &mut Outcome,
    ) -> Result<(), Refusal> {
        let named = subject.machine.ok_or("a start needs `machine`".to_owned())?;
        let machine = self.eligible(&subject.order, subject.index, &self.machine(named).id)?;
        if let Some(at) = subject.operation().finished() {
            let when = self.policy.zone.show(at);
            return Err(
                format!("{subject} was finished on {when}; send operation.reopened first").into()
            );
        }
        if let Some(ending) = self.ending(&subject.order) {
            return Err(ending.into());
        }
        if self.machine(machine).stop.is_some() {
            self.mark_up(machine, event, out)?;
            out.warn(format!(
                "machine {} was down, and is now taken to be up",
                quote(&self.machine(machine).id)
            ));
        }
        Ok(())
    }

    fn start(&mut self, subject: &Subject, time: Time, out: &mut Outcome) {
        let (key, operation) = (subject.key(), subject.operation());
        let Some(machine) = subject.machine.filter(|&on| self.machine(on).running != Some(key))
        else {
            return;
        };
        out.raise(Impact::Step);
        if let Some((order, other)) =
            self.machine(machine).running.and_then(|key| self.operation(key))
        {
            let (order, other) = (quote(&order.id), quote(&other.step.id));
            out.warn(format!(
                "operation {other} of order {order} was running there, and is interrupted"
            ));
            out.raise(Impact::Disturbance);
            self.interrupt(machine, time, Interruption::Reported);
        }
        if let Some(run) = operation.run() {
            out.warn(format!(
                "{subject} was running on {}, and has moved",
                quote(&self.machine(run.machine).id)
            ));
            out.raise(Impact::Disturbance);
            self.interrupt(run.machine, time, Interruption::Reported);
        }
        if subject.order.hold.is_some() {
            out.warn(format!(
                "order {} is held; its other operations stay blocked",
                quote(&subject.order.id)
            ));
            out.raise(Impact::Disturbance);
        }
        let unfinished =
            subject.order.awaited(operation).filter(|before| before.finished().is_none());
        match list(unfinished.map(|before| quote(&before.step.id))) {
            names if !names.is_empty() => {
                out.warn(format!("{subject} comes after {names}, not finished yet"))
            }
            _ if subject.order.ready_from(operation) > Some(time) => {
                out.warn(format!(
                    "{subject} started before its order's release or the end of its lag"
                ));
            }
            _ => {}
        }

        let host = self.machine_mut(machine);
        let setup = host.change_over(operation.step.family.as_ref());
        host.running = Some(key);
        self.edit_operation(key, |operation, _| {
            let work = operation.work_on(machine).unwrap_or(0);
            operation.state = State::Running(Box::new(Run::new(machine, time, setup, work)));
            operation.record().before_stop = None;
            if let Some(pin) = &mut operation.pin {
                pin.start = None;
            }
        });
    }

    fn progress(&mut self, subject: &Subject, progress: Progress, time: Time, out: &mut Outcome) {
        let (operation, quantity) = (subject.operation(), subject.order.quantity);
        if operation.finished().is_some() {
            return out.warn(format!("{subject} is finished, so its progress changes nothing"));
        }
        if progress.completed > Some(quantity) {
            out.warn(format!("`completed` is more than the order's quantity of {quantity}"));
        }
        if operation.run().is_none() {
            out.warn(match operation.step.on_interrupt {
                OnInterrupt::Restart => {
                    format!("{subject} is not running, and is done in full when it starts")
                }
                _ => format!("{subject} is not running; only its work left is changed"),
            });
        }
        self.settle(subject.key(), time, Source::Floor);
        self.edit_operation(subject.key(), |operation, quantity| {
            operation.take_progress(progress, subject.machine, time, quantity)
        });
        out.raise(Impact::Progress);
    }

    fn interrupted(&mut self, subject: &Subject, time: Time, out: &mut Outcome) {
        if let Some(run) = subject.operation().run() {
            self.interrupt(run.machine, time, Interruption::Reported);
            out.raise(Impact::Disturbance);
        } else {
            // It must not run on by itself when a short stop ends.
            self.edit_operation(subject.key(), |operation, _| {
                operation.record().before_stop = None
            });
            out.warn(format!("{subject} is not running"));
        }
    }

    fn finish(&mut self, subject: &Subject, time: Time, out: &mut Outcome) {
        let operation = subject.operation();
        match &operation.state {
            State::Finished { .. } => return out.warn(format!("{subject} was finished already")),
            State::Running(run) => self.machine_mut(run.machine).running = None,
            State::Pending => {
                out.warn(format!("{subject} was not reported as started"));
                let was_on = subject.machine.filter(|&on| operation.work_on(on).is_some());
                // It may also have gone on where it was interrupted, and completed its changeover.
                let is_set_up = |&on: &MachineKey| self.machine(on).family == operation.step.family;
                if let Some(on) = was_on.or(operation.left_on().filter(is_set_up))
                    && self.machine(on).running.is_none()
                {
                    self.machine_mut(on).change_over(operation.step.family.as_ref());
                }
            }
        }
        let skipped = if self.policy.close_skipped {
            skipped_before(&subject.order, subject.index)
        } else {
            Vec::new()
        };
        if !skipped.is_empty() {
            let names =
                list(skipped.iter().map(|&index| quote(&subject.order.operations[index].step.id)));
            out.warn(format!("{names} came before {subject} and had no finish reported, so that is taken as done too"));
        }
        self.book.edit(subject.order.key, |order| {
            for index in skipped.into_iter().chain([subject.index]) {
                order.operations[index].finish(time);
            }
        });
        out.raise(Impact::Step);
    }

    fn reopen(&mut self, subject: &Subject, time: Time, out: &mut Outcome) {
        let before = subject.operation();
        if let Some(run) = before.run() {
            self.interrupt(run.machine, time, Interruption::Reported);
        }
        let changed = self.edit_operation(subject.key(), |operation, quantity| {
            operation.start_over(quantity);
            let was_touched = before.has_begun() || before.completed().is_some();
            was_touched || (&operation.state, &operation.work) != (&before.state, &before.work)
        });
        if changed {
            out.raise(Impact::Disturbance);
        }
    }
}

impl Target {
    /// Whether the operation agrees with as much as the report names.
    pub fn matches(&self, order: &Order, operation: &Operation) -> bool {
        self.order.as_ref().is_none_or(|id| *id == order.id)
            && self.operation.as_ref().is_none_or(|id| *id == operation.step.id)
    }
}

/// The direct and indirect predecessors that are neither running nor finished.
fn skipped_before(order: &Order, index: usize) -> Vec<usize> {
    let mut is_before = vec![false; index + 1];
    is_before[index] = true;
    for later in (0..=index).rev() {
        if is_before[later] {
            order.operations[later]
                .step
                .after
                .iter()
                .for_each(|&before| is_before[before as usize] = true);
        }
    }
    (0..index).filter(|&at| is_before[at] && order.operations[at].state == State::Pending).collect()
}
