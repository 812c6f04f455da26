//! The state machine that the daemon, `rejig plan`, what-if and the simulator all drive.
//!
//! Input goes in through `handle_*`, and effects come out of [`Engine::poll`]. It has no sockets,
//! files or clocks.

mod alerts;
mod cause;
mod clock;
mod durable;
mod history;
mod idle;
mod intake;
mod message;
mod offline;
mod recovering;
mod revising;
mod searching;
mod stops;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::plan::{DispatchList, Plan, Planner, Preferences, ResourceList};
use crate::shop::{Impact, Machine, Shop};
use crate::timeline::{Seconds, Time};
pub use alerts::Alert;
pub use cause::Cause;
pub use clock::{ClockKind, Moment};
pub use durable::{Commit, FORMAT, Note, Record, Saved, Standing};
pub use history::{Cutoff, DATED_MEMORY, History, Recall, Recent};
pub use message::*;
pub use offline::{Comparison, OfflineEngine, OrderShift};
pub use revising::{Document, Maker, Publication, Published, Revised, Summary};
pub use searching::{SearchJob, SearchResult};

/// How long after a failed write it is tried again.
const RETRY: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub struct Config {
    pub clock: ClockKind,
    pub preferences: Preferences,
    /// For the search after a disturbance.
    pub time_limit: Duration,
}

#[derive(Clone, Debug)]
pub enum Effect {
    /// Write this as one transaction, and answer with [`Engine::handle_written`].
    Write(Arc<Commit>),
    /// Send these, and then acknowledge their message.
    Receipts {
        ticket: u64,
        receipts: Vec<Receipt>,
    },
    Publish(Publication),
    Alerts(Vec<Alert>),
    /// Run this off the engine's thread, and answer with [`Engine::handle_search_result`].
    Search(SearchJob),
    /// Have the search under way end within this time.
    HurrySearch(Duration),
}

/// A commit, and all that must not be said before it is on disk.
#[derive(Clone, Debug)]
struct Writing {
    commit: Arc<Commit>,
    held: Vec<Effect>,
    retry_at: Option<Duration>,
    /// The uptime of its first failure.
    failed_at: Option<Duration>,
}

#[derive(Clone, Debug)]
pub struct Engine {
    shop: Shop,
    clock: clock::Clock,
    planner: Planner,
    plan: Arc<Plan>,
    standing: Standing,
    /// The running time of earlier runs, less the time in which the store could not be written.
    running_before: Seconds,

    pending: revising::Pending,
    searching: searching::Searching,
    alerts: alerts::Alerts,
    kept_sequences: stops::KeptSequences,
    published: Option<Arc<Published>>,
    /// By machine, the last list sent.
    lists: Vec<Option<Arc<DispatchList>>>,
    /// The same by resource.
    resource_lists: Vec<Option<Arc<ResourceList>>>,

    /// The site's time up to which its passing has been noticed.
    noticed_until: Time,
    /// Whether the last revision took in a stream of progress reports.
    is_streaming: bool,
    // Timers, in uptime.
    revised_at: Duration,
    replan_after: Duration,
    tick_at: Option<Duration>,
    undated_expire_at: Option<Duration>,

    staged: Commit,
    answers: Vec<intake::Answer>,
    unwritten: Recent,
    /// The standing in the last commit.
    written: Standing,
    writing: Option<Writing>,
    ready: VecDeque<Effect>,
}

impl Engine {
    /// Takes up where `saved` left off. Its first effects publish everything.
    pub fn new(config: Config, saved: Saved, moment: Moment) -> Self {
        let Saved { shop, standing, kept_sequences, announced } = saved;
        #[cfg(test)]
        let standing = Standing {
            revision: crate::tests::Bug::RestartReusesARevision
                .or(standing.revision, standing.revision.saturating_sub(1)),
            ..standing
        };
        let mut clock = clock::Clock::new(config.clock, &standing, moment);
        let noticed_until = clock.now;
        clock.read(moment);
        let mut planner = Planner::new(config.preferences);
        let sequences = kept_sequences.get(&standing.sequences).cloned().unwrap_or_default();
        let (plan, rearranged) = planner.refit(&shop, clock.now, &sequences, None);
        let mut engine = Self {
            searching: searching::Searching::new(config.time_limit, &plan),
            plan: Arc::new(plan),
            shop,
            clock,
            planner,
            running_before: standing.running_time,
            pending: revising::Pending::default(),
            alerts: alerts::Alerts::new(announced),
            kept_sequences,
            published: None,
            lists: Vec::new(),
            resource_lists: Vec::new(),
            noticed_until,
            is_streaming: false,
            revised_at: Duration::ZERO,
            replan_after: Duration::ZERO,
            tick_at: None,
            undated_expire_at: Some(
                moment.uptime + Duration::from_secs(history::UNDATED_MEMORY as u64 + 1),
            ),
            staged: Commit::default(),
            answers: Vec::new(),
            unwritten: Recent::default(),
            written: standing.clone(),
            standing,
            writing: None,
            ready: VecDeque::new(),
        };
        let cause = Cause::without_event("start", "rejig started");
        if rearranged {
            engine.stage_sequences();
        }
        if engine.standing.is_search_due {
            engine.searching.disturb(&cause, &engine.plan, moment, &mut engine.ready);
        }
        engine.pending.cause = Some((Impact::Step, cause));
        engine
    }

    pub fn shop(&self) -> &Shop {
        &self.shop
    }

    /// The shop and the last event in it, unless some of its events are not on disk yet.
    pub fn written_shop(&self) -> Option<(&Shop, u64)> {
        (self.writing.is_none() && self.staged.records.is_empty())
            .then_some((&self.shop, self.standing.seq))
    }

