//! Numbers as spreadsheets write them.

use super::error::{CellError, advice};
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
        ([Some(point), Some(comma)], None) if point != comma => Err(CellError::Ambiguous(
            Some("decimal"),
            format!(
                "{} is {point} with a decimal point and {comma} with a decimal comma, and no other \
             number in the table shows which; {}",
                quote(text),
                advice("decimal", "point or comma")
            ),
        )),
        ([Some(_), Some(number)], Some(Decimal::Comma))
        | ([Some(number), _] | [_, Some(number)], _) => Ok(number),
    }
}

/// With either mark, and perhaps a percent sign.
pub fn is_numeric(text: &str) -> bool {
    let text = text.trim_end_matches(['%', ' ']);
    [Decimal::Point, Decimal::Comma].iter().any(|mark| mark.read(text).is_some())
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
