//! Machines are defined, fail, come back and are maintained.

use std::sync::Arc;

use super::limits::*;
use super::machine::Stop;
use super::*;
use crate::timeline::Span;
use crate::words::list;

const PAST_STOPS_KEPT: usize = 2000;

impl Shop {
    pub(super) fn define_machine(
        &mut self,
        id: &Name,
        definition: &Definition,
        time: Time,
        out: &mut Outcome,
    ) -> Result<(), String> {
        let shared = Arc::new(definition.clone());
        if definition.calendar.as_ref().is_some_and(|c| c.shifts.is_empty() && c.extra.is_empty()) {
            out.warn("the calendar has no shifts, so the machine is never open; with no calendar it always is".into());
        }
        let within_one =
            definition.setups.iter().filter(|row| row.from == row.to && row.duration > 0);
        let within_one = list(within_one.filter_map(|row| row.from.as_deref().map(quote)));
        if !within_one.is_empty() {
            out.warn(format!(
                "there is no setup within a family, so the row from {within_one} to the same is \
                 ignored; put that time into the operations' `duration`"
            ));
        }
        definition.calendar.iter().try_for_each(check_calendar)?;
        let known = self.machine_keys.get(id).copied();
        let old = known.map_or(0, |key| definition_bytes(&self.machine(key).definition));
        let (new, advice) =
            (definition_bytes(definition), "name fewer families, or fewer far dates");
        let bytes = resized(self.machine_bytes, old, new, "calendars and setups", advice)?;
        match known {
            None if self.machines.len() >= MOST_MACHINES => {
                return Err(format!(
                    "a shop holds at most {MOST_MACHINES} machines; run one daemon for each shop"
                ));
            }
            None => {
                let key = MachineKey(self.machines.len() as u32);
                Arc::make_mut(&mut self.machine_keys).insert(id.clone(), key);
                self.machines.push(Arc::new(Machine::new(id.clone(), shared)));
            }
            Some(key) if self.machine(key).removed => {
                *self.machine_mut(key) = Machine::new(id.clone(), shared)
            }
            Some(key) if self.machine(key).definition == shared => return Ok(()),
            Some(key) => {
                self.settle_machine(key, time);
                self.machine_mut(key).redefine(shared);
            }
        }
        self.machine_bytes = bytes;
        out.raise(Impact::Disturbance);
        Ok(())
    }

    pub(super) fn remove_machine(
        &mut self,
        id: &str,
        time: Time,
        out: &mut Outcome,
    ) -> Result<(), String> {
        let key = self.known_machine(id)?;
        if !self.machine(key).removed {
            self.interrupt(key, time, Interruption::Withdrawn);
            self.machine_bytes -= definition_bytes(&self.machine(key).definition);
            let machine = self.machine_mut(key);
            *machine =
                Machine { removed: true, ..Machine::new(machine.id.clone(), Arc::default()) };
            out.raise(Impact::Disturbance);
        }
        Ok(())
    }

    pub(super) fn mark_down(
        &mut self,
        id: &str,
        until: Option<Time>,
        reason: &Option<Name>,
        event: &Event,
        out: &mut Outcome,
    ) -> Result<(), Refusal> {
        let key = self.machine_in_use(id)?;
        self.machine(key).reports.refuse_if_stale(event)?;
        let time = self.machine_mut(key).reports.note(event);
        if let Some(until) = until.filter(|&until| until <= time) {
            let until = self.policy.zone.show(until);
            out.warn(format!(
                "`until` ({until}) has passed, so the machine takes no work before machine.up"
            ));
        }
        if let Some(stop) = &mut self.machine_mut(key).stop {
            out.raise(match stop {
                _ if stop.until != until => Impact::Disturbance,
                _ if stop.reason != *reason => Impact::Wording,
                _ => Impact::Nothing,
            });
            (stop.until, stop.reason) = (until, reason.clone());
            return Ok(());
        }
        let interrupted = self.machine(key).running;
        self.interrupt(key, time, Interruption::Failure);
        self.machine_mut(key).stop =
            Some(Stop { since: time, until, reason: reason.clone(), interrupted });
        out.stop = Some(StopChange::Began(key));
        out.raise(Impact::Disturbance);
        Ok(())
    }

