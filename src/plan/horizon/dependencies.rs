//! Orders that wait for others, by a link or for the material that those make.
//!
//! Orders are added in the order of their claim on material, and each after all that it waits for.
//! So a part inherits the claim of its assembly, through any depth.

use super::builder::Builder;
use super::*;
use crate::shop::Operation;
use crate::timeline::FOREVER;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    /// It waits for those above it on the stack.
    Open,
    Done,
}

/// An order whose dependencies are being added.
struct Frame<'a> {
    order: &'a Arc<Order>,
    next_link: usize,
    /// Whether the order below it on the stack wants its output, rather than being linked to it.
    is_for_material: bool,
    /// Makers of its material that turned out to wait for it.
    passed_over: Vec<OrderKey>,
}

pub(super) struct Dependencies<'a> {
    shop: &'a Shop,
    visits: HashMap<OrderKey, Visit>,
    /// Kept on the heap, since a chain may be as long as the order book.
    stack: Vec<Frame<'a>>,
}

impl<'a> Dependencies<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        let visits = shop.live_orders().map(|order| (order.key, Visit::NotYet)).collect();
        Self { shop, visits, stack: Vec::new() }
    }

    pub fn add_all(mut self, builder: &mut Builder<'a>) {
        let mut orders: Vec<&Arc<Order>> = self.shop.live_orders().collect();
        orders.sort_by_cached_key(|order| {
            let has_started = order.operations.iter().any(Operation::has_begun);
            (
                !has_started,
                !order.rush,
                order.due.unwrap_or(FOREVER),
                std::cmp::Reverse(order.weight.to_bits()),
            )
        });
        builder.materials.take_stock(self.shop, &orders, builder.horizon.now());
        for order in orders {
            if self.visits[&order.key] == Visit::NotYet {
                self.open(order, false);
            }
            while !self.stack.is_empty() {
                self.step(builder);
            }
        }
    }

    fn open(&mut self, order: &'a Arc<Order>, is_for_material: bool) {
        self.visits.insert(order.key, Visit::Open);
        self.stack.push(Frame { order, next_link: 0, is_for_material, passed_over: Vec::new() });
    }

    fn step(&mut self, builder: &mut Builder<'a>) {
        let Some(frame) = self.stack.last_mut() else { return };
        let order = frame.order;
        if let Some(link) = order.links.get(frame.next_link) {
            frame.next_link += 1;
            let awaited = self.shop.awaited_by(&link.to).ok().filter(|_| link.met.is_none());
            match awaited.and_then(|(order, _)| Some((order, *self.visits.get(&order.key)?))) {
                Some((order, Visit::NotYet)) => self.open(order, false),
                Some((_, Visit::Open)) => self.pass_over_maker(),
                _ => {}
            }
            return;
        }
        let is_untried =
            |key: OrderKey| self.visits[&key] == Visit::NotYet && !frame.passed_over.contains(&key);
        if let Some(maker) =
            builder.materials.next_maker_for(order, &builder.job_of, &builder.horizon, is_untried)
        {
            return self.open(maker, true);
        }
        builder.job_of.insert(order.key, JobId(builder.horizon.orders.len() as u32));
        builder.add_order(order);
        self.visits.insert(order.key, Visit::Done);
        self.stack.pop();
    }

    /// Links form no circle by themselves, so a maker of material on the stack closes this one.
    fn pass_over_maker(&mut self) {
        let Some(place) = self.stack.iter().rposition(|frame| frame.is_for_material) else {
            return;
        };
        let maker = self.stack[place].order.key;
        for frame in self.stack.drain(place..) {
            self.visits.insert(frame.order.key, Visit::NotYet);
        }
        self.stack[place - 1].passed_over.push(maker);
    }
}

impl Builder<'_> {
    /// Makes what an operation is linked to its predecessors, and gives when the rest of that ends.
    pub fn follow_links(&mut self, order: &Order, operation: &Operation) -> Result<Time, Blocker> {
        let mut release = -FOREVER;
        for link in order.links_of(operation) {
            if let Some(end) = link.met {
                release = release.max(end);
                continue;
            }
            let (awaited, place) =
                self.shop.awaited_by(&link.to).map_err(|reason| self.because(reason))?;
            let Some(&job) = self.job_of.get(&awaited.key) else { continue };
            let key = place.map(|place| awaited.key_of(&awaited.operations[place]));
            let blocked = || format!("it waits for order {}, which is blocked", awaited.id);
            release = release.max(self.wait_for(job, key).ok_or_else(|| self.because(blocked()))?);
        }
        Ok(release)
    }

    /// Likewise for one operation of a job, or all. `None` if that is blocked.
    pub fn wait_for(&mut self, job: JobId, only: Option<OperationKey>) -> Option<Time> {
        let (horizon, problem) = (&self.horizon, &self.horizon.problem);
        let Some(key) = only else {
            let ops = problem.range_of(job).map(OpId);
            // Most routings are chains, in which each operation is the predecessor of the next.
            let last = ops.clone().filter(|op| {
                op.0 + 1 == problem.range_of(job).end
                    || !problem.predecessors(OpId(op.0 + 1)).contains(op)
            });
            self.after.extend(last.filter(|_| !horizon.is_blocked[job]));
            return (!horizon.is_blocked[job]).then_some(problem.jobs()[job].not_before);
        };
        let own = &horizon.unfinished[self.unfinished_of[job].clone()];
        match own.binary_search_by_key(&key, |each| each.key).map(|place| own[place].fate) {
            Ok(Fate::Blocked(_)) => None,
            Ok(Fate::Planned(op)) => {
                self.after.push(op);
                Some(-FOREVER)
            }
            Ok(Fate::Running(machine)) => {
                horizon.run_of(machine, key).map(|running| running.span.end)
            }
            Err(_) => Some(-FOREVER),
        }
    }
}
