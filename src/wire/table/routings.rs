//! Operations, one a row. Rows with the same operation are the machines that can do it.

use std::collections::HashMap;

use icu_normalizer::ComposingNormalizerBorrowed;
use serde_json::{Value, json};

use super::Column;
use super::changes::{Draft, split};
use super::header::plain;
use super::lines::Line;
use super::machines::without_blanks;
use super::numbers;
use crate::plan::Amount;
use crate::words::{list, quote};

const FLAGS: [(bool, &str); 2] =
    [(true, "yes y true 1 x ja j wahr"), (false, "no n false 0 nein falsch")];
const WAYS: [(&str, &str); 3] =
    [("resume", "resume fortsetzen"), ("restart", "restart neustart"), ("stay", "stay bleiben")];

/// Rows that belong together, in the order in which they first appear.
pub fn grouped<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    column: Column,
) -> Vec<(String, Vec<Line<'a>>)> {
    let (mut groups, mut places, mut spellings) = (Vec::new(), HashMap::new(), HashMap::new());
    for line in lines {
        let Some(id) = line.required_id(column) else { continue };
        let at = *places.entry(id.clone()).or_insert(groups.len());
        if at == groups.len() {
            // A slip in one row would split a routing in two.
            let folded =
                ComposingNormalizerBorrowed::new_nfkc().normalize(id.trim_end_matches('.'));
            if let Some(other) = spellings.insert(folded.to_lowercase(), id.clone()) {
                let (id, other) = (quote(&id), quote(&other));
                line.note(
                    column,
                    format!("{id} and {other} count as two; if they are one, spell them alike"),
                );
            }
            groups.push((id, Vec::new()));
        }
        groups[at].1.push(line);
    }
    groups
}

/// What the rows say in a column. Some may be blank, but they must not differ.
pub fn shared<'a, T: PartialEq>(
    lines: &[Line<'a>],
    column: Column,
    read: impl Fn(Line<'a>, Column) -> Option<T>,
) -> Option<T> {
    let mut values = lines.iter().filter_map(|&line| Some((line, read(line, column)?)));
    let (first, value) = values.next()?;
    for (line, _) in values.filter(|(_, other)| *other != value) {
        line.fault(column, format!("it differs from {}; make them agree", first.place(None)));
    }
    Some(value)
}

/// The `operations` of an event, or `None` if a row has a fault.
pub fn read(lines: &[Line], draft: &Draft) -> Option<Value> {
    let mut steps = grouped(lines.iter().copied(), Column::Operation);
    // Numbered operations follow their numbers, however the export was sorted.
    let number = |id: &str| id.strip_suffix(".0").unwrap_or(id).parse::<u64>().ok();
    if steps.iter().all(|(id, _)| number(id).is_some()) {
        steps.sort_by_key(|(id, _)| number(id));
    }
    let ids: Vec<&str> = steps.iter().map(|(id, _)| id.as_str()).collect();
    let steps: Vec<Option<Value>> =
        steps.iter().map(|(id, lines)| step(id, lines, &ids, draft)).collect();
    steps.into_iter().collect::<Option<Vec<_>>>().filter(|all| !all.is_empty()).map(Value::from)
}

fn step(id: &str, lines: &[Line], ids: &[&str], draft: &Draft) -> Option<Value> {
    let (mut options, mut is_whole) = (Vec::<(String, Value)>::new(), true);
    for &line in lines {
        let machines = line.require(Column::Machine).then(|| draft.machines_in(line)).flatten();
        let [duration, setup, per_unit] =
            [Column::Duration, Column::Setup, Column::PerUnit].map(|column| line.duration(column));
        if [Column::Duration, Column::Setup, Column::PerUnit]
            .iter()
            .all(|&c| line.cell(c).is_none())
        {
            let column =
                if line.table.has(Column::PerUnit) { Column::PerUnit } else { Column::Duration };
            line.fault(column, "the row gives no time; write 0 if the operation takes none".into());
        }
        let fixed = duration.unwrap_or(0.0) + setup.unwrap_or(0.0);
        is_whole &= machines.as_ref().is_some_and(|machines| !machines.is_empty());
        for machine in machines.into_iter().flatten() {
            if options.iter().any(|(listed, _)| *listed == machine) {
                let (id, machine) = (quote(id), quote(&machine));
                line.fault(
                    Column::Machine,
                    format!("operation {id} has {machine} twice; keep one"),
                );
                continue;
            }
            let option = json!({"machine": machine, "duration": Amount(fixed), "per_unit": per_unit.map(Amount)});
            options.push((machine, without_blanks(option)));
        }
    }
    let after = shared(lines, Column::After, |line, _| predecessors(line, ids));
    let step = json!({
        "id": id,
        "name": lines.iter().find_map(|line| line.text(Column::Name)),
        "options": options.into_iter().map(|(_, option)| option).collect::<Vec<_>>(),
        "after": after,
        "lag": shared(lines, Column::Lag, Line::duration).map(Amount),
        "family": shared(lines, Column::Family, Line::id),
        "pausable": shared(lines, Column::Pausable, |line, column| line.choice(column, &FLAGS)),
        "on_interrupt": shared(lines, Column::OnInterrupt, |line, column| line.choice(column, &WAYS)),
    });
    is_whole.then(|| without_blanks(step))
}

fn predecessors(line: Line, ids: &[&str]) -> Option<Vec<String>> {
    line.read(Column::After, |cell| {
        let text = cell.shown();
        if ids.contains(&&*text) {
            return Ok(vec![text.into()]);
        } else if matches!(&*plain(&text), "" | "none" | "keiner" | "keine") {
            return Ok(Vec::new());
        }
        let named = split(&text);
        match named.iter().find(|id| !ids.contains(&id.as_str())) {
            Some(unknown) => Err(numbers::Unread::Wrong(format!(
                "there is no operation {}; the routing has {}",
                quote(unknown),
                list(ids.iter().map(|id| quote(id)))
            ))),
            None => Ok(named),
        }
    })
}
