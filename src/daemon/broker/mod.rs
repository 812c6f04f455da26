//! The embedded broker, for a plant that has none. It keeps nothing over a restart.

mod backlog;
mod bridges;
mod callers;
mod delivery;
mod exactly_once;
mod logins;
mod proxy;
mod retained;
mod sessions;
mod websocket;

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroU16;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rmqtt::context::ServerContext;
use rmqtt::server::MqttServer;

use super::net::listener::{Clients, Listener};
use super::system::new_token;
use crate::settings::{ListenerSettings, Remote, Role, Secret, Settings, Tokens};
use callers::Callers;
use logins::{Logins, OWNER};
use proxy::Proxy;
use retained::Retained;
use sessions::Sessions;

const SESSION_EXPIRY: Duration = Duration::from_secs(7 * 86_400);

pub struct Broker {
    /// As the plant finds it.
    pub public: Remote,
    /// As the daemon itself connects, past the listener.
    pub private: Remote,
    context: Arc<OnceLock<ServerContext>>,
    /// One of its own, so that nothing in the daemon can stall the broker, or the reverse.
    runtime: Option<tokio::runtime::Runtime>,
}

impl Broker {
    pub fn start(settings: &Settings, clients: Arc<Clients>) -> Result<Self, String> {
        fn cannot_start(error: impl std::fmt::Display) -> String {
            format!("cannot start the embedded broker: {error}")
        }
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).thread_name("broker").enable_all().build();
        let runtime = runtime.map_err(cannot_start)?;
        let (handle, (public, private, context)) = (runtime.handle().clone(), Default::default());
        let mut broker = Self { public, private, context, runtime: Some(runtime) };

        let _inside = handle.enter();
        let outer = Listener::open(&settings.broker)?;
        let is_open_to_all =
            settings.tokens.is_empty() && settings.broker.anonymous == Some(Role::Planner);
        let bound = rmqtt::net::Builder::new()
            .laddr(SocketAddr::from((Ipv4Addr::LOCALHOST, 0)))
            .allow_anonymous(is_open_to_all)
            .nodelay(true)
            // Our own limit answers with a receipt; the broker's would only hang up.
            .max_packet_size(super::mqtt::LARGEST_PACKET as u32)
            .max_mqueue_len(backlog::MESSAGES_QUEUED)
            .session_expiry_interval(SESSION_EXPIRY)
            .message_expiry_interval(Duration::ZERO)
            .message_retry_interval(Duration::ZERO)
            // What a client may have in flight. `delivery` has the window for the other direction.
            .max_inflight(NonZeroU16::MAX)
            .bind()
            .and_then(|listener| listener.tcp())
            .and_then(|listener| Ok((listener.local_addr()?, listener)));
        let (address, listener) = bound.map_err(cannot_start)?;
        let password = new_token()?;
        broker.public =
            Remote::at(&ListenerSettings { listen: outer.address, ..settings.broker.clone() });
        broker.private = Remote {
            host: address.ip().to_string(),
            port: address.port(),
            username: Some(OWNER.into()),
            password: Some(Secret(password.clone())),
            ..Remote::default()
        };
        let (settings, callers) = (Arc::new(settings.clone()), Arc::<Callers>::default());
        let proxy = Arc::new(Proxy {
            inner: address,
            settings: settings.clone(),
            clients: clients.clone(),
            callers: callers.clone(),
        });
        handle.spawn(
            outer.serve(clients.clone(), |client| async move { drop(proxy.pass(client).await) }),
        );
        let shared_context = broker.context.clone();
        handle.spawn(async move {
            // The busy check would refuse connections whenever the solver uses the cores.
            let context = ServerContext::new().busy_check_enable(false).build().await;
            *context.extends.retain.write().await =
                Box::new(Retained::new(settings.mqtt.topics.clone()));
            Sessions { settings: settings.clone(), context: context.clone() }.enforce().await;
            delivery::set_up(&context).await;
            exactly_once::enforce(callers.clone(), &context).await;
            bridges::serve(callers.clone(), &context).await;
            backlog::enforce(settings.clone(), context.clone()).await;
            if !is_open_to_all {
                let owners = Tokens::hash(&password);
                Logins { settings, owners, clients, callers, context: context.clone() }
                    .enforce()
                    .await;
            }
            shared_context.get_or_init(|| context.clone());
            if let Err(error) = MqttServer::new(context)
                .listener_by_id(listener, address.port())
                .build()
                .run()
                .await
            {
                tracing::error!(%error, "the embedded broker has stopped");
            }
        });
        Ok(broker)
    }

    /// Resolves once every connected client has all that was published, such as our last status.
    pub async fn delivered(&self) {
        let Some(context) = self.context.get() else { return };
        let entries: Vec<_> = context.extends.shared().await.iter().collect();
        for entry in entries {
            // A message on its way to the queue shows nowhere, so the queue must stay empty a while.
            let mut looks = 0;
            while looks < 3
                && entry.is_connected().await
                && let Some(session) = entry.session()
            {
                let is_done = session.deliver_queue().is_empty()
                    && session.out_inflight().read().await.is_empty();
                looks = if is_done { looks + 1 } else { 0 };
                tokio::time::sleep(Duration::from_millis(2)).await;
            }
        }
    }
}

impl Drop for Broker {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}
