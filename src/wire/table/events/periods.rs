//! What one row says of when something is open or closed.

use crate::shop::{DAY, Date, Shift, Zone};
use crate::timeline::Seconds;
use crate::wire::table::columns::Column::{self, *};
use crate::wire::table::kinds::Kind;
use crate::wire::table::records::Record;
use crate::wire::table::sheet::Cell;
use crate::wire::table::values::dates::{self, When};
use crate::wire::table::values::text::{is_among, plain, split};
use crate::wire::table::values::words::{self, is_worked};

const MOST_DAYS: i64 = 731;

/// A start and an end, in seconds after midnight.
pub type Range = (Seconds, Seconds);

/// The days that a row is about.
#[derive(Clone, Copy)]
pub enum Day {
    Weekly(u8),
    /// The first and the last.
    Dated(Date, Date),
}

pub enum Period {
    /// With no day, it says only when a named shift begins and ends.
    Open(Option<Day>, Vec<Range>),
    Break(u8, Vec<Range>),
    /// Those of the named shifts, on these days or else their own.
    Named(Option<Day>, Vec<String>),
    DaysOff(Date, Date),
    /// From and to, in seconds since 1970 on the local clock.
    Down(Seconds, Seconds),
    /// A day of a roster with no shift.
    Free(Day),
}

fn is_dated(record: Record, column: Column) -> bool {
    record.cell(column).is_some_and(Cell::is_date)
}

fn local(record: Record, column: Column, zone: &Zone) -> Option<Seconds> {
    Some(match record.when(column)? {
        When::Local(local) => local,
        When::Exact(time) => zone.local(time),
    })
}

/// `None` if the row says nothing, or has a fault.
pub fn read(record: Record, zone: &Zone) -> Option<Period> {
    let is_downtime = record.table.kind == Kind::Downtime;
    // A note on a shift may speak of its break, or of anything else.
    let is_telling = |column: &Column| match column {
        _ if record.table.kind.lists_resources() => false,
        Name => is_downtime,
        Note => {
            record.is_filled(Date)
                && record.cell(Note).is_some_and(|cell| {
                    cell.shown().split(' ').count() <= 2 && !cell.shown().contains("break")
                })
        }
        _ => true,
    };
    let said = [Reason, Type, Name, Note]
        .into_iter()
        .filter(is_telling)
        .find_map(|column| is_worked(&record.cell(column)?.shown()));
    let is_open = said.unwrap_or(!is_downtime);
    if is_dated(record, Start) || is_downtime && !record.is_filled(Date) {
        return span(record, is_open, zone);
    }
    let day = match record.first_of(&[Date, Days]) {
        column if !record.is_filled(column) => None,
        Date => Some(local(record, Date, zone)?.div_euclid(DAY)).map(|date| Day::Dated(date, date)),
        _ => Some(Day::Weekly(record.read(Days, |cell| Ok(dates::weekdays(&cell.shown())?))?)),
    };
    let is_roster = !record.table.header.repeats.is_empty()
        && record.table.header.repeats[0].headings[0].column == Hours;
    let text = |column| record.cell(column).map(|cell| cell.shown());
    let tick = text(Hours)
        .filter(|_| is_roster)
        .and_then(|text| words::flag(&text).or(is_off(&text).then_some(false)));
    if is_roster && !record.is_repeat() || tick == Some(false) {
        return day.map(Period::Free);
    }
    let listed = [Hours, Shift]
        .into_iter()
        .find(|&column| record.is_filled(column) && (column == Shift || tick.is_none()));
    let ranges = match listed.and_then(|column| dates::hours(&text(column)?)) {
        Some(ranges) => ranges,
        None if record.is_filled(Start) || record.is_filled(End) => {
            let time = |column| record.require(column).then(|| record.time_of_day(column))?;
            let start = time(Start);
            match (start, record.duration(Duration).filter(|_| !record.is_filled(End)), day) {
                (Some(start), Some(length), Some(Day::Dated(date, _))) => {
                    return Some(Period::Down(
                        date * DAY + start,
                        date * DAY + start + length as Seconds,
                    ));
                }
                _ => vec![start.zip(time(End))?],
            }
        }
        None => return without_times(record, day, listed),
    };
    let ranges = without_break(record, ranges)?;
    match day {
        None if !record.is_filled(Shift) || record.table.kind.lists_resources() => {
            record.fault(
                record.first_of(&[Days, Date, Start, Hours]),
                "the row has times but no days; write them as Mon-Fri, in a column headed Days"
                    .into(),
            );
            None
        }
        Some(Day::Weekly(days)) if !is_open => Some(Period::Break(days, ranges)),
        Some(Day::Dated(date, _)) if !is_open => {
            let (start, end) = (ranges.first()?.0, ranges.last()?.1);
            Some(Period::Down(
                date * DAY + start,
                date * DAY + end + if end <= start { DAY } else { 0 },
            ))
        }
        day => Some(Period::Open(day, ranges)),
    }
}

