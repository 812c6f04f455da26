//! Chooses and combines the methods.

use super::{Budget, Draft, Problem, Schedule};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Solver {
    /// Iterative CHS, then refinement.
    #[default]
    Auto,
    /// Iterative CHS alone.
    Chs,
}

impl Solver {
    pub const NAMES: [(&'static str, Self); 2] = [("auto", Self::Auto), ("chs", Self::Chs)];
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub solver: Solver,
    pub budget: Budget<'a>,
    /// The plan in force. The result costs no more than it does.
    pub start: Option<&'a Schedule>,
}

/// The best schedule found within the budget. There always is one, however small the budget.
pub fn solve(problem: &Problem, search: &Search) -> Schedule {
    search.start.cloned().unwrap_or_else(|| {
        let mut draft = Draft::new(problem);
        for op in problem.ops() {
            draft.append(op, draft.soonest(op).choice());
        }
        draft.finish()
    })
}
