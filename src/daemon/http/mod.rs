//! The HTTP interface.

mod board;
mod events;
mod export;
mod health;
mod import;
mod live;
mod openapi;
mod pages;
mod plans;
mod problem;
mod routes;
mod what_if;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::serve::ListenerExt;
use axum::{Extension, Router};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, oneshot};

use super::Shared;
use super::driver::Input;
use super::worker::lower_priority;
use crate::shop::Shop;
use problem::Problem;

/// Work for a page gives way to events, but not to a search.
const PAGE_NICENESS: i32 = 5;

type Daemon = State<Arc<Shared>>;

pub(super) async fn serve(shared: Arc<Shared>, listener: TcpListener) {
    let routes = routes::all()
        .into_iter()
        .fold(Router::new(), |router, each| router.route(each.path, each.handler))
        .fallback(async || Problem::not_found("there is no such route; /openapi.json lists them"))
        .layer(middleware::from_fn(guard))
        .layer(Extension(board::Cache::default()))
        .with_state(shared);
    if let Err(error) = axum::serve(listener.tap_io(tune), routes).await {
        tracing::error!(%error, "HTTP has stopped");
    }
}

fn tune(stream: &mut TcpStream) {
    let _ = stream.set_nodelay(true);
    // A tablet that has left the network, or stopped reading, loses its socket soon.
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(&*stream)
        .set_tcp_user_timeout(Some(std::time::Duration::from_secs(60)));
}

/// Does `work` where it holds up neither the engine nor the tasks that talk to the broker.
pub(super) async fn aside<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Problem> {
    static TURNS: Semaphore = Semaphore::const_new(2);
    let (turn, (reply, answer)) = (TURNS.acquire().await, oneshot::channel());
    // Not a pooled thread: a priority cannot be raised again.
    let _ = std::thread::Builder::new().name("page".into()).spawn(move || {
        lower_priority(PAGE_NICENESS);
        let _ = reply.send(work());
        drop(turn);
    });
    let failed =
        |_| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "the answer could not be made");
    answer.await.map_err(failed)
}

/// Takes something from the facts, on the engine's thread. `look` must be quick.
pub(super) async fn glance<T: Send + 'static>(
    shared: &Shared,
    look: impl FnOnce(&Shop) -> T + Send + 'static,
) -> Result<T, Problem> {
    let (reply, answer) = oneshot::channel();
    shared.inbox.send(Input::Glance(Box::new(|shop| drop(reply.send(look(shop))))));
    answer.await.map_err(|_| Problem::stopping())
}

/// Keeps other sites' pages from acting through a visitor's browser.
async fn guard(request: Request, next: Next) -> Response {
    if !request.method().is_safe() && is_from_another_site(request.headers()) {
        return Problem::new(StatusCode::FORBIDDEN, "a page of another site may not send events")
            .into_response();
    }
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, pages::SECURITY_POLICY),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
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
