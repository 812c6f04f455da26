//! Each machine's calendar and setups in the solver's terms, kept from one repair to the next.

use std::collections::HashMap;
use std::sync::Arc;

use crate::shop::{self, DAY, Definition, Name, Zone};
use crate::solver::{Family, Setups};
use crate::timeline::{FOREVER, Seconds, Span, Time, Timeline};

/// Calendars are laid out at least this far ahead, which takes in both clock changes.
pub const LOOK_AHEAD: Seconds = 370 * DAY;
/// Work that finds no open time within this is blocked.
pub const FURTHEST: Seconds = 64 * LOOK_AHEAD;
/// Laid out beyond need, so that the passing of time seldom calls for it again.
const SPARE: Seconds = 30 * DAY;
/// Plants that give each order a family of its own must not grow the table without end.
const FAMILIES_KEPT: usize = 200_000;

#[derive(Clone, Debug)]
pub struct MachineCalendar {
    definition: Arc<Definition>,
    maintenance: shop::Maintenance,
    reach: Seconds,
    /// Where `timeline` is true.
    pub range: Span,
    pub timeline: Arc<Timeline>,
    pub setups: Arc<Setups>,
    /// The longest of the last 0, 1, 2… windows that lie within the range.
    longest_of_last: Arc<[Seconds]>,
}

impl MachineCalendar {
    fn new(
        machine: &shop::Machine,
        need: Span,
        reach: Seconds,
        setups: Arc<Setups>,
        site: &Zone,
    ) -> Self {
        let range = match machine.definition.calendar {
            Some(_) => Span::new(need.start - DAY, need.end + reach + SPARE),
            None => Span::new(-FOREVER, FOREVER),
        };
        let timeline = machine.timeline(range, site);
        let lengths =
            timeline.windows_from(-FOREVER).iter().rev().map(|w| w.end.min(range.end) - w.start);
        let longest = lengths.scan(0, |longest: &mut Seconds, length| {
            *longest = length.max(*longest);
            Some(*longest)
        });
        Self {
            definition: machine.definition.clone(),
            maintenance: machine.maintenance.clone(),
            reach,
            range,
            longest_of_last: [0].into_iter().chain(longest).collect(),
            timeline: Arc::new(timeline),
            setups,
        }
    }

    /// Whether `time` lies beyond all that the calendar will ever be laid out for.
    pub fn has_run_out_by(&self, time: Time) -> bool {
        self.reach >= FURTHEST && time >= self.range.end
    }

    /// The longest unbroken open time from `time` on.
    pub fn longest_stretch(&self, time: Time) -> Seconds {
        let windows = self.timeline.windows_from(time);
        let first = windows[0].end.min(self.range.end) - windows[0].start.max(time);
        first.max(self.longest_of_last[windows.len() - 1])
    }
}

#[derive(Clone, Debug, Default)]
pub struct Calendars {
    pub machines: Vec<MachineCalendar>,
    pub families: Families,
}

impl Calendars {
    /// Brings every machine's calendar up to date.
    pub fn refresh(&mut self, shop: &shop::Shop, now: Time) {
        if self.families.numbers.len() > FAMILIES_KEPT {
            *self = Self::default();
        }
        for (index, machine) in shop.machines().iter().enumerate() {
            let runs = machine.running.iter().filter_map(|&key| shop.operation(key)?.1.run());
            let exceptions =
                machine.definition.calendar.as_ref().map_or(now, |c| c.last_exception());
            let from = runs.map(|run| run.reported).fold(now, Time::min);
            let need = Span::new(from, machine.usable_from(now).unwrap_or(now).max(exceptions));
            let known = self
                .machines
                .get(index)
                .filter(|o| Arc::ptr_eq(&o.definition, &machine.definition));
            if known.is_some_and(|o| {
                let covers = o.range.start <= need.start && need.end + o.reach <= o.range.end;
                covers && Arc::ptr_eq(&o.maintenance, &machine.maintenance)
            }) {
                continue;
            }
            let (reach, setups) = match known {
                Some(calendar) => (calendar.reach, calendar.setups.clone()),
                None => (LOOK_AHEAD, Arc::new(self.families.table(&machine.definition))),
            };
            let calendar = MachineCalendar::new(machine, need, reach, setups, &shop.policy.zone);
            match self.machines.get_mut(index) {
                Some(old) => *old = calendar,
                None => self.machines.push(calendar),
            }
        }
    }

    /// Has the next refresh lay a machine's calendar out further, if there is any point.
    pub fn look_further(&mut self, machine: usize) -> bool {
        let calendar = &mut self.machines[machine];
        let can = calendar.reach < FURTHEST;
        if can {
            calendar.reach *= 4;
        }
        can
    }
}

/// Numbers the names of families.
#[derive(Clone, Debug, Default)]
pub struct Families {
    numbers: HashMap<Name, Family>,
    /// The operations of an order mostly share their family.
    last: Option<(Name, Family)>,
}

impl Families {
    pub fn number(&mut self, name: Option<&Name>) -> Family {
        match (name, &self.last) {
            (None, _) => Family::NONE,
            (Some(name), Some((last, family))) if name == last => *family,
            (Some(name), _) => {
                let next = Family(self.numbers.len() as u32 + 1);
                let family = *self.numbers.entry(name.clone()).or_insert(next);
                self.last = Some((name.clone(), family));
                family
            }
        }
    }

    fn table(&mut self, definition: &Definition) -> Setups {
        let mut number = |name: &Option<Name>| name.as_ref().map(|name| self.number(Some(name)));
        let rows =
            definition.setups.iter().map(|row| (number(&row.from), number(&row.to), row.duration));
        Setups::new(&rows.collect::<Vec<_>>())
    }
}
