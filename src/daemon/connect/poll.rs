//! Asks a web service for events, orders or a table.

use std::sync::Arc;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use reqwest::{Client, StatusCode, header};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::endpoint::{self, CallError};
use super::importing::{self, Seen};
use super::stored::recall;
use crate::backoff::Backoff;
use crate::daemon::shared::Shared;
use crate::engine::Note;
use crate::settings::Poll;
use crate::store::Ledger;
use crate::wire::table::{self, File};

const KIND: &str = "poll";

/// Of the last answer that was applied.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Memory {
    /// A hash of the address.
    address: u64,
    etag: Option<String>,
    modified: Option<String>,
    digest: u64,
    events: Seen,
}

pub struct Poller {
    settings: Poll,
    client: Client,
    memory: Memory,
    /// Events of the last answer that were rejected.
    rejections: Vec<String>,
}

pub fn client(Poll { endpoint, .. }: &Poll) -> Result<Client, String> {
    endpoint::client(endpoint, true).map_err(|fault| format!("poll {}: {fault}", endpoint.name))
}

impl Poller {
    pub fn new(settings: &Poll, ledger: &Ledger) -> Result<Self, String> {
        let (name, address) =
            (&settings.endpoint.name, xxh3_64(settings.endpoint.url.0.as_bytes()));
        let mut memory: Memory = recall(ledger, KIND, name)?;
        if memory.address != address {
            memory = Memory { address, events: memory.events, ..Memory::default() };
        }
        let client = client(settings)?;
        Ok(Self { settings: settings.clone(), client, memory, rejections: Vec::new() })
    }

    pub async fn run(mut self, shared: Arc<Shared>) {
        let (name, every) = (self.settings.endpoint.name.clone(), self.settings.every);
        let mut backoff = Backoff::new(Duration::from_secs(5).min(every), every);
        shared.connections.edit(KIND, &name, |_| {});
        loop {
            let (faults, pause) = match self.fetch(&shared).await {
                Ok(answer) => {
                    backoff.reset();
                    (self.take(&shared, answer).await, every)
                }
                Err(error) => (vec![error.fault], backoff.next_pause().max(error.retry_after)),
            };
            shared.connections.report(KIND, &name, faults);
            tokio::time::sleep(pause).await;
        }
    }

    /// `None` if nothing has changed.
    async fn fetch(&self, shared: &Shared) -> Result<Option<(Bytes, Memory)>, CallError> {
        let mut request = self.client.get(&self.settings.endpoint.url.0);
        request = request.header(header::ACCEPT, "application/json, text/csv, */*;q=0.5");
        let Memory { etag, modified, .. } = &self.memory;
        for (name, known) in [(header::IF_NONE_MATCH, etag), (header::IF_MODIFIED_SINCE, modified)]
        {
            if let Some(known) = known {
                request = request.header(name, known);
            }
        }
        let mut response = request.send().await?;
        match response.status() {
            StatusCode::OK => {}
            StatusCode::NOT_MODIFIED | StatusCode::NO_CONTENT => return Ok(None),
            _ => return Err(CallError::of(&response)),
        }
        let text = |name| Some(response.headers().get(name)?.to_str().ok()?.to_owned());
        let (etag, modified) = (text(header::ETAG), text(header::LAST_MODIFIED));
        if text(header::LINK).is_some_and(|links| links.replace('"', "").contains("rel=next")) {
            return Err("it gives one page of a longer list; ask for a page that holds all"
                .to_owned()
                .into());
        }
        let mut body = BytesMut::new();
        while let Some(chunk) = response.chunk().await? {
            shared.check_size(body.len() + chunk.len())?;
            body.extend_from_slice(&chunk);
        }
        let memory = Memory { etag, modified, digest: xxh3_64(&body), ..self.memory.clone() };
        Ok(Some((body.freeze(), memory)))
    }

    /// Gives the faults. An answer with faults is not remembered, and so is tried again.
    async fn take(&mut self, shared: &Shared, answer: Option<(Bytes, Memory)>) -> Vec<String> {
        let (bytes, mut memory) = match answer {
            Some((bytes, memory)) if memory.digest != self.memory.digest => (bytes, memory),
            same => {
                self.memory = same.map_or(self.memory.clone(), |(_, memory)| memory);
                return self.rejections.clone();
            }
        };
        let name = self.settings.endpoint.name.clone();
        let note = |memory: &Memory| -> Note {
            ((KIND, name.as_str().into()), serde_json::to_string(memory).unwrap_or_default())
        };
        if let Some(events) = table::holds_events(&bytes) {
            let new = memory.events.replace(events);
            match importing::events(shared, &name, new, note(&memory)).await {
                Ok(rejections) => self.rejections = rejections,
                Err(fault) => return vec![fault],
            }
        } else {
            let (files, options) =
                (vec![File { name: name.clone(), bytes }], shared.settings.connect.import.clone());
            let missing = self.settings.missing;
            let outcome = importing::import(
                shared,
                &self.settings.endpoint.name,
                files,
                options,
                missing,
                |_| Some(Some(note(&memory))),
            )
            .await;
            if !outcome.as_ref().is_ok_and(|report| report.applied) {
                return importing::faults(&outcome);
            }
            (memory.events, self.rejections) = Default::default();
        }
        self.memory = memory;
        self.rejections.clone()
    }
}
