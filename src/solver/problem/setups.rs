//! A machine's changeover times, as a table that answers in constant time.

use crate::timeline::Seconds;

/// A setup family, or none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Family(pub u32);

impl Family {
    pub const NONE: Self = Self(0);
    /// Of a machine whose last changeover was cut short.
    pub(super) const PART_SET_UP: Self = Self(u32::MAX);

    /// The family that a machine in `self` is left in by an operation of the family `next`.
    #[inline]
    pub fn then(self, next: Self) -> Self {
        if next == Self::NONE { self } else { next }
    }
}

/// One line of a setup list; `None` stands for any family.
pub type SetupRow = (Option<Family>, Option<Family>, Seconds);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Setups {
    /// Each named family has a class of its own, and all others share class 0.
    class_of: Vec<u16>,
    classes: usize,
    times: Vec<Seconds>,
}

impl Setups {
    /// The first row that matches a pair of families gives its time.
    pub fn new(rows: &[SetupRow]) -> Self {
        if rows.iter().all(|row| row.2 == 0) {
            return Self::default();
        }
        let mut table = Self { classes: 1, ..Self::default() };
        for family in rows.iter().flat_map(|row| [row.0, row.1]).flatten() {
            let index = family.0 as usize;
            table.class_of.resize(table.class_of.len().max(index + 1), 0);
            if table.class_of[index] == 0 {
                table.class_of[index] = table.classes as u16;
                table.classes += 1;
            }
        }
        // Class 0 doubles as the wildcard while the first row of each pattern is noted.
        let size = table.classes;
        let mut first_row = vec![usize::MAX; size * size];
        for (number, row) in rows.iter().enumerate().rev() {
            let [from, to] = [row.0, row.1].map(|family| family.map_or(0, |f| table.class(f)));
            first_row[from * size + to] = number;
        }
        let time = |cell: usize| {
            let patterns = [cell, cell - cell % size, cell % size, 0];
            let first = patterns.into_iter().map(|pattern| first_row[pattern]).min();
            first.and_then(|number| rows.get(number)).map_or(0, |row| row.2)
        };
        table.times = (0..size * size).map(time).collect();
        table
    }

    pub fn is_empty(&self) -> bool {
        self.times.is_empty()
    }

    #[inline]
    pub fn between(&self, from: Family, to: Family) -> Seconds {
        if self.is_empty() || from == to || from == Family::NONE || to == Family::NONE {
            return 0;
        }
        self.times[self.class(from) * self.classes + self.class(to)]
    }

    /// The longest changeover that an operation of the family `to` can meet.
    pub fn longest_into(&self, to: Family) -> Seconds {
        if to == Family::NONE {
            return 0;
        }
        let column = self.class(to);
        let others = (0..self.classes).filter(|&from| from == 0 || from != column);
        others.map(|from| self.times[from * self.classes + column]).max().unwrap_or(0)
    }

    #[inline]
    fn class(&self, family: Family) -> usize {
        self.class_of.get(family.0 as usize).map_or(0, |&class| class.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_matching_row_applies() {
        let [steel, alu, brass, other] = [1, 2, 3, 9].map(Family);
        let setups = Setups::new(&[
            (Some(steel), Some(alu), 900),
            (None, Some(brass), 60),
            (Some(steel), None, 1800),
            (None, None, 300),
            (Some(alu), Some(steel), 5),
        ]);
        let pairs = [(steel, alu), (steel, brass), (steel, other), (alu, steel), (alu, alu)];
        assert_eq!(pairs.map(|(from, to)| setups.between(from, to)), [900, 60, 1800, 300, 0]);
        assert_eq!(setups.between(Family::NONE, alu), 0);
        assert_eq!([alu, brass, steel].map(|to| setups.longest_into(to)), [900, 60, 300]);
    }
}
