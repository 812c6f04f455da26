//! `GET /api/v1/plan.csv`: the plan for a spreadsheet.

use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

use super::plans::published;
use super::{Daemon, Problem, in_background};
use crate::plan::{BarState, Plan};
use crate::shop::Past;
use crate::timeline::Time;
use crate::wire::chart::table::as_text;

const HEADINGS: [&str; 14] = [
    "machine",
    "order",
    "operation",
    "name",
    "product",
    "quantity",
    "state",
    "start",
    "end",
    "setup minutes",
    "due",
    "late minutes",
    "pinned",
    "note",
];

/// A spreadsheet whose numbers have a decimal comma expects semicolons between cells.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Separator {
    #[default]
    Comma,
    Semicolon,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Options {
    #[serde(default)]
    separator: Separator,
}

pub async fn get(
    State(shared): Daemon,
    options: Result<Query<Options>, QueryRejection>,
) -> Result<Response, Problem> {
    let (separator, plan) = (options?.separator, published(&shared)?.plan.clone());
    let name = plan.zone().format(plan.now(), "attachment; filename=\"plan-%Y-%m-%d-%H%M.csv\"");
    let table = in_background(move || table(&plan, separator).unwrap_or_default()).await?;
    let headers =
        [(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::CONTENT_DISPOSITION, &name)];
    Ok((headers, table).into_response())
}

/// By machine in list order, and then what is blocked.
fn table(plan: &Plan, separator: Separator) -> csv::Result<Vec<u8>> {
    let (between, point) = if separator == Separator::Comma { (b',', ".") } else { (b';', ",") };
    // Without the mark, Excel reads the file in a legacy code page.
    let mut table = csv::WriterBuilder::new()
        .delimiter(between)
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::from("\u{FEFF}"));
    table.write_record(HEADINGS)?;
    let no_past = Past { since: plan.now(), ..Past::default() };
    let board = plan.board(&no_past);
    let all =
        board.orders.iter().flat_map(|order| order.operations.iter().map(move |bar| (order, bar)));
    let mut rows: Vec<_> = all.filter(|(_, bar)| bar.state != BarState::Finished).collect();
    rows.sort_by_key(|(_, bar)| (bar.machine.unwrap_or(usize::MAX), bar.start, bar.end));

    let text = |text: Option<&str>| as_text(text.unwrap_or_default()).into_owned();
    let number = |number: f64| number.to_string().replace('.', point);
    let minutes = |from: Option<Time>, to: Option<Time>| {
        let seconds = from.zip(to).map_or(0, |(from, to)| to - from).max(0);
        number((seconds as f64 / 6.0).ceil() / 10.0)
    };
    let local =
        |time: Option<Time>| time.map(|time| plan.zone().format(time, "%F %T")).unwrap_or_default();
    for (order, bar) in rows {
        table.write_record([
            text(bar.machine.map(|place| board.machines[place].machine)),
            text(Some(order.order)),
            text(Some(bar.operation)),
            text(bar.name),
            text(order.product),
            number(order.quantity.0),
            format!("{:?}", bar.state).to_lowercase(),
            local(bar.start),
            local(bar.end),
            minutes(Some(0), Some(bar.setup)),
            local(order.due),
            minutes(order.due, order.completion),
            if bar.pinned { "yes".into() } else { String::new() },
            text(order.note),
        ])?;
    }
    table.into_inner().map_err(|error| error.into_error().into())
}
