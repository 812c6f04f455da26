//! Reads a machine's definition: its calendar and its setups.

use std::collections::HashSet;

use crate::shop::{Calendar, DAY, Definition, Name, Setup, Shift, Zone};
use crate::timeline::{Span, Time};
use crate::wire::fields::{Fields, Read, Value};
use crate::wire::instant::{self, BareDate};

const MOST_SHIFTS: usize = 100;
const MOST_DATES: usize = 10_000;
const MOST_SETUPS: usize = 100_000;
/// A machine's table of changeovers grows with the square of this.
const MOST_FAMILIES: usize = 500;
const DAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

pub fn definition(fields: &mut Fields) -> Read<Definition> {
    Ok(Definition {
        name: fields.text("name")?,
        calendar: fields.optional("calendar", |value| value.object(calendar))?,
        setups: fields.optional("setups", setups)?.unwrap_or_default(),
        power_kw: fields.optional("power_kw", |value| value.number(1e6))?,
    })
}

/// `start` and `end`, which are local to `zone` if it is given and else to the site.
pub fn span(fields: &mut Fields, zone: Option<&Zone>) -> Read<Span> {
    let read = |value: Value| -> Read<Time> {
        let zone = zone.unwrap_or(value.context.zone);
        value.parsed("a date or time", |text| instant::parse(text, zone, BareDate::StartOfDay))
    };
    let span = Span::new(fields.required("start", read)?, fields.required("end", read)?);
    if span.length() <= 0 {
        let [start, end] = [span.start, span.end].map(instant::format);
        return Err(fields.fault(format_args!(
            "`end` ({end}) is not after `start` ({start}); a bare date is that day's start"
        )));
    }
    Ok(span)
}

fn calendar(fields: &mut Fields) -> Read<Calendar> {
    let zone = fields.optional("timezone", |value| value.parsed("a text", Zone::named))?;
    let shifts =
        fields.required("shifts", |list| list.list(MOST_SHIFTS, |item| item.object(shift)))?;
    let date = |value: Value| value.parsed("a date", instant::parse_date);
    let mut closed =
        fields.optional("closed", |list| list.list(MOST_DATES, date))?.unwrap_or_default();
    closed.sort_unstable();
    let extra = |item: Value| {
        item.object(|fields| span(fields, zone.as_ref())).map(|span| (span.start, span.end))
    };
    let extra = fields.optional("extra", |list| list.list(MOST_DATES, extra))?.unwrap_or_default();
    Ok(Calendar { zone, shifts, closed, extra })
}

fn shift(fields: &mut Fields) -> Read<Shift> {
    let days = fields.required("days", |list| list.list(MOST_SHIFTS, weekday))?;
    let time = |value: Value| value.parsed("a time of day", instant::parse_time_of_day);
    let (start, end) = (fields.required("start", time)?, fields.required("end", time)?);
    if start == DAY {
        return Err(
            fields.fault(r#"a shift cannot start at "24:00"; write "00:00" on the next day"#)
        );
    }
    Ok(Shift { days: days.into_iter().fold(0, |all, day| all | 1 << day), start, end })
}

fn weekday(value: Value) -> Read<usize> {
    let [short, long] = [3, usize::MAX].map(|letters| -> [(&str, usize); 7] {
        std::array::from_fn(|day| (DAYS[day].get(..letters).unwrap_or(DAYS[day]), day))
    });
    value.one_of(&long).or_else(|_| value.one_of(&short))
}

fn setups(list: Value) -> Read<Vec<Setup>> {
    let family = |id: Name| Some(id).filter(|id| &**id != "*");
    let row = |fields: &mut Fields| {
        let (from, to) = (family(fields.id("from")?), family(fields.id("to")?));
        Ok(Setup { from, to, duration: fields.required("duration", |value| value.duration())? })
    };
    let rows = list.list(MOST_SETUPS, |item| item.object(row))?;
    match rows.iter().flat_map(|row| [&row.from, &row.to]).flatten().collect::<HashSet<_>>().len() {
        0..=MOST_FAMILIES => Ok(rows),
        named => Err(list.fault(format_args!(
            r#"it names {named} families; at most {MOST_FAMILIES} are allowed, and "*" is any"#
        ))),
    }
}
