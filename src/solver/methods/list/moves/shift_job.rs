//! Moves what is left of a job earlier or later, or has two jobs change places.

use fastrand::Rng;

use super::{Edit, View};
use crate::solver::problem::OpId;

impl Edit<'_> {
    pub(super) fn shift_job(&mut self, view: View, rng: &mut Rng) -> bool {
        let (own, count) = (view.op_at(view.first), view.problem.len());
        let mut place = (view.first
            + view.distance(rng)
            + view.problem.range_of(view.problem.job_of(own)).len())
        .min(count - 1);
        if rng.bool() {
            place =
                (place..count).find(|&place| view.is_critical[view.op_at(place)]).unwrap_or(place);
        }
        let (other, distance) = (view.op_at(place), (place - view.first) as isize);
        if view.problem.job_of(own) == view.problem.job_of(other) {
            return false;
        }
        self.has_open_modes = rng.u8(..4) > 0;
        let draw = rng.u8(..5);
        if draw < 3 {
            self.shift_from(view, other, -distance);
        }
        if draw > 1 {
            self.shift_from(view, own, distance + 1);
        }
        true
    }

    /// Moves `op` and the later operations of its job by so many places.
    fn shift_from(&mut self, view: View, op: OpId, by: isize) {
        let end = view.problem.range_of(view.problem.job_of(op)).end;
        let ops = (op.0..end)
            .map(OpId)
            .filter(|&each| each == op || view.problem.followed_closely(each).next().is_none());
        let places: smallvec::SmallVec<[_; 16]> =
            ops.filter_map(|op| Some((op, self.place_of(op)?))).collect();
        for (op, place) in places {
            let place = place.saturating_add_signed(by).clamp(view.first, view.problem.len());
            self.modes[op].joins = false;
            self.put(op, self.key_before(view, place));
        }
    }
}
