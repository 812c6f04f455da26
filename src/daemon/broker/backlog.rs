//! Bounds the bytes that wait for absent or slow clients. rmqtt only counts messages, and one
//! forgotten subscriber to the plan would fill the memory within days.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use bytes::Bytes;
use rmqtt::context::ServerContext;
use rmqtt::hook::{Handler, HookResult, Parameter, ReturnType, Type};
use tokio::sync::Notify;

use super::logins::{OWNER, proven};
use crate::daemon::monitoring::log_limit::LogLimit;
use crate::settings::Settings;

/// For all payloads that the broker holds, retained ones included.
const MOST_BYTES: usize = 256 << 20;
/// A client with a shorter queue is keeping up, however large the plan.
const FAR_BEHIND: usize = 8;

#[derive(Default)]
struct HeldBytes {
    bytes: AtomicUsize,
    overloaded: Notify,
}

/// A payload that counts until the last queue has let go of it.
struct CountedPayload(Bytes, Arc<HeldBytes>);

impl AsRef<[u8]> for CountedPayload {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for CountedPayload {
    fn drop(&mut self) {
        self.1.bytes.fetch_sub(self.0.len(), Relaxed);
    }
}

struct PayloadCounter(Arc<HeldBytes>);

#[async_trait::async_trait]
impl Handler for PayloadCounter {
    async fn hook(&self, news: &Parameter, so_far: Option<HookResult>) -> ReturnType {
        let Parameter::MessagePublish(_, _, message) = news else { return (true, so_far) };
        let (mut message, Self(held)) = ((*message).clone(), self);
        // A copy, since a small payload would keep the whole buffer that it was read into.
        let payload = Bytes::copy_from_slice(&message.payload);
        if held.bytes.fetch_add(payload.len(), Relaxed) > MOST_BYTES {
            held.overloaded.notify_one();
        }
        message.payload = Bytes::from_owner(CountedPayload(payload, held.clone()));
        (true, Some(HookResult::Publish(message)))
    }
}

pub async fn enforce(settings: Arc<Settings>, context: ServerContext) {
    let (held, hooks) = (Arc::new(HeldBytes::default()), context.extends.hook_mgr().register());
    hooks.add(Type::MessagePublish, Box::new(PayloadCounter(held.clone()))).await;
    hooks.start().await;
    tokio::spawn(async move {
        let mut log = LogLimit::default();
        loop {
            held.overloaded.notified().await;
            while held.bytes.load(Relaxed) > MOST_BYTES
                && let Some(client) = forget_furthest_behind(&settings, &context).await
            {
                if log.allows("such clients") {
                    tracing::warn!(
                        client,
                        "the embedded broker forgets a client that is far behind"
                    );
                }
            }
        }
    });
}

/// Its whole session goes. It then subscribes anew and gets what is retained, whereas it could not
/// tell that single messages were dropped.
async fn forget_furthest_behind(settings: &Settings, context: &ServerContext) -> Option<String> {
    let entries: Vec<_> = context.extends.shared().await.iter().collect();
    let queues = entries.into_iter().filter_map(|entry| {
        let queue = entry.session()?.deliver_queue().clone();
        let is_own = proven(settings, &entry.id()) == Some(OWNER);
        (queue.len() >= FAR_BEHIND && !is_own).then_some((queue, entry))
    });
    let (queue, entry) = queues.max_by_key(|(queue, _)| queue.len())?;
    entry.try_lock().await.ok()?.kick(true, true, true).await.ok()?;
    // The session ends a little later, and another client must not go in its place meanwhile.
    while queue.pop().is_some() {}
    Some(entry.id().client_id.to_string())
}
