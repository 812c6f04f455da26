//! `POST /api/v1/events`

use std::time::Instant;

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use bytes::{Bytes, BytesMut};
use futures_util::StreamExt;
use tokio::sync::oneshot;

use super::{Daemon, Problem};
use crate::daemon::Shared;
use crate::daemon::driver::{Envelope, Input};
use crate::daemon::outlet::Sender;
use crate::engine::{Receipt, Source};

/// A body this much over the limit is still read and dropped, since a caller that is cut off
/// while sending never sees the answer.
const DRAINED: usize = 64 << 20;

pub async fn post(
    State(shared): Daemon,
    body: Body,
) -> Result<(StatusCode, Json<Vec<Receipt>>), Problem> {
    shared.check_store()?;
    if shared.inbox.is_crowded() {
        return Err(Problem::new(
            StatusCode::TOO_MANY_REQUESTS,
            "too many events are waiting; send again shortly",
        ));
    }
    let payload = read_body(&shared, body).await?;
    let status = if payload.is_ok() { StatusCode::OK } else { StatusCode::PAYLOAD_TOO_LARGE };
    let (reply, receipts) = oneshot::channel();
    let envelope = Envelope {
        source: Source::Http,
        author: None,
        payload,
        sender: Sender::Http(reply),
        arrived: Instant::now(),
    };
    shared.inbox.send(Input::Events(envelope));
    match receipts.await {
        Ok(receipts) => Ok((status, Json(receipts))),
        Err(_) => Err(shared.check_store().err().unwrap_or_else(Problem::stopping)),
    }
}

/// The payload, or the reason to reject it for its size.
pub async fn read_body(shared: &Shared, body: Body) -> Result<Result<Bytes, String>, Problem> {
    let (limit, mut chunks) = (shared.settings.largest_payload, body.into_data_stream());
    let (mut payload, mut size) = (BytesMut::new(), 0);
    while size <= limit + DRAINED
        && let Some(chunk) = chunks.next().await
    {
        let chunk = chunk.map_err(|error| {
            Problem::new(StatusCode::BAD_REQUEST, format!("the body broke off: {error}"))
        })?;
        size += chunk.len();
        if size <= limit {
            payload.extend_from_slice(&chunk);
        }
    }
    Ok(shared.check_size(size).map(|()| payload.freeze()))
}
