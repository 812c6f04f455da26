//! A machine's open hours, found by plain walking, for the rule check alone.

use crate::plan::calendars::LOOK_AHEAD;
use crate::shop::{DAY, Machine, Zone};
use crate::timeline::{FOREVER, Seconds, Span, Time};

const GIVE_UP_AFTER: Seconds = 100 * LOOK_AHEAD;

pub struct Hours<'a> {
    machine: &'a Machine,
    zone: &'a Zone,
    /// What has been laid out. It grows as questions need.
    range: Span,
    open: Vec<(Time, Time)>,
}

impl<'a> Hours<'a> {
    pub fn new(machine: &'a Machine, zone: &'a Zone, now: Time) -> Self {
        Self { machine, zone, range: Span::new(now, now), open: Vec::new() }
    }

    /// The first start and end from `earliest` that give `work` seconds of open time.
    pub fn fit(&mut self, earliest: Time, work: Seconds, pausable: bool) -> Option<(Time, Time)> {
        self.fit_before(earliest, work, pausable, self.pattern_from(earliest) + GIVE_UP_AFTER)
    }

    pub fn has_stretch(&mut self, from: Time, length: Seconds) -> bool {
        self.fit_before(from, length, false, self.pattern_from(from) + LOOK_AHEAD).is_some()
    }

    fn pattern_from(&self, time: Time) -> Time {
        self.machine
            .definition
            .calendar
            .as_ref()
            .map_or(time, |calendar| calendar.last_exception().max(time))
    }

    fn fit_before(
        &mut self,
        earliest: Time,
        work: Seconds,
        pausable: bool,
        limit: Time,
    ) -> Option<(Time, Time)> {
        loop {
            let is_covered = self.range.start <= earliest && self.range.length() > 0;
            match self.walk(earliest, work, pausable).filter(|_| is_covered) {
                None if !is_covered || self.range.end < limit => self.widen(earliest),
                found => return found,
            }
        }
    }

    fn walk(&self, earliest: Time, work: Seconds, pausable: bool) -> Option<(Time, Time)> {
        let (mut start, mut left) = (None, work);
        for &(opens, closes) in &self.open[self.open.partition_point(|hours| hours.1 <= earliest)..]
        {
            let from = opens.max(earliest);
            if !pausable {
                (start, left) = (None, work);
            }
            let start = *start.get_or_insert(from);
            if left <= closes - from {
                return Some((start, from + left));
            }
            left -= closes - from;
        }
        None
    }

    fn widen(&mut self, to_hold: Time) {
        let (start, end) = (self.range.start.min(to_hold), self.range.end.max(to_hold));
        self.range = Span::new(start, end + (end - start).max(14 * DAY));
        let shifts = match &self.machine.definition.calendar {
            Some(calendar) => calendar.spans(self.range, self.zone),
            None => {
                self.range = Span::new(-FOREVER, FOREVER);
                vec![self.range]
            }
        };
        // Each edge raises or lowers the count of shifts, or of maintenance, in force.
        let mut edges: Vec<(Time, [i32; 2])> = vec![(self.range.end, [0, 1])];
        for (spans, [a, b]) in [(shifts, [1, 0]), (self.machine.maintenance_spans(), [0, 1])] {
            let spans = spans.into_iter().filter(|span| span.start < span.end);
            edges.extend(spans.flat_map(|span| [(span.start, [a, b]), (span.end, [-a, -b])]));
        }
        edges.sort_unstable();
        self.open.clear();
        let (mut counts, mut since) = ([0, 0], None);
        for together in edges.chunk_by(|a, b| a.0 == b.0) {
            together
                .iter()
                .for_each(|(_, step)| counts = [counts[0] + step[0], counts[1] + step[1]]);
            if counts[0] > 0 && counts[1] == 0 {
                since.get_or_insert(together[0].0);
            } else if let Some(opens) = since.take() {
                self.open.push((opens, together[0].0));
            }
        }
    }
}
