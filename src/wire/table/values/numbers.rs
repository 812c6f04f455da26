//! Numbers and durations as spreadsheets write them.

use super::error::{CellError, advice};
use crate::wire::duration;
use crate::words::quote;

/// The mark before a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "point" | "." => Some(Self::Point),
            "comma" | "," => Some(Self::Comma),
            _ => None,
        }
    }

    /// The mark that the number in a cell must be using, if only one fits.
    pub fn shown_by(text: &str) -> Option<Self> {
        let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
        match [Self::Point, Self::Comma].map(|mark| mark.read(number)) {
            [Some(_), None] => Some(Self::Point),
            [None, Some(_)] => Some(Self::Comma),
            _ => None,
        }
    }

    fn read(self, text: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let text = text.replace('−', "-");
        let (text, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let (sign, text) = text.split_at(usize::from(text.starts_with(['-', '+'])));
        let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
        let groups: Vec<&str> =
            whole.split([other, ' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’']).collect();
        let is_grouped_well = match &groups[..] {
            [first, rest @ ..] if !rest.is_empty() => {
                let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
                leads && rest.iter().all(|group| group.len() == 3)
            }
            _ => true,
        };
        let whole = groups.concat();
        let is_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
        let number = format!("{sign}{whole}.{fraction}e{exponent}").parse::<f64>().ok();
        number.filter(|number| is_grouped_well && is_digits && number.is_finite())
    }
}

pub fn number(text: &str, mark: Option<Decimal>) -> Result<f64, CellError> {
    match ([Decimal::Point, Decimal::Comma].map(|mark| mark.read(text)), mark) {
        ([None, None], _) => {
            Err(format!("{} is not a number; write it as 12 or 1.5", quote(text)).into())
        }
        ([Some(point), Some(comma)], None) if point != comma => Err(CellError::Ambiguous(format!(
            "{} is {point} with a decimal point and {comma} with a decimal comma, and no other \
             number in the table shows which; {}",
            quote(text),
            advice("decimal", "point or comma")
        ))),
        ([Some(_), Some(number)], Some(Decimal::Comma))
        | ([Some(number), _] | [_, Some(number)], _) => Ok(number),
    }
}

/// The seconds in a unit, given in lower case.
pub fn unit(word: &str) -> Option<f64> {
    match word.trim_end_matches('.') {
        "sek" | "sekunde" | "sekunden" => Some(1.0),
        "minuten" => Some(60.0),
        "std" | "stunde" | "stunden" => Some(3600.0),
        "tag" | "tage" => Some(86_400.0),
        other => duration::everyday_unit(other),
    }
}

/// What a column says of the durations in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scale {
    /// The seconds in a bare 1.
    pub unit: Option<f64>,
    /// The seconds in the 1 of `1:30`, unless that is open to doubt.
    pub before_colon: Option<f64>,
}

impl Scale {
    /// From the unit in a heading, which `is_per_unit` may write as `min/pc`.
    pub fn new(heading: Option<&str>, is_per_unit: bool, option: Option<f64>) -> Option<Self> {
        let Some(heading) = heading else {
            return Some(Self { unit: option, before_colon: Some(3600.0) });
        };
        let is_one_piece = |per: &str| is_per_unit && !per.contains(|c: char| c.is_ascii_digit());
        let word = heading.split_once('/').filter(|(_, per)| is_one_piece(per));
        match word.map_or(heading, |(word, _)| word).trim().trim_start_matches("in ") {
            "h:mm" | "hh:mm" | "h:mm:ss" | "hh:mm:ss" => Self::new(None, false, None),
            "m:ss" | "mm:ss" => Some(Self { unit: None, before_colon: Some(60.0) }),
            word => unit(word).map(|seconds| Self {
                unit: Some(seconds),
                before_colon: Some(3600.0).filter(|&hour| seconds >= hour),
            }),
        }
    }

    pub fn bare(self, number: f64) -> Result<f64, CellError> {
        let unit = self.unit.or((number == 0.0).then_some(1.0)).ok_or_else(|| {
            CellError::Ambiguous(format!(
                r#"{number} has no unit; put one in the heading, as in "Duration (min)", or {}"#,
                advice("duration_unit", "s, min or h")
            ))
        })?;
        Ok(number * unit)
    }

    /// `45`, `1,5 h`, `1h30m`, `PT45M`, `1:30` or `1:30:00`, in seconds.
    pub fn read(self, text: &str, mark: Option<Decimal>) -> Result<f64, CellError> {
        let wrong = || {
            format!("{} is not a duration; write it as 45 min, 1.5 h or 1:30", quote(text)).into()
        };
        if let Some(parts) = clock_parts(text) {
            let first = if parts.len() == 3 { Some(3600.0) } else { self.before_colon };
            let first = first.ok_or_else(|| {
                CellError::Ambiguous(format!(
                    "{} could be hours and minutes, or minutes and seconds; end the heading \
                     with (h:mm) or (m:ss)",
                    quote(text)
                ))
            })?;
            return Ok(parts.iter().zip([1.0, 60.0, 3600.0]).map(|(n, by)| n * (first / by)).sum());
        }
        let digits_end = text.rfind(|c: char| c.is_ascii_digit()).map_or(0, |at| at + 1);
        let (digits, word) = text.split_at(digits_end);
        match (number(digits, mark), word.trim()) {
            (Err(CellError::Wrong(_)), _) => duration::parse_seconds(text).map_err(|_| wrong()),
            (number, "") => self.bare(number?),
            (number, word) => Ok(number? * unit(&word.to_lowercase()).ok_or_else(wrong)?),
        }
    }
}

/// The numbers of `1:30` or `1:30:15`.
pub fn clock_parts(text: &str) -> Option<Vec<f64>> {
    let part = |(place, part): (usize, &str)| {
        let number: f64 = part.replace(',', ".").parse().ok()?;
        let is_digits = part.starts_with(|c: char| c.is_ascii_digit());
        (is_digits && (place == 0 || number < 60.0 && part.len() > 1)).then_some(number)
    };
    let parts: Vec<f64> = text.split(':').enumerate().map(part).collect::<Option<_>>()?;
    matches!(parts.len(), 2 | 3).then_some(parts)
}
