//! Tables that run across the columns: matrices, rosters, and several steps in one row.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::context::Context;
use super::header::{Header, Repeat};
use super::heading::{Heading, Label, split_unit};
use crate::wire::table::columns::Column::{self, *};
use crate::wire::table::columns::Match;
use crate::wire::table::kinds::Kind;
use crate::wire::table::sheet::{Cell, Row};
use crate::wire::table::values::numbers::is_numeric;
use crate::wire::table::values::text::{is_among, words};
use crate::wire::table::values::units::Scale;
use crate::wire::table::values::{dates, words as meanings};

pub fn find(header: &mut Header, labels: &[Label], below: &[Row], context: &Context) {
    let free: Vec<&Label> =
        labels.iter().filter(|each| !each.is_mapped && !header.reads(each.index)).collect();
    match header.kind {
        Kind::Setups if !header.has(To) || !header.has(From) => changeovers(header, labels, below),
        Kind::Routings
            if !header.has_any(&[Duration, PerUnit, Run, Rate])
                || !header.duplicates.is_empty() =>
        {
            numbered_steps(header, labels, context);
            if header.repeats.is_empty() && !header.has_any(&[Machine, Group]) {
                times_by_machine(header, &free, context);
            }
        }
        Kind::Shifts | Kind::Machines | Kind::People => {
            roster(header, &free, below);
            if header.kind == Kind::People && header.repeats.is_empty() {
                skills(header, &free, below);
            }
        }
        _ => {}
    }
}

/// The cells under `label` hold `column`, and the label itself is what `constant` holds.
fn repeat(label: &Label, column: Column, constant: Column, text: &str) -> Repeat {
    let headings = vec![label.as_column(column, Match::Inferred)];
    Repeat { headings, constants: vec![(constant, Cell::Text(text.into()))] }
}

fn cells<'a>(below: &'a [Row], label: &Label) -> impl Iterator<Item = &'a Cell> + use<'a> {
    let index = label.index;
    below.iter().filter_map(move |row| row.cell(index))
}

/// Families or products down the side and along the top.
fn changeovers(header: &mut Header, labels: &[Label], below: &[Row]) {
    let is_owner = |index| {
        [Machine, Group].iter().any(|&each| header.get(each).is_some_and(|it| it.index == index))
    };
    let first = below
        .first()
        .into_iter()
        .flat_map(|row| &row.cells)
        .map(|cell| cell.0)
        .find(|&at| !is_owner(at));
    let Some(side) = first else { return };
    let corner = labels.iter().find(|label| label.index == side);
    let across: Vec<&Label> = labels
        .iter()
        .filter(|each| each.index > side && !is_owner(each.index) && !each.is_ignored)
        .collect();
    let names: HashSet<&str> = across.iter().map(|label| &*label.text).collect();
    let down: HashSet<_> = below
        .iter()
        .filter(|row| row.cells.len() > 1)
        .filter_map(|row| row.cell(side))
        .map(Cell::shown)
        .collect();
    let common = down.iter().filter(|name| names.contains(&***name)).count();

    let said = corner.map_or(Vec::new(), |corner| words(&corner.text));
    let place = |names| said.iter().position(|word| is_among(word, names));
    let (from, to) = (place("from von"), place("to nach auf"));
    let is_square = common >= 2 && 2 * common > down.len().min(names.len());
    if across.is_empty() || !is_square && (from.is_none() || to.is_none()) {
        return;
    }
    let is_turned = to.is_some_and(|to| from.is_none_or(|from| to < from));
    let (of_rows, of_columns) = if is_turned { (To, From) } else { (From, To) };
    header.headings.retain(|heading| matches!(heading.column, Machine | Group));
    header.duplicates.clear();
    let text = corner.map_or(String::new(), |corner| corner.text.clone());
    header.headings.push(Heading::implied(of_rows, side, text));
    for label in across {
        let mut repeat = repeat(label, Duration, of_columns, &label.text);
        repeat.headings[0].unit = corner.and_then(|corner| unit_in(&corner.text));
        header.repeats.push(repeat);
    }
}

/// The unit of time in a title such as `Changeover times in minutes`.
pub fn unit_in(title: &str) -> Option<String> {
    let is_unit = |text: &String| {
        Scale::named(text).is_some_and(|scale| scale != Scale::named("").unwrap_or_default())
    };
    let whole = split_unit(title).1.map(str::to_lowercase).filter(is_unit);
    whole.or_else(|| {
        words(title).into_iter().find(|word| {
            word.len() > 2 && word.starts_with(['m', 'h', 's']) && word != "std" && is_unit(word)
        })
    })
}

