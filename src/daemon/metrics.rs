//! What `/metrics` reports.

use std::sync::atomic::AtomicU64;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;

use super::{Shared, tls};
use crate::engine::{Maker, Status, Summary};
use crate::store::Store;

type Labelled = Family<[(&'static str, &'static str); 1], Counter>;

pub struct Metrics {
    events: Labelled,
    revisions: Labelled,
    moves: Counter,
    tardiness_saved: Counter,
    pub failed_searches: Counter,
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
            failed_searches: Counter::default(),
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
}

/// In the OpenMetrics text format.
pub fn render(shared: &Shared) -> String {
    let (mut registry, metrics) = (Registry::with_prefix("rejig"), &shared.metrics);
    registry.register("events", "Events answered", metrics.events.clone());
    registry.register("revisions", "Revisions of the plan", metrics.revisions.clone());
    let counters = [
        ("moves", "Entries of published lists that were moved", &metrics.moves),
        (
            "search_gain_seconds",
            "Weighted tardiness that searches took off repaired plans",
            &metrics.tardiness_saved,
        ),
        ("failed_searches", "Searches that panicked or broke a rule", &metrics.failed_searches),
        ("mqtt_connections", "Connections made to the broker", &metrics.connections),
        ("dropped_messages", "Messages of QoS 0 dropped under overload", &metrics.dropped_messages),
    ];
    counters
        .into_iter()
        .for_each(|(name, help, counter)| registry.register(name, help, counter.clone()));
    let histograms = [
        ("reaction_seconds", "From an event's arrival to valid lists", &metrics.reaction_seconds),
        ("commit_seconds", "Writing a group of events to disk", &metrics.commit_seconds),
        ("search_seconds", "Searches", &metrics.search_seconds),
    ];
    histograms
        .into_iter()
        .for_each(|(name, help, histogram)| registry.register(name, help, histogram.clone()));

    shared.connections.register(&mut registry);
    register_doors(shared, &mut registry);
    let version = Info::new([("version", env!("CARGO_PKG_VERSION"))]);
    registry.register("build", "The program that runs", version);

    let mut gauge = |name: &str, help: &str, value: f64| {
        let gauge = Gauge::<f64, AtomicU64>::default();
        gauge.set(value);
        registry.register(name, help, gauge);
    };
    gauge(
        "mqtt_connected",
        "1 while subscribed to the broker",
        f64::from(*shared.is_online.borrow()),
    );
    gauge(
        "store_writable",
        "1 while events can be stored",
        f64::from(shared.store_fault.borrow().is_none()),
    );
    gauge("store_bytes", "The store on disk", Store::bytes_in(&shared.settings.store.dir) as f64);
    if let Some(published) = shared.plan.borrow().clone() {
        let (summary, kpis) = (&published.summary, &published.summary.figures.kpis);
        let down =
            published.plan.machines().iter().filter(|machine| machine.stop.is_some()).count();
        gauge("plan_revision", "The plan's revision", summary.revision as f64);
        gauge("plan_settled", "1 while no search is under way or due", f64::from(summary.settled));
        gauge("plan_operations", "Unfinished operations", published.plan.size() as f64);
        gauge("plan_late_orders", "Orders that will be late", kpis.late_orders as f64);
        gauge("plan_blocked_orders", "Orders that cannot be completed", kpis.blocked_orders as f64);
        gauge(
            "plan_weighted_tardiness_seconds",
            "Weighted tardiness",
            kpis.weighted_tardiness as f64,
        );
        gauge("plan_makespan_seconds", "Time to the plan's last end", kpis.makespan as f64);
        gauge("plan_setup_seconds", "Setup time", kpis.setup_time as f64);
        gauge("machines_down", "Machines that are down", down as f64);
    }
    let mut text = String::new();
    // Writing to a string cannot fail.
    let _ = prometheus_client::encoding::text::encode(&mut text, &registry);
    text
}

fn register_doors(shared: &Shared, registry: &mut Registry) {
    let (open, refused) = (Family::<_, Gauge>::default(), Labelled::default());
    for register in [&shared.http_register, &shared.broker_register] {
        let door = [("door", register.section)];
        open.get_or_create(&door).set(register.inside() as i64);
        refused.get_or_create(&door).inc_by(register.refused.get());
    }
    let expiries = Family::<_, Gauge>::default();
    for (section, file) in shared.settings.certificates() {
        tls::expiry(file)
            .map(|time| expiries.get_or_create(&[("section", section)]).set(time as i64));
    }
    registry.register("certificate_expiry_seconds", "As a Unix time", expiries);
    registry.register("clients", "Open connections to HTTP and to the embedded broker", open);
    registry.register(
        "refusals",
        "Clients kept out: by token, role, origin, TLS or number",
        refused,
    );
}
