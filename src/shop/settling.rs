//! What running work has done so far. It is settled before anything changes that it depends on, so
//! that no change reaches into the past.

use super::*;
use crate::timeline::Span;

/// Work that has overrun and is interrupted needs at least this long, unless it is short.
const LEAST_AFTER_OVERRUN: Seconds = 300;
/// Run times scatter: a failure within the expected time divided by this, past the expected end,
/// finds the work as good as done.
const USUAL_OVERRUN: Seconds = 5;

/// Who says how things stand at an instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// A report. It shows that somebody is at work, whatever the calendar says.
    Floor,
    /// A change of orders, calendars or maintenance.
    Office,
}

/// What ends a run before its work is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Interruption {
    Reported,
    Failure,
    /// Its order was cancelled, or its machine removed.
    Withdrawn,
}

impl Shop {
    /// The machine time that a run gets within `span`, by the calendar as it is now.
    fn worked(&self, operation: &Operation, run: &Run, span: Span) -> Seconds {
        match operation.step.pausable {
            true => self.machine(run.machine).open_within(span, &self.policy.zone),
            false => span.length().max(0),
        }
    }

    /// The operation's run as it stands at `time`, or at its expected end if that is sooner.
    fn run_at(&self, operation: &Operation, time: Time, source: Source) -> Option<Run> {
        let mut run = *operation.run()?;
        let (heard, worked_then) = run.last_report();
        run.account.setup_ends.get_or_insert(run.account.worked + operation.setup_left());
        let by_calendar = |from, to| self.worked(operation, &run, Span::new(from, to));
        let time = time.max(if source == Source::Floor { heard } else { run.reported });
        let since_report = run.account.worked - worked_then;
        let is_overtime =
            source == Source::Floor && since_report == 0 && by_calendar(run.started, time + 1) == 0;
        let worked_by = |time: Time| match time {
            _ if is_overtime => time - heard,
            // The report was made before a change, and has come after it.
            _ if time < run.reported => -by_calendar(time, run.reported).min(since_report),
            _ => by_calendar(run.reported, time),
        };
        let (time, worked) = match worked_by(time) {
            worked if worked < run.left => (time, worked),
            _ => (first_that(|time| worked_by(time) >= run.left, run.reported, time), run.left),
        };
        (run.reported, run.left) = (time, run.left - worked);
        run.account.worked += worked;
        run.account.last_report = Some((heard, worked_then));
        Some(run)
    }

    /// Settles the run of an operation that is about to change, if it has one.
    pub(super) fn settle_copy(&self, operation: &mut Operation, time: Time, source: Source) {
        if let Some(run) = self.run_at(operation, time, source) {
            operation.state = State::Running(Box::new(run));
        }
    }

    pub(super) fn settle(&mut self, key: OperationKey, time: Time, source: Source) {
        let run = self.operation(key).and_then(|(_, it)| self.run_at(it, time, source));
        if let Some(run) = run {
            self.edit_operation(key, |it, _| it.state = State::Running(Box::new(run)));
        }
    }

    /// Call this before a machine's open time changes.
    pub(super) fn settle_machine(&mut self, machine: MachineKey, time: Time) {
        if let Some(key) = self.machine(machine).running {
            self.settle(key, time, Source::Office);
        }
    }

    /// Returns what runs on the machine, if anything, to the pool.
    pub(super) fn interrupt(&mut self, machine: MachineKey, time: Time, how: Interruption) {
        let Some(key) = self.machine_mut(machine).running.take() else { return };
        let is_withdrawn = how == Interruption::Withdrawn;
        self.settle(key, time, if is_withdrawn { Source::Office } else { Source::Floor });
        let Some((order, operation)) = self.operation(key) else { return };
        let Some(run) = operation.run() else { return };
        let setup_left = operation.setup_left();
        let work_left = match run.left {
            0 => {
                self.left_after_overrun(run, operation.whole_on(machine, order.quantity), time, how)
            }
            left => left - setup_left,
        };
        let before_stop = (how == Interruption::Failure).then(|| Box::new(operation.clone()));
        if operation.step.family.is_some() && !is_withdrawn {
            self.machine_mut(machine).owed_setup = setup_left;
        }
        self.edit_operation(key, |operation, quantity| {
            operation.leave(machine, work_left, quantity);
            operation.record().before_stop = before_stop;
        });
    }

    /// A guess at the work left in a settled run that has outlasted its expected time.
    fn left_after_overrun(
        &self,
        run: &Run,
        whole: Seconds,
        time: Time,
        how: Interruption,
    ) -> Seconds {
        let expected = run.account.worked - run.last_report().1;
        let past_end = Span::new(run.reported, time);
        let overrun = self.machine(run.machine).open_within(past_end, &self.policy.zone);
        let is_usual = how == Interruption::Failure && overrun <= expected / USUAL_OVERRUN;
        if expected == 0 || is_usual { 0 } else { overrun.max(LEAST_AFTER_OVERRUN).min(whole / 2) }
    }
}

/// The first time from `from` that `holds`, by bisection. It holds at `to` and ever after.
fn first_that(holds: impl Fn(Time) -> bool, mut from: Time, mut to: Time) -> Time {
    if holds(from) {
        return from;
    }
    while to - from > 1 {
        let middle = from + (to - from) / 2;
        *(if holds(middle) { &mut to } else { &mut from }) = middle;
    }
    to
}
