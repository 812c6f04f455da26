//! The HTTP interface.

mod events;
mod plans;
mod problem;
mod what_if;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use axum::{Json, Router};
use serde_json::json;
use tokio::net::TcpListener;

use super::{Shared, metrics};
use problem::Problem;

type Daemon = State<Arc<Shared>>;

pub(super) async fn serve(shared: Arc<Shared>, listener: TcpListener) {
    let routes = Router::new()
        .route("/api/v1/events", post(events::post))
        .route("/api/v1/plan", get(plans::plan))
        .route("/api/v1/dispatch/{*machine}", get(plans::dispatch_list))
        .route("/api/v1/why/{*order}", get(plans::why))
        .route("/api/v1/what-if", post(what_if::post))
        .route("/healthz", get(async || Json(json!({"alive": true}))))
        .route("/readyz", get(readiness))
        .route("/metrics", get(open_metrics))
        .fallback(async || {
            Problem::not_found("there is no such route; the plan is at /api/v1/plan")
        })
        .layer(middleware::from_fn(guard))
        .with_state(shared);
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    if let Err(error) = axum::serve(listener, routes).await {
        tracing::error!(%error, "HTTP has stopped");
    }
}

/// Keeps other sites' pages from acting through a visitor's browser.
async fn guard(request: Request, next: Next) -> Response {
    if !request.method().is_safe() && is_from_another_site(request.headers()) {
        return Problem::new(StatusCode::FORBIDDEN, "a page of another site may not send events")
            .into_response();
    }
    let mut response = next.run(request).await;
    response
        .headers_mut()
        .insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
        .headers_mut()
        .entry(header::CACHE_CONTROL)
        .or_insert(HeaderValue::from_static("no-store"));
    response
}

fn is_from_another_site(headers: &HeaderMap) -> bool {
    let [origin, host] =
        [header::ORIGIN, header::HOST].map(|name| headers.get(name).map(HeaderValue::as_bytes));
    origin.is_some_and(|origin| {
        let authority =
            origin.strip_prefix(b"http://").or_else(|| origin.strip_prefix(b"https://"));
        !authority.zip(host).is_some_and(|(authority, host)| authority.eq_ignore_ascii_case(host))
    })
}

async fn readiness(State(shared): Daemon) -> Result<impl IntoResponse, Problem> {
    shared.check_store()?;
    if !*shared.is_online.borrow() {
        return Err(Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the broker is not connected; the log says why",
        ));
    }
    Ok(Json(json!({"ready": true})))
}

async fn open_metrics(State(shared): Daemon) -> impl IntoResponse {
    (
        [(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")],
        metrics::render(&shared),
    )
}
