//! Dates, times of day and weekdays as spreadsheets write them.

use super::error::{CellError, advice};
use super::numbers;
use super::text::plain;
use crate::shop::{DAY, Zone};
use crate::timeline::{Seconds, Time};
use crate::wire::instant::{self, BareDate};
use crate::words::quote;

/// Excel's serial numbers of the days from 2001 to 2199, and of the first day of 1970.
const SERIALS: std::ops::Range<f64> = 36_892.0..109_575.0;
const SERIAL_OF_1970: f64 = 25_569.0;
const MONTHS: [&str; 12] = [
    "january januar jaenner",
    "february februar",
    "march maerz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december dezember",
];
pub const WEEKDAYS: [&str; 7] = [
    "monday montag",
    "tuesday dienstag",
    "wednesday mittwoch",
    "thursday donnerstag",
    "friday freitag",
    "saturday samstag sonnabend",
    "sunday sonntag",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl DateOrder {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "dmy" => Some(Self::Dmy),
            "mdy" => Some(Self::Mdy),
            "ymd" => Some(Self::Ymd),
            _ => None,
        }
    }

    /// The order that a date must be in, if only one fits.
    pub fn shown_by(text: &str) -> Option<Self> {
        let fits = |order| date(split_time(text).0, Some(order)).is_ok();
        match [Self::Dmy, Self::Mdy].map(fits) {
            [true, false] => Some(Self::Dmy),
            [false, true] => Some(Self::Mdy),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    /// Seconds since 1970 on the local clock.
    Local(Seconds),
    /// It came with its offset.
    Exact(Time),
}

pub fn midnight(year: i64, month: i64, day: i64) -> Option<Seconds> {
    instant::parse_date(&format!("{year:04}-{month:02}-{day:02}")).ok().map(|date| date * DAY)
}

/// As an event takes it: in ISO 8601 with no offset, and if `as_date` allows, midnight as a date.
pub fn write(local: Seconds, as_date: bool) -> String {
    let length = if as_date && local % DAY == 0 { 10 } else { 19 };
    instant::format(local)[..length].into()
}

/// An Excel serial date, a date such as 20270403, or Unix time.
pub fn from_number(number: f64) -> Result<When, String> {
    let whole = number as i64;
    let compact = midnight(whole / 10_000, whole / 100 % 100, whole % 100);
    match compact.filter(|_| (20_010_101..22_000_000).contains(&whole)) {
        Some(local) => Ok(When::Local(local)),
        None if SERIALS.contains(&number) => {
            Ok(When::Local(((number - SERIAL_OF_1970) * DAY as f64).round() as Seconds))
        }
        None => instant::parse(&number.to_string(), &Zone::default(), BareDate::StartOfDay)
            .map(When::Exact)
            .map_err(|_| not_a_date(&number.to_string())),
    }
}

pub fn not_a_date(text: &str) -> String {
    format!("{} is not a date; write it as 2027-06-01 or 2027-06-01 14:00", quote(text))
}

/// Whether it is the first or last day of some database, which stands for no date.
pub fn is_placeholder(text: &str) -> bool {
    const ODATA: [&str; 4] = ["-62135596800000", "-2208988800000", "0", "253402214400000"];
    if let Some(rest) = text.strip_prefix("/Date(") {
        return rest.split([')', '+']).next().is_some_and(|number| ODATA.contains(&number));
    }
    let words = split_time(text).0.split(|c: char| !c.is_ascii_digit()).filter(|w| !w.is_empty());
    let mut words: Vec<&str> = words.collect();
    // The year, which has the most digits, goes last.
    words.sort_by_key(|word| (word.len() > 2, word.parse::<u8>().ok()));
    match words[..] {
        [whole] => {
            matches!(whole, "00010101" | "19000101" | "99991231")
                || whole == text && whole.bytes().all(|b| b == b'0')
        }
        ["0" | "00", "0" | "00", "00" | "0000"]
        | ["0" | "00" | "1" | "01", "1" | "01", "0001" | "1753" | "1900" | "1901" | "1970"]
        | ["12", "30" | "31", "1899" | "2999" | "4712" | "9999"] => true,
        _ => false,
    }
}

pub fn read(text: &str, order: Option<DateOrder>) -> Result<When, CellError> {
    // OData 2, which SAP speaks, writes /Date(1806710400000)/.
    let odata = text.strip_prefix("/Date(").and_then(|rest| rest.split([')', '+', '-']).next());
    if let Ok(number) = odata.unwrap_or(text).replace(',', ".").parse::<f64>() {
        return Ok(match from_number(number)? {
            When::Exact(time) if odata.is_some() && time % DAY == 0 => When::Local(time),
            when => when,
        });
    }
    let (day, time) = split_time(text);
    if time.contains(['Z', 'z', '+', '-']) || time.ends_with("UTC") {
        let iso = format!("{day}T{}", time.replace("UTC", "Z").replace(' ', ""));
        let exact = instant::parse_any(&iso, &Zone::default(), BareDate::StartOfDay);
        return Ok(When::Exact(exact.map_err(|_| not_a_date(text))?));
    }
    let time = if time.is_empty() { 0 } else { time_of_day(time)? };
    Ok(When::Local(date(day, order)? + time))
}

/// Whether it is written as a date, in whichever order.
pub fn is_date(text: &str) -> bool {
    let day = split_time(text).0;
    let fits = |order| date(day, Some(order)).is_ok();
    day.len() >= 6 && [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd].into_iter().any(fits)
}

/// A date with a year of two digits that may as well stand first, and its two readings. With dots
/// and slashes the year usually stands last, so there that reading must also be far from `now`.
pub fn open_year<'a>(
    texts: impl Iterator<Item = &'a str>,
    order: Option<DateOrder>,
    now: Time,
) -> Option<(&'a str, [String; 2])> {
    const YEAR: Seconds = 366 * DAY;
    let is_near = |day: &Seconds| (now - 2 * YEAR..now + 10 * YEAR).contains(day);
    let mut open = None;
    for text in texts {
        let day = split_time(text).0;
        let has_long_year = day.as_bytes().windows(4).any(|run| run.iter().all(u8::is_ascii_digit));
        let Some(usual) =
            (!has_long_year).then(|| date(day, order.or(Some(DateOrder::Dmy))).ok()).flatten()
        else {
            continue;
        };
        let turned = date(day, Some(DateOrder::Ymd)).ok().filter(is_near)?;
        let is_dashed = day.contains('-') && !day.contains(char::is_alphabetic);
        if turned != usual && (is_dashed || !is_near(&usual)) {
            open.get_or_insert((text, [turned, usual]));
        }
    }
    open.map(|(text, days)| (text, days.map(|day| Zone::default().format(day, "%-d %B %Y"))))
}

