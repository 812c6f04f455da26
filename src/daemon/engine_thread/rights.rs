//! Which events a sender's role allows.

use std::sync::Arc;

use crate::engine::{Item, Source};
use crate::settings::{Holder, Role, Settings};
use crate::shop::{Change, MachineKey, Name, Report, Shop, State};
use crate::words::{list, quote};

/// Rejects those of `items` that their sender may not send, and gives its name for the journal.
/// `author` is the one who signed in; over MQTT the topic tells.
pub fn screen(
    settings: &Settings,
    author: Option<Arc<Holder>>,
    source: &Source,
    items: &mut [Item],
    shop: &Shop,
) -> Option<Name> {
    let holder = author.or_else(|| owner_of_topic(settings, source))?;
    for item in items.iter_mut().filter(|_| holder.role < Role::Planner) {
        if let Ok(content) = &item.content
            && let Err(reason) = allow(&holder, content.kind, &content.change, shop)
        {
            item.content = Err(format!("{} {reason}", quote(&holder.name)));
        }
    }
    Some(holder.name.clone())
}

/// It is the broker's part to let only a token's holder publish under its name.
fn owner_of_topic(settings: &Settings, source: &Source) -> Option<Arc<Holder>> {
    let Source::Mqtt(delivery) = source else { return None };
    let named =
        settings.mqtt.topics.sender(&delivery.topic).and_then(|name| settings.tokens.named(name));
    let stranger =
        || Holder::anonymous("anonymous".into(), settings.broker.anonymous.unwrap_or(Role::Viewer));
    named.cloned().or_else(|| (settings.broker.anonymous != Some(Role::Planner)).then(stranger))
}

fn allow(holder: &Holder, kind: &str, change: &Change, shop: &Shop) -> Result<(), String> {
    let is_own = |machine: &str| holder.machines.iter().any(|own| &**own == machine);
    let foreign = match change {
        _ if holder.role == Role::Viewer => {
            return Err("may not send events; a sender needs an operator's or a planner's token, and over MQTT the topic events/NAME with that token's name".into());
        }
        Change::MachineDown { machine, .. } | Change::MachineUp { machine } => {
            Some(&**machine).filter(|machine| !is_own(machine))
        }
        // The shop then refuses to undo what another machine has reported.
        Change::Reported { target, report: Report::Undone { .. } }
            if target.machine.is_none() && !holder.machines.is_empty() =>
        {
            return Err("reports for some machines only, so it must give `machine`".into());
        }
        Change::Reported { target, report } => {
            let batch = if let Report::Started(start) = report { &start.with[..] } else { &[] };
            let others = batch.iter().map(|it| (&it.name.order, &it.name.operation));
            let mut named = target.order.iter().zip(&target.operation).chain(others);
            (target.machine.as_deref())
                .filter(|machine| !is_own(machine))
                .or_else(|| named.find_map(|name| elsewhere(name, shop, is_own)))
        }
        // These belong to no machine, so a token that is for some machines only does not cover them.
        Change::ResourceDown { resource: id, .. }
        | Change::ResourceUp { resource: id }
        | Change::DeliveryReceived { delivery: id, .. } => Some(&**id),
        _ => return Err(format!("is an operator, and {kind} is for planners")),
    };
    match foreign.filter(|_| !holder.machines.is_empty()) {
        Some(machine) => Err(format!(
            "reports for {} only, and this is about {}",
            list(holder.machines.iter().map(|own| quote(own))),
            quote(machine)
        )),
        None => Ok(()),
    }
}

/// The machine that an operation is on, was finished on or is tied to, if that is not the sender's.
/// Other work is anyone's who can do it. The sender's own events cannot move work to a foreign machine, so the
/// facts from before its payload suffice.
fn elsewhere<'a>(
    (order, operation): (&Name, &Name),
    shop: &'a Shop,
    is_own: impl Fn(&str) -> bool,
) -> Option<&'a str> {
    let order = shop.order_named(order).ok()?;
    let operation = &order.operations[order.find(operation).ok()?];
    let machines: Vec<MachineKey> = match &operation.state {
        State::Running(run) | State::Finished { run: Some(run), .. } => vec![run.machine],
        _ => operation.tied_to().map_or_else(
            || operation.work.iter().map(|option| option.0).collect(),
            |tied| vec![tied],
        ),
    };
    let mut ids = machines.into_iter().map(|key| &*shop.machine(key).id);
    if ids.clone().any(is_own) { None } else { ids.next() }
}
