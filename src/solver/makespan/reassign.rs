//! Moving a critical operation to another machine, after Mastrolilli and Gambardella.
//!
//! The longest path through an operation put into a gap is estimated from the ends and tails as they
//! stand. Along a machine ends rise and tails fall, so the least estimate always lies between the
//! last operation that ends by the time it is ready and the last whose tail exceeds its successors'.
//! No gap there closes a cycle, and so the minimum over all gaps needs no test.

use super::contest::{Contest, Move, SCORE_UNIT};
use super::graph::{Graph, Run, WIDTH};
use super::memory::Memory;
use super::path::Step;

/// On a machine with more operations than this, bisection narrows the gaps first.
const LONG_RUN: usize = 64;

/// Enters the best gap on each other machine. `thrift` weighs the outlay. Gives the machines weighed.
#[inline(always)]
pub fn propose(
    graph: &Graph,
    step: &Step,
    memory: &Memory,
    thrift: i64,
    bypass: bool,
    contest: &mut Contest,
) -> usize {
    let numbers = graph.shop.modes_of(step.op);
    if numbers.len() == 1 {
        return 0;
    }
    let own = graph.node(step.op).mode as usize;
    let outlay = graph.shop.modes[own].outlay;
    let is_held = memory.bans_moving(step.op);
    // The path that closes over the gap that it leaves.
    let closed = if bypass {
        graph.ends[step.cell as usize - 1] + graph.tails[step.cell as usize + 1]
    } else {
        0
    };
    let mut weighed = 0;
    for (number, mode) in numbers.clone().zip(&graph.shop.modes[numbers]) {
        let extra = (mode.outlay - outlay) * thrift;
        let least = closed.max(step.ready + mode.work + step.onward);
        if number == own || !contest.could_win(i64::from(least) * SCORE_UNIT + extra) {
            continue;
        }
        weighed += 1;
        let length =
            closed.max(mode.work + least_detour(graph, step, graph.runs[mode.machine as usize]));
        let entry = Move { op: step.op, mode: number as u32, cell: None };
        let aspires = length < contest.record;
        let is_allowed = || aspires || !(is_held || memory.bans_mode(number));
        contest.enter(i64::from(length) * SCORE_UNIT + extra, entry, is_allowed);
    }
    weighed
}

/// The shortest path through any gap of `run`, less the operation's own work.
#[inline(always)]
fn least_detour(graph: &Graph, step: &Step, run: Run) -> i32 {
    let (first, last) = match run.past - run.first {
        ..=LONG_RUN => (run.first, run.past),
        _ => safe_gaps(graph, step, run),
    };
    let cells = (last - first + WIDTH) / WIDTH * WIDTH;
    let (ends, _) = graph.ends[first - 1..first - 1 + cells].as_chunks::<WIDTH>();
    let (tails, _) = graph.tails[first..first + cells].as_chunks::<WIDTH>();
    let mut least = [i32::MAX; WIDTH];
    for (ends, tails) in ends.iter().zip(tails) {
        for lane in 0..WIDTH {
            least[lane] =
                least[lane].min(ends[lane].max(step.ready) + tails[lane].max(step.onward));
        }
    }
    least.into_iter().fold(i32::MAX, i32::min)
}

/// The first and last cell before which the operation can go without closing a cycle.
#[inline(always)]
fn safe_gaps(graph: &Graph, step: &Step, run: Run) -> (usize, usize) {
    let ended = graph.ends[run.first..run.past].partition_point(|&end| end <= step.ready);
    let urgent = graph.tails[run.first..run.past].partition_point(|&tail| tail > step.onward);
    (run.first + ended.min(urgent), run.first + ended.max(urgent))
}

/// The cell of the best gap on `machine`. `salt` settles ties.
pub fn best_gap(graph: &Graph, step: &Step, machine: u32, salt: u32) -> usize {
    let (first, last) = safe_gaps(graph, step, graph.runs[machine as usize]);
    let key = |&cell: &usize| {
        let length = graph.ends[cell - 1].max(step.ready) + graph.tails[cell].max(step.onward);
        i64::from(length) << 32 | i64::from((cell as u32 ^ salt).wrapping_mul(0x9E37_79B1))
    };
    (first..last + 1).min_by_key(key).unwrap_or(first)
}
