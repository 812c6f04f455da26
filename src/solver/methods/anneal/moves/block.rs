//! Moves a run of a machine's operations, mostly to just behind one from which the changeover is
//! short, or has two operations of a machine trade places.

use super::{Mover, NodeId, PARAMETERS};
use crate::solver::problem::OpId;

impl Mover<'_, '_> {
    pub(super) fn move_block(&mut self, first: NodeId, allowance: f64) -> bool {
        let Some(behind) = self.cheap_predecessor(first) else { return false };
        let (graph, rng) = (&*self.graph, &mut *self.rng);
        let (next, machine) = (graph.node(behind).next, graph.node(behind).machine);
        if next == first {
            return false;
        }
        if rng.u8(..6) == 0 {
            return self.trade_places(first, next);
        }
        let longest = rng.u32(1..=PARAMETERS.longest_block);
        let (mut last, mut added_work) = (first, 0);
        for left in (0..rng.u32(1..=longest)).rev() {
            let Some(mode) = graph.problem.mode_on(OpId(last), machine) else { return false };
            added_work += mode.work - graph.node(last).work;
            let follower = graph.node(last).next;
            if left == 0 || !graph.is_op(follower) || follower == behind {
                break;
            }
            last = follower;
        }
        let [opening, closing, pushed] = [first, last, next].map(|id| graph.node(id));
        let (from, to, freed) = (
            &graph.problem.machines[opening.machine],
            &graph.problem.machines[machine],
            graph.node(closing.next),
        );
        let added_setups = to.changeover(graph.node(behind).leaves, opening.family)
            + to.changeover(closing.leaves, pushed.family)
            + from.changeover(graph.node(opening.previous).leaves, freed.family)
            - (opening.setup + pushed.setup + freed.setup);
        // Far more machine time seldom pays, and this much is known before anything is timed.
        let price = self.objective.price(added_setups, added_setups + added_work, 0.0);
        if price > allowance + self.objective.scale {
            return false;
        }
        let (mut op, end) = (first, closing.next);
        while op != end {
            let (follower, mode) =
                (self.graph.node(op).next, self.graph.problem.mode_on(OpId(op), machine));
            if !mode.is_some_and(|mode| self.graph.relocate(op, mode, next)) {
                return false;
            }
            op = follower;
        }
        true
    }

    /// The best of a few nodes to put `op` behind, by its changeover and work there.
    fn cheap_predecessor(&mut self, op: NodeId) -> Option<NodeId> {
        let (graph, problem) = (&*self.graph, self.graph.problem);
        let ((first, last), place, family) =
            (graph.gaps_for(op), graph.place_of(op), graph.node(op).family);
        let reach = 64 + 8 * problem.machines.len() as u32;
        let places = first.max(place.saturating_sub(reach))..=(last - 1).min(place + reach);
        let draws = if self.rng.u8(..4) == 0 { 1 } else { PARAMETERS.tournament };
        let drawn = (0..draws)
            .map(|_| graph.node(graph.order[self.rng.u32(places.clone()) as usize]).previous);
        let priced = drawn.filter(|&behind| behind != op).filter_map(|behind| {
            let (machine, leaves) = (graph.node(behind).machine, graph.node(behind).leaves);
            let work = problem.mode_on(OpId(op), machine)?.work;
            Some((problem.machines[machine].changeover(leaves, family) + work, behind))
        });
        priced.min_by_key(|priced| priced.0).map(|priced| priced.1)
    }

    fn trade_places(&mut self, op: NodeId, other: NodeId) -> bool {
        let (graph, problem) = (&*self.graph, self.graph.problem);
        let (own, theirs) = (*graph.node(op), *graph.node(other));
        if !graph.is_op(other) || own.next == other {
            return false;
        }
        let modes = problem
            .mode_on(OpId(op), theirs.machine)
            .zip(problem.mode_on(OpId(other), own.machine));
        modes.is_some_and(|(there, back)| {
            self.graph.relocate(op, there, other) && self.graph.relocate(other, back, own.next)
        })
    }
}
