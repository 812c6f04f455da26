//! `POST /api/v1/what-if`: events applied to a copy of the shop.

use std::time::Duration;

use axum::Json;
use axum::body::Body;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use tokio::sync::{Semaphore, oneshot};
use utoipa::ToSchema;

use super::board::{self, BoardDocument};
use super::events::read_body;
use super::{Daemon, Problem};
use crate::daemon::search_thread::{LOWEST_NICENESS, search_what_if};
use crate::daemon::shared::{Input, Shared};
use crate::daemon::system::lower_priority;
use crate::engine::{Comparison, Document, Message, OfflineEngine, Receipt, Source, Status};
use crate::shop::Past;
use crate::wire::duration;
use crate::wire::event::read_payload;

const LONGEST_SEARCH: Duration = Duration::from_secs(60);
/// Each holds a copy of the plan, and wants a core.
static TURNS: Semaphore = Semaphore::const_new(2);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Options {
    time_limit: Option<String>,
    /// Whether the answer should hold the whole plan that would result.
    #[serde(default)]
    plan: bool,
    /// Whether it should hold that plan as the board draws it.
    #[serde(default)]
    board: bool,
}

#[derive(Serialize, ToSchema)]
#[schema(as = WhatIf)]
pub struct Answer<'a> {
    /// As the events would get them. Nothing is stored.
    receipts: Vec<Receipt>,
    /// The revision of the live plan that it is compared with.
    revision: u64,
    #[serde(flatten)]
    comparison: Comparison,
    #[serde(skip_serializing_if = "Option::is_none")]
    plan: Option<Document>,
    #[serde(skip_serializing_if = "Option::is_none")]
    board: Option<BoardDocument<'a>>,
}

/// An answer built on only some of the events would mislead.
#[derive(Serialize)]
struct Refused {
    error: &'static str,
    receipts: Vec<Receipt>,
}

pub async fn post(
    State(shared): Daemon,
    options: Result<Query<Options>, QueryRejection>,
    body: Body,
) -> Result<Response, Problem> {
    let bad_query = |fault: String| Problem::new(StatusCode::BAD_REQUEST, fault);
    let Query(options) = options?;
    let time_limit = match options
        .time_limit
        .as_deref()
        .map(duration::parse_exact)
        .transpose()
        .map_err(bad_query)?
    {
        Some(limit) if limit > LONGEST_SEARCH => {
            return Err(bad_query("`time_limit` may be at most 60s".into()));
        }
        limit => limit.unwrap_or(shared.settings.planning.time_limit.min(LONGEST_SEARCH)),
    };
    let payload = read_body(&shared, body)
        .await?
        .map_err(|reason| Problem::new(StatusCode::PAYLOAD_TOO_LARGE, reason))?;
    let busy = |_| {
        Problem::new(
            StatusCode::TOO_MANY_REQUESTS,
            "two what-ifs are under way; try again in a moment",
        )
    };
    let turn = TURNS.try_acquire().map_err(busy)?;
    let past = if options.board { Some(board::past(&shared).await?) } else { None };
    let (reply, copy) = oneshot::channel();
    shared.inbox.send(Input::OfflineEngine(reply));
    let offline = copy.await.map_err(|_| Problem::stopping())?;

    let (reply, answer) = oneshot::channel();
    // Not a pooled thread: a priority cannot be raised again.
    let thread = std::thread::Builder::new().name("what-if".into()).spawn(move || {
        lower_priority(LOWEST_NICENESS);
        let response = try_out(&shared, offline, &payload, time_limit, options.plan, past);
        drop(turn);
        let _ = reply.send(response);
    });
    let failed = || {
        Problem::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "the what-if failed; the live plan is untouched",
        )
    };
    thread.map_err(|_| failed())?;
    answer.await.map_err(|_| failed())
}

fn try_out(
    shared: &Shared,
    mut offline: OfflineEngine,
    payload: &[u8],
    time_limit: Duration,
    with_plan: bool,
    past_for_board: Option<Past>,
) -> Response {
    let revision = offline.revision();
    let (live, planning) = (offline.catch_up(), &shared.settings.planning);
    offline.apply(Message::new(Source::Http, read_payload(payload, &shared.settings.zone)));
    if offline.receipts().flatten().any(|receipt| receipt.status == Status::Rejected) {
        let refused = Refused {
            error: "an event would be rejected; its receipt says why",
            receipts: offline.receipts().flatten().cloned().collect(),
        };
        return (StatusCode::UNPROCESSABLE_ENTITY, Json(refused)).into_response();
    }
    let verdict = offline.finish(|job| search_what_if(job, planning, time_limit));
    let answer = Answer {
        receipts: verdict.receipts.concat(),
        revision,
        comparison: live.compared_with(&verdict.published),
        plan: with_plan.then(|| verdict.published.document()),
        board: past_for_board.as_ref().map(|past| BoardDocument::new(&verdict.published, past)),
    };
    Json(answer).into_response()
}