fn is_off(text: &str) -> bool {
    is_among(&plain(text), "off free closed rest frei") || is_worked(text) == Some(false)
}

fn without_times(record: Record, day: Option<Day>, listed: Option<Column>) -> Option<Period> {
    let names = listed.and_then(|column| record.id(column)).filter(|text| !is_off(text));
    match (day, names) {
        (day, Some(names)) => Some(Period::Named(day, split(&names.replace('+', ",")))),
        (Some(Day::Dated(..)), None) if record.is_filled(Duration) => {
            record.fault(
                Duration,
                "the row does not say when that begins; add a column Start".into(),
            );
            None
        }
        (Some(Day::Dated(first, last)), None) => Some(Period::DaysOff(first, last)),
        (Some(day), None) if listed.is_some() => Some(Period::Free(day)),
        (None, None) if record.table.kind.lists_resources() => None,
        (day, None) => {
            record.require(if day.is_none() {
                Days
            } else {
                record.first_of(&[Start, Hours, Shift])
            });
            None
        }
    }
}

/// From a date or time to another. A last day counts in full.
fn span(record: Record, is_open: bool, zone: &Zone) -> Option<Period> {
    let start = record.require(Start).then(|| local(record, Start, zone))??;
    let is_bare = record.is_bare_date(Start);
    let (end, is_whole_days) = match record.duration(Duration).filter(|_| !record.is_filled(End)) {
        Some(length) => (start + length as Seconds, false),
        None if !record.is_filled(End) && is_bare => (start + DAY, true),
        None if !record.require(End) => return None,
        None if !is_dated(record, End)
            && record.cell(End)?.shown().len() < 12
            && record.cell(End)?.shown().contains([':', 'h']) =>
        {
            let end = start.div_euclid(DAY) * DAY + record.time_of_day(End)?;
            (if end <= start { end + DAY } else { end }, false)
        }
        None => {
            // After a start with a time, a midnight that is written out is meant.
            let is_day =
                record.is_bare_date(End) && (is_bare || !record.cell(End)?.shown().contains(':'));
            let end = local(record, End, zone)?;
            (if is_day && end % DAY == 0 { end + DAY } else { end }, is_bare && is_day)
        }
    };
    if end <= start || end - start > MOST_DAYS * DAY {
        let fault = if end <= start {
            "it is not after the start"
        } else {
            "it is over two years after the start"
        };
        record.fault(record.first_of(&[End, Duration]), format!("{fault}; mend that"));
        return None;
    }
    let (first, last) = (start.div_euclid(DAY), (end - 1).div_euclid(DAY));
    Some(match (is_open, is_whole_days) {
        (_, true) if !is_open || record.table.kind == Kind::Downtime => {
            Period::DaysOff(first, last)
        }
        (false, _) => Period::Down(start, end),
        (true, _) if last > first + 1 => {
            record.fault(End, "a shift is at most a day long; give each day a row".into());
            return None;
        }
        (true, _) => Period::Open(
            Some(Day::Dated(first, first)),
            vec![(start - first * DAY, end - first * DAY)],
        ),
    })
}

fn without_break(record: Record, ranges: Vec<Range>) -> Option<Vec<Range>> {
    if !record.is_filled(BreakStart) && !record.is_filled(BreakEnd) {
        return Some(ranges);
    }
    let [start, end] = [BreakStart, BreakEnd]
        .map(|column| record.require(column).then(|| record.time_of_day(column)).flatten());
    let pause = start.zip(end)?;
    Some(ranges.into_iter().flat_map(|range| cut(range, pause)).collect())
}

/// What a break leaves of a range. A part that begins after midnight begins after `DAY`.
pub fn cut((start, end): Range, (from, to): Range) -> Vec<Range> {
    let end = if end <= start { end + DAY } else { end };
    let length = (to - from).rem_euclid(DAY);
    let from = if from + length <= start { from + DAY } else { from };
    let parts = [(start, end.min(from)), (start.max(from + length), end)];
    parts.into_iter().filter(|(start, end)| start < end).collect()
}

/// A range on some weekdays, as a calendar holds it.
pub fn shift(days: u8, (start, end): Range) -> Shift {
    let days = if start >= DAY { (days << 1 | days >> 6) & 0x7F } else { days };
    Shift { days, start: start % DAY, end: if end > DAY { end - DAY } else { end } }
}
