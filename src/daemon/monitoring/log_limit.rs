//! Keeps one kind of line from filling the log.

use std::time::{Duration, Instant};

/// A flood of rubbish may put this many lines in the log in each period.
const LINES_LOGGED: usize = 20;
const PERIOD: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct LogLimit {
    since: Option<Instant>,
    count: usize,
}

impl LogLimit {
    pub fn allows(&mut self, what: &str) -> bool {
        if self.since.is_none_or(|since| since.elapsed() > PERIOD) {
            *self = Self { since: Some(Instant::now()), count: 0 };
        }
        self.count += 1;
        if self.count == LINES_LOGGED + 1 {
            tracing::info!("more {what} are not logged for up to a minute");
        }
        self.count <= LINES_LOGGED
    }
}
