//! Puts an operation into another batch, which may then wait for it.

use fastrand::Rng;

use super::{Edit, View};
use crate::solver::problem::{Mode, OpId};

impl Edit<'_> {
    pub(super) fn join_batch(&mut self, view: View, rng: &mut Rng) -> bool {
        let (problem, schedule) = (view.problem, view.schedule);
        let is_batched =
            |&place: &usize| problem.takes_batches(schedule.slots()[view.op_at(place)].machine);
        let mut batched = (view.first..problem.len()).filter(is_batched);
        let Some(early) = batched.find(|_| rng.bool()) else { return false };
        let is_fellow = |place: usize| {
            let (a, b) = (view.op_at(early), view.op_at(place));
            problem.operation(a).family == problem.operation(b).family
                && schedule.first_of_batch(a) != schedule.first_of_batch(b)
        };
        let Some(late) = batched.find(|&place| is_fellow(place) && rng.u8(..3) == 0) else {
            return false;
        };
        let (early, late) = (view.op_at(early), view.op_at(late));
        let (op, host) = if rng.bool() { (early, late) } else { (late, early) };
        let (old, Some(mode)) =
            (self.modes[op].machine, problem.mode_on(op, self.modes[host].machine))
        else {
            return false;
        };
        // The batch is booked where the later of them stands, or the later one is pulled forward.
        let (at, place_of_op) =
            (if rng.bool() { late } else { host }, self.place_of(op).unwrap_or(view.first));
        let key = self.key_before(view, self.place_of(at).unwrap_or(view.first) + 1);
        let exchange = problem.mode_on(host, old).filter(|_| rng.u8(..3) == 0);
        self.modes[op] = Mode { joins: true, ..mode };
        self.put_batch(view, host, key, exchange.map(|_| host));
        self.put(op, key);
        if let Some(mode) = exchange {
            self.modes[host] = Mode { joins: true, ..mode };
            self.put(host, self.key_before(view, place_of_op + 1) + 1);
        }
        true
    }

    /// Moves `op`, and half the time the rest of its batch.
    pub(super) fn put_with_batch(&mut self, view: View, op: OpId, key: i64, rng: &mut Rng) {
        if view.problem.takes_batches(self.modes[op].machine) && rng.bool() {
            return self.put_batch(view, op, key, None);
        }
        self.modes[op].joins = false;
        self.put(op, key);
    }

    /// Moves all members that lie ahead, `but` one. What they must follow comes before them all.
    fn put_batch(&mut self, view: View, op: OpId, key: i64, but: Option<OpId>) {
        let is_member = |&&each: &&OpId| {
            view.schedule.first_of_batch(each) == view.schedule.first_of_batch(op)
                && Some(each) != but
        };
        for &member in view.schedule.order()[view.first..].iter().filter(is_member) {
            self.modes[member].joins = true;
            self.put(member, key);
        }
    }
}
