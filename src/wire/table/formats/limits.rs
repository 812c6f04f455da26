//! What the files of one import may unpack to, so that none can exhaust the daemon's memory.

use crate::wire::table::sheet::{Cell, Row};

pub const MOST_CELLS: usize = 3_000_000;
const MOST_ROWS: usize = 1_000_000;
/// As many as Excel has.
pub const MOST_COLUMNS: usize = 16_384;
/// A workbook can show one long text in any number of cells.
const MOST_TEXT: usize = 128 << 20;
const MOST_SHEETS: usize = 200;
const MOST_UNPACKED: u64 = 256 << 20;
const ADVICE: &str = "export only the rows and columns that rejig reads";

/// What has been taken so far.
#[derive(Default)]
pub struct Usage {
    rows: usize,
    cells: usize,
    text: usize,
    unpacked: u64,
}

fn require(fits: bool, excess: &str) -> Result<(), String> {
    if fits { Ok(()) } else { Err(format!("the import has over {excess}; {ADVICE}")) }
}

impl Usage {
    pub fn count_row(&mut self) -> Result<(), String> {
        self.rows += 1;
        require(self.rows <= MOST_ROWS, "1,000,000 rows")
    }

    pub fn count_cell(&mut self, column: usize, cell: &Cell) -> Result<(), String> {
        self.cells += 1;
        self.text += if let Cell::Text(text) = cell { text.len() } else { 0 };
        require(column < MOST_COLUMNS, "16,384 columns")?;
        require(self.cells <= MOST_CELLS, "3,000,000 cells")?;
        require(self.text <= MOST_TEXT, "128 MiB of text")
    }

    pub fn count_row_and_cells(&mut self, row: &Row) -> Result<(), String> {
        self.count_row()?;
        row.cells.iter().try_for_each(|(column, cell)| self.count_cell(*column, cell))
    }

    pub fn count_sheets(sheets: usize) -> Result<(), String> {
        require(sheets <= MOST_SHEETS, "200 sheets in a workbook")
    }

    pub fn count_unpacked(&mut self, bytes: u64) -> Result<(), String> {
        self.unpacked = self.unpacked.saturating_add(bytes);
        require(self.unpacked <= MOST_UNPACKED, "256 MiB when it is unpacked")
    }
}
