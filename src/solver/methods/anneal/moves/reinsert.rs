//! Puts one operation somewhere else.

use super::{Mover, NodeId};
use crate::solver::problem::{Mode, Term};

impl Mover<'_, '_> {
    /// Puts one operation somewhere else.
    #[inline]
    pub(super) fn reinsert(&mut self, op: NodeId, allowance: f64) -> bool {
        let (mode, mut next) = self.destination(op);
        let node = self.graph.node(op);
        if mode.machine != node.machine {
            return self.guess(op, mode, next) <= allowance && self.graph.relocate(op, mode, next);
        }
        // A draw of its own place becomes a swap with the neighbour on that side.
        let passed = if next == op { node.previous } else { node.next };
        if next == op || next == node.next {
            if !self.graph.is_op(passed) {
                return false;
            }
            next = if next == op { passed } else { self.graph.node(passed).next };
        }
        self.graph.relocate(op, mode, next)
    }

    /// A low estimate of the cost of taking `op` to another machine, from its neighbours alone.
    #[inline]
    fn guess(&self, op: NodeId, mode: Mode, next: NodeId) -> f64 {
        let (graph, timing, objective) = (&*self.graph, self.timing, self.objective);
        if objective.weights[Term::Balance] > 0.0 || !objective.pins().is_empty() {
            return f64::MIN;
        }
        let (node, pushed) = (graph.node(op), graph.node(next));
        let (from, to) =
            (&graph.problem.machines[node.machine], &graph.problem.machines[mode.machine]);
        let (freed, found) = (graph.node(node.next), graph.node(pushed.previous).leaves);
        let setup = to.changeover(found, node.family);
        let pushed_setup = to.changeover(found.then(node.family), pushed.family) - pushed.setup;
        let freed_setup =
            from.changeover(graph.node(node.previous).leaves, freed.family) - freed.setup;
        let (added, saved) =
            (mode.work + setup + pushed_setup, node.work + node.setup - freed_setup);
        let price = objective.price(
            setup + pushed_setup + freed_setup - node.setup,
            added - saved,
            to.power_kw * added as f64 - from.power_kw * saved as f64,
        );

        let ready = timing.ready(graph, op);
        let end = ready.max(timing.end(pushed.previous)) + setup + mode.work;
        let old_end = ready.max(timing.end(node.previous)) + node.setup + node.work;
        let delay = |id: NodeId, old_free, new_free, setup| {
            let ready = timing.ready(graph, id);
            timing.marginal_cost(id) * (ready.max(new_free) - ready.max(old_free) + setup) as f64
        };
        let holds_up_next = timing.nodes[node.next as usize].blocker == op;
        let own = timing.marginal_cost(op)
            - if holds_up_next { timing.marginal_cost(node.next) } else { 0.0 };
        let moves_to_undo = graph.moved[node.machine] + graph.moved[mode.machine];
        price
            + own * (end - old_end) as f64
            + delay(node.next, timing.end(op), timing.end(node.previous), freed_setup)
            + delay(next, timing.end(pushed.previous), end, pushed_setup)
            - objective.move_price * moves_to_undo as f64
    }
}
