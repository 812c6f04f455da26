//! The counters and histograms of `/metrics`.

use std::sync::atomic::AtomicU64;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::accounts::Account;
use crate::engine::{Maker, Status, Summary};

pub type Labelled = Family<[(&'static str, &'static str); 1], Counter>;

/// By the kind of search and the method.
type ByMethod = Family<[(&'static str, &'static str); 2], Counter<f64, AtomicU64>>;

pub struct Metrics {
    events: Labelled,
    revisions: Labelled,
    moves: Counter,
    tardiness_saved: Counter,
    method_seconds: ByMethod,
    method_gain: ByMethod,
    pub failed_searches: Counter,
    pub broken_plans: Counter,
    pub connections: Counter,
    pub dropped_messages: Counter,
    pub reaction_seconds: Histogram,
    pub commit_seconds: Histogram,
    pub search_seconds: Histogram,
}

impl Default for Metrics {
    fn default() -> Self {
        let seconds = || Histogram::new(exponential_buckets(0.0005, 2.0, 16));
        let metrics = Self {
            events: Labelled::default(),
            revisions: Labelled::default(),
            moves: Counter::default(),
            tardiness_saved: Counter::default(),
            method_seconds: ByMethod::default(),
            method_gain: ByMethod::default(),
            failed_searches: Counter::default(),
            broken_plans: Counter::default(),
            connections: Counter::default(),
            dropped_messages: Counter::default(),
            reaction_seconds: seconds(),
            commit_seconds: seconds(),
            search_seconds: seconds(),
        };
        // A series that is missing until its first event would hide that event from `rate`.
        for status in [Status::Accepted, Status::Duplicate, Status::Stale, Status::Rejected] {
            metrics.events.get_or_create(&[("status", status.name())]).inc_by(0);
        }
        metrics
    }
}

impl Metrics {
    pub fn count_event(&self, status: Status) {
        self.events.get_or_create(&[("status", status.name())]).inc();
    }

    pub fn count_revision(&self, summary: &Summary, before: Option<&Summary>) {
        let is_search = summary.change.by == Maker::Search;
        self.revisions.get_or_create(&[("by", if is_search { "search" } else { "repair" })]).inc();
        self.moves.inc_by(summary.change.moved_count as u64);
        if let Some(before) = before.filter(|_| is_search) {
            let saved =
                before.figures.kpis.weighted_tardiness - summary.figures.kpis.weighted_tardiness;
            self.tardiness_saved.inc_by(saved.max(0) as u64);
        }
    }

    /// `search` is `live` or `idle`.
    pub fn count_methods(&self, search: &'static str, accounts: &[Account]) {
        for account in accounts {
            let labels = [("search", search), ("method", account.method)];
            self.method_seconds.get_or_create(&labels).inc_by(account.seconds.unwrap_or(0.0));
            self.method_gain.get_or_create(&labels).inc_by(account.gain);
        }
    }

    pub fn register(&self, registry: &mut Registry) {
        registry.register("events", "Events answered", self.events.clone());
        registry.register("revisions", "Revisions of the plan", self.revisions.clone());
        registry.register(
            "method_seconds",
            "Time that searches gave each method",
            self.method_seconds.clone(),
        );
        registry.register(
            "method_gain",
            "Shares of a plan's cost that each method saved, summed",
            self.method_gain.clone(),
        );
        let counters = [
            ("moves", "Entries of published lists that were moved", &self.moves),
            (
                "search_gain_seconds",
                "Weighted tardiness that searches took off repaired plans",
                &self.tardiness_saved,
            ),
            ("failed_searches", "Searches that panicked or broke a rule", &self.failed_searches),
            ("broken_plans", "Published plans that failed the rule check", &self.broken_plans),
            ("mqtt_connections", "Connections made to the broker", &self.connections),
            (
                "dropped_messages",
                "Messages of QoS 0 dropped under overload",
                &self.dropped_messages,
            ),
        ];
        counters
            .into_iter()
            .for_each(|(name, help, counter)| registry.register(name, help, counter.clone()));
        let histograms = [
            ("reaction_seconds", "From an event's arrival to valid lists", &self.reaction_seconds),
            ("commit_seconds", "Writing a group of events to disk", &self.commit_seconds),
            ("search_seconds", "Searches", &self.search_seconds),
        ];
        histograms
            .into_iter()
            .for_each(|(name, help, histogram)| registry.register(name, help, histogram.clone()));
    }
}
