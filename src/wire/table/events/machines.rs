//! Machines, their shifts and their setups. What no table speaks of stays as the shop has it.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::changes::{ChangeSet, has_more_zeros, lost_zeros, without_blanks};
use crate::shop::{Calendar, DAY, Definition, Name, Setup, Shift, Zone, whole_seconds};
use crate::timeline::Seconds;
use crate::wire::instant;
use crate::wire::table::columns::{Column, Kind};
use crate::wire::table::records::{Record, Table};
use crate::wire::table::report::Place;
use crate::wire::table::sheet::Cell;
use crate::wire::table::values::dates::{self, WEEKDAYS};
use crate::wire::table::values::text::{plain, split};
use crate::words::quote;

struct Entry {
    id: String,
    definition: Definition,
    /// The first row that speaks of it.
    place: Option<Place>,
    /// What the tables have begun to replace.
    replaced: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Row,
    Week,
    Dates,
    Setups,
}

impl Entry {
    /// True the first time.
    fn replaces(&mut self, part: Part, record: Record) -> bool {
        self.place.get_or_insert_with(|| record.place(None));
        let is_first = !self.replaced.contains(&part);
        self.replaced.extend(is_first.then_some(part));
        is_first
    }
}

struct Machines {
    entries: Vec<Entry>,
    places: HashMap<String, usize>,
}

pub fn propose(tables: &[Table], changes: &mut ChangeSet) {
    let mut machines = Machines { entries: Vec::new(), places: HashMap::new() };
    for machine in changes.shop.machines().iter().filter(|machine| !machine.removed) {
        machines.entry(&machine.id).definition = Definition::clone(&machine.definition);
    }
    let records =
        |kind| tables.iter().filter(move |table| table.kind == kind).flat_map(Table::records);
    records(Kind::Machines).for_each(|record| machines.read_machine(record, changes));
    for record in records(Kind::Shifts) {
        machines.read_shift(record, changes);
    }
    for record in records(Kind::Setups) {
        machines.read_setup(record, changes);
    }
    for Entry { id, mut definition, place, replaced } in machines.entries {
        let Some(place) = place else { continue };
        // The first row that fits applies, and in a table a row for any family may stand anywhere.
        if replaced.contains(&Part::Setups) {
            definition
                .setups
                .sort_by_key(|row| u8::from(row.from.is_none()) + u8::from(row.to.is_none()));
        }
        changes.propose(&event(&id, &definition), place);
    }
}

impl Machines {
    fn entry(&mut self, id: &str) -> &mut Entry {
        let at = *self.places.entry(id.into()).or_insert(self.entries.len());
        if at == self.entries.len() {
            let (definition, place, replaced) = Default::default();
            self.entries.push(Entry { id: id.into(), definition, place, replaced });
        }
        &mut self.entries[at]
    }

    fn read_machine(&mut self, record: Record, changes: &ChangeSet) {
        let (name, power) = (record.text(Column::Name), record.number(Column::Power));
        let Some(id) = record.required_id(Column::Machine) else { return };
        let mut known = changes.shop.machines().iter().filter(|_| !self.places.contains_key(&id));
        if let Some(known) = known.find(|known| !known.removed && has_more_zeros(&known.id, &id)) {
            return record.fault(
                Column::Machine,
                format!("{} is new; {}", quote(&id), lost_zeros(&known.id)),
            );
        }
        let entry = self.entry(&id);
        if !entry.replaces(Part::Row, record) {
            let first = entry.place.clone().unwrap_or_default();
            record.fault(Column::Machine, format!("{} is also in {first}; keep one", quote(&id)));
        }
        if record.table.has(Column::Name) {
            entry.definition.name = name.map(Name::from);
        }
        if record.table.has(Column::Power) {
            entry.definition.power_kw = power;
        }
    }

    /// Those that a row is for: all, if the table has no such column or the cell is `*`.
    fn named(&self, record: Record, changes: &ChangeSet) -> Vec<usize> {
        let cell = match record.table.uses(Column::Machine) {
            true => record.required_id(Column::Machine),
            false => Some("*".into()),
        };
        let Some(cell) = cell else { return Vec::new() };
        if let Some(&only) = self.places.get(&cell) {
            return vec![only];
        } else if cell == "*" || matches!(&*plain(&cell), "all" | "alle") {
            if self.entries.is_empty() {
                record.fault(
                    Column::Machine,
                    "there are no machines yet; import their table too".into(),
                );
            }
            return (0..self.entries.len()).collect();
        }
        let place = |id: &String| {
            let place = self.places.get(id).copied();
            if place.is_none() {
                changes.unknown(
                    record,
                    Column::Machine,
                    id,
                    self.entries.iter().map(|entry| &*entry.id),
                );
            }
            place
        };
        split(&cell).iter().filter_map(place).collect()
    }

