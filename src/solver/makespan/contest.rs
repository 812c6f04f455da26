//! The best move of an iteration so far.

/// An operation goes to a mode, before what is now in a cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct Move {
    pub op: u32,
    pub mode: u32,
    /// For a change of machine it is found only once the move has won.
    pub cell: Option<u32>,
}

/// A score is a path's length times this, plus what the move adds to the outlay.
pub const SCORE_UNIT: i64 = 1 << 12;

pub struct Contest {
    /// With a random byte below the score, which settles ties.
    best: i64,
    pub winner: Option<Move>,
    /// A banned move is allowed if it promises a path shorter than this.
    pub record: i32,
    salt: u32,
}

impl Contest {
    pub fn new(record: i32, salt: u32) -> Self {
        Self { best: i64::MAX, winner: None, record, salt: salt | 1 }
    }

    #[inline(always)]
    pub fn could_win(&self, score: i64) -> bool {
        score << 8 <= self.best
    }

    /// `is_allowed` is asked only of a move that would lead.
    #[inline(always)]
    pub fn enter(&mut self, score: i64, entry: Move, is_allowed: impl FnOnce() -> bool) {
        if self.could_win(score) {
            let name =
                entry.mode.wrapping_add(entry.cell.unwrap_or(0) << 12).wrapping_add(self.salt);
            let key = score << 8 | i64::from(name.wrapping_mul(self.salt) >> 24);
            if key < self.best && is_allowed() {
                (self.best, self.winner) = (key, Some(entry));
            }
        }
    }
}
