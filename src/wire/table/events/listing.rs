//! The definitions of machines, people and tools while the tables change them.

use std::collections::HashMap;

use serde_json::Value;

use super::change_set::ChangeSet;
use crate::shop::{
    Calendar, Change, Definition, Name, ResourceDefinition, ResourceKind, Setup, Shop,
};
use crate::wire::event::write;
use crate::wire::table::columns::Column;
use crate::wire::table::records::Record;
use crate::wire::table::report::Place;
use crate::wire::table::values::text::{is_among, plain, split};

pub enum Defined {
    Machine(Definition),
    Resource(ResourceDefinition),
}

pub struct Entry {
    pub id: Name,
    pub defined: Defined,
    /// The first row that speaks of it.
    pub place: Option<Place>,
}

#[derive(Default)]
pub struct Listing {
    pub entries: Vec<Entry>,
    /// By whether it is a machine, and its id.
    places: [HashMap<Name, usize>; 2],
}

impl Entry {
    pub fn machine(&mut self) -> Option<&mut Definition> {
        if let Defined::Machine(definition) = &mut self.defined { Some(definition) } else { None }
    }

    pub fn is_machine(&self) -> bool {
        matches!(self.defined, Defined::Machine(_))
    }

    pub fn is_tool(&self) -> bool {
        matches!(&self.defined, Defined::Resource(it) if it.kind == ResourceKind::Tool)
    }

    pub fn calendar(&mut self) -> &mut Option<Calendar> {
        match &mut self.defined {
            Defined::Machine(definition) => &mut definition.calendar,
            Defined::Resource(definition) => &mut definition.calendar,
        }
    }

    pub fn touch(&mut self, record: Record) {
        self.place.get_or_insert_with(|| record.place(None));
    }
}

impl Listing {
    pub fn of(shop: &Shop) -> Self {
        let mut listing = Self::default();
        for it in shop.machines().iter().filter(|it| !it.removed) {
            listing.add(it.id.clone(), Defined::Machine(Definition::clone(&it.definition)));
        }
        for it in shop.resources().all().iter().filter(|it| !it.removed) {
            listing
                .add(it.id.clone(), Defined::Resource(ResourceDefinition::clone(&it.definition)));
        }
        listing
    }

    pub fn add(&mut self, id: Name, defined: Defined) -> usize {
        let entry = Entry { id: id.clone(), defined, place: None };
        self.places[usize::from(entry.is_machine())].insert(id, self.entries.len());
        self.entries.push(entry);
        self.entries.len() - 1
    }

    pub fn find(&self, id: &str, is_machine: bool) -> Option<usize> {
        self.places[usize::from(is_machine)].get(id).copied()
    }

    pub fn all(&self, is: impl Fn(&Entry) -> bool) -> Vec<usize> {
        (0..self.entries.len()).filter(|&at| is(&self.entries[at])).collect()
    }

    /// The column in which a row says whom it is for. `None` if its table says that nowhere.
    pub fn subject_column(record: Record) -> Option<Column> {
        const COLUMNS: [Column; 4] = [Column::Machine, Column::Person, Column::Tool, Column::Group];
        let filled = COLUMNS.into_iter().find(|&column| record.is_filled(column));
        filled.or_else(|| COLUMNS.into_iter().find(|&column| record.table.uses(column)))
    }

    /// Those that a row is for: all machines, if its table does not say or the cell is `*`.
    pub fn named(&self, record: Record, changes: &ChangeSet) -> Vec<usize> {
        let column = Self::subject_column(record);
        let Some(cell) = column.map_or(Some("*".into()), |column| record.required_id(column))
        else {
            return Vec::new();
        };
        let column = column.unwrap_or(Column::Machine);
        let is_meant = |entry: &Entry| match column {
            Column::Person => !entry.is_machine() && !entry.is_tool(),
            Column::Tool => entry.is_tool(),
            _ => entry.is_machine(),
        };
        if let Some(found) = self.resolve(&cell, column) {
            return found;
        } else if cell == "*" || is_among(&plain(&cell), "all alle everyone") {
            let all = self.all(is_meant);
            if all.is_empty() {
                let kind = if column == Column::Person { "people" } else { "machines" };
                record.fault(column, format!("there are no {kind} yet; import their table too"));
            }
            return all;
        }
        let find = |id: &String| {
            let found = self.resolve(id, column);
            if found.is_none() {
                changes.unknown(
                    record,
                    column,
                    id,
                    self.entries.iter().filter(|it| is_meant(it)).map(|it| &*it.id),
                );
            }
            found
        };
        let mut all: Vec<usize> = split(&cell).iter().filter_map(find).flatten().collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// A machine, or else the machines of a work centre, or else a person or a tool.
    pub fn resolve(&self, id: &str, column: Column) -> Option<Vec<usize>> {
        let is_member = |entry: &Entry| matches!(&entry.defined, Defined::Machine(it) if it.groups.iter().any(|group| &**group == id));
        let members = || Some(self.all(is_member)).filter(|all| !all.is_empty());
        let [resource, machine] =
            [false, true].map(|is_machine| move || self.find(id, is_machine).map(|at| vec![at]));
        match column {
            Column::Person | Column::Tool => resource(),
            Column::Group => members().or_else(machine),
            _ => machine().or_else(members).or_else(resource),
        }
    }

    /// People and tools come first, since machines may need them.
    pub fn propose(self, changes: &mut ChangeSet) {
        let (machines, resources): (Vec<_>, Vec<_>) =
            self.entries.into_iter().partition(Entry::is_machine);
        for Entry { id, defined, place } in resources.into_iter().chain(machines) {
            let Some(place) = place else { continue };
            match defined {
                Defined::Machine(definition) => {
                    changes.propose_text(&machine_event(id, definition), place)
                }
                Defined::Resource(definition) => changes.propose_change(
                    &Change::ResourceDefined { resource: id, definition: definition.into() },
                    place,
                ),
            };
        }
    }
}

/// The setups are written straight as text, since a matrix has tens of thousands.
fn machine_event(machine: Name, mut definition: Definition) -> String {
    #[derive(serde::Serialize)]
    struct Row<'a> {
        duration: i64,
        from: &'a str,
        to: &'a str,
    }
    #[derive(serde::Serialize)]
    struct Event<'a> {
        #[serde(flatten)]
        rest: Value,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        setups: Vec<Row<'a>>,
    }
    let setups = std::mem::take(&mut definition.setups);
    let rows = setups.iter().map(|Setup { from, to, duration }| {
        let [from, to] = [from, to].map(|family| family.as_deref().unwrap_or("*"));
        Row { duration: *duration, from, to }
    });
    let rest = write(&Change::MachineDefined { machine, definition: definition.into() });
    serde_json::to_string(&Event { rest, setups: rows.collect() }).unwrap_or_default()
}