    /// Has the notes written in the next commit, with the events that have been handled since the last.
    pub fn note(&mut self, notes: impl IntoIterator<Item = Note>) {
        self.staged.notes.extend(notes);
    }

    /// Whether events or notes wait for the next commit.
    pub fn has_unwritten(&self) -> bool {
        !self.staged.records.is_empty() || !self.staged.notes.is_empty()
    }

    /// Whether a report about an operation does.
    pub fn has_unwritten_report(&self) -> bool {
        self.staged.records.iter().any(|record| record.meant.is_some())
    }

    /// False from a failed write until one succeeds. Messages must then wait.
    pub fn is_accepting(&self) -> bool {
        self.writing.as_ref().is_none_or(|writing| writing.failed_at.is_none())
    }

    /// The next thing to do. Call it until it gives `None`, after input and at each wake-up.
    pub fn poll(&mut self, moment: Moment) -> Option<Effect> {
        if self.ready.is_empty() {
            match &mut self.writing {
                Some(writing) => {
                    writing.retry_at.take_if(|at| *at <= moment.uptime)?;
                    return Some(Effect::Write(writing.commit.clone()));
                }
                None => self.advance(moment),
            }
        }
        self.ready.pop_front()
    }

    /// The uptime at which [`Engine::poll`] has something to do without further input.
    pub fn next_wake(&self) -> Option<Duration> {
        match &self.writing {
            Some(writing) => writing.retry_at,
            None => [
                self.revision_due(),
                self.tick_at,
                self.undated_expire_at,
                self.searching.idle.next_wake(),
            ]
            .into_iter()
            .flatten()
            .min(),
        }
    }

    pub fn handle_written(&mut self, is_on_disk: bool, moment: Moment) {
        #[cfg(test)]
        let is_on_disk = crate::tests::Bug::FailedWriteIsIgnored.or(is_on_disk, true);
        if let Some(writing) = self.writing.take_if(|_| is_on_disk) {
            // Senders got no receipts meanwhile, and what they sent again must still be known.
            let stalled = writing.failed_at.map_or(0, |at| moment.uptime.as_secs() - at.as_secs());
            #[cfg(test)]
            let stalled = crate::tests::Bug::FullDiskAgesRepeats.or(stalled, 0);
            self.running_before -= stalled as Seconds;
            self.undated_expire_at =
                self.undated_expire_at.map(|at| at + Duration::from_secs(stalled));
            self.ready.extend(writing.held);
            self.unwritten = Recent::default();
            self.staged.records.iter().for_each(|record| self.unwritten.note(record));
            self.staged
                .topics
                .iter()
                .for_each(|(topic, &digest)| self.unwritten.note_topic(topic, digest));
        } else if let Some(writing) = &mut self.writing {
            writing.retry_at = Some(moment.uptime + RETRY);
            writing.failed_at.get_or_insert(moment.uptime);
        }
    }

    /// Has the last poll before a stop save the running time.
    pub fn handle_stop(&mut self) {
        self.undated_expire_at = Some(Duration::ZERO);
    }

    fn running_time(&self, moment: Moment) -> Seconds {
        self.running_before + moment.uptime.as_secs() as Seconds
    }

    /// Revises the plan if that is due, and puts what follows from it behind a commit.
    fn advance(&mut self, moment: Moment) {
        self.clock.read(moment);
        self.notice_time(moment);
        self.notice_idle_find(moment);
        let mut news = Vec::new();
        if self.revision_due().is_some_and(|due| due <= moment.uptime) {
            news.extend(self.revise(moment).map(Effect::Publish));
            let (alerts, has_changed) =
                self.alerts.review(&self.plan, &self.shop, self.searching.is_settled());
            self.staged.alerts.clone_from(&alerts);
            news.extend((!alerts.is_empty()).then_some(Effect::Alerts(alerts)));
            self.staged.announced = has_changed.then(|| self.alerts.announced.clone());
            self.set_tick(moment);
        }
        news.extend(self.republish_if_settled().map(Effect::Publish));
        let job = self.searching.start(&self.plan, &self.planner.preferences, moment);
        news.extend(job.map(Effect::Search));

        let receipts = self.answers.drain(..).map(|mut answer| {
            answer.judge_pins(&self.plan);
            Effect::Receipts { ticket: answer.ticket, receipts: answer.receipts }
        });
        let held: Vec<Effect> = receipts.chain(news).collect();
        match self.take_commit(moment) {
            Some(commit) => {
                #[cfg(test)]
                if crate::tests::Bug::ReceiptsComeBeforeTheWrite.is_planted() {
                    self.ready.extend(held.iter().take(1).cloned());
                }
                self.ready.push_back(Effect::Write(commit.clone()));
                self.writing = Some(Writing { commit, held, retry_at: None, failed_at: None });
            }
            None => self.ready.extend(held),
        }
    }

    fn take_commit(&mut self, moment: Moment) -> Option<Arc<Commit>> {
        self.standing.is_search_due = !self.searching.is_settled();
        // Without this write a restart would take old undated events for recent ones.
        let have_expired = self.undated_expire_at.take_if(|at| *at <= moment.uptime).is_some();
        let has_news = self.has_unwritten()
            || !self.staged.topics.is_empty()
            || self.staged.announced.is_some();
        if !(have_expired || has_news || self.standing != self.written) {
            return None;
        }
        (self.standing.now, self.standing.is_clock_set) = (Some(self.clock.now), self.clock.is_set);
        self.standing.running_time = self.running_time(moment);
        self.written = self.standing.clone();
        Some(Arc::new(Commit {
            standing: self.standing.clone(),
            ..std::mem::take(&mut self.staged)
        }))
    }
}
