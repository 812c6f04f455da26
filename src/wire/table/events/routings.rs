//! Operations, one a row. Rows with the same operation are the machines that can do it.

use std::collections::HashMap;

use icu_normalizer::ComposingNormalizerBorrowed;
use serde_json::{Value, json};

use super::changes::{ChangeSet, without_blanks};
use crate::plan::Amount;
use crate::wire::table::columns::Column;
use crate::wire::table::records::Record;
use crate::wire::table::values::error::CellError;
use crate::wire::table::values::text::{plain, split};
use crate::words::{list, quote};

const FLAGS: [(bool, &str); 2] =
    [(true, "yes y true 1 x ja j wahr"), (false, "no n false 0 nein falsch")];
const WAYS: [(&str, &str); 3] =
    [("resume", "resume fortsetzen"), ("restart", "restart neustart"), ("stay", "stay bleiben")];

/// Rows that belong together, in the order in which they first appear.
pub fn grouped<'a>(
    records: impl Iterator<Item = Record<'a>>,
    column: Column,
) -> Vec<(String, Vec<Record<'a>>)> {
    let (mut groups, mut places, mut spellings) = (Vec::new(), HashMap::new(), HashMap::new());
    for record in records {
        let Some(id) = record.required_id(column) else { continue };
        let at = *places.entry(id.clone()).or_insert(groups.len());
        if at == groups.len() {
            // A slip in one row would split a routing in two.
            let folded =
                ComposingNormalizerBorrowed::new_nfkc().normalize(id.trim_end_matches('.'));
            if let Some(other) = spellings.insert(folded.to_lowercase(), id.clone()) {
                let (id, other) = (quote(&id), quote(&other));
                record.note(
                    column,
                    format!("{id} and {other} count as two; if they are one, spell them alike"),
                );
            }
            groups.push((id, Vec::new()));
        }
        groups[at].1.push(record);
    }
    groups
}

/// What the rows say in a column. Some may be blank, but they must not differ.
pub fn shared<'a, T: PartialEq>(
    records: &[Record<'a>],
    column: Column,
    read: impl Fn(Record<'a>, Column) -> Option<T>,
) -> Option<T> {
    let mut values = records.iter().filter_map(|&record| Some((record, read(record, column)?)));
    let (first, value) = values.next()?;
    for (record, _) in values.filter(|(_, other)| *other != value) {
        record.fault(column, format!("it differs from {}; make them agree", first.place(None)));
    }
    Some(value)
}

/// The `operations` of an event, or `None` if a row has a fault.
pub fn read(records: &[Record], changes: &ChangeSet) -> Option<Value> {
    let mut steps = grouped(records.iter().copied(), Column::Operation);
    // Numbered operations follow their numbers, however the export was sorted.
    let number = |id: &str| id.strip_suffix(".0").unwrap_or(id).parse::<u64>().ok();
    if steps.iter().all(|(id, _)| number(id).is_some()) {
        steps.sort_by_key(|(id, _)| number(id));
    }
    let ids: Vec<&str> = steps.iter().map(|(id, _)| id.as_str()).collect();
    let steps: Vec<Option<Value>> =
        steps.iter().map(|(id, records)| step(id, records, &ids, changes)).collect();
    steps.into_iter().collect::<Option<Vec<_>>>().filter(|all| !all.is_empty()).map(Value::from)
}

fn step(id: &str, records: &[Record], ids: &[&str], changes: &ChangeSet) -> Option<Value> {
    let (mut options, mut is_whole) = (Vec::<(String, Value)>::new(), true);
    for &record in records {
        let machines =
            record.require(Column::Machine).then(|| changes.machines_in(record)).flatten();
        let [duration, setup, per_unit] = [Column::Duration, Column::Setup, Column::PerUnit]
            .map(|column| record.duration(column));
        if [Column::Duration, Column::Setup, Column::PerUnit]
            .iter()
            .all(|&c| record.cell(c).is_none())
        {
            let column =
                if record.table.has(Column::PerUnit) { Column::PerUnit } else { Column::Duration };
            record
                .fault(column, "the row gives no time; write 0 if the operation takes none".into());
        }
        let fixed = duration.unwrap_or(0.0) + setup.unwrap_or(0.0);
        is_whole &= machines.as_ref().is_some_and(|machines| !machines.is_empty());
        for machine in machines.into_iter().flatten() {
            if options.iter().any(|(listed, _)| *listed == machine) {
                let (id, machine) = (quote(id), quote(&machine));
                record.fault(
                    Column::Machine,
                    format!("operation {id} has {machine} twice; keep one"),
                );
                continue;
            }
            let option = json!({"machine": machine, "duration": Amount(fixed), "per_unit": per_unit.map(Amount)});
            options.push((machine, without_blanks(option)));
        }
    }
    let after = shared(records, Column::After, |record, _| predecessors(record, ids));
    let step = json!({
        "id": id,
        "name": records.iter().find_map(|record| record.text(Column::Name)),
        "options": options.into_iter().map(|(_, option)| option).collect::<Vec<_>>(),
        "after": after,
        "lag": shared(records, Column::Lag, Record::duration).map(Amount),
        "family": shared(records, Column::Family, Record::id),
        "pausable": shared(records, Column::Pausable, |record, column| record.choice(column, &FLAGS)),
        "on_interrupt": shared(records, Column::OnInterrupt, |record, column| record.choice(column, &WAYS)),
    });
    is_whole.then(|| without_blanks(step))
}

fn predecessors(record: Record, ids: &[&str]) -> Option<Vec<String>> {
    record.read(Column::After, |cell| {
        let text = cell.shown();
        if ids.contains(&&*text) {
            return Ok(vec![text.into()]);
        } else if matches!(&*plain(&text), "" | "none" | "keiner" | "keine") {
            return Ok(Vec::new());
        }
        let named = split(&text);
        match named.iter().find(|id| !ids.contains(&id.as_str())) {
            Some(unknown) => Err(CellError::Wrong(format!(
                "there is no operation {}; the routing has {}",
                quote(unknown),
                list(ids.iter().map(|id| quote(id)))
            ))),
            None => Ok(named),
        }
    })
}
