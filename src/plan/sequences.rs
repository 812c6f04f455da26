//! A plan's decisions without its times, in terms that outlast the facts they were made for.

use super::Plan;
use super::horizon::{Fate, Horizon};
use crate::shop::{MachineKey, OperationKey};
use crate::solver::{MachineId, OpId};
use crate::timeline::{FOREVER, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub key: OperationKey,
    pub machine: MachineKey,
    /// Its place in one order of all operations, which each machine's list follows.
    pub rank: u32,
    /// When it was to start, or `FOREVER` if that is not known.
    pub start: Time,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sequences {
    /// Sorted by key.
    placements: Vec<Placement>,
}

/// Where an operation that is still to be planned stood before.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kept {
    pub op: OpId,
    pub machine: MachineId,
    pub start: Time,
}

impl Sequences {
    /// From keys, machines and ranks, as they are stored.
    pub fn restore(stored: impl IntoIterator<Item = (OperationKey, MachineKey, u32)>) -> Self {
        let placement = |(key, machine, rank)| Placement { key, machine, rank, start: FOREVER };
        let mut placements: Vec<Placement> = stored.into_iter().map(placement).collect();
        placements.sort_by_key(|placement| placement.rank);
        placements.iter_mut().zip(0..).for_each(|(placement, rank)| placement.rank = rank);
        placements.sort_by_key(|placement| placement.key);
        Self { placements }
    }

    pub fn placements(&self) -> &[Placement] {
        &self.placements
    }

    pub(super) fn of(plan: &Plan) -> Self {
        let horizon = &plan.horizon;
        // Running operations come first, so that one which is interrupted stays at the top.
        let (mut next_running, first_planned) =
            (0, horizon.running.iter().flatten().count() as u32);
        let mut ranks = vec![0; horizon.problem.len()];
        plan.schedule.order().iter().zip(first_planned..).for_each(|(&op, rank)| ranks[op] = rank);
        let mut placements = Vec::with_capacity(horizon.unfinished.len());
        for each in &horizon.unfinished {
            let (machine, rank, start) = match each.fate {
                Fate::Blocked(_) => continue,
                Fate::Planned(op) => {
                    let slot = &plan.schedule.slots()[op];
                    (MachineKey(slot.machine.0), ranks[op], slot.start)
                }
                Fate::Running(machine) => {
                    next_running += 1;
                    (machine, next_running - 1, horizon.now())
                }
            };
            placements.push(Placement { key: each.key, machine, rank, start });
        }
        Self { placements }
    }

    /// The operations of `horizon` that have a place here, in order.
    pub(super) fn kept_in(&self, horizon: &Horizon) -> Vec<Kept> {
        let gone = Kept { op: OpId(u32::MAX), machine: MachineId(0), start: 0 };
        let mut by_rank = vec![gone; self.placements.len()];
        let mut unfinished = horizon.unfinished.iter().peekable();
        for &Placement { key, machine, rank, start } in &self.placements {
            while unfinished.next_if(|each| each.key < key).is_some() {}
            if let Some(Fate::Planned(op)) =
                unfinished.next_if(|each| each.key == key).map(|each| each.fate)
            {
                by_rank[rank as usize] = Kept { op, machine: MachineId(machine.0), start };
            }
        }
        by_rank.retain(|kept| kept.op != gone.op);
        by_rank
    }
}
