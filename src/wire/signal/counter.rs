//! A machine's counter, which resets and wraps.

use serde::{Deserialize, Serialize};

/// A fall to zero from less than this is never taken for a glitch.
const LEAST_GLITCH: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Counter {
    value: f64,
    /// What it showed before it fell to zero, until it moves again.
    before_zero: Option<f64>,
}

impl Counter {
    pub fn new(value: f64) -> Self {
        Self { value, before_zero: None }
    }

    pub fn is_past(&self, value: f64) -> bool {
        self.value > value
    }

    /// The units made since its last value.
    pub fn advance(&mut self, value: f64, wrap: Option<f64>) -> f64 {
        if value == self.value {
            return 0.0;
        }
        let Self { value: last, before_zero } = std::mem::replace(self, Self::new(value));
        if value > last {
            // A gateway that restarts may publish a zero, and then the true count again.
            return value - before_zero.filter(|&before| value >= before).unwrap_or(last);
        }
        let past_the_end =
            |wrap: f64| Some((value - last).rem_euclid(wrap)).filter(|&n| n <= wrap / 16.0);
        wrap.and_then(past_the_end).unwrap_or_else(|| {
            self.before_zero = Some(last).filter(|&last| value == 0.0 && last >= LEAST_GLITCH);
            // A small step back is a correction, and a large one a reset.
            if value <= last / 2.0 { value.max(0.0) } else { 0.0 }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn units(values: &[i32], wrap: Option<f64>) -> Vec<f64> {
        let mut counter = Counter::new(values[0].into());
        values[1..].iter().map(|&value| counter.advance(value.into(), wrap)).collect()
    }

    #[test]
    fn resets_wraps_and_glitches_count_only_what_was_made() {
        assert_eq!(units(&[500, 503, 503, 0, 2, 40, 3], None), [3.0, 0.0, 0.0, 2.0, 38.0, 3.0]);
        assert_eq!(units(&[65_534, 3, 30_000, 4], Some(65_536.0)), [5.0, 29_997.0, 4.0]);
        assert_eq!(units(&[32_766, -32_767], Some(65_536.0)), [3.0]);
        assert_eq!(units(&[5000, 0, 0, 5002], None), [0.0, 0.0, 2.0]);
        assert_eq!(units(&[105, 104, 106], None), [0.0, 2.0]);
    }
}
