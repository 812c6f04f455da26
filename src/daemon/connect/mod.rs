//! The connections to a plant: machines' signals, imports, polls, folders and webhooks.
//!
//! Signals have a thread of their own, and the ERP has another
//! thread, so that neither can hold up an event.

mod download;
mod endpoint;
mod folder;
mod importing;
mod poll;
mod promises;
mod service;
mod stored;
mod webhook;

use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::join_all;
use tokio::sync::oneshot;

use super::mqtt::SignalsClient;
use super::shared::Shared;
use super::system::on_own_thread;
use crate::settings::{Connect, Settings};
use crate::store::{Ledger, Store};
pub(super) use importing::{Outcome, import, recall_answers};
use stored::unreadable;

/// The connections, checked and not yet running.
pub(super) struct Prepared {
    ledger: Ledger,
    polls: Vec<poll::Poller>,
    webhooks: Vec<webhook::Poster>,
}

/// The connections stop when this is dropped.
pub(super) struct Running {
    _stoppers: Vec<oneshot::Sender<()>>,
}

impl Prepared {
    /// A secret or certificate that cannot be read stops the start.
    pub fn new(settings: &Settings, store: &mut Store) -> Result<Self, String> {
        let connect = &settings.connect;
        let names: Vec<&str> = connect.webhooks.iter().map(|hook| &*hook.endpoint.name).collect();
        let for_alerts = connect.webhooks.iter().filter(|hook| hook.wants_alerts);
        let queues = for_alerts.map(|hook| (hook.endpoint.name.clone(), hook.queue)).collect();
        let ledger = store.ledger(&names, queues).map_err(unreadable)?;
        let poster = |hook| webhook::Poster::new(hook, ledger.clone());
        Ok(Self {
            polls: connect
                .polls
                .iter()
                .map(|poll| poll::Poller::new(poll, &ledger))
                .collect::<Result<_, _>>()?,
            webhooks: connect.webhooks.iter().map(poster).collect::<Result<_, _>>()?,
            ledger,
        })
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn start(
        self,
        shared: &Arc<Shared>,
        signals: Option<SignalsClient>,
    ) -> Result<Running, String> {
        for warning in warnings(&shared.settings.connect) {
            tracing::warn!(warning, "a connection may not work as expected");
        }
        let mut tasks = Vec::new();
        tasks.extend(self.polls.into_iter().map(|poller| poller.run(shared.clone()).boxed()));
        tasks.extend(self.webhooks.into_iter().map(|poster| poster.run(shared.clone()).boxed()));
        for folder in &shared.settings.connect.folders {
            tasks.push(folder::Watcher::new(folder, &self.ledger)?.run(shared.clone()).boxed());
        }
        let erp = (!tasks.is_empty()).then(|| on_own_thread("erp", join_all(tasks).map(drop)));
        let hear = |client: SignalsClient| on_own_thread("signals", client.run(shared.clone()));
        let stoppers = erp.into_iter().chain(signals.map(hear)).collect::<std::io::Result<_>>();
        Ok(Running {
            _stoppers: stoppers.map_err(|error| format!("cannot start a thread: {error}"))?,
        })
    }
}

/// What works, but not as its user is likely to expect.
pub(super) fn warnings(connect: &Connect) -> Vec<String> {
    connect.webhooks.iter().filter_map(webhook::warning).collect()
}

/// The secrets, certificates and folders that cannot be used.
pub(super) fn faults(Connect { polls, folders, webhooks, .. }: &Connect) -> Vec<String> {
    let polls = polls.iter().map(|poll| poll::service(poll).err());
    let webhooks = webhooks.iter().map(|hook| webhook::service_and_key(hook).err());
    let folders = folders.iter().map(|folder| {
        let error = folder.path.read_dir().err()?;
        Some(format!(
            "folder {}: {error}; make it, and let this user read it",
            folder.path.display()
        ))
    });
    polls.chain(webhooks).chain(folders).flatten().collect()
}
