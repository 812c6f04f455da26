//! Closed time that is planned for a machine, a person or a tool.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::limits::{MOST_MAINTENANCE, MOST_MAINTENANCE_IN_ALL};
use super::*;
use crate::timeline::Span;

/// By id.
pub type Maintenance = Arc<BTreeMap<Name, Window>>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Window {
    pub start: Time,
    pub end: Time,
    pub reason: Option<Name>,
}

impl Window {
    pub fn span(&self) -> Span {
        Span::new(self.start, self.end)
    }
}

/// Format 1 has the start and the end alone.
#[derive(Serialize, Deserialize)]
struct Stored(Time, Time, #[serde(default, skip_serializing_if = "Option::is_none")] Option<Name>);

impl From<Stored> for Window {
    fn from(Stored(start, end, reason): Stored) -> Self {
        Self { start, end, reason }
    }
}

impl From<Window> for Stored {
    fn from(Window { start, end, reason }: Window) -> Self {
        Self(start, end, reason)
    }
}

#[derive(Clone, Copy)]
enum Owner {
    Machine(MachineKey),
    Resource(ResourceKey),
}

impl Shop {
    pub(super) fn plan_maintenance(
        &mut self,
        id: &Name,
        of: &Maintained,
        window: &Window,
        time: Time,
        out: &mut Outcome,
    ) -> Result<(), String> {
        let owner = match of {
            Maintained::Machine(id) => Owner::Machine(self.machine_in_use(id)?),
            Maintained::Resource(id) => Owner::Resource(self.resources.in_use(id)?),
        };
        let old = self.windows_of(owner).get(id);
        if old == Some(window) {
            return Ok(());
        }
        let is_wording = old.map(Window::span) == Some(window.span());
        let is_remembered = |window: &Window| window.end + REMEMBERED >= time;
        let is_full = |owners: &[Owner], most: usize| {
            let windows = || owners.iter().map(|&owner| self.windows_of(owner));
            let remembered = || windows().flat_map(|all| all.values()).filter(|w| is_remembered(w));
            windows().map(|all| all.len()).sum::<usize>() >= most
                && !windows().any(|all| all.contains_key(id))
                && remembered().count() >= most
        };
        if is_full(&[owner], MOST_MAINTENANCE)
            || is_full(&self.owners().collect::<Vec<_>>(), MOST_MAINTENANCE_IN_ALL)
        {
            return Err(format!(
                "a machine or resource holds at most {MOST_MAINTENANCE} maintenance windows, and a \
                 shop {MOST_MAINTENANCE_IN_ALL}; put regular ones in calendars"
            ));
        }
        self.drop_maintenance(id, time);
        let planned = self.edit_windows(owner, time);
        planned.retain(|_, window| is_remembered(window));
        planned.insert(id.clone(), window.clone());
        out.raise(if is_wording { Impact::Wording } else { Impact::Disturbance });
        Ok(())
    }

    pub(super) fn cancel_maintenance(&mut self, id: &str, time: Time, out: &mut Outcome) {
        if self.drop_maintenance(id, time) {
            out.raise(Impact::Disturbance);
        } else {
            let known = self.owners().flat_map(|owner| self.windows_of(owner).keys());
            let advice = suggest(id, known.map(|id| &**id), "it may have been cancelled already");
            out.warn(format!("no maintenance {} is planned; {advice}", quote(id)));
        }
    }

    fn drop_maintenance(&mut self, id: &str, time: Time) -> bool {
        let owner = self.owners().find(|&owner| self.windows_of(owner).contains_key(id));
        owner.and_then(|owner| self.edit_windows(owner, time).remove(id)).is_some()
    }

    fn owners(&self) -> impl Iterator<Item = Owner> + use<> {
        let machines = (0..self.machines.len() as u32).map(MachineKey).map(Owner::Machine);
        machines.chain((0..self.resources.all().len() as u32).map(ResourceKey).map(Owner::Resource))
    }

    fn windows_of(&self, owner: Owner) -> &Maintenance {
        match owner {
            Owner::Machine(key) => &self.machine(key).maintenance,
            Owner::Resource(key) => &self.resources.get(key).maintenance,
        }
    }

    fn edit_windows(&mut self, owner: Owner, time: Time) -> &mut BTreeMap<Name, Window> {
        Arc::make_mut(match owner {
            Owner::Machine(key) => {
                self.settle_machine(key, time);
                &mut self.machine_mut(key).maintenance
            }
            Owner::Resource(key) => {
                self.settle_served(time);
                &mut self.resource_mut(key).maintenance
            }
        })
    }
}
