//! How much of a resource or a shared station is taken at each time.

use crate::timeline::{FOREVER, Seconds, Span, Time};

/// A step function that is zero before its first booking and after its last.
#[derive(Debug, PartialEq, Eq)]
pub struct Profile {
    /// Each level holds from its time to the next. Neighbours differ.
    steps: Vec<(Time, i64)>,
}

impl Default for Profile {
    fn default() -> Self {
        Self { steps: vec![(Time::MIN, 0)] }
    }
}

impl Clone for Profile {
    fn clone(&self) -> Self {
        Self { steps: self.steps.clone() }
    }

    /// A search copies profiles for every move, so this must not allocate.
    fn clone_from(&mut self, source: &Self) {
        self.steps.clone_from(&source.steps);
    }
}

impl Profile {
    /// A negative amount takes a booking back.
    #[inline]
    pub fn add(&mut self, span: Span, amount: i64) {
        if span.start >= span.end || amount == 0 {
            return;
        }
        let mut first = self.step_at(span.start);
        if self.steps[first].0 < span.start {
            first += 1;
            self.steps.insert(first, (span.start, self.steps[first - 1].1));
        }
        let mut past = first;
        while self.steps.get(past).is_some_and(|step| step.0 < span.end) {
            self.steps[past].1 += amount;
            past += 1;
        }
        let level = self.steps[past - 1].1;
        match self.steps.get(past) {
            Some(&(time, next)) if time == span.end && next == level => _ = self.steps.remove(past),
            Some(&(time, _)) if time == span.end => {}
            _ => self.steps.insert(past, (span.end, level - amount)),
        }
        if self.steps[first - 1].1 == self.steps[first].1 {
            self.steps.remove(first);
        }
    }

    /// The highest level within `span`, and when it last falls from that.
    #[inline]
    pub fn peak(&self, span: Span) -> (i64, Time) {
        let (mut peak, mut falls_at) = (0, FOREVER);
        let mut step = self.step_at(span.start);
        while step + 1 < self.steps.len() && self.steps[step].0 < span.end {
            let level = self.steps[step].1;
            step += 1;
            if level >= peak && level > 0 {
                (peak, falls_at) = (level, self.steps[step].0);
            }
        }
        (peak, falls_at)
    }

    /// The first time from `from` at which the level stays within `limit` for `length`.
    #[inline]
    pub fn first_fit(&self, mut from: Time, length: Seconds, limit: i64) -> Time {
        for pair in self.steps[self.step_at(from)..].windows(2) {
            if pair[0].0 >= from + length {
                break;
            }
            if pair[0].1 > limit {
                from = pair[1].0;
            }
        }
        from
    }

    /// Most questions are about the end, where work is being added.
    #[inline]
    fn step_at(&self, time: Time) -> usize {
        let near = self.steps.len().saturating_sub(8);
        match self.steps[near..].iter().rposition(|step| step.0 <= time) {
            Some(step) => near + step,
            None => self.steps[..near].partition_point(|step| step.0 <= time) - 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_counting_second_by_second() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (mut profile, mut levels, mut booked) = (Profile::default(), [0; 120], Vec::new());
            for _ in 0..rng.usize(..25) {
                let (start, length, amount) = (rng.usize(..60), rng.usize(..12), rng.i64(1..3));
                levels[start..start + length].iter_mut().for_each(|level| *level += amount);
                booked.push((Span::new(start as Time, (start + length) as Time), amount));
                profile.add(booked[booked.len() - 1].0, amount);
            }
            let (from, length, limit) = (rng.usize(..70), rng.usize(1..15), rng.i64(..4).max(0));
            let peak = |start: usize| *levels[start..start + length].iter().max().unwrap();
            assert_eq!(
                profile.peak(Span::new(from as Time, (from + length) as Time)).0,
                peak(from)
            );
            let fit = (from..).find(|&start| peak(start) <= limit).unwrap();
            assert_eq!(profile.first_fit(from as Time, length as Seconds, limit), fit as Time);

            rng.shuffle(&mut booked);
            booked.into_iter().for_each(|(span, amount)| profile.add(span, -amount));
            assert_eq!(profile, Profile::default());
        }
    }
}
