//! An operation overtakes the one before it.

use super::{Mover, NodeId, Stretch};

impl Mover<'_, '_> {
    #[inline(always)]
    pub(super) fn swap(&mut self, op: NodeId, allowance: f64) {
        let (other, next) = (self.paths.node(op).previous, self.paths.node(op).next);
        if !self.paths.node(other).is_frozen {
            let (first, second) = (self.step(other, 0), self.step(op, 1));
            let old = Stretch {
                previous: self.paths.node(other).previous,
                steps: &[first, second],
                next,
            };
            self.consider([old], [Stretch { steps: &[second, first], ..old }], allowance);
        }
    }
}
