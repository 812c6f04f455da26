//! A machine's list: what may stand on it, its setups and its times.

use super::{Audit, Subject, Verdict};
use crate::plan::calendars::FURTHEST;
use crate::shop::{Machine, MachineKey, Operation, Run};
use crate::timeline::{Seconds, Time};

/// What a machine is set up for, as the entries so far leave it.
struct Tooling<'a> {
    family: Option<&'a str>,
    owed: Seconds,
}

impl<'a> Tooling<'a> {
    fn change(&mut self, machine: &Machine, to: Option<&'a str>) -> Seconds {
        if to.is_none() {
            return 0;
        }
        let setup = if to == self.family { self.owed } else { machine.setup(self.family, to) };
        *self = Self { family: to, owed: 0 };
        setup
    }
}

impl<'a> Audit<'a> {
    fn usable_from(&self, key: MachineKey) -> Option<Time> {
        let machine = &self.machines[key.index()];
        let from = machine
            .stop
            .as_ref()
            .map_or(Some(self.now), |stop| stop.until.filter(|&until| until > self.now));
        from.filter(|_| !machine.removed)
    }

    /// The rule that keeps an operation off a machine, if one does.
    pub(super) fn bar(
        &mut self,
        operation: &Operation,
        key: MachineKey,
    ) -> Option<(u8, &'static str)> {
        let Some(work) = operation.work_on(key) else {
            return Some((7, "its routing lacks that machine"));
        };
        if operation.tied_to().is_some_and(|tied| tied != key) {
            let is_pinned = operation.pin.is_some();
            return Some(if is_pinned {
                (10, "it is pinned elsewhere")
            } else {
                (8, "it must stay")
            });
        }
        let Some(from) = self.usable_from(key) else { return Some((6, "its machine is down")) };
        let (hours, family) = (&mut self.hours[key.index()], operation.step.family.as_deref());
        let stretch = match operation.step.pausable {
            true => 1,
            false => work + longest_setup(&self.machines[key.index()], family),
        };
        (!hours.has_stretch(from, stretch.max(1))).then_some((7, "no open stretch holds it"))
    }

    pub(super) fn list(&mut self, key: MachineKey, list: &[Subject<'a>]) -> Verdict {
        let machine = &*self.machines[key.index()];
        let mut tooling = Tooling { family: machine.family.as_deref(), owed: machine.owed_setup };
        let mut free = self.now;
        for (place, subject) in list.iter().enumerate() {
            let setup = tooling.change(machine, subject.operation.step.family.as_deref());
            match subject.operation.run() {
                Some(run) => {
                    let leads = run.machine == key && place == 0;
                    subject.require(leads, 5, "it runs, so it must lead its machine's list")?;
                    self.running(subject, run)?;
                }
                None => self.planned(subject, key, free, setup)?,
            }
            free = subject.entry.end.0;
        }
        Ok(())
    }

    fn running(&mut self, subject: &Subject, run: &Run) -> Verdict {
        let (entry, is_up) = (subject.entry, self.usable_from(run.machine) == Some(self.now));
        subject.require(is_up, 8, "it runs on a machine that is down")?;
        let is_kept = (entry.start.0, entry.setup) == (run.started, run.setup);
        subject.require(is_kept, 5, "it has lost its start or its setup")?;
        let by_report = match subject.operation.step.pausable && run.left > 0 {
            true => {
                self.hours[run.machine.index()].fit(run.reported, run.left, true).map(|it| it.1)
            }
            false => Some(run.reported + run.left),
        };
        // With no open time left at all, there is no right end for work that has begun.
        let end = by_report.filter(|end| end - self.now < FURTHEST).unwrap_or(entry.end.0);
        let end = subject.before.running_end.into_iter().fold(end.max(self.now), Time::max);
        subject.require(entry.end.0 == end, 5, "its end does not follow from its last report")
    }

    fn planned(
        &mut self,
        subject: &Subject,
        key: MachineKey,
        free: Time,
        setup: Seconds,
    ) -> Verdict {
        let (entry, operation) = (subject.entry, subject.operation);
        if let Some((rule, fault)) = self.bar(operation, key) {
            return Err(subject.breaks(rule, fault));
        }
        subject.require(entry.setup == setup, 2, "its setup is wrong")?;
        let bounds = [
            (Some(subject.ready(self.now)), 2, "it begins before its order lets it"),
            (Some(free), 2, "it begins before its machine is free"),
            (self.usable_from(key), 6, "it begins before its machine is repaired"),
            (operation.pin.as_ref().and_then(|pin| pin.start), 10, "it begins before its pin"),
        ];
        for (bound, rule, fault) in bounds {
            subject.require(bound <= Some(entry.start.0), rule, fault)?;
        }
        let earliest = bounds.iter().filter_map(|bound| bound.0).fold(self.now, Time::max);
        let (hours, length) =
            (&mut self.hours[key.index()], setup + operation.work_on(key).unwrap_or(0));
        let (times, pausable) = (Some((entry.start.0, entry.end.0)), operation.step.pausable);
        if hours.fit(earliest, length, pausable) == times {
            return Ok(());
        }
        Err(match hours.fit(entry.start.0, length, pausable) {
            fitted if fitted == times => subject.breaks(4, "it could begin sooner"),
            Some((start, _)) if start == entry.start.0 && operation.left_on().is_some() => {
                subject.breaks(8, "its length is not that of the work left")
            }
            _ => subject.breaks(3, "its setup and work do not fill the open time that it spans"),
        })
    }
}

fn longest_setup(machine: &Machine, family: Option<&str>) -> Seconds {
    // No row can name the empty family, so it stands for all that none names.
    let named = machine.definition.setups.iter().filter_map(|row| row.from.as_deref());
    named.chain([""]).map(|from| machine.setup(Some(from), family)).max().unwrap_or(0)
}
