//! Orders that wait for other orders.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::retired::Ending;
use super::*;
use crate::words::list;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub to: LinkSpec,
    /// When what it waits for ended. Only `operation.undone` takes that back.
    pub met: Option<Time>,
    /// Whether it waits for a part that was split off the order which its sender named.
    pub is_to_part: bool,
}

impl Order {
    /// The links that hold an operation up, met ones too.
    pub fn links_of<'a>(&'a self, operation: &'a Operation) -> impl Iterator<Item = &'a Link> {
        self.links.iter().filter(|link| match &link.to.before {
            Some(id) => *id == operation.step.id,
            None => operation.step.after.is_empty(),
        })
    }

    fn open_links(&self) -> impl Iterator<Item = &LinkSpec> {
        self.links.iter().filter(|link| link.met.is_none()).map(|link| &link.to)
    }
}

impl Shop {
    /// The live order that a link which is not met waits for, and the place of its operation
    /// unless it waits for all. Or else why it cannot be met, as the reason for being blocked.
    pub fn awaited_by(&self, link: &LinkSpec) -> Result<(&Arc<Order>, Option<usize>), String> {
        let because = |trouble: &str| format!("it waits for order {}, which {trouble}", link.order);
        let order = match (self.book.find(&link.order), self.book.retired(&link.order)) {
            (Some(order), _) if order.cancelled.is_none() => order,
            (None, None) => return Err(because("is not known")),
            _ => return Err(because("was cancelled")),
        };
        let place =
            |id: &Name| order.find(id).map_err(|_| because(&format!("has no operation {id}")));
        let place = link.operation.as_ref().map(place).transpose()?;
        if order.hold.is_some() { Err(because("is held")) } else { Ok((order, place)) }
    }

    /// Gives the order the links `specs`. Those that it had stay as they stand.
    pub(super) fn link(
        &self,
        order: &mut Order,
        specs: &[LinkSpec],
        out: &mut Outcome,
    ) -> Result<(), String> {
        let old = std::mem::take(&mut order.links);
        let was_met: HashMap<_, _> =
            old.iter().filter_map(|it| Some(((&it.to.order, &it.to.operation), it.met?))).collect();
        let old_parts = old.iter().filter(|it| it.is_to_part).map(|it| &it.to.order);
        let old_parts: HashSet<_> = old_parts.collect();
        let mut ahead: Vec<_> = specs.iter().rev().map(|spec| (spec.clone(), false)).collect();
        let mut seen = HashSet::new();
        while let Some((to, is_to_part)) = ahead.pop() {
            if !seen.insert(to.clone()) {
                continue;
            }
            let met = was_met.get(&(&to.order, &to.operation)).copied();
            let parts = self.book.find(&to.order).into_iter().flat_map(|whole| &whole.parts);
            let parts = parts
                .map(|part| &part.order)
                .filter(|&part| *part != order.id && (met.is_none() || old_parts.contains(part)));
            ahead.extend(parts.map(|part| (LinkSpec { order: part.clone(), ..to.clone() }, true)));
            order.links.push(Link { met: met.or_else(|| self.end_of(&to)), to, is_to_part });
        }
        let had: HashSet<_> = old.iter().map(|link| &link.to).collect();
        let added: Vec<_> = order.open_links().filter(|link| !had.contains(link)).collect();
        if !added.is_empty() {
            self.refuse_circle(order)?;
        }
        out.warnings.extend(added.iter().filter_map(|link| self.link_warning(link)).take(3));
        Ok(())
    }

    fn link_warning(&self, link: &LinkSpec) -> Option<String> {
        self.awaited_by(link).err().map(|why| format!("work is blocked while {why}"))
    }

    /// The warnings about an order's links that hold now.
    pub fn link_warnings(&self, order: &str) -> Vec<String> {
        let links = self.book.find(order).into_iter().flat_map(|order| order.open_links());
        links.filter_map(|link| self.link_warning(link)).collect()
    }

    /// Marks the links to an order that its state meets.
    pub(super) fn meet_links(&mut self, id: &Name) {
        for key in self.book.followers(id).collect::<Vec<_>>() {
            let links =
                self.order(key).into_iter().flat_map(|order| order.links.iter().enumerate());
            let open = links.filter(|(_, link)| link.met.is_none() && link.to.order == *id);
            let ends: Vec<_> =
                open.filter_map(|(at, it)| Some((at, self.end_of(&it.to)?))).collect();
            if !ends.is_empty() {
                self.book.edit(key, |order| {
                    ends.into_iter().for_each(|(at, end)| order.links[at].met = Some(end))
                });
            }
        }
    }

