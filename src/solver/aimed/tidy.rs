//! Puts back what annealing shuffled to no purpose.

use super::anneal::Annealer;
use super::graph::NodeId;
use crate::solver::Schedule;

const PASSES: usize = 3;

impl Annealer<'_> {
    /// Returns each operation to its machine and its place in `original`, where that raises
    /// neither the cost nor, by more than `tolerance`, the score.
    pub fn tidy(&mut self, original: &Schedule, tolerance: f64) {
        let mut cost = self.cost().0;
        for _ in 0..PASSES {
            let mut last: Vec<NodeId> =
                self.graph.machines().map(|machine| self.graph.start_of_machine(machine)).collect();
            let mut changed = false;
            for (op, choice) in original.list() {
                let next = self.graph.node(last[choice.machine]).next;
                if self.graph.relocate(op.0, choice, next) {
                    match self.weigh(tolerance).map(|change| (change, self.cost().0)) {
                        Some((change, new)) if new <= cost => {
                            self.keep(change);
                            (cost, changed) = (new, true);
                        }
                        _ => self.undo(),
                    }
                }
                if self.graph.node(op.0).machine == choice.machine {
                    last[choice.machine] = op.0;
                }
            }
            if !changed {
                return;
            }
        }
    }
}