/// `06:00-14:00`, `6-14` or `6am to 2pm`, or several with commas between.
pub fn hours(text: &str) -> Option<Vec<(Seconds, Seconds)>> {
    let time = |text: &str| {
        let hour = text.trim().parse::<u8>().ok().filter(|&hour| hour <= 24);
        hour.map(|hour| Seconds::from(hour) * 3600)
            .or_else(|| time_of_day(&text.trim().replace('.', ":")).ok())
    };
    let text = text.to_lowercase().replace(" to ", "-").replace(" bis ", "-");
    let range = |range: &str| {
        let (start, end) = range.split_once(['-', '–', '—'])?;
        Some((time(start)?, time(end)?))
    };
    text.split([',', ';', '/', '+', '&', '\n']).map(range).collect()
}

fn split_time(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else { return (text, "") };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    (day.trim_end_matches([' ', ',', 'T', 't']), &text[day.len()..])
}

fn date(text: &str, order: Option<DateOrder>) -> Result<Seconds, CellError> {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let (mut numbers, mut named_month) = (Vec::new(), None);
    for word in words {
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end));
        match (digits.unwrap_or(word).parse::<u16>(), begun_by(word, &MONTHS, 3)) {
            // The year 0027 is not 2027.
            (Ok(..100), _) if word.len() == 4 && digits.is_none() => {
                return Err(not_a_date(text).into());
            }
            (Ok(number), _) => numbers.push(i64::from(number)),
            (_, Some(month)) => named_month = Some(month as i64 + 1),
            _ if begun_by(word, &WEEKDAYS, 2).is_some() => {}
            _ => return Err(not_a_date(text).into()),
        }
    }
    let on =
        |year: i64, month, day| midnight(if year < 100 { year + 2000 } else { year }, month, day);
    // Nobody writes the month first with dots.
    let order = order.or(text.contains('.').then_some(DateOrder::Dmy));
    let found = match (&numbers[..], named_month, order) {
        (&[year @ (100..), day], Some(month), _)
        | (&[year, day @ ..100], Some(month), Some(DateOrder::Ymd))
        | (&[day, year], Some(month), _) => on(year, month, day),
        (&[year @ (100..), month, day], None, _)
        | (&[year, month, day], None, Some(DateOrder::Ymd))
        | (&[day, month, year], None, Some(DateOrder::Dmy))
        | (&[month, day, year], None, Some(DateOrder::Mdy)) => on(year, month, day),
        (&[first, second, year], None, None) => {
            match [on(year, second, first), on(year, first, second)] {
                [Some(one), Some(other)] if one != other => {
                    let [one, other] =
                        [one, other].map(|day| Zone::default().format(day, "%-d %B"));
                    return Err(CellError::Ambiguous(
                        Some("date_order"),
                        format!(
                            "{} could be {one} or {other}, and the column does not show which; {}",
                            quote(text),
                            advice("date_order", "dmy or mdy")
                        ),
                    ));
                }
                [one, other] => one.or(other),
            }
        }
        _ => None,
    };
    Ok(found.ok_or_else(|| not_a_date(text))?)
}

