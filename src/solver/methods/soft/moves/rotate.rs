//! Rearranges an operation and a few before it: one goes to the other end, the ends trade places,
//! or two runs do.

use fastrand::Rng;

use super::{LONGEST, Mover, NodeId, PARAMETERS, Stretch};

impl Mover<'_, '_> {
    pub(super) fn rotate(&mut self, op: NodeId, allowance: f64, rng: &mut Rng) {
        let (paths, wanted) = (&*self.paths, rng.usize(3..=PARAMETERS.reach));
        let (mut previous, next) = (paths.node(op).previous, paths.node(op).next);
        // A delay would not reach the heads beyond a successor that the sweep has passed.
        let is_open = |id| !paths.node(id).is_frozen && !paths.node(paths.node(id).after).is_swept;
        let (mut steps, mut first) = ([self.step(op, LONGEST - 1); LONGEST], LONGEST - 1);
        while LONGEST - first < wanted && is_open(previous) {
            first -= 1;
            steps[first] = self.step(previous, first);
            previous = paths.node(previous).previous;
        }
        let (mut turned, length) = (steps, LONGEST - first);
        if length < 2 {
            return;
        }
        let by = match rng.u8(..3 + u8::from(paths.has_setups)) {
            0 => 0,
            1 => 1,
            2 => length - 1,
            _ => rng.usize(1..length),
        };
        for (index, step) in turned[first..].iter_mut().enumerate() {
            *step = steps[first + index + by - if index + by < length { 0 } else { length }];
        }
        if by == 0 {
            turned.swap(first, LONGEST - 1);
        }
        let old = Stretch { previous, steps: &steps[first..], next };
        self.consider([old], [Stretch { steps: &turned[first..], ..old }], allowance);
    }
}