/// `Machine 1, Time 1, Machine 2, Time 2`, or the same without numbers.
fn numbered_steps(header: &mut Header, labels: &[Label], context: &Context) {
    const OF_A_STEP: [Column; 14] = [
        Machine, Group, Operation, Name, Duration, Run, PerUnit, Rate, Setup, Lag, Queue, Wait,
        Move, Family,
    ];
    let (mut steps, mut seen) = (BTreeMap::<u32, Vec<Heading>>::new(), HashMap::new());
    for label in labels.iter().filter(|label| !label.is_ignored) {
        let (number, texts) = without_number(&label.text);
        let read = texts.iter().map(|text| Label::new(label.index, text, &context.options));
        let found =
            read.filter(|_| label.candidates.is_empty()).chain([label.clone()]).find_map(|each| {
                let (column, matched) =
                    each.candidates.iter().copied().find(|each| OF_A_STEP.contains(&each.0))?;
                Some(Heading { text: label.text.clone(), ..each.as_column(column, matched) })
            });
        let Some(heading) = found else { continue };
        let number = number.filter(|_| label.candidates.is_empty());
        let is_repeated = labels.iter().filter(|other| other.text == label.text).nth(1).is_some();
        let turn = seen.entry(&label.text).and_modify(|turn| *turn += 1).or_insert(1);
        if let Some(number) = number.or(is_repeated.then_some(*turn)) {
            steps.entry(number).or_default().push(heading);
        }
    }
    let has = |step: &[Heading], columns: &[Column]| {
        step.iter().any(|each| columns.contains(&each.column))
    };
    for step in steps.values_mut().filter(|step| !has(step, &[Machine, Group])) {
        // `Step 1` then holds the machine.
        step.iter_mut()
            .filter(|each| each.column == Operation)
            .for_each(|each| each.column = Machine);
    }
    let is_whole = |step: &Vec<Heading>| {
        has(step, &[Machine, Group]) && has(step, &[Duration, Run, PerUnit, Rate])
    };
    if steps.len() < 2 || !steps.values().all(is_whole) {
        return;
    }
    let taken: HashSet<usize> = steps.values().flatten().map(|heading| heading.index).collect();
    header.headings.retain(|heading| !taken.contains(&heading.index));
    header.duplicates.retain(|heading| !taken.contains(&heading.index));
    header.repeats =
        steps.into_values().map(|headings| Repeat { headings, constants: Vec::new() }).collect();
}

/// Of `Op 2 time (min)`: 2, and `Op time (min)` and `time (min)`.
fn without_number(text: &str) -> (Option<u32>, Vec<String>) {
    let name_end = text.find(['(', '[']).unwrap_or(text.len());
    let Some(start) = text[..name_end].find(|c: char| c.is_ascii_digit()) else {
        return (None, Vec::new());
    };
    let rest = text[start..].trim_start_matches(|c: char| c.is_ascii_digit());
    let number = text[start..text.len() - rest.len()].parse().ok();
    let is_step = is_among(&words(&text[..start]).concat(), "op operation step ag vorgang schritt");
    let after = rest.trim_start_matches([' ', '_', '-', '.']).to_owned();
    let short = Some(after).filter(|after| is_step && after.starts_with(char::is_alphabetic));
    (
        number,
        short.into_iter().chain([format!("{} {rest}", &text[..start]).trim().to_owned()]).collect(),
    )
}

/// A column for each machine, with the time that it takes there.
fn times_by_machine(header: &mut Header, free: &[&Label], context: &Context) {
    for label in free {
        let names = [&*label.text, split_unit(&label.text).0];
        if let Some(name) = names.into_iter().find(|name| context.known.machines.contains(*name)) {
            let is_per_piece = label
                .unit
                .as_deref()
                .and_then(Scale::named)
                .is_some_and(|each| each.pieces.is_some());
            let mut repeat =
                repeat(label, if is_per_piece { PerUnit } else { Duration }, Machine, name);
            repeat.headings[0].unit.take_if(|_| name == label.text);
            header.repeats.push(repeat);
        }
    }
}

/// A column for each weekday or date, with hours, a shift's name or a tick.
fn roster(header: &mut Header, free: &[&Label], below: &[Row]) {
    let is_weekday = |label: &Label| dates::weekdays(&label.text).is_ok() && label.name != "all";
    let is_date = |label: &Label| header.kind == Kind::Shifts && dates::is_date(&label.text);
    let day = |label: &&Label| match (is_weekday(label), is_date(label)) {
        (true, _) => Some(repeat(label, Hours, Days, &label.text)),
        (_, true) => Some(repeat(label, Hours, Date, &label.text)),
        _ => None,
    };
    let days: Vec<Repeat> = free.iter().filter_map(day).collect();
    let is_filled = free.iter().any(|label| cells(below, label).next().is_some());
    if days.len() >= 2 && is_filled && !header.has_any(&[Days, Date]) {
        header.repeats = days;
    }
}

/// People down the side and skills along the top, or the other way round.
fn skills(header: &mut Header, free: &[&Label], below: &[Row]) {
    let holds_marks = |label: &&&Label| {
        cells(below, label).all(|cell| meanings::is_skilled(&cell.shown()).is_some())
    };
    let marked: Vec<&&Label> = free.iter().filter(holds_marks).collect();
    let is_named = header.get(Person).is_some_and(|each| each.matched > Match::Inferred);
    let is_ticked = |label: &&&Label| cells(below, label).any(|cell| !is_numeric(&cell.shown()));
    let is_matrix = marked.iter().any(|label| cells(below, label).next().is_some())
        && (is_named
            || marked.len() >= 2 && (marked.len() == free.len() || marked.iter().any(is_ticked)));
    let across = match (header.has(Person), header.has(Skill)) {
        (true, false) if is_matrix => Skill,
        (false, true) if is_matrix && marked.len() == free.len() => Person,
        _ => return,
    };
    header.remove(Level);
    header.repeats = marked.iter().map(|label| repeat(label, Level, across, &label.text)).collect();
}
