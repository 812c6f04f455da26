//! The binary quadratic model `H = αH1 + βH2 + γH3 + δH4`, whose variable `k(o,m,t)` is 1 when
//! operation `o` starts on machine `m` at `t`.
//!
//! No quadratic term is stored. The variables of one operation and machine stand in rows, and
//! whether two of them are coupled follows from comparing their times, a whole row at once.

use std::ops::Range;

use crate::solver::problem::{Mode, OpId};

/// The variables in a row.
pub const LANES: usize = 16;
/// The energy of delaying an operation of weight 1 by a typical duration.
pub const UNIT: i32 = 1 << 10;
/// α, β and γ. δ is 1, and a broken rule costs more than a sample's `H4` can save.
pub const PENALTY: i32 = 1 << 20;
/// The most that one variable adds to `H4`.
pub(super) const DEAREST: i32 = PENALTY / 32;
/// The bias of a lane whose variable was pruned.
pub const ABSENT: i32 = 1 << 30;
/// Model times stay below this.
pub(super) const HORIZON: i32 = 1 << 29;

/// A number for each variable of a row, aligned for vector loads.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [i32; LANES]);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Variable {
    pub row: u32,
    pub lane: u32,
}

/// Some starts of one operation on one machine.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub start: Lanes,
    pub end: Lanes,
    /// Each variable's coefficient in `H4`.
    pub bias: Lanes,
    /// The operation's place in [`Bqm::members`].
    pub member: u32,
    pub mode: Mode,
    /// The setup that the times include, in model time.
    pub(super) setup: i32,
    pub(super) couplings: Range<u32>,
}

/// An operation of the model.
#[derive(Clone, Debug)]
pub struct Member {
    pub op: OpId,
    pub rows: Range<usize>,
    /// The least time that must pass after it ends, in model time.
    pub tail: i32,
}

/// A variable from `start` to `end` clashes with those of `row` that reach into the span from
/// `start - before` to `end + after`.
#[derive(Clone, Copy, Debug)]
pub struct Coupling {
    pub row: u32,
    pub before: i32,
    pub after: i32,
}

#[derive(Clone, Debug, Default)]
pub struct Bqm {
    /// Predecessors come first.
    pub members: Vec<Member>,
    pub rows: Vec<Row>,
    /// Pairs of members that a routing orders, with the lag between them.
    pub(super) arcs: Vec<(u32, u32, i32)>,
    /// Pairs of rows on one machine, with the further setup that each needs to follow the other.
    pub(super) rivals: Vec<Rivals>,
    pub(super) couplings: Vec<Coupling>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rivals {
    pub rows: [u32; 2],
    pub changeover: [i32; 2],
}

impl Bqm {
    #[inline(always)]
    pub fn couplings(&self, row: u32) -> &[Coupling] {
        let range = &self.rows[row as usize].couplings;
        &self.couplings[range.start as usize..range.end as usize]
    }

    /// The start and end of a variable, in model time.
    #[inline(always)]
    pub fn span(&self, variable: Variable) -> (i32, i32) {
        let (row, lane) = (&self.rows[variable.row as usize], variable.lane as usize % LANES);
        (row.start.0[lane], row.end.0[lane])
    }

    #[inline(always)]
    pub fn bias(&self, variable: Variable) -> i32 {
        self.rows[variable.row as usize].bias.0[variable.lane as usize % LANES]
    }

    /// The variables of a member that pruning left.
    pub fn variables(&self, member: usize) -> impl Iterator<Item = Variable> + '_ {
        let rows = self.members[member].rows.clone().map(|row| row as u32);
        rows.flat_map(|row| (0..LANES as u32).map(move |lane| Variable { row, lane }))
            .filter(|&variable| self.bias(variable) != ABSENT)
    }

    /// The whole polynomial, where exactly the variables in `ones` are 1.
    pub fn energy(&self, ones: &[Variable]) -> i64 {
        let broken = self.processing(ones) + self.procedure(ones) + self.overlapping(ones);
        i64::from(PENALTY) * broken + self.objective(ones)
    }

    /// `H1`: each operation starts once.
    fn processing(&self, ones: &[Variable]) -> i64 {
        let starts = |member| self.of_member(ones, member).count() as i64;
        (0..self.members.len() as u32).map(|member| (1 - starts(member)).pow(2)).sum()
    }

    /// `H2`: no operation starts before its predecessor has ended and the lag has passed.
    fn procedure(&self, ones: &[Variable]) -> i64 {
        let mut broken = 0;
        for &(before, after, lag) in &self.arcs {
            for (_, end) in self.of_member(ones, before) {
                broken += self.of_member(ones, after).filter(|next| next.0 < end + lag).count();
            }
        }
        broken as i64
    }

    /// `H3`: a machine does one thing at a time, changeovers included.
    fn overlapping(&self, ones: &[Variable]) -> i64 {
        let of_row = |row| ones.iter().filter(move |one| one.row == row).map(|&one| self.span(one));
        let mut broken = 0;
        for &Rivals { rows, changeover } in &self.rivals {
            for (start, end) in of_row(rows[0]) {
                let overlaps = |other: &(i32, i32)| {
                    start < other.1 + changeover[0] && other.0 < end + changeover[1]
                };
                broken += of_row(rows[1]).filter(overlaps).count();
            }
        }
        broken as i64
    }

    /// `H4`: each operation is charged for ending late.
    fn objective(&self, ones: &[Variable]) -> i64 {
        ones.iter().map(|&one| i64::from(self.bias(one))).sum()
    }

    fn of_member(&self, ones: &[Variable], member: u32) -> impl Iterator<Item = (i32, i32)> {
        let own = ones.iter().filter(move |one| self.rows[one.row as usize].member == member);
        own.map(|&one| self.span(one))
    }

    /// Files `H2` and `H3` by row, as the samplers need them. If `go_on` ever says no, it gives
    /// up and leaves the model unfit for use.
    pub(super) fn index_couplings(&mut self, go_on: impl Fn() -> bool) -> Option<()> {
        let ask = |nth: usize, every: usize| (nth % every < every - 1 || go_on()).then_some(());
        let Self { members, rows, arcs, rivals, couplings } = self;
        let each = |visit: &mut dyn FnMut(u32, Coupling)| {
            for (nth, &(before, after, lag)) in arcs.iter().enumerate() {
                ask(nth, 1 << 5)?;
                for early in members[before as usize].rows.clone().map(|row| row as u32) {
                    for late in members[after as usize].rows.clone().map(|row| row as u32) {
                        visit(early, Coupling { row: late, before: 2 * HORIZON, after: lag });
                        visit(late, Coupling { row: early, before: lag, after: 2 * HORIZON });
                    }
                }
            }
            for (nth, &Rivals { rows: [a, b], changeover }) in rivals.iter().enumerate() {
                let [into_a, into_b] = changeover;
                ask(nth, 1 << 16)?;
                visit(a, Coupling { row: b, before: into_a, after: into_b });
                visit(b, Coupling { row: a, before: into_b, after: into_a });
            }
            Some(())
        };
        each(&mut |row, _| rows[row as usize].couplings.end += 1)?;
        let mut total = 0;
        for row in rows.iter_mut() {
            let count = row.couplings.end;
            row.couplings = total..total;
            total += count;
        }
        couplings.resize(total as usize, Coupling { row: 0, before: 0, after: 0 });
        each(&mut |row, coupling| {
            let range = &mut rows[row as usize].couplings;
            couplings[range.end as usize] = coupling;
            range.end += 1;
        })
    }
}
