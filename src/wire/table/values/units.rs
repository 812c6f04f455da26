//! Durations in cells, and the units that headings give them.

use super::error::{CellError, advice};
use super::numbers::{Decimal, clock_parts, number};
use super::text::words;
use crate::wire::duration;
use crate::words::quote;

pub const PER: [&str; 3] = ["per", "je", "pro"];
pub const PIECES: &str = "piece pieces pc pcs unit units part parts item items each ea stk st stck stueck teil teile einheit";
const LOTS: &str = "lot batch order job run los auftrag";

/// The seconds in a unit, given in lower case.
pub fn seconds_in(word: &str) -> Option<f64> {
    match word.trim_end_matches('.') {
        "sek" | "sekunde" | "sekunden" => Some(1.0),
        "minuten" => Some(60.0),
        "std" | "stunde" | "stunden" | "hur" => Some(3600.0),
        "tag" | "tage" => Some(86_400.0),
        other => duration::everyday_unit(other),
    }
}

/// What a heading, or a cell of units, says of durations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scale {
    /// The seconds in a bare 1.
    pub unit: Option<f64>,
    /// The seconds in the 1 of `1:30`, unless that is open to doubt.
    pub before_colon: Option<f64>,
    /// How many pieces a duration is for, as in `min/100 pcs`.
    pub pieces: Option<f64>,
    /// As in `pcs/h`.
    pub is_rate: bool,
}

impl Scale {
    /// `None` if the text is no unit of time. An empty one names none.
    pub fn named(text: &str) -> Option<Self> {
        let mut scale = Self { before_colon: Some(3600.0), ..Self::default() };
        let (mut is_divided, mut has_other_word) = (false, false);
        let clock = ["hh:mm:ss", "h:mm:ss", "hh:mm", "h:mm", "mm:ss", "m:ss", "min:sec"];
        let clock = clock.into_iter().find(|clock| text.contains(clock));
        for word in words(&clock.map_or(text.into(), |clock| text.replace(clock, " "))) {
            let is_among = |list: &str| list.split(' ').any(|each| each == word);
            match (seconds_in(&word), word.parse::<u32>()) {
                _ if PER.contains(&&*word) => {
                    (is_divided, scale.pieces) = (true, scale.pieces.or(Some(1.0)))
                }
                (Some(seconds), _) if scale.unit.is_none() => {
                    scale.unit = Some(seconds);
                    scale.before_colon = Some(3600.0).filter(|&hour| seconds >= hour);
                    scale.is_rate = is_divided;
                }
                (_, Ok(pieces @ 1..)) if scale.unit.is_some() || is_divided => {
                    scale.pieces = Some(pieces.into())
                }
                _ if is_divided && is_among(LOTS) => scale.pieces = None,
                _ if is_among("day week shift year tag woche schicht") => return None,
                _ if is_divided && word.starts_with(char::is_alphabetic) || word == "in" => {}
                _ => has_other_word = true,
            }
        }
        if clock.is_some_and(|clock| clock.starts_with('m')) {
            scale.before_colon = Some(60.0);
        }
        (scale.is_rate || !has_other_word).then_some(scale)
    }

    pub fn bare(self, number: f64) -> Result<f64, CellError> {
        let unit = self.unit.or((number == 0.0).then_some(1.0)).ok_or_else(|| {
            let advice = advice("duration_unit", "s, min or h");
            let fault = format!(r#"{number} has no unit; put one in the heading, as in "Duration (min)", or {advice}"#);
            CellError::Ambiguous(Some("duration_unit"), fault)
        })?;
        match self.is_rate {
            true if number == 0.0 => Err("at a rate of 0 nothing is ever made".to_owned().into()),
            true => Ok(unit / number),
            false => Ok(number * unit),
        }
    }

    /// The seconds in the 1 of `1:30`.
    pub fn before_colon(self, text: &str) -> Result<f64, CellError> {
        self.before_colon.ok_or_else(|| {
            let fault = format!(
                "{} could be hours and minutes, or minutes and seconds; end the heading with \
                 (h:mm) or (m:ss)",
                quote(text)
            );
            CellError::Ambiguous(None, fault)
        })
    }

    /// `45`, `1,5 h`, `1h30m`, `PT45M`, `1:30`, `1:30:00` or `1 02:00:00`, in seconds.
    pub fn read(self, text: &str, mark: Option<Decimal>) -> Result<f64, CellError> {
        let wrong = || {
            format!("{} is not a duration; write it as 45 min, 1.5 h or 1:30", quote(text)).into()
        };
        let days = text.split_once(' ').and_then(|(days, clock)| {
            Some((days.parse::<u16>().ok()?, clock_parts(clock).filter(|parts| parts.len() == 3)?))
        });
        if let Some((days, parts)) = days.or_else(|| Some((0, clock_parts(text)?))) {
            let first = if parts.len() == 3 { 3600.0 } else { self.before_colon(text)? };
            let seconds = parts.iter().zip([1.0, 60.0, 3600.0]).map(|(n, by)| n * (first / by));
            return Ok(f64::from(days) * 86_400.0 + seconds.sum::<f64>());
        }
        let digits_end = text.rfind(|c: char| c.is_ascii_digit()).map_or(0, |at| at + 1);
        let (digits, word) = text.split_at(digits_end);
        match (number(digits, mark), word.trim()) {
            (Err(CellError::Wrong(_)), _) => duration::parse_seconds(text).map_err(|_| wrong()),
            (number, "") => self.bare(number?),
            (number, word) => Ok(number? * seconds_in(&word.to_lowercase()).ok_or_else(wrong)?),
        }
    }
}
