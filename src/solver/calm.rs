//! The price of changing what operators are about to do.

use super::{OpId, PerTerm, Problem, Schedule, Term};

/// How many of a machine's next operations its operator counts on.
pub const COUNTED_ON: usize = 3;
/// How far down its list one of them may slip, behind newcomers, without counting as moved.
const STILL_NEXT: usize = 5;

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
}

impl Calm {
    pub fn default_price() -> PerTerm {
        let mut price = PerTerm::default();
        price[Term::WeightedTardiness] = 2400.0;
        price[Term::LateOrders] = 0.2;
        price[Term::Makespan] = 180.0;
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
        let lists = self.expected.iter().zip(schedule.sequences(problem));
        lists.flat_map(|(expected, list)| moved_in(expected, &list).collect::<Vec<_>>()).collect()
    }
}

/// Those of `expected` that count as moved when a machine's list is `list`.
pub fn moved_in<'a>(expected: &'a [OpId], list: &'a [OpId]) -> impl Iterator<Item = OpId> + 'a {
    let place = |op: &OpId| list.iter().take(STILL_NEXT).position(|listed| listed == op);
    let moved = move |&(index, op): &(usize, &OpId)| match place(op) {
        Some(at) => expected[index + 1..].iter().filter_map(place).any(|other| other < at),
        None => true,
    };
    expected.iter().enumerate().filter(moved).map(|(_, &op)| op)
}
