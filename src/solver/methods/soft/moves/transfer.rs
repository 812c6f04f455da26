//! An operation goes to another machine at about the same time, perhaps in exchange for one there.

use fastrand::Rng;

use super::{Mover, NodeId, Step, Stretch};
use crate::solver::problem::{Mode, OpId};

impl Mover<'_, '_> {
    pub(super) fn transfer(
        &mut self,
        op: NodeId,
        mode: Mode,
        may_exchange: bool,
        allowance: f64,
        rng: &mut Rng,
    ) {
        let (paths, node) = (&*self.paths, self.paths.node(op));
        if mode.machine == node.mode.machine {
            return;
        }
        let mut near = self.cursors[mode.machine];
        while paths.node(near).label >= node.label {
            near = paths.node(near).previous;
        }
        while paths.node(paths.node(near).next).label < node.label {
            near = paths.node(near).next;
        }
        let bits = rng.u8(..);
        match bits % 4 {
            0 if paths.is_op(near) => near = paths.node(near).previous,
            1 if paths.is_op(paths.node(near).next) => near = paths.node(near).next,
            _ => {}
        }
        let step_in = |op, index, mode| [Step { op, index, mode, work: paths.work_in(mode) }];
        let (own, moved, next) = ([self.step(op, 0)], step_in(op, 0, mode), paths.node(near).next);
        let here = Stretch { previous: node.previous, steps: &own, next: node.next };
        let other = if bits < 128 { near } else { next };
        if may_exchange
            && paths.is_op(other)
            && !paths.node(other).is_frozen
            && let Some(back) = paths.problem.mode_on(OpId(other), node.mode.machine)
        {
            let (theirs, returned) = ([self.step(other, 1)], step_in(other, 1, back));
            let there = Stretch {
                previous: paths.node(other).previous,
                steps: &theirs,
                next: paths.node(other).next,
            };
            let new = [Stretch { steps: &returned, ..here }, Stretch { steps: &moved, ..there }];
            self.consider([here, there], new, allowance);
        } else if !paths.node(next).is_frozen {
            let there = Stretch { previous: near, steps: &[], next };
            let new = [Stretch { steps: &[], ..here }, Stretch { steps: &moved, ..there }];
            self.consider([here, there], new, allowance);
        }
    }
}
