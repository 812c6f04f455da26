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
use crate::wire::spreadsheet::{self, Cell, Separator};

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
    let name = plan.zone().format(plan.now(), "plan-%Y-%m-%d-%H%M");
    in_background(move || attachment(&name, table(&plan, separator))).await
}

pub fn attachment(name: &str, table: Vec<u8>) -> Response {
    let name = format!("attachment; filename=\"{name}.csv\"");
    let headers =
        [(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::CONTENT_DISPOSITION, &name)];
    (headers, table).into_response()
}

/// By machine in list order, and then what is blocked.
fn table(plan: &Plan, separator: Separator) -> Vec<u8> {
    use Cell::*;
    let no_past = Past { since: plan.now(), ..Past::default() };
    let board = plan.board(&no_past);
    let all =
        board.orders.iter().flat_map(|order| order.operations.iter().map(move |bar| (order, bar)));
    let mut rows: Vec<_> = all.filter(|(_, bar)| bar.state != BarState::Finished).collect();
    rows.sort_by_key(|(_, bar)| (bar.machine.unwrap_or(usize::MAX), bar.start, bar.end));

    let rows = rows.into_iter().map(|(order, bar)| {
        let state = match bar.state {
            BarState::Running => "running",
            BarState::Ready => "ready",
            BarState::Waiting => "waiting",
            _ => "blocked",
        };
        [
            Text(bar.machine.map(|place| board.machines[place].machine)),
            Text(Some(order.order)),
            Text(Some(bar.operation)),
            Text(bar.name),
            Text(order.product),
            Number(order.quantity.0),
            Text(Some(state)),
            Instant(bar.start),
            Instant(bar.end),
            Minutes(bar.setup),
            Instant(order.due),
            Minutes(order.due.zip(order.completion).map_or(0, |(due, end)| end - due).max(0)),
            Text(bar.pinned.then_some("yes")),
            Text(order.note),
        ]
    });
    spreadsheet::write(HEADINGS, rows, separator, plan.zone())
}