    pub(super) fn mark_up(
        &mut self,
        key: MachineKey,
        event: &Event,
        out: &mut Outcome,
    ) -> Result<(), Refusal> {
        self.machine(key).reports.refuse_if_stale(event)?;
        let time = self.machine_mut(key).reports.note(event);
        let Some(stop) = self.machine_mut(key).stop.take() else { return Ok(()) };
        let is_short = time - stop.since <= self.policy.short_stop;
        if let Some(interrupted) = stop.interrupted {
            let resumed = self.edit_operation(interrupted, |operation, _| {
                operation.end_stop(key, time, is_short)
            });
            // Reports during the stop may have given the machine, or the operation, another family.
            let family = self.operation(interrupted).and_then(|(_, it)| it.step.family.clone());
            let machine = self.machine_mut(key);
            machine.running = resumed.then_some(interrupted);
            machine.change_over(family.as_ref().filter(|_| resumed));
        }
        if is_short {
            out.stop = Some(StopChange::WasShort(key));
            out.raise(Impact::Step);
        } else {
            let past_stops = Arc::make_mut(&mut self.past_stops);
            past_stops.push_front(PastStop {
                machine: key,
                start: stop.since,
                end: time,
                reason: stop.reason,
            });
            past_stops.truncate(PAST_STOPS_KEPT);
            out.raise(Impact::Disturbance);
        }
        Ok(())
    }

    pub(super) fn plan_maintenance(
        &mut self,
        id: &Name,
        machine: &str,
        span: Span,
        time: Time,
        out: &mut Outcome,
    ) -> Result<(), String> {
        let (key, times) = (self.machine_in_use(machine)?, (span.start, span.end));
        let planned = &self.machine(key).maintenance;
        if planned.get(id) == Some(&times) {
            return Ok(());
        }
        let is_remembered = |end: Time| end + REMEMBERED >= time;
        let is_full = |machines: &[Arc<Machine>], most: usize| {
            let windows = || machines.iter().map(|machine| &machine.maintenance);
            let remembered =
                || windows().flat_map(|all| all.values()).filter(|t| is_remembered(t.1));
            windows().map(|all| all.len()).sum::<usize>() >= most
                && !windows().any(|all| all.contains_key(id))
                && remembered().count() >= most
        };
        if is_full(&self.machines[key.index()..=key.index()], MOST_MAINTENANCE)
            || is_full(&self.machines, MOST_MAINTENANCE_IN_ALL)
        {
            return Err(format!(
                "a machine holds at most {MOST_MAINTENANCE} maintenance windows, and a shop \
                 {MOST_MAINTENANCE_IN_ALL}; put regular ones in calendars"
            ));
        }
        self.drop_maintenance(id, time);
        self.settle_machine(key, time);
        let planned = Arc::make_mut(&mut self.machine_mut(key).maintenance);
        planned.retain(|_, times| is_remembered(times.1));
        planned.insert(id.clone(), times);
        out.raise(Impact::Disturbance);
        Ok(())
    }

    pub(super) fn cancel_maintenance(&mut self, id: &str, time: Time, out: &mut Outcome) {
        if self.drop_maintenance(id, time) {
            out.raise(Impact::Disturbance);
        } else {
            let known = self.machines.iter().flat_map(|m| m.maintenance.keys()).map(|id| &**id);
            let advice = suggest(id, known, "it may have been cancelled already");
            out.warn(format!("no maintenance {} is planned; {advice}", quote(id)));
        }
    }

    fn drop_maintenance(&mut self, id: &str, time: Time) -> bool {
        let owner = self.machines.iter().position(|machine| machine.maintenance.contains_key(id));
        let Some(key) = owner.map(|index| MachineKey(index as u32)) else { return false };
        self.settle_machine(key, time);
        Arc::make_mut(&mut self.machine_mut(key).maintenance).remove(id).is_some()
    }
}
