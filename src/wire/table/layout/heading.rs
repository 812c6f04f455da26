//! Reads one heading: the columns that it may stand for, and its unit.

use crate::wire::table::columns::{Column, Match};
use crate::wire::table::options::{Options, spelt};
use crate::wire::table::values::text::{is_among, plain, words};
use crate::wire::table::values::units::{PER, PIECES, Scale, seconds_in};

/// ERPNext writes `Workstation (Operations)` for a field of a sublist, and Odoo `Operations/Work Center`.
const SUBLISTS: &str = "operations operationids workorders workorderids workinghours holidays";
const COMPONENT_LISTS: &str = "items requireditems bomlines bomlineids components moverawids";
const QUALIFIERS: &str = "planned plan est estimated expected default manual standard std soll in";
const OUTPUTS: &str = "output rate speed throughput run production leistung ausbringung";

/// A heading that is taken for a column.
#[derive(Clone, Debug)]
pub struct Heading {
    pub column: Column,
    /// From 0.
    pub index: usize,
    pub text: String,
    /// As in `Duration (min)`.
    pub unit: Option<String>,
    /// The column in which each row has its own unit.
    pub unit_index: Option<usize>,
    pub matched: Match,
    /// It says `Work centre`, whichever column it is taken for.
    pub names_groups: bool,
}

impl Heading {
    /// For a column that has no heading of its own in the header.
    pub fn implied(column: Column, index: usize, text: String) -> Self {
        Self {
            column,
            index,
            text,
            unit: None,
            unit_index: None,
            matched: Match::Inferred,
            names_groups: false,
        }
    }
}

/// A heading, before the kind of table is known.
#[derive(Clone)]
pub struct Label {
    pub index: usize,
    pub text: String,
    /// Without its unit, as `plain` spells it.
    pub name: String,
    pub unit: Option<String>,
    pub candidates: Vec<(Column, Match)>,
    /// An option leaves it out.
    pub is_ignored: bool,
    /// An option says what it is.
    pub is_mapped: bool,
}

impl Label {
    pub fn new(index: usize, text: &str, options: &Options) -> Self {
        let (own, is_of_components) = without_sublist(text);
        let (name, unit) = split_unit(&own);
        let mut label = Self {
            index,
            text: text.into(),
            name: plain(name),
            unit: unit.map(str::to_lowercase),
            candidates: Vec::new(),
            is_ignored: false,
            is_mapped: false,
        };
        let direct = [plain(&own), label.name.clone()].map(|name| Column::headed(&name));
        label.candidates = direct.into_iter().find(|all| !all.is_empty()).unwrap_or(&[]).into();
        if is_of_components {
            label.read_as_of_components();
        } else {
            label.read_loosely(&own, name);
        }
        label.drop_what_its_unit_rules_out();
        let mapped = [spelt(text), spelt(name)].into_iter().map(|spelling| {
            let mapped = options.columns.iter().filter(|each| each.1 == spelling);
            mapped.map(|each| each.0).collect::<Vec<_>>()
        });
        if let Some(mapped) = mapped.into_iter().find(|mapped| !mapped.is_empty()) {
            label.candidates =
                mapped.into_iter().flatten().map(|each| (each, Match::Mapped)).collect();
            (label.is_mapped, label.is_ignored) = (true, label.candidates.is_empty());
        }
        label
    }

    pub fn may_be(&self, column: Column) -> bool {
        self.candidates.iter().any(|each| each.0 == column)
    }

    pub fn as_column(&self, column: Column, matched: Match) -> Heading {
        let (index, text, unit) = (self.index, self.text.clone(), self.unit.clone());
        Heading {
            column,
            index,
            text,
            unit,
            unit_index: None,
            matched,
            names_groups: self.may_be(Column::Group),
        }
    }

    fn read_as_of_components(&mut self) {
        let column = match &*self.name {
            "requiredqty" | "toconsume" => None,
            _ if self.may_be(Column::Quantity) => Some(Column::Usage),
            _ if self.may_be(Column::Product) || self.may_be(Column::Component) => {
                Some(Column::Component)
            }
            _ => None,
        };
        self.candidates = Vec::from_iter(column.map(|column| (column, Match::Key)));
    }

