//! Proposes changes to the graph. Whoever asks must keep or undo them, even if the answer is no.

mod critical;
mod drag;
mod eject;
mod join_family;
mod reinsert;

use fastrand::Rng;

use super::graph::{Graph, NodeId};
use super::objective::Objective;
use super::timing::Timing;
use crate::solver::problem::{MachineId, Mode, OpId};

/// Places on other machines are remembered for this many choices of each operation.
const HINTS: usize = 4;
/// The most operations of a job that move together.
const LONGEST_DRAG: u32 = 10;
/// How far along a machine a changeover move looks for the same family, and the longest run.
const FAMILY_REACH: usize = 6;

/// By operation and choice, a node that was near it on that machine when last looked for.
#[derive(Clone)]
pub struct Hints(Vec<[NodeId; HINTS]>);

impl Hints {
    pub fn new(graph: &Graph) -> Self {
        Self(vec![[graph.end_of_machine(MachineId(0)); HINTS]; graph.problem.len()])
    }
}

pub struct Mover<'m, 'a> {
    pub graph: &'m mut Graph<'a>,
    pub timing: &'m Timing,
    pub objective: &'m Objective,
    pub hints: &'m mut Hints,
    pub rng: &'m mut Rng,
}

impl Mover<'_, '_> {
    /// Makes a random change, unless it finds none that may cost less than `allowance`.
    #[inline]
    pub fn propose(&mut self, allowance: f64) -> bool {
        let place = self.rng.u32(self.graph.frozen..self.graph.problem.len() as u32);
        let op = self.graph.order[place as usize];
        match self.rng.u32(..100) {
            0..20 => self.eject(op),
            20..35 => {
                let earlier = self.rng.bool();
                self.drag(op, earlier)
            }
            35..40 => self.shorten_critical_path(op, allowance),
            40..50 if self.graph.node(op).setup > 0 => self.join_family(op),
            _ => self.reinsert(op, allowance),
        }
    }

    /// Mostly a few operations of each machine, and now and then any distance.
    #[inline]
    fn reach(&mut self) -> u32 {
        let problem = self.graph.problem;
        let near = 4 + 3 * problem.machines.len() as u32;
        if self.rng.u8(..16) == 0 { problem.len() as u32 } else { near }
    }

    /// A random choice for `op`, and a node on that machine before which its job lets it go.
    #[inline]
    fn destination(&mut self, op: NodeId) -> (Mode, NodeId) {
        let modes = self.graph.problem.modes(OpId(op));
        let index = self.rng.usize(..modes.len());
        let ((first, last), place, reach) =
            (self.graph.gaps_for(op), self.graph.place_of(op), self.reach());
        let gap = self.rng.u32(first.max(place.saturating_sub(reach))..=last.min(place + reach));
        let (mode, hint) = (modes[index], &mut self.hints.0[op as usize][index % HINTS]);
        if self.graph.node(*hint).machine != mode.machine {
            *hint = self.graph.end_of_machine(mode.machine);
        }
        *hint = self.graph.first_from(gap, *hint);
        (mode, *hint)
    }
}
