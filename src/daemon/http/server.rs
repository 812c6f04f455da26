//! Speaks HTTP on each connection that the listener accepts.

use std::sync::Arc;

use axum::extract::Request;
use axum::http::StatusCode;
use axum::{Extension, Router, middleware};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;

use super::{Problem, READ_TIMEOUT, access, board, origin_check, routes};
use crate::daemon::net::listener::{Accepted, Listener};
use crate::daemon::shared::Shared;

/// For a request's line and headers.
const LARGEST_HEAD: usize = 64 << 10;

pub async fn serve(shared: Arc<Shared>, listener: Listener) {
    let no_room = Router::new().fallback(async || {
        let reason =
            "too many connections are open; try again shortly, or raise `limits.connections`";
        Problem::new(StatusCode::SERVICE_UNAVAILABLE, reason)
    });
    let (routes, clients) = (router(&shared), shared.http_clients.clone());
    let converse = move |Accepted { stream, address, has_room }| async move {
        let routes = TowerToHyperService::new(if has_room { routes } else { no_room });
        let answer = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(access::Address(address));
            routes.call(request)
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(READ_TIMEOUT)
            .max_buf_size(LARGEST_HEAD)
            .keep_alive(has_room)
            .serve_connection(TokioIo::new(stream), answer);
        // A client that hangs up is routine.
        let _ = connection.await;
    };
    listener.serve(clients, converse).await;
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
        .layer(middleware::from_fn_with_state(shared.clone(), origin_check::require_own_origin))
        .layer(Extension(board::Cache::default()))
        .layer(Extension(&routes::DOCUMENT))
        .with_state(shared.clone())
}