    /// `Planned start`, `Setup hours`, `Time per 100 pieces (min)`, `Pieces/h` and `Run time unit`.
    fn read_loosely(&mut self, whole: &str, name: &str) {
        let has_brackets = whole.contains(['(', '[']);
        let mut parts = words(if has_brackets { name } else { whole });
        let bracket = self.unit.clone().filter(|_| has_brackets).unwrap_or_default();
        let per = parts.iter().position(|word| PER.contains(&&**word));
        let tail = parts.split_off(per.unwrap_or(parts.len()));
        let is_unit =
            |(at, word): &(usize, String)| seconds_in(word).is_some() && (word != "std" || *at > 0);
        let (units, mut parts): (Vec<_>, Vec<_>) = parts.into_iter().enumerate().partition(is_unit);
        parts.retain(|(_, word)| !is_among(word, QUALIFIERS));
        let stem: String = parts.iter().map(|(_, word)| &**word).collect();
        let units: Vec<String> = units.into_iter().map(|(_, word)| word).collect();
        // In `Time per 100 pieces in min` the unit stands last, and is no rate's.
        let (late, tail): (Vec<_>, Vec<_>) = (tail.into_iter().enumerate())
            .partition(|(at, word)| *at > 1 && seconds_in(word).is_some());
        let [late, tail] =
            [late, tail].map(|all| all.into_iter().map(|each| each.1).collect::<Vec<_>>());
        let unit = [units, late, vec![bracket], tail].concat().join(" ").trim().to_owned();
        let scale = Scale::named(&unit);

        let is_output = |word: &str| is_among(word, OUTPUTS) || is_among(word, PIECES);
        if scale.is_some_and(|scale| scale.is_rate) && parts.iter().all(|(_, word)| is_output(word))
        {
            (self.candidates, self.unit) = (vec![(Column::Rate, Match::Usual)], Some(unit));
        } else if self.candidates.is_empty() || self.may_be(Column::Hours) {
            let names_days =
                matches!(&*unit, "day" | "days" | "d" | "w" | "m" | "s" | "week" | "tag" | "tage");
            let stem = match &*stem {
                "" if scale.is_some_and(|scale| scale.unit.is_some()) && !names_days => "duration",
                "time" | "" if whole.to_lowercase().starts_with("st") => "run",
                stem => stem,
            };
            let fits = |column: Column| match column.holds_durations() {
                // An `Hour rate` is a price.
                _ if column == Column::Rate && scale.is_some_and(|it| it.unit.is_some()) => false,
                true => scale.is_some_and(|scale| !scale.is_rate) || has_brackets,
                false => unit.is_empty() || has_brackets && per.is_none(),
            };
            let found = Column::headed(stem).iter().filter(|each| fits(each.0));
            let found: Vec<_> = found.map(|each| (each.0, Match::Loose)).collect();
            if found.iter().any(|each| each.0.holds_durations()) {
                self.unit = Some(unit).filter(|unit| !unit.is_empty());
            }
            self.candidates.extend(found);
        }
        if self.candidates.is_empty() && unit_of(&self.name).is_some() {
            self.candidates.push((Column::Unit, Match::Loose));
        }
        if scale.is_some_and(|scale| scale.pieces.is_some()) {
            let is_work = |column| matches!(column, Column::Duration | Column::Run);
            self.candidates
                .iter_mut()
                .filter(|each| is_work(each.0))
                .for_each(|each| each.0 = Column::PerUnit);
        }
    }

    fn drop_what_its_unit_rules_out(&mut self) {
        let unit = self.unit.as_deref();
        let is_timed = unit.and_then(Scale::named).is_some_and(|scale| scale.unit.is_some());
        self.candidates.retain(|(column, _)| match column {
            // A weight in kilograms is no measure of an order's importance.
            Column::Weight => unit.is_none(),
            Column::Speed => unit.is_none_or(|unit| matches!(unit, "%" | "factor" | "faktor")),
            Column::Capacity
            | Column::Remaining
            | Column::Done
            | Column::Transfer
            | Column::Size => !is_timed,
            Column::Rate => is_timed,
            _ => true,
        });
    }
}

/// Of a heading such as `Setup time unit`, what it gives the unit of.
pub fn unit_of(name: &str) -> Option<&str> {
    let endings = ["unitofmeascode", "unitofmeasure", "units", "unit", "uom", "einheit"];
    let stem =
        endings.iter().find_map(|end| name.strip_suffix(end)).or(name.strip_prefix("einheit"))?;
    Column::headed(stem).iter().any(|each| each.0.holds_durations()).then_some(stem)
}

/// Whether the heading is of a list of components that stands beside the operations.
pub fn is_of_components(text: &str) -> bool {
    without_sublist(text).1
}

fn without_sublist(text: &str) -> (String, bool) {
    let bracketed = text.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
    let parts = [bracketed.map(|(own, list)| (list, own)), text.split_once('/')];
    let is_list =
        |list: &str| [SUBLISTS, COMPONENT_LISTS].iter().any(|all| is_among(&plain(list), all));
    // `Items/h` and `Quantity (items)` are of no list.
    let is_field = |own: &str| seconds_in(own).is_none() && !text.ends_with("(items)");
    match parts.into_iter().flatten().find(|(list, own)| is_list(list) && is_field(own)) {
        Some((_, own)) if plain(own) == "id" => (String::new(), false),
        Some((list, own)) => (without_reference(own), is_among(&plain(list), COMPONENT_LISTS)),
        None => (without_reference(text), false),
    }
}

/// Odoo's `workcenter_id/id` and `Work Center/Name`.
fn without_reference(text: &str) -> String {
    let is_reference = |field: &str| is_among(&plain(field), "id name externalid displayname");
    text.rsplit_once('/')
        .filter(|(_, field)| is_reference(field))
        .map_or(text, |each| each.0)
        .trim()
        .into()
}

/// `Duration (min)`, `Duration [min]`, `Duration in min` or `duration_min`.
pub fn split_unit(text: &str) -> (&str, Option<&str>) {
    if let Some((name, rest)) = text.split_once(['(', '[']) {
        return (name.trim(), rest.split([')', ']']).next().map(str::trim));
    }
    match text.rsplit_once([' ', '_', '/', '\n']) {
        Some((name, unit)) if seconds_in(&unit.to_lowercase()).is_some() || unit == "%" => {
            let stem = [" in", " IN", "_in", "_IN"].iter().find_map(|end| name.strip_suffix(end));
            (stem.unwrap_or(name), Some(unit))
        }
        _ => (text, None),
    }
}
