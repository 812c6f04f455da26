//! The fields of the reports about an operation, and of a pin.

use serde_json::json;

use super::form::{Form, Object};
use super::kinds::*;
use super::order::MOST_OPTIONS;
use crate::shop::{Means, Member, OperationName, PinSpec, Report, ReportKind, Target};
use crate::wire::fields::Read;

const MOST_RESOURCES: usize = 1000;
const MOST_IN_BATCH: usize = 10_000;

const OPTION: Scalar<u16> = Scalar {
    schema: ("OptionNumber", || json!({"type": "integer", "minimum": 0, "examples": [0]})),
    read: |value| value.whole_number(0..=MOST_OPTIONS as u64 - 1).map(|place| place as u16),
    write: |&place| place.into(),
    is_blank: |_| false,
};

const REPORT_KIND: Word<ReportKind> = Word(
    "ReportKind",
    &[
        ("started", ReportKind::Started),
        ("progress", ReportKind::Progress),
        ("interrupted", ReportKind::Interrupted),
        ("finished", ReportKind::Finished),
        ("reopened", ReportKind::Reopened),
    ],
);

pub fn fields(f: &mut Form, target: &mut Target, report: &mut Report) -> Read<()> {
    match report {
        Report::Started(start) => f.since_format_2(|f| {
            means(f, &mut start.means)?;
            let members = List(Object("BatchMember", &member), MOST_IN_BATCH);
            f.defaulted("with", &mut start.with, members, "What goes into the same batch.")
        })?,
        Report::Progress(progress) => {
            f.optional("remaining", &mut progress.remaining, DURATION, "Machine time left.")?;
            f.optional("completed", &mut progress.completed, UNITS, "Good units so far.")?;
            f.since_format_2(|f| scrap(f, &mut progress.scrap))?;
            let fault =
                "progress needs `remaining` (machine time left) or `completed` (units so far)";
            f.any_of(&[&["remaining"], &["completed"], &["scrap"]], Some(fault))?;
        }
        Report::Interrupted { reason } => {
            f.since_format_2(|f| f.optional("reason", reason, REMARK, ""))?
        }
        Report::Finished { completed, scrap: spoilt } => f.since_format_2(|f| {
            let meaning = "The good units, for which later operations are planned.";
            f.optional("completed", completed, UNITS, meaning)?;
            scrap(f, spoilt)
        })?,
        Report::Reopened => {}
        Report::Undone { report } => {
            f.optional("report", report, REPORT_KIND, "Refuse unless the last report was this.")?
        }
    }
    let (is_start, is_reopening) = (
        matches!(report, Report::Started(_)),
        matches!(report, Report::Reopened | Report::Undone { .. }),
    );
    for (name, place, is_required) in [
        ("machine", &mut target.machine, is_start),
        ("order", &mut target.order, is_reopening),
        ("operation", &mut target.operation, is_reopening),
    ] {
        match is_required {
            true => f.required(name, place.get_or_insert_default(), ID, "")?,
            false => f.optional(name, place, ID, "")?,
        }
    }
    if is_start || is_reopening {
        return Ok(());
    }
    f.any_of(&[&["machine"], &["order", "operation"]], None)
}

pub fn pin(f: &mut Form, pin: &mut PinSpec) -> Read<()> {
    f.required("machine", &mut pin.machine, ID, "")?;
    f.optional("start", &mut pin.start, INSTANT, "")?;
    f.since_format_2(|f| {
        let entry = Object("OperationName", &operation_name);
        f.optional("behind", &mut pin.behind, entry, "The entry that it directly follows.")?;
        f.defaulted("next", &mut pin.next, FLAG, "The first place after what runs.")
    })?;
    let given = [pin.start.is_some(), pin.behind.is_some(), pin.next];
    let fault = "a pin takes only one of `start`, `behind` and `next`";
    f.refuse_if(given.into_iter().filter(|&is_given| is_given).count() > 1, fault)
}

pub fn operation_name(f: &mut Form, name: &mut OperationName) -> Read<()> {
    f.required("order", &mut name.order, ID, "")?;
    f.required("operation", &mut name.operation, ID, "")
}

fn scrap(f: &mut Form, scrap: &mut Option<f64>) -> Read<()> {
    f.optional("scrap", scrap, UNITS, "Spoilt units so far.")
}

fn means(f: &mut Form, means: &mut Means) -> Read<()> {
    let meaning = "Its place in `options`, from 0; as planned if left out.";
    f.optional("option", &mut means.option, OPTION, meaning)?;
    let meaning = "The people and tools that serve it; as planned if left out.";
    f.defaulted("resources", &mut means.resources, List(ID, MOST_RESOURCES), meaning)
}

fn member(f: &mut Form, member: &mut Member) -> Read<()> {
    operation_name(f, &mut member.name)?;
    means(f, &mut member.means)
}
