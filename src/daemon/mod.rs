//! Runs the engine against the world: a broker, HTTP, the store and the search.

mod allowance;
#[cfg(feature = "embedded-broker")]
mod broker;
pub mod checkup;
mod connect;
mod driver;
mod feed;
mod gate;
mod http;
mod metrics;
pub mod mqtt;
mod outlet;
mod rights;
mod supervision;
pub mod tls;
mod tls_faults;
mod worker;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rustls::crypto::CryptoProvider;
use tokio::sync::{broadcast, oneshot, watch};

use crate::engine::{Commit, Published};
use crate::settings::{Door, Remote, Settings};
use crate::store::Store;
pub use connect::{Channel, Health, Overview};
use driver::{Driver, Inbox};
use gate::{Gate, Register};
use metrics::Metrics;
use mqtt::Outbox;

/// How long a stop waits for the broker to take what is left to say.
const FAREWELL: Duration = Duration::from_secs(3);
const NO_EMBEDDED_BROKER: &str = "this build has no embedded broker; set `mqtt.url`";

/// The time since the Unix epoch.
pub fn wall_clock() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// The cryptography for all TLS. With two providers compiled in, reqwest panics unless one has
/// been installed, which this does.
pub fn cryptography() -> Arc<CryptoProvider> {
    #[expect(
        deprecated,
        reason = "the other provider needs more than Rust and a C compiler to build"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let _ = provider.clone().install_default();
    Arc::new(provider)
}

/// 100 random bits, in groups of letters and digits that cannot be taken for one another.
pub fn new_token() -> Result<String, String> {
    const SIGNS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
    let random = ring::rand::generate::<[u8; 20]>(&ring::rand::SystemRandom::new());
    let bytes = random.or(Err("the system gives no random numbers"))?.expose();
    let spell =
        |group: &[u8]| group.iter().map(|byte| SIGNS[usize::from(byte % 32)] as char).collect();
    Ok(bytes.chunks(5).map(spell).collect::<Vec<String>>().join("-"))
}

/// What the daemon's parts share.
struct Shared {
    settings: Settings,
    inbox: Inbox,
    outbox: Outbox,
    /// Never older than what has been published.
    plan: watch::Sender<Option<Arc<Published>>>,
    /// Each once it is on disk.
    commits: broadcast::Sender<Arc<Commit>>,
    is_online: watch::Sender<bool>,
    /// Why events are not being accepted, if they are not.
    store_fault: watch::Sender<Option<String>>,
    metrics: Metrics,
    http_register: Arc<Register>,
    broker_register: Arc<Register>,
    feed: feed::Feed,
    connections: connect::Connections,
}

impl Shared {
    fn check_size(&self, bytes: usize) -> Result<(), String> {
        match self.settings.largest_payload {
            limit if bytes <= limit => Ok(()),
            limit => Err(format!(
                "the payload is over {limit} bytes; send it in parts, or raise `limits.payload`"
            )),
        }
    }
}

pub struct Daemon {
    pub http_address: SocketAddr,
    /// The broker that it uses, embedded or not.
    pub broker: Remote,
    shared: Arc<Shared>,
    driver: oneshot::Receiver<()>,
    link: tokio::task::JoinHandle<()>,
    server: tokio::task::JoinHandle<()>,
    connections: connect::Running,
    #[cfg(feature = "embedded-broker")]
    embedded: Option<broker::Broker>,
}

