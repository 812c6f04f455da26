//! `GET /metrics`: the counters, and gauges that are read at each call.

use std::sync::atomic::AtomicU64;

use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;

use crate::daemon::monitoring::metrics::Labelled;
use crate::daemon::net::tls;
use crate::daemon::shared::Shared;
use crate::store::Store;

/// In the OpenMetrics text format.
pub fn render(shared: &Shared) -> String {
    let mut registry = Registry::with_prefix("rejig");
    shared.metrics.register(&mut registry);
    shared.connections.register(&mut registry);
    register_listeners(shared, &mut registry);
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

fn register_listeners(shared: &Shared, registry: &mut Registry) {
    let (open, refused) = (Family::<_, Gauge>::default(), Labelled::default());
    for clients in [&shared.http_clients, &shared.broker_clients] {
        let label = [("door", clients.section)];
        open.get_or_create(&label).set(clients.open() as i64);
        refused.get_or_create(&label).inc_by(clients.refused.get());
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
