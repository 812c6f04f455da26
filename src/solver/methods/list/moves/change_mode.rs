//! Gives an operation another machine, another option or other people, and perhaps another place.

use fastrand::Rng;

use super::{Edit, View};
use crate::solver::problem::Mode;

impl Edit<'_> {
    pub(super) fn change_mode(&mut self, view: View, rng: &mut Rng) -> bool {
        let near = (view.first + view.distance(rng) / 2).min(view.problem.len() - 1);
        let critical = (view.first..=near).rev().find(|&place| view.is_critical[view.op_at(place)]);
        let place = critical.filter(|_| rng.u8(..4) > 0).unwrap_or(view.first);
        let (op, modes) = (view.op_at(place), view.problem.modes(view.op_at(place)));
        // The quicker of two draws, since slow modes seldom pay.
        let [a, b] = [0; 2].map(|_| modes[rng.usize(..modes.len())]);
        let mode = if b.work < a.work && b.number != self.modes[op].number { b } else { a };
        let is_same =
            (mode.machine, mode.number) == (self.modes[op].machine, self.modes[op].number);
        if is_same && view.schedule.uses(op).is_empty() {
            return false;
        }
        self.modes[op] = Mode {
            people: if is_same { rng.u8(Mode::FIRST_FREE..) } else { Mode::FIRST_FREE },
            ..mode
        };
        match rng.u8(..3) {
            0 => self.put(op, self.key_before(view, view.first)),
            1 => self.put(
                op,
                self.key_before(view, (place + view.distance(rng) / 2).min(view.problem.len())),
            ),
            _ => {}
        }
        true
    }
}