/// `6:00`, `06:00:00`, `2:30 PM`, `2 pm` or `6:00 Uhr`, in seconds after midnight.
pub fn time_of_day(text: &str) -> Result<Seconds, String> {
    let (clock, word) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let (clock, word) = (clock.trim(), plain(word));
    let hour =
        || clock.parse::<u8>().ok().filter(|_| !word.is_empty()).map(|hour| vec![hour.into()]);
    let parts = numbers::clock_parts(clock).or_else(hour);
    let seconds = parts.map(|parts| {
        parts.iter().zip([3600.0, 60.0, 1.0]).map(|(n, unit)| n * unit).sum::<f64>() as Seconds
    });
    match (seconds, &*word) {
        (Some(seconds @ 0..=DAY), "" | "uhr" | "h") => Ok(seconds),
        (Some(seconds @ 3600..46_800), "am") => Ok(seconds % (DAY / 2)),
        (Some(seconds @ 3600..46_800), "pm") => Ok(seconds % (DAY / 2) + DAY / 2),
        _ => Err(format!("{} is not a time of day; write it as 06:00 or 22:30", quote(text))),
    }
}

/// `Mon-Fri`, `Mo, Mi, Fr` or `daily`, as one bit a day, Monday lowest.
pub fn weekdays(text: &str) -> Result<u8, String> {
    if matches!(&*plain(text), "daily" | "all" | "everyday" | "taeglich" | "alle" | "247") {
        return Ok(0x7F);
    }
    if matches!(&*plain(text), "weekdays" | "workdays" | "wochentags") {
        return Ok(0x1F);
    }
    let wrong =
        || format!("{} is not a list of weekdays; write it as Mon-Fri or Mon, Wed", quote(text));
    let spaced = text.to_lowercase().replace(['-', '–'], " to ");
    let (mut days, mut last, mut is_range) = (0, None, false);
    for word in spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        match word {
            "to" | "bis" => is_range = true,
            "and" | "und" => {}
            _ => {
                let day = begun_by(word, &WEEKDAYS, 2).ok_or_else(wrong)?;
                let first = if is_range { last.ok_or_else(wrong)? } else { day };
                (first..=first + (day + 7 - first) % 7).for_each(|each| days |= 1 << (each % 7));
                (last, is_range) = (Some(day), false);
            }
        }
    }
    if days == 0 || is_range { Err(wrong()) } else { Ok(days) }
}

/// Which of the names begins with `word`, if that has at least `least` letters.
fn begun_by(word: &str, names: &[&str], least: usize) -> Option<usize> {
    let word = plain(word);
    let is_begun = |names: &&str| names.split(' ').any(|name| name.starts_with(&word));
    names.iter().position(is_begun).filter(|_| word.len() >= least)
}
