//! The fields of a calendar.

use serde_json::json;

use super::form::{Form, Object};
use super::kinds::*;
use crate::shop::{Calendar, DAY, Shift, Zone};
use crate::timeline::Time;
use crate::wire::fields::{Read, Value};
use crate::wire::instant;

const MOST_SHIFTS: usize = 100;
const MOST_DATES: usize = 10_000;
const DAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

pub const CALENDAR: Object<Calendar> = Object("Calendar", &calendar);

const WEEKDAY: Scalar<usize> = Scalar {
    schema: ("Weekday", || {
        let names = [DAYS.map(|day| &day[..3]), DAYS].concat();
        json!({"type": "string", "enum": names})
    }),
    read: weekday,
    write: |&day| DAYS[day][..3].into(),
    is_blank: |_| false,
};

/// `start` and `end`, which are local to `zone` if it is given and else to the site.
pub fn span(f: &mut Form, start: &mut Time, end: &mut Time, zone: Option<&Zone>) -> Read<()> {
    f.required("start", start, Instant { zone, ..INSTANT }, "")?;
    f.required("end", end, Instant { zone, ..INSTANT }, "")?;
    f.check(|fields| match [*start, *end] {
        [start, end] if start < end => Ok(()),
        times => {
            let [start, end] = times.map(instant::format);
            Err(fields.fault(format_args!(
                "`end` ({end}) is not after `start` ({start}); a bare date is that day's start"
            )))
        }
    })
}

fn calendar(f: &mut Form, calendar: &mut Calendar) -> Read<()> {
    let Calendar { zone, shifts, closed, extra } = calendar;
    f.optional("timezone", zone, ZONE, "The site's if left out.")?;
    f.required("shifts", shifts, List(Object("Shift", &shift), MOST_SHIFTS), "")?;
    let dates = List(DATE, MOST_DATES);
    f.defaulted("closed", closed, dates, "Drops the shifts that start on these days.")?;
    closed.sort_unstable();
    let local = |f: &mut Form, (start, end): &mut (Time, Time)| span(f, start, end, zone.as_ref());
    let spans = List(Object("Span", &local), MOST_DATES);
    f.defaulted("extra", extra, spans, "Open time beside the shifts.")
}

fn shift(f: &mut Form, shift: &mut Shift) -> Read<()> {
    let mut days = (0..7).filter(|day| shift.days & 1 << day != 0).collect();
    f.required("days", &mut days, List(WEEKDAY, MOST_SHIFTS), "")?;
    shift.days = days.into_iter().fold(0, |all, day| all | 1 << day);
    f.required("start", &mut shift.start, TIME_OF_DAY, "")?;
    f.required("end", &mut shift.end, TIME_OF_DAY, "On the next day if it is not after `start`.")?;
    let fault = r#"a shift cannot start at "24:00"; write "00:00" on the next day"#;
    f.refuse_if(shift.start == DAY, fault)
}

fn weekday(value: Value) -> Read<usize> {
    let [short, long] = [3, usize::MAX].map(|letters| -> [(&str, usize); 7] {
        std::array::from_fn(|day| (DAYS[day].get(..letters).unwrap_or(DAYS[day]), day))
    });
    value.one_of(&long).or_else(|_| value.one_of(&short))
}
