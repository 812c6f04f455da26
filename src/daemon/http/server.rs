//! Speaks HTTP with those who come through the gate.

use std::sync::Arc;

use axum::extract::Request;
use axum::http::StatusCode;
use axum::{Extension, Router, middleware};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;

use super::{PATIENCE, Problem, access, board, guard, routes};
use crate::daemon::Shared;
use crate::daemon::gate::{Gate, Visitor};

/// For a request's line and headers.
const LARGEST_HEAD: usize = 64 << 10;

pub async fn serve(shared: Arc<Shared>, gate: Gate) {
    let no_room = Router::new().fallback(async || {
        let reason =
            "too many connections are open; try again shortly, or raise `limits.connections`";
        Problem::new(StatusCode::SERVICE_UNAVAILABLE, reason)
    });
    let (routes, register) = (router(&shared), shared.http_register.clone());
    let converse = move |Visitor { stream, address, has_room }| async move {
        let routes = TowerToHyperService::new(if has_room { routes } else { no_room });
        let answer = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(access::Address(address));
            routes.call(request)
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(PATIENCE)
            .max_buf_size(LARGEST_HEAD)
            .keep_alive(has_room)
            .serve_connection(TokioIo::new(stream), answer);
        // A client that hangs up is routine.
        let _ = connection.await;
    };
    gate.serve(register, converse).await;
}

fn router(shared: &Arc<Shared>) -> Router {
    let mut router = Router::new();
    for route in routes::all() {
        let check = |role| middleware::from_fn_with_state((shared.clone(), role), access::require);
        let handler = match route.role {
            Some(role) => route.handler.route_layer(check(role)),
            None => route.handler,
        };
        router = router.route(route.path, handler);
    }
    router
        .fallback(async || Problem::not_found("there is no such route; /openapi.json lists them"))
        .layer(middleware::from_fn_with_state(shared.clone(), guard::guard))
        .layer(Extension(board::Cache::default()))
        .with_state(shared.clone())
}
