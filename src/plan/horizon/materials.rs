//! Allots stock, deliveries and what orders make to the operations that consume them.
//!
//! An operation that cannot be covered takes nothing. Of a material that is only bought, the search
//! may then change who gets which delivery. One that orders make is allotted for good, so that the
//! consumer can wait for its maker as it would for a link.

use super::builder::Builder;
use super::*;
use crate::shop::{Decimal, Name, Operation};
use crate::solver::Quantity;
use crate::timeline::FOREVER;

/// Stock, a delivery or an order's output.
struct Lot<'a> {
    /// For an output, only a guess.
    expected: Time,
    left: Decimal,
    maker: Option<&'a Arc<Order>>,
}

struct Material<'a> {
    id: &'a Name,
    /// The earliest first.
    lots: Vec<Lot<'a>>,
    /// The lots before this one are used up.
    first: usize,
    /// In all lots, even those whose makers may turn out to be blocked.
    left: Decimal,
    /// If it is only bought: each time at which more is there, with all that has come by then.
    supply: Option<Vec<(Time, Quantity)>>,
}

/// What an operation waits for of a material that orders make.
#[derive(Clone, Debug)]
pub struct Allotment {
    pub op: OpId,
    pub material: Name,
    /// When a delivery comes, or the job that makes it.
    pub source: Result<Time, JobId>,
}

#[derive(Default)]
pub(super) struct Materials<'a> {
    numbers: HashMap<&'a Name, u32>,
    all: Vec<Material<'a>>,
    /// What the current operation takes of materials that are only bought.
    pub consumes: Vec<(u32, Quantity)>,
}

impl<'a> Materials<'a> {
    pub fn take_stock(&mut self, shop: &'a Shop, orders: &[&'a Arc<Order>], now: Time) {
        for input in
            orders.iter().flat_map(|order| &order.operations).flat_map(|it| it.step.consumes())
        {
            let id = &input.material;
            self.numbers.entry(id).or_insert_with(|| {
                let lots =
                    vec![Lot { expected: -FOREVER, left: shop.stock().on_hand(id), maker: None }];
                self.all.push(Material { id, lots, first: 0, left: Decimal::ZERO, supply: None });
                self.all.len() as u32 - 1
            });
        }
        let deliveries = shop.stock().deliveries().values();
        let delivered = deliveries.map(|it| {
            (&it.material, Lot { expected: it.expected_at(now), left: it.quantity, maker: None })
        });
        let made = orders.iter().filter(|order| order.hold.is_none()).filter_map(|&order| {
            let (material, left) = order.output()?;
            Some((
                material,
                Lot { expected: guess_completion(order, now), left, maker: Some(order) },
            ))
        });
        for (id, lot) in delivered.chain(made) {
            if let Some(&number) = self.numbers.get(id) {
                self.all[number as usize].lots.push(lot);
            }
        }
        for material in &mut self.all {
            material.lots.sort_by_key(|lot| lot.expected);
            let steps = material.lots.iter().map(|lot| {
                material.left += lot.left;
                (lot.expected, material.left.billionths())
            });
            material.supply = Some(steps.collect())
                .filter(|_| material.lots.iter().all(|lot| lot.maker.is_none()));
        }
    }

    /// The first order that `is_untried` and whose output `order` would need.
    pub fn next_maker_for(
        &self,
        order: &Order,
        job_of: &HashMap<OrderKey, JobId>,
        horizon: &Horizon,
        is_untried: impl Fn(OrderKey) -> bool,
    ) -> Option<&'a Arc<Order>> {
        let inputs = order
            .operations
            .iter()
            .filter(|_| order.hold.is_none())
            .flat_map(|it| it.consumes(order.quantity));
        for (number, mut short) in self.summed(inputs) {
            let material = &self.all[number as usize];
            for lot in material.lots[material.first..].iter().filter(|_| material.supply.is_none())
            {
                match lot.maker {
                    _ if short <= Decimal::ZERO => break,
                    Some(maker) if is_untried(maker.key) => return Some(maker),
                    _ if lot.is_usable(order, job_of, horizon) => short -= lot.left,
                    _ => {}
                }
            }
        }
        None
    }

    /// By material's number.
    fn summed<'b>(
        &self,
        inputs: impl Iterator<Item = (&'b Name, Decimal)>,
    ) -> BTreeMap<u32, Decimal> {
        let mut sums = BTreeMap::new();
        for (id, quantity) in inputs.filter(|input| input.1 > Decimal::ZERO) {
            *sums.entry(self.numbers[id]).or_default() += quantity;
        }
        sums
    }

    pub fn into_supplies(self, horizon: &mut Horizon) -> Vec<Vec<(Time, Quantity)>> {
        horizon.materials = self.all.iter().map(|material| material.id.clone()).collect();
        self.all.into_iter().map(|material| material.supply.unwrap_or_default()).collect()
    }
}

