//! Durations as people write them: `90`, `"45m"`, `"1h30m"`, `"2d"`, `"200ms"` or `"PT45M"`.
//!
//! This is the only parser of durations. jiff's two refuse spellings that senders use: a fraction
//! of a day or a week (`1.5d`), a fraction that is not last (`1.5h 10m`), units out of order
//! (`30m 1h`) and bare seconds. Those would need all of this beside them.

use std::time::Duration;

use crate::shop::LONGEST_WORK;
use crate::words::quote;

const DAY: f64 = crate::shop::DAY as f64;
const EXAMPLES: &str = r#"write seconds, or a text such as "45m", "1h30m", "2d" or "PT45M""#;

/// Reads a duration in seconds, with its fraction.
pub fn parse_seconds(text: &str) -> Result<f64, String> {
    let trimmed = text.trim().to_ascii_lowercase();
    let seconds = match trimmed.strip_prefix('p') {
        Some(iso) => iso_8601(iso),
        None => trimmed.parse().ok().or_else(|| sum_of_parts(&trimmed, everyday_unit)),
    };
    in_range(seconds.ok_or_else(|| format!("{} is not a duration; {EXAMPLES}", quote(text)))?)
}

/// Reads a duration that is not rounded, such as a time limit.
pub fn parse_exact(text: &str) -> Result<Duration, String> {
    parse_seconds(text).map(Duration::from_secs_f64)
}

/// Refuses what no shop can mean.
fn in_range(seconds: f64) -> Result<f64, String> {
    if seconds.is_nan() {
        Err(format!("NaN is not a duration; {EXAMPLES}"))
    } else if seconds < 0.0 {
        Err(format!("{seconds} s is negative; a duration is zero or more"))
    } else if seconds > LONGEST_WORK as f64 {
        let shown = if seconds < 1e15 { format!("{seconds}") } else { format!("{seconds:e}") };
        Err(format!("{shown} s is over 10 years; durations are seconds, not milliseconds"))
    } else {
        Ok(seconds.abs())
    }
}

pub(super) fn everyday_unit(unit: &str) -> Option<f64> {
    Some(match unit {
        "ms" => 0.001,
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "m" | "min" | "mins" | "minute" | "minutes" => 60.0,
        "h" | "hr" | "hrs" | "hour" | "hours" => 3600.0,
        "d" | "day" | "days" => DAY,
        "w" | "week" | "weeks" => 7.0 * DAY,
        _ => return None,
    })
}

/// Months and years have no fixed length, so only weeks and shorter units are read.
fn iso_8601(text: &str) -> Option<f64> {
    let (date, time) = text.split_once('t').unwrap_or((text, ""));
    let part = |text: &str, units: &[&str]| match text {
        "" => Some(0.0),
        _ => sum_of_parts(text, |unit| everyday_unit(unit).filter(|_| units.contains(&unit))),
    };
    let is_empty = date.is_empty() && time.is_empty();
    (!is_empty).then_some(part(date, &["w", "d"])? + part(time, &["h", "m", "s"])?)
}

fn sum_of_parts(mut text: &str, unit: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let mut total = None;
    while !text.is_empty() {
        let (number, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.')?);
        let rest = rest.trim_start();
        let (name, rest) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
        total = Some(total.unwrap_or(0.0) + number.parse::<f64>().ok()? * unit(name)?);
        text = rest.trim_start();
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_forms() {
        let forms = [
            ("90", 90.0),
            ("45m", 2700.0),
            ("1h30m", 5400.0),
            (" 1 h 30 min ", 5400.0),
            ("1.5H", 5400.0),
            ("2d", 172_800.0),
            ("200ms", 0.2),
            ("PT45M", 2700.0),
            ("P1DT0.5S", 86_400.5),
            ("0", 0.0),
            ("1.5d", 129_600.0),
            ("P0.5W", 302_400.0),
            ("1.5h 10m", 6000.0),
            ("30m 1h", 5400.0),
            (".5h", 1800.0),
            ("1e3", 1000.0),
        ];
        for (text, seconds) in forms {
            assert_eq!(parse_seconds(text), Ok(seconds), "{text}");
        }
    }

    #[test]
    fn refuses_the_rest() {
        for text in
            ["", "P", "PT", "P1M", "1h30", "m", "-5", "-5m", "1:30", "nan", "inf", "4000d", "5 µs"]
        {
            assert!(parse_seconds(text).is_err(), "{text}");
        }
        assert_eq!(
            parse_seconds("soon").unwrap_err(),
            r#""soon" is not a duration; write seconds, or a text such as "45m", "1h30m", "2d" or "PT45M""#
        );
    }
}