impl Daemon {
    /// A fault is one line that says what to do. A broker that is missing is waited for.
    pub async fn start(settings: Settings) -> Result<Self, String> {
        cryptography();
        let (mut store, saved) =
            Store::open(&settings.store, settings.policy()).map_err(|fault| {
                format!("cannot open the store in {}: {fault}", settings.store.dir.display())
            })?;
        gate::allow_many_files();
        let gate = Gate::open(&settings.http)?;
        let http_address = gate.address;
        let [http_register, broker_register] = [&settings.http, &settings.broker]
            .map(|door| Register::new(door, settings.most_connections));

        #[cfg(feature = "embedded-broker")]
        let embedded = (settings.mqtt.remote.is_none())
            .then(|| broker::Broker::start(&settings, broker_register.clone()))
            .transpose()?;
        let routes = settings.mqtt.remote.clone().map(|remote| (remote.clone(), remote));
        #[cfg(feature = "embedded-broker")]
        let routes =
            routes.or(embedded.as_ref().map(|own| (own.public.clone(), own.private.clone())));
        let (broker, route) = routes.ok_or(NO_EMBEDDED_BROKER)?;
        let dialler =
            mqtt::Dialler::new(&route, &settings.mqtt.client_id, settings.mqtt.keep_alive)?;

        let connections = connect::Prepared::new(&settings, &route, &mut store)?;
        let desk = connections.desk(&settings)?;

        let (inbox, inputs) = Inbox::new();
        let shared = Arc::new(Shared {
            outbox: Outbox::default(),
            connections: connect::Connections::new(&settings),
            settings,
            inbox,
            plan: watch::Sender::new(None),
            commits: broadcast::Sender::new(1024),
            is_online: watch::Sender::new(false),
            store_fault: watch::Sender::new(None),
            metrics: Metrics::default(),
            http_register,
            broker_register,
            feed: feed::Feed::default(),
        });
        let mut driver = Driver::spawn(shared.clone(), store, saved, desk, inputs)?;
        let mut plans = shared.plan.subscribe();
        let mut faults = shared.store_fault.subscribe();
        tokio::select! {
            _ = plans.wait_for(Option::is_some) => {}
            fault = faults.wait_for(Option::is_some) => {
                shared.inbox.stop();
                let fault = fault.ok().and_then(|fault| fault.clone()).unwrap_or_default();
                return Err(format!("cannot write to the store in {}: {fault}", shared.settings.store.dir.display()));
            }
            _ = &mut driver => return Err(driver::DIED.into()),
        }
        let scheme = if shared.settings.http.identity.is_some() { "https" } else { "http" };
        for weakness in shared.settings.doors().filter_map(Door::weakness) {
            tracing::warn!(weakness, "a door is less safe than it could be");
        }
        tracing::info!(http = %format_args!("{scheme}://{http_address}"), store = %shared.settings.store.dir.display(), "started");
        Ok(Self {
            http_address,
            connections: connections.start(&shared)?,
            link: tokio::spawn(mqtt::keep_linked(shared.clone(), dialler, broker.to_string())),
            server: tokio::spawn(http::serve(shared.clone(), gate)),
            broker,
            shared,
            driver,
            #[cfg(feature = "embedded-broker")]
            embedded,
        })
    }

    /// Waits until events sent to the broker are heard.
    pub async fn online(&self) {
        let _ = self.shared.is_online.subscribe().wait_for(|&is_online| is_online).await;
    }

    /// All that is stored from now on, for a reader that keeps up.
    pub fn commits(&self) -> broadcast::Receiver<Arc<Commit>> {
        self.shared.commits.subscribe()
    }

    /// Serves until `stop`, then finishes what it has taken and says that it is offline.
    pub async fn serve_until(mut self, stop: impl Future<Output = ()>) -> Result<(), String> {
        let outcome = tokio::select! {
            () = supervision::until(&self.shared, stop) => {
                self.shared.inbox.stop();
                self.driver.await.map_err(|_| driver::DIED.to_owned())
            }
            _ = &mut self.driver => Err(driver::DIED.to_owned()),
        };
        self.shared.outbox.close();
        if tokio::time::timeout(FAREWELL, &mut self.link).await.is_err() {
            self.link.abort();
        }
        self.server.abort();
        drop(self.connections);
        #[cfg(feature = "embedded-broker")]
        if let Some(broker) = &self.embedded {
            let _ = tokio::time::timeout(FAREWELL, broker.delivered()).await;
        }
        tracing::info!("stopped");
        outcome
    }
}

/// Resolves at SIGTERM or Ctrl-C. It listens from the call on, so none is missed during a start.
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut terminate, mut interrupt) =
            (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        Ok(async move {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
        })
    }
    #[cfg(not(unix))]
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