impl Lot<'_> {
    /// Whether it is stock, a delivery, or the output of another order that is planned in full.
    fn is_usable(&self, by: &Order, job_of: &HashMap<OrderKey, JobId>, horizon: &Horizon) -> bool {
        let is_planned = |key| job_of.get(key).is_some_and(|&job| !horizon.is_blocked[job]);
        self.maker.is_none_or(|maker| maker.key != by.key && is_planned(&maker.key))
    }
}

/// No sooner than its work allows, and else by its due date.
fn guess_completion(order: &Order, now: Time) -> Time {
    let unfinished = order.operations.iter().filter(|it| it.finished().is_none());
    let work: Seconds = unfinished.filter_map(|it| it.ways().map(|way| way.work).min()).sum();
    let soonest = order.release.map_or(now, |release| release.max(now)) + work;
    let has_started = order.operations.iter().any(Operation::has_begun);
    order.due.filter(|_| !has_started).map_or(soonest, |due| due.max(soonest))
}

impl Builder<'_> {
    /// Gives the operation its materials, and says when those that it is allotted for good are
    /// there, as far as that is not up to its new predecessors.
    pub fn allot(&mut self, order: &Order, operation: &Operation) -> Result<Time, Blocker> {
        self.materials.consumes.clear();
        if operation.step.consumes().is_empty() {
            return Ok(-FOREVER);
        }
        let wanted = self.materials.summed(operation.consumes(order.quantity));
        for (&number, &quantity) in &wanted {
            let material = &self.materials.all[number as usize];
            let mut short = quantity - material.left;
            if material.supply.is_none() {
                short = quantity;
                let mut usable = material.lots[material.first..]
                    .iter()
                    .filter(|lot| lot.is_usable(order, &self.job_of, &self.horizon));
                while let Some(lot) = usable.next().filter(|_| short > Decimal::ZERO) {
                    short -= lot.left;
                }
            }
            if short > Decimal::ZERO {
                let reason = format!(
                    "it needs {quantity} of material {}, and is {short} short",
                    material.id
                );
                return Err(self.because(reason));
            }
        }
        let mut release = -FOREVER;
        for (number, quantity) in wanted {
            self.materials.all[number as usize].left -= quantity;
            match self.materials.all[number as usize].supply {
                Some(_) => self.materials.consumes.push((number, quantity.billionths())),
                None => release = release.max(self.take_lots(order, number as usize, quantity)),
            }
        }
        Ok(release)
    }

    fn take_lots(&mut self, order: &Order, number: usize, mut quantity: Decimal) -> Time {
        let (op, mut release) = (OpId(self.horizon.problem.len() as u32), -FOREVER);
        for place in self.materials.all[number].first..self.materials.all[number].lots.len() {
            let Material { id, lots, first, .. } = &mut self.materials.all[number];
            let lot = &mut lots[place];
            if quantity == Decimal::ZERO {
                break;
            }
            let is_usable = lot.is_usable(order, &self.job_of, &self.horizon);
            let taken = if is_usable { quantity.min(lot.left) } else { Decimal::ZERO };
            (lot.left, quantity) = (lot.left - taken, quantity - taken);
            *first += usize::from(place == *first && lot.left == Decimal::ZERO);
            if taken > Decimal::ZERO && lot.expected > -FOREVER {
                let source =
                    lot.maker.map_or(Ok(lot.expected), |maker| Err(self.job_of[&maker.key]));
                self.horizon.allotments.push(Allotment { op, material: (*id).clone(), source });
                release = release
                    .max(source.unwrap_or_else(|job| self.wait_for(job, None).unwrap_or(release)));
            }
        }
        release
    }
}
