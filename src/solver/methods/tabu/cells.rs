//! The machines' sequences, with their times beside them so that vector loads can reach them.

use std::ops::Range;

use super::compact::HORIZON;

/// Cells are read this many at a time, so each machine's run is padded.
pub const WIDTH: usize = 8;

/// The cells of one machine. The one before `first` holds nobody, and ends when the machine is
/// free. From `past` on they are vacant.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub first: usize,
    pub past: usize,
}

/// Every list has one entry for each cell.
pub struct Cells {
    pub ops: Vec<u32>,
    pub ends: Vec<i32>,
    /// The longest path from the operation's start to the end of the schedule.
    pub tails: Vec<i32>,
    /// When its routing lets it start.
    pub readies: Vec<i32>,
    /// The longest tail of its successors in the routing.
    pub onwards: Vec<i32>,
}

impl Cells {
    /// Room for this many operations on each machine.
    pub fn new(capacities: &[usize]) -> (Self, Vec<Run>) {
        let (mut runs, mut count) = (Vec::new(), 0);
        for capacity in capacities {
            runs.push(Run { first: count + 1, past: count + 1 });
            count += capacity + 2 + WIDTH;
        }
        let [ends, tails, readies, onwards] = std::array::from_fn(|_| vec![0; count]);
        (Self { ops: vec![0; count], ends, tails, readies, onwards }, runs)
    }

    #[inline(always)]
    pub fn start(&self, cell: usize) -> i32 {
        self.ends[cell - 1].max(self.readies[cell])
    }

    /// A vacant cell has no tail, and an end that no gap after it can afford.
    #[inline(always)]
    pub fn vacate(&mut self, cells: Range<usize>, nobody: u32) {
        self.ops[cells.clone()].fill(nobody);
        self.ends[cells.clone()].fill(2 * HORIZON);
        self.tails[cells].fill(0);
    }

    #[inline(always)]
    pub fn copy(&mut self, cells: Range<usize>, to: usize) {
        self.ops.copy_within(cells.clone(), to);
        for times in [&mut self.ends, &mut self.tails, &mut self.readies, &mut self.onwards] {
            times.copy_within(cells.clone(), to);
        }
    }

    /// The first and last cell of `run` before which the operation in `cell` can go without closing
    /// a cycle: between the last that ends by the time it is ready, and the last whose tail exceeds
    /// its successors'.
    #[inline(always)]
    pub fn safe_gaps(&self, cell: usize, run: Run) -> (usize, usize) {
        let (ready, onward) = (self.readies[cell], self.onwards[cell]);
        let ended = self.ends[run.first..run.past].partition_point(|&end| end <= ready);
        let urgent = self.tails[run.first..run.past].partition_point(|&tail| tail > onward);
        (run.first + ended.min(urgent), run.first + ended.max(urgent))
    }
}

/// [`WIDTH`] entries of a list, from `first` on.
#[inline(always)]
pub fn window<T: Copy>(list: &[T], first: usize) -> [T; WIDTH] {
    let entries = &list[first..first + WIDTH];
    std::array::from_fn(|lane| entries[lane])
}