    /// Opens the links to an order again that were met by a finish which has been undone.
    pub(super) fn reopen_links(&mut self, id: &Name, is_undone: impl Fn(Time) -> bool) {
        for key in self.book.followers(id).collect::<Vec<_>>() {
            let Some(mut order) = self.order(key).map(|it| Order::clone(it)) else { continue };
            for link in order.links.iter_mut().filter(|link| link.to.order == *id) {
                link.met.take_if(|met| is_undone(*met) && self.end_of(&link.to).is_none());
            }
            if self.refuse_circle(&order).is_ok() {
                self.book.put(order.into());
            }
        }
    }

    /// When what a link names ended, if it has.
    fn end_of(&self, link: &LinkSpec) -> Option<Time> {
        if let Some(Ending::Finished(at)) = self.book.retired(&link.order) {
            return Some(at);
        }
        let order = self.book.find(&link.order).filter(|order| order.cancelled.is_none())?;
        match &link.operation {
            Some(id) => order.operations.iter().find(|it| it.step.id == *id)?.finished(),
            None => order.ended(),
        }
    }

    /// It searches along the links and against them by turns, and stops when either search is done.
    /// So adding to a chain at either end costs the same however long the chain is.
    pub(super) fn refuse_circle(&self, order: &Order) -> Result<(), String> {
        let facts = |id: &Name| match *id == order.id {
            true => Some(order),
            false => self.book.find(id).map(|known| &**known),
        };
        let awaited = |id: &Name| -> Vec<Name> {
            facts(id).into_iter().flat_map(Order::open_links).map(|it| it.order.clone()).collect()
        };
        let direct: HashSet<_> = order.open_links().map(|link| &link.order).collect();
        let waiting = |id: &Name| -> Vec<Name> {
            let others = self.book.followers(id).filter_map(|key| self.order(key));
            let others = others
                .filter(|it| it.id != order.id && it.open_links().any(|link| link.order == *id));
            let own = direct.contains(id).then(|| order.id.clone());
            others.map(|it| it.id.clone()).chain(own).collect()
        };
        let (mut along, mut against) = (Search::from(&order.id), Search::from(&order.id));
        let mut circle = loop {
            if let Some(end) = against.step(waiting) {
                break end;
            }
            if let Some(mut end) = along.step(awaited) {
                end.reverse();
                break end;
            }
        };
        circle.retain(|id| *id != order.id);
        match (along.has_returned || against.has_returned, &circle[..]) {
            (false, _) => Ok(()),
            (_, []) => {
                Err(format!("`after` forms a circle: order {} waits for itself", quote(&order.id)))
            }
            _ => Err(format!(
                "`after` forms a circle: order {} would wait for itself by way of {}; take one of \
                 these links away",
                quote(&order.id),
                list(circle.iter().map(|id| quote(id)))
            )),
        }
    }
}

/// A search for a way back to where it began.
struct Search {
    origin: Name,
    ahead: Vec<Name>,
    came_from: HashMap<Name, Name>,
    has_returned: bool,
}

impl Search {
    fn from(origin: &Name) -> Self {
        let (ahead, came_from) = (vec![origin.clone()], HashMap::new());
        Self { origin: origin.clone(), ahead, came_from, has_returned: false }
    }

    /// Visits one order. Once the search is over it gives the circle, last order first, if any.
    fn step(&mut self, neighbours: impl Fn(&Name) -> Vec<Name>) -> Option<Vec<Name>> {
        let Some(here) = self.ahead.pop() else { return Some(Vec::new()) };
        for next in neighbours(&here) {
            if next == self.origin {
                self.has_returned = true;
                let back = std::iter::successors(Some(&here), |id| self.came_from.get(*id));
                return Some(back.cloned().collect());
            }
            if !self.came_from.contains_key(&next) {
                self.came_from.insert(next.clone(), here.clone());
                self.ahead.push(next);
            }
        }
        None
    }
}

/// Refuses a link whose `before` is not among the order's operations.
pub(super) fn check_links(order: &Order) -> Result<(), String> {
    let mut befores = order.open_links().filter_map(|link| link.before.as_ref()).peekable();
    if befores.peek().is_none() {
        return Ok(());
    }
    let known: HashSet<_> = order.operations.iter().map(|it| &it.step.id).collect();
    match befores.find(|id| !known.contains(id)) {
        Some(id) => {
            order.find(id).map(drop).map_err(|fault| format!("`before` in `after`: {fault}"))
        }
        None => Ok(()),
    }
}
