//! The price of changing what operators are about to do.

use super::cost::rounded;
use super::floors::floor;
use super::{OpId, PerTerm, Problem, Schedule, Term};

/// How many of a machine's next operations its operator counts on.
pub const COUNTED_ON: usize = 3;
/// How far down its list one of them may slip, behind newcomers, without counting as moved.
pub const STILL_NEXT: usize = 5;

#[derive(Clone, Debug, Default)]
pub struct Calm {
    /// By machine, the operations that its operator expects next. Empty if nobody has seen a list.
    pub expected: Vec<Vec<OpId>>,
    /// What one move must save, in the units of each term.
    pub price: PerTerm,
    /// The rank of the aim that pays for moves.
    pub rank: usize,
    /// Operations that must stay where the starting schedule has them. With each come its
    /// predecessors and all before it on its machine.
    pub frozen: Vec<OpId>,
    /// Operations that a disturbance put in new places, where a search has most to gain.
    pub disturbed: Vec<OpId>,
}

impl Calm {
    pub fn default_price() -> PerTerm {
        let mut price = PerTerm::default();
        price[Term::WeightedTardiness] = 2400.0;
        price[Term::LateOrders] = 0.2;
        price[Term::Makespan] = 120.0;
        price[Term::FlowTime] = 1800.0;
        price[Term::SetupTime] = 300.0;
        price[Term::Energy] = 2.0;
        price[Term::Balance] = 300.0;
        price
    }

    /// The expected operations that `schedule` takes off their list's top or lets one of the
    /// others overtake.
    pub fn moved(&self, problem: &Problem, schedule: &Schedule) -> Vec<OpId> {
        if self.expected.is_empty() {
            return Vec::new();
        }
        let mut tops = vec![Vec::new(); problem.machines.len()];
        for (op, choice) in schedule.list() {
            if tops[choice.machine].len() < STILL_NEXT {
                tops[choice.machine].push(op);
            }
        }
        let lists = self.expected.iter().zip(tops);
        lists.flat_map(|(expected, list)| moved_in(expected, &list).collect::<Vec<_>>()).collect()
    }
}

impl Problem {
    /// Has moves paid for by the first rank in which `start` may have something to gain. While no
    /// order need be late, a move must then earn its price in the rank after lateness.
    pub fn charge_moves_to_first_open_rank(&mut self, start: &Schedule) {
        let figures = start.wary(self).figures(self);
        let is_open = |weights: &PerTerm| rounded(weights.dot(&figures)) > floor(self, weights);
        self.calm.rank = self.aim.ranks.iter().position(is_open).unwrap_or(0);
    }
}

/// Those of `expected` that count as moved when a machine's list is `list`.
pub fn moved_in<T: Copy + PartialEq>(expected: &[T], list: &[T]) -> impl Iterator<Item = T> {
    let place = |op: &T| list.iter().take(STILL_NEXT).position(|listed| listed == op);
    let moved = move |&(index, op): &(usize, &T)| match place(op) {
        Some(at) => expected[index + 1..].iter().filter_map(place).any(|other| other < at),
        None => true,
    };
    expected.iter().enumerate().filter(moved).map(|(_, &op)| op)
}