    /// Weekdays make a shift. A date is a day off, or with times an extra shift.
    fn read_shift(&mut self, record: Record, changes: &ChangeSet) -> Option<()> {
        let named = self.named(record, changes);
        let is = |column| record.cell(column).is_some();
        let has_times = !is(Column::Date) || is(Column::Start) || is(Column::End);
        let time =
            |column| (has_times && record.require(column)).then(|| record.time_of_day(column))?;
        let times = time(Column::Start).zip(time(Column::End));
        if !is(Column::Date) {
            let days = |cell: &Cell| Ok(dates::weekdays(&cell.shown())?);
            let days = record.require(Column::Days).then(|| record.read(Column::Days, days))??;
            let shift = times.map(|(start, end)| Shift { days, start, end })?;
            for &at in &named {
                let is_first = self.entries[at].replaces(Part::Week, record);
                let calendar = self.entries[at].definition.calendar.get_or_insert_default();
                calendar.shifts.retain(|_| !is_first);
                calendar.shifts.push(shift.clone());
            }
        }
        if record.table.has(Column::Date) {
            self.read_date(record, &named, times, &changes.shop.policy.zone);
        }
        Some(())
    }

    /// A table with a column of dates replaces all dates of the machines that it names.
    fn read_date(
        &mut self,
        record: Record,
        named: &[usize],
        times: Option<(Seconds, Seconds)>,
        site: &Zone,
    ) {
        let date =
            record.instant(Column::Date).and_then(|text| instant::parse_date(&text[..10]).ok());
        for &at in named {
            let is_first = self.entries[at].replaces(Part::Dates, record);
            let all_week = Shift { days: 0x7F, start: 0, end: DAY };
            let always = || Calendar { shifts: vec![all_week], ..Calendar::default() };
            let calendar = self.entries[at].definition.calendar.get_or_insert_with(always);
            if is_first {
                (calendar.closed, calendar.extra) = Default::default();
            }
            let zone = calendar.zone.as_ref().unwrap_or(site);
            match (date, times) {
                (Some(date), Some((start, end))) => {
                    let end = if end <= start { end + DAY } else { end };
                    let span = [start, end].map(|time| zone.instant(date * DAY + time));
                    calendar.extra.push(span.into());
                }
                (date, _) => calendar.closed.extend(date),
            }
        }
    }

    fn read_setup(&mut self, record: Record, changes: &ChangeSet) -> Option<()> {
        let named = self.named(record, changes);
        let family = |column| {
            record.required_id(column).map(|family| (family != "*").then(|| Name::from(family)))
        };
        let (from, to) = (family(Column::From), family(Column::To));
        let column = if record.table.has(Column::Setup) { Column::Setup } else { Column::Duration };
        let duration = whole_seconds(record.require(column).then(|| record.duration(column))??);
        let setup = Setup { from: from?, to: to?, duration };
        // A machine's own rows outrank those for several.
        let is_own = named.len() == 1;
        for at in named {
            let is_first = self.entries[at].replaces(Part::Setups, record);
            let rows = &mut self.entries[at].definition.setups;
            rows.retain(|_| !is_first);
            let same = rows.iter().position(|row| (&row.from, &row.to) == (&setup.from, &setup.to));
            rows.insert(same.filter(|_| is_own).unwrap_or(rows.len()), setup.clone());
        }
        Some(())
    }
}

fn event(id: &str, definition: &Definition) -> Value {
    let family = |family: &Option<Name>| family.clone().unwrap_or_else(|| "*".into());
    let setups = definition.setups.iter().map(
        |row| json!({"from": family(&row.from), "to": family(&row.to), "duration": row.duration}),
    );
    without_blanks(json!({
        "type": "machine.defined",
        "machine": id,
        "name": definition.name,
        "power_kw": definition.power_kw,
        "calendar": definition.calendar.as_ref().map(calendar),
        "setups": Some(setups.collect::<Vec<_>>()).filter(|rows| !rows.is_empty()),
    }))
}

fn calendar(calendar: &Calendar) -> Value {
    let clock = |time: Seconds| {
        let whole = format!("{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
        whole.strip_suffix(":00").unwrap_or(&whole).to_owned()
    };
    let shifts = calendar.shifts.iter().map(|shift| {
        let days = (0..7).filter(|day| shift.days & 1 << day != 0).map(|day| &WEEKDAYS[day][..3]);
        json!({"days": days.collect::<Vec<_>>(), "start": clock(shift.start), "end": clock(shift.end)})
    });
    let closed = calendar.closed.iter().map(|date| dates::write(date * DAY, true));
    let extra = calendar
        .extra
        .iter()
        .map(|&(start, end)| json!({"start": instant::format(start), "end": instant::format(end)}));
    without_blanks(json!({
        "timezone": calendar.zone,
        "shifts": shifts.collect::<Vec<_>>(),
        "closed": Some(closed.collect::<Vec<_>>()).filter(|dates| !dates.is_empty()),
        "extra": Some(extra.collect::<Vec<_>>()).filter(|spans| !spans.is_empty()),
    }))
}
