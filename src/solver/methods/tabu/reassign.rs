//! Moving a critical operation to another machine: into a gap, after Mastrolilli and Gambardella, or
//! in exchange for an operation there.
//!
//! Paths are estimated from the ends and tails as they stand. Along a machine ends rise and tails
//! fall, so the least estimate always lies among the gaps that close no cycle, and a minimum over
//! all gaps needs no test. Where every machine is full no gap will do, and exchanges, which shift
//! only the difference of two durations, are what evens the load.

use fastrand::Rng;

use super::best_move::{BestMove, Move};
use super::cells::{WIDTH, window};
use super::compact::{Compact, CompactMode, HORIZON};
use super::graph::Graph;
use super::memory::Memory;
use super::path::CriticalPath;

/// On a machine with more operations than this, bisection narrows the gaps first.
const LONG_RUN: usize = 64;

/// What a move is charged for each tick of work that it adds, beside the path that it makes.
#[derive(Clone, Copy, Debug)]
pub struct WorkPrice {
    /// Times the machine's price.
    pub priced: f32,
    pub plain: f32,
}

impl WorkPrice {
    pub const USUAL: Self = Self { priced: 1.0, plain: 0.7 };

    /// Each charge is multiplied or divided by up to `e` to the power of `spread`.
    pub fn varied(self, spread: f32, rng: &mut Rng) -> Self {
        let mut vary =
            |charge: f32| (charge * (spread * (2.0 * rng.f32() - 1.0)).exp()).clamp(0.02, 6.0);
        Self { priced: vary(self.priced), plain: vary(self.plain) }
    }
}

/// A critical operation and another machine for it.
#[derive(Clone, Copy, Default)]
struct Candidate {
    cell: u32,
    mode: u32,
    machine: u32,
    work: i32,
    charge: f32,
    /// Whether the tabu memory lets it go there.
    is_free: bool,
    /// The path through the best gap.
    length: i32,
    /// The first of the cells there whose operations run at about its time.
    nearby: u32,
}

/// Weighs candidates in stages. Short loops without branches let the processor overlap them.
pub struct Reassigner {
    /// The critical cells whose operations have a choice.
    flexible: Vec<u32>,
    candidates: Vec<Candidate>,
    /// By machine, the charge for a tick of work.
    charges: Vec<f32>,
}

impl Reassigner {
    pub fn new(compact: &Compact) -> Self {
        Self {
            flexible: vec![0; compact.problem.len() + 1],
            candidates: vec![Candidate::default(); compact.modes.len() + 1],
            charges: compact.prices.clone(),
        }
    }

    pub fn set_thrift(&mut self, compact: &Compact, work_price: WorkPrice) {
        for (charge, price) in self.charges.iter_mut().zip(&compact.prices) {
            *charge = work_price.priced * price + work_price.plain;
        }
    }

    /// Enters the moves of the path's operations, and gives the number of candidates.
    #[inline(always)]
    pub fn propose(
        &mut self,
        graph: &Graph,
        path: &CriticalPath,
        memory: &Memory,
        exchange: bool,
        best_move: &mut BestMove,
    ) -> usize {
        let count = self.gather(graph, path, memory, best_move);
        let candidates = &mut self.candidates[..count];
        for candidate in candidates.iter_mut() {
            scan(graph, candidate);
        }
        for &Candidate { cell, mode, length, charge, is_free, .. } in candidates.iter() {
            let is_allowed = is_free | (length < best_move.record);
            let score = best_move.score(if is_allowed { length } else { i32::MAX }, charge);
            best_move.enter(
                score,
                Move::Reassign { from: cell as usize, mode: mode as usize },
                || is_allowed,
            );
        }
        if exchange {
            self.propose_exchanges(count, graph, memory, best_move);
        }
        count
    }

    /// Lists the candidates that could win if there were a gap just when they need it.
    #[inline(always)]
    fn gather(
        &mut self,
        graph: &Graph,
        path: &CriticalPath,
        memory: &Memory,
        best_move: &BestMove,
    ) -> usize {
        let (compact, cells, mut count) = (graph.compact, &graph.cells, 0);
        let mut flexible = 0;
        for block in &path.blocks {
            for (cell, &op) in block.clone().zip(&cells.ops[block.clone()]) {
                self.flexible[flexible] = cell as u32;
                flexible += usize::from(compact.modes_of(op).len() > 1);
            }
        }
        for cell in self.flexible[..flexible].iter().map(|&cell| cell as usize) {
            let op = cells.ops[cell];
            let (numbers, own) = (compact.modes_of(op), graph.node(op).mode as usize);
            let CompactMode { machine, work, .. } = compact.modes[own];
            let saved = self.charges[machine as usize] * work as f32;
            let (routing, is_held) =
                (cells.readies[cell] + cells.onwards[cell], memory.bans_moving(op));
            for (number, &CompactMode { machine, work, .. }) in
                numbers.clone().zip(&compact.modes[numbers])
            {
                let charge = self.charges[machine as usize] * work as f32 - saved;
                let is_free = !(is_held | memory.bans_mode(number));
                let (cell, mode) = (cell as u32, number as u32);
                self.candidates[count] =
                    Candidate { cell, mode, machine, work, charge, is_free, length: 0, nearby: 0 };
                let could_win = best_move.score(routing + work, charge) < best_move.best;
                count += usize::from(
                    (number != own) & could_win & (is_free | (routing + work < best_move.record)),
                );
            }
        }
        count
    }

