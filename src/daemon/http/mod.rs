//! The HTTP interface.

mod access;
mod board;
mod body;
mod events;
mod export;
mod guard;
mod health;
mod import;
mod live;
mod openapi;
mod pages;
mod plans;
mod problem;
mod routes;
mod server;
mod what_if;

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use tokio::sync::{Semaphore, oneshot};

use super::Shared;
use super::driver::Input;
use super::worker::lower_priority;
use crate::shop::Shop;
use problem::Problem;
pub(super) use server::serve;

/// Work for a page gives way to events, but not to a search.
const PAGE_NICENESS: i32 = 5;
/// For a request's head, for each part of its body, and for the next request on a connection.
const PATIENCE: Duration = Duration::from_secs(30);

type Daemon = State<Arc<Shared>>;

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
