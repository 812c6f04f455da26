//! Changeovers, as rows or as a matrix. They replace those of the machines that they name.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::change_set::ChangeSet;
use super::grouping::records_of;
use super::listing::Listing;
use crate::shop::{Name, Setup, whole_seconds};
use crate::wire::table::columns::Column;
use crate::wire::table::kinds::Kind;
use crate::wire::table::records::{Record, Table};
use crate::wire::table::values::words::flag;

/// A changeover, and the row that gives it.
struct Given<'a> {
    setup: Setup,
    /// The numbers of its families; 0 is any.
    pair: (u32, u32),
    record: Record<'a>,
    /// A place among the sets of machines that rows name.
    machines: usize,
}

pub fn read(tables: &[Table], listing: &mut Listing, changes: &ChangeSet) {
    let (mut families, mut given) = (HashMap::<Name, u32>::new(), Vec::new());
    let (mut sets, mut set_of) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for record in records_of(tables, Kind::Setups) {
        let subject = Listing::subject_column(record)
            .map(|column| (column, record.cell(column).map(|cell| cell.shown())));
        let machines = match set_of.get(&subject) {
            Some(&known) => known,
            None => {
                sets.push(listing.named(record, changes));
                // A wrong name is told in each of its rows.
                set_of.extend(
                    (!sets[sets.len() - 1].is_empty()).then_some((subject, sets.len() - 1)),
                );
                sets.len() - 1
            }
        };
        let mut family = |column| {
            let id = record.required_id(column)?;
            let next = families.len() as u32 + 1;
            Some(match families.get_key_value(&*id) {
                _ if id == "*" => (None, 0),
                Some((name, &number)) => (Some(name.clone()), number),
                None => (Some(families.entry(id.into()).insert_entry(next).key().clone()), next),
            })
        };
        let is_matrix = !record.table.header.repeats.is_empty();
        if is_matrix && !record.is_repeat() {
            record.note(Column::From, "the row has no times".into());
            continue;
        }
        let (Some(from), Some(to)) = (family(Column::From), family(Column::To)) else { continue };
        let (column, is_diagonal) =
            (record.first_of(&[Column::Setup, Column::Duration]), from.1 == to.1 && from.1 > 0);
        if is_diagonal
            && record.cell(column).is_some_and(|cell| {
                flag(&cell.shown()).is_some() && cell.shown() != "0" && cell.shown() != "1"
            })
        {
            continue;
        }
        let Some(duration) =
            record.require(column).then(|| record.duration(column)).flatten().map(whole_seconds)
        else {
            continue;
        };
        if is_diagonal && duration > 0 {
            record.note(
                column,
                "there is no changeover within a family, so this time is not used".into(),
            );
        }
        given.push(Given {
            setup: Setup { from: from.0, to: to.0, duration },
            pair: (from.1, to.1),
            record,
            machines,
        });
    }

    let mut sets_of: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (set, machines) in sets.iter().enumerate() {
        machines.iter().for_each(|&machine| sets_of.entry(machine).or_default().push(set));
    }
    let mut of_set: Vec<Vec<usize>> = vec![Vec::new(); sets.len()];
    given.iter().enumerate().for_each(|(at, row)| of_set[row.machines].push(at));
    // Machines that the same rows name get the same changeovers.
    let mut merged: HashMap<Vec<usize>, Vec<Setup>> = HashMap::new();
    let mut total = 0;
    for (machine, own) in sets_of {
        let Some(&first) = own.iter().filter_map(|&set| of_set[set].first()).min() else {
            continue;
        };
        let setups = merged.entry(own).or_insert_with_key(|own| {
            let mut rows: Vec<usize> = own.iter().flat_map(|&set| &of_set[set]).copied().collect();
            rows.sort_unstable();
            merge(rows.into_iter().map(|at| &given[at]), &sets)
        });
        total += setups.len();
        if total > MOST_IN_ALL {
            let fault = "the machines would get over 4,000,000 changeovers in all; name the machines that need them, or use `*` for the usual time";
            return given[first].record.fault(Column::From, fault.into());
        }
        let entry = &mut listing.entries[machine];
        entry.touch(given[first].record);
        match entry.machine() {
            Some(definition) => definition.setups = setups.clone(),
            None => {
                given[first].record.fault(Column::Machine, "only machines have changeovers".into())
            }
        }
    }
}

/// A small matrix is copied to each machine that it is for.
const MOST_IN_ALL: usize = 4_000_000;

/// A row for fewer machines outranks one for more.
fn merge<'a>(rows: impl Iterator<Item = &'a Given<'a>>, sets: &[Vec<usize>]) -> Vec<Setup> {
    let (mut kept, mut places, mut told) = (Vec::<&Given>::new(), HashMap::new(), HashSet::new());
    for row in rows {
        let at = *places.entry(row.pair).or_insert(kept.len());
        let Some(&other) = kept.get(at) else {
            kept.push(row);
            continue;
        };
        let [own, others] = [row, other].map(|it| sets[it.machines].len());
        let is_general = |it: &Given| {
            Listing::subject_column(it.record)
                .and_then(|column| it.record.cell(column))
                .is_none_or(|cell| cell.shown() == "*")
        };
        let [own, others] = [(own, is_general(row)), (others, is_general(other))];
        if own < others {
            kept[at] = row;
        } else if own == others && row.setup != other.setup && told.insert(row.pair) {
            let column = row.record.first_of(&[Column::Setup, Column::Duration]);
            row.record.fault(
                column,
                format!(
                    "{} gives this changeover another time; keep one",
                    other.record.place(None)
                ),
            );
        }
    }
    // The first row that fits applies, and in a table a row for any family may stand anywhere.
    kept.sort_by_key(|row| u8::from(row.pair.0 == 0) + u8::from(row.pair.1 == 0));
    kept.into_iter().map(|row| row.setup.clone()).collect()
}
