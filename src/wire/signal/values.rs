//! Finds a value in a payload, and tests it.

use std::ops::{Bound, RangeBounds};

use serde_json::Value as Json;

use crate::shop::Name;
use crate::wire::fields::{Read, Value, check_bulk};
use crate::words::{list, quote};

const LONGEST_TEXT: usize = 200;
const MOST_TESTS: usize = 1000;

/// The way to a value, such as `ENERGY.Power` or `tags[0].value`. `$` is the whole payload.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path(pub String);

impl Path {
    pub fn new(text: &str) -> Self {
        let path =
            text.trim().trim_start_matches('$').replace('[', ".").replace([']', '\'', '"'], "");
        Self(path.trim_start_matches('.').into())
    }

    /// The value as text, or `None` if it is null.
    pub fn find(&self, payload: &Json) -> Result<Option<String>, String> {
        let (mut found, mut rest) = (payload, &*self.0);
        while !rest.is_empty() {
            // A field's own name may hold dots.
            let ends = rest.match_indices('.').map(|(end, _)| end).chain([rest.len()]);
            let child =
                |name: &str| found.get(name).or_else(|| found.get(name.parse::<usize>().ok()?));
            let step = ends.rev().find_map(|end| Some((child(&rest[..end])?, end)));
            let (child, end) = step
                .ok_or_else(|| format!("the payload has no `{}`; {}", self.0, describe(found)))?;
            (found, rest) = (child, rest.get(end + 1..).unwrap_or(""));
        }
        match found {
            Json::Null => Ok(None),
            Json::String(text) => Ok(Some(text.trim_matches(is_padding).into())),
            Json::Bool(_) | Json::Number(_) => Ok(Some(found.to_string())),
            _ => Err(format!(
                "a single value is needed, so give the path to it; {}",
                describe(found)
            )),
        }
    }
}

fn is_padding(c: char) -> bool {
    c == '\0' || c == '\u{FEFF}' || c.is_whitespace()
}

fn describe(value: &Json) -> String {
    match value {
        Json::Object(fields) => {
            format!("there are the fields {}", list(fields.keys().map(|k| quote(k))))
        }
        Json::Array(items) => format!("there is a list of {}, counted from 0", items.len()),
        Json::String(text) => format!("there is only the value {}", quote(text)),
        other => format!("there is only the value {other}"),
    }
}

/// JSON, or else a bare value, which keeps its digits.
pub fn parse(payload: &[u8]) -> Result<Json, String> {
    let text = String::from_utf8_lossy(payload);
    match text.trim_matches(is_padding) {
        json if json.starts_with(['{', '[', '"']) => {
            check_bulk(json, 100_000, 1_000_000)
                .map_err(|fault| format!("the payload: {fault}"))?;
            serde_json::from_str(json).map_err(|error| format!("the payload is not JSON: {error}"))
        }
        bare => Ok(bare.into()),
    }
}

pub fn count(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("{} is not a count", quote(text)))
}

/// A machine's own text, fit for an event.
pub fn tidy(text: &str) -> Name {
    text.chars()
        .map(|c| if c.is_control() { ' ' } else { c })
        .take(LONGEST_TEXT)
        .collect::<String>()
        .into()
}

/// A switch's words count as 1 and 0.
pub fn number(text: &str) -> Option<f64> {
    let is = |words: [&str; 2]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let switch = is(["true", "on"]).then_some(1.0).or(is(["false", "off"]).then_some(0.0));
    switch.or_else(|| text.parse().ok()).filter(|number: &f64| number.is_finite())
}

/// Some values: words, numbers, ranges such as `180000..229999`, and bounds such as `< 5`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values(Vec<Test>);

#[derive(Clone, Debug, PartialEq)]
enum Test {
    Word(String),
    Within(Bound<f64>, Bound<f64>),
}

impl Values {
    /// One value, or a list.
    pub fn read(value: Value) -> Read<Self> {
        let one = |value: Value| match value.json() {
            flag @ ("true" | "false") => Test::new(flag),
            _ => value.parsed("a value or a list of them", Test::new),
        };
        if value.is_list() {
            value.list(MOST_TESTS, one)
        } else {
            one(value).map(|test| vec![test])
        }
        .map(Self)
    }

    /// A preset's, with spaces between.
    pub fn of(words: &str) -> Self {
        Self(words.split_whitespace().filter_map(|word| Test::new(word).ok()).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether only a number can be among them.
    pub fn are_numbers(&self) -> bool {
        !self.is_empty() && self.0.iter().all(|test| matches!(test, Test::Within(..)))
    }

    pub fn hold(&self, value: &str) -> bool {
        let number = number(value);
        self.0.iter().any(|test| match test {
            Test::Word(word) => value.chars().flat_map(char::to_lowercase).eq(word.chars()),
            Test::Within(low, high) => number.is_some_and(|number| (*low, *high).contains(&number)),
        })
    }
}

impl Test {
    fn new(text: &str) -> Read<Self> {
        use Bound::*;
        let text = text.trim();
        let bound = |part: &str| {
            number(part.trim()).ok_or_else(|| {
                format!(r#"{} is not a range; write it as "< 5", ">= 80" or "10..19""#, quote(text))
            })
        };
        let limit = text.trim_start_matches(['<', '>', '=']);
        Ok(match (&text[..text.len() - limit.len()], text.split_once(".."), number(text)) {
            ("<", ..) => Self::Within(Unbounded, Excluded(bound(limit)?)),
            ("<=", ..) => Self::Within(Unbounded, Included(bound(limit)?)),
            (">", ..) => Self::Within(Excluded(bound(limit)?), Unbounded),
            (">=", ..) => Self::Within(Included(bound(limit)?), Unbounded),
            (_, Some((low, high)), _) => {
                Self::Within(Included(bound(low)?), Included(bound(high)?))
            }
            (_, _, Some(number)) => Self::Within(Included(number), Included(number)),
            _ => Self::Word(text.to_lowercase()),
        })
    }
}
