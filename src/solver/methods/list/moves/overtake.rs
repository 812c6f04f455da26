//! One operation overtakes another that wants the same machine, person or tool.

use fastrand::Rng;

use super::{Edit, View};
use crate::solver::problem::OpId;

/// How many rivals are passed over in looking for one that is critical.
const MOST_PASSED_OVER: usize = 6;

impl Edit<'_> {
    pub(super) fn overtake(&mut self, view: View, rng: &mut Rng) -> bool {
        let ahead = view.op_at(view.first);
        let places = view.first + 1..view.problem.len();
        let mut rivals = places
            .filter(|&place| are_rivals(view, ahead, view.op_at(place)))
            .take(MOST_PASSED_OVER);
        let Some(place) = rivals
            .find(|&place| rng.f32() < if view.is_critical[view.op_at(place)] { 0.6 } else { 0.1 })
        else {
            return false;
        };
        self.has_open_modes = rng.u8(..4) == 0;
        if rng.bool() {
            self.put_with_batch(view, view.op_at(place), self.key_before(view, view.first), rng);
        } else {
            self.put_with_batch(view, ahead, self.key_before(view, place + 1), rng);
        }
        true
    }
}

fn are_rivals(view: View, a: OpId, b: OpId) -> bool {
    let (schedule, machine) = (view.schedule, view.schedule.slots()[a].machine);
    let shares_a_resource = || {
        schedule
            .uses(a)
            .iter()
            .any(|own| schedule.uses(b).iter().any(|other| own.resource == other.resource))
    };
    schedule.first_of_batch(a) != schedule.first_of_batch(b)
        && schedule.slots()[b].start > schedule.slots()[a].start
        && !view.problem.predecessors(b).contains(&a)
        && (machine == schedule.slots()[b].machine && !view.problem.is_unlimited(machine)
            || shares_a_resource())
}