    #[inline(always)]
    fn propose_exchanges(
        &mut self,
        count: usize,
        graph: &Graph,
        memory: &Memory,
        best_move: &mut BestMove,
    ) {
        let (compact, cells, mut kept) = (graph.compact, &graph.cells, 0);
        for index in 0..count {
            self.candidates[kept] = self.candidates[index];
            kept += usize::from(self.candidates[index].is_free);
        }
        for candidate in &self.candidates[..kept] {
            let (from, mode) = (candidate.cell as usize, candidate.mode as usize);
            let home = compact.modes[graph.node(cells.ops[from]).mode as usize].machine;
            let Some(works) = compact.works_on(home) else { return };
            let charges = [home, candidate.machine].map(|machine| self.charges[machine as usize]);
            let scores = exchanges(graph, candidate, works, charges);
            if scores.iter().fold(false, |any, &score| any | (score < best_move.best)) {
                for (with, score) in (candidate.nearby as usize..).zip(scores) {
                    let other = cells.ops[with];
                    let is_allowed = || {
                        !memory.bans_moving(other)
                            && !memory.bans_mode(compact.mode_on(other, home))
                    };
                    best_move.enter(score, Move::Exchange { from, mode, with }, is_allowed);
                }
            }
        }
    }
}

/// Fills in what a candidate finds on its machine.
#[inline(always)]
fn scan(graph: &Graph, candidate: &mut Candidate) {
    let (cells, cell, run) =
        (&graph.cells, candidate.cell as usize, graph.runs[candidate.machine as usize]);
    let (ready, onward, start) = (cells.readies[cell], cells.onwards[cell], cells.start(cell));
    let (first, last) = match run.past - run.first {
        ..=LONG_RUN => (run.first, run.past),
        _ => cells.safe_gaps(cell, run),
    };
    let count = (last - first + WIDTH) / WIDTH * WIDTH;
    let (ends, _) = cells.ends[first - 1..first - 1 + count].as_chunks::<WIDTH>();
    let (tails, _) = cells.tails[first..first + count].as_chunks::<WIDTH>();
    let (mut least, mut ended) = ([i32::MAX; WIDTH], [0; WIDTH]);
    for (ends, tails) in ends.iter().zip(tails) {
        for lane in 0..WIDTH {
            least[lane] = least[lane].min(ends[lane].max(ready) + tails[lane].max(onward));
            ended[lane] += u32::from(ends[lane] <= start);
        }
    }
    // The path that closes over the cell that it leaves counts too.
    let closed = cells.ends[cell - 1] + cells.tails[cell + 1];
    candidate.length = closed.max(candidate.work + least.into_iter().fold(i32::MAX, i32::min));
    let running = first - 1 + ended.iter().sum::<u32>() as usize;
    candidate.nearby = running.saturating_sub(WIDTH / 2 - 1).max(run.first) as u32;
}

/// The scores of a candidate's exchanges with the operations nearby. `works` is what those would
/// need on its present machine; the charges are those of that machine and of the other.
#[inline(always)]
fn exchanges(
    graph: &Graph,
    candidate: &Candidate,
    works: &[i32],
    charges: [f32; 2],
) -> [f32; WIDTH] {
    let (cells, cell, first) = (&graph.cells, candidate.cell as usize, candidate.nearby as usize);
    let (ready, onward) = (cells.readies[cell], cells.onwards[cell]);
    let (end_before, tail_after) = (cells.ends[cell - 1], cells.tails[cell + 1]);
    let (before, after) = (window(&cells.ends, first - 1), window(&cells.tails, first + 1));
    let (readies, onwards) = (window(&cells.readies, first), window(&cells.onwards, first));
    let (tails, ops) = (window(&cells.tails, first), window(&cells.ops, first));
    let mut works_here = [0; WIDTH];
    for lane in 0..WIDTH {
        works_here[lane] = works[ops[lane] as usize];
    }
    let mut scores = [0.0; WIDTH];
    for lane in 0..WIDTH {
        let there = before[lane].max(ready) + candidate.work + after[lane].max(onward);
        let here = readies[lane].max(end_before) + works_here[lane] + onwards[lane].max(tail_after);
        let work_there = tails[lane] - after[lane].max(onwards[lane]);
        let charge = charges[0] * works_here[lane] as f32 - charges[1] * work_there as f32;
        let score = (there.max(here) - graph.makespan) as f32 + candidate.charge + charge;
        scores[lane] = if works_here[lane] < HORIZON { score } else { f32::MAX };
    }
    scores
}

/// The cell before which the operation in `cell` is best put on `machine`. `salt` settles ties.
pub fn best_gap(graph: &Graph, cell: usize, machine: u32, salt: u32) -> usize {
    let cells = &graph.cells;
    let (first, last) = cells.safe_gaps(cell, graph.runs[machine as usize]);
    let key = |&gap: &usize| {
        let length = cells.ends[gap - 1].max(cells.readies[cell])
            + cells.tails[gap].max(cells.onwards[cell]);
        i64::from(length) << 32 | i64::from((gap as u32 ^ salt).wrapping_mul(0x9E37_79B1))
    };
    (first..last + 1).min_by_key(key).unwrap_or(first)
}
