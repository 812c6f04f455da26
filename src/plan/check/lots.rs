//! Rules 16, 17 and 19: lots that overlap or must not wait, and the material that work takes.

use std::collections::HashMap;

use super::{Audit, Subject, Verdict};
use crate::shop::{DAY, Decimal, Operation, Order, Way};
use crate::timeline::{Seconds, Span, Time};

pub type Materials<'a> = HashMap<&'a str, Material>;

#[derive(Default)]
pub struct Material {
    /// Sorted.
    arrivals: Vec<(Time, Decimal)>,
    /// What is left when all that is planned has taken its part.
    spare: Decimal,
    is_made: bool,
}

impl<'a> Audit<'a> {
    pub(super) fn materials(&self) -> Materials<'a> {
        let (mut all, stock, now) = (Materials::new(), self.facts.stock, self.facts.now);
        for (order, completion) in self.facts.orders.iter().zip(&self.completions) {
            for operation in order.operations.iter().filter(|it| !it.step.consumes().is_empty()) {
                for (id, quantity) in operation.consumes(order.quantity) {
                    let is_planned = self.entry(order, operation).is_some();
                    all.entry(id).or_default().spare -=
                        if is_planned { quantity } else { Decimal::ZERO };
                }
            }
            if let Some((id, quantity)) = order.output() {
                let material = all.entry(id).or_default();
                material.is_made = true;
                material.arrivals.extend(completion.time.map(|time| (time, quantity)));
            }
        }
        for delivery in stock.deliveries().values() {
            if let Some(material) = all.get_mut(&*delivery.material) {
                let overdue = (now - delivery.arrival).max(0) as u64;
                let arrival = delivery.arrival + DAY * overdue.div_ceil(DAY as u64) as Seconds;
                material.arrivals.push((arrival, delivery.quantity));
            }
        }
        for (id, material) in &mut all {
            material.arrivals.push((now, stock.on_hand(id)));
            material.arrivals.sort_unstable();
            material.spare += material.arrivals.iter().map(|arrival| arrival.1).sum();
        }
        all
    }

    pub(super) fn stock(&self, lists: &[Vec<Subject<'a>>]) -> Verdict {
        let mut takers: Vec<_> = lists.iter().flatten().filter(|it| it.takes_material()).collect();
        takers.sort_by_key(|subject| subject.span().start);
        // By material, how many arrivals have come and what is on hand.
        let mut stock = HashMap::<&str, (usize, Decimal)>::new();
        for subject in takers {
            for (id, quantity) in subject.operation.consumes(subject.order.quantity) {
                let (come, on_hand) = stock.entry(id).or_default();
                let arrivals = self.materials[&**id].arrivals[*come..].iter();
                for arrival in arrivals.take_while(|arrival| arrival.0 <= subject.span().start) {
                    (*come, *on_hand) = (*come + 1, *on_hand + arrival.1);
                }
                *on_hand -= quantity;
                if *on_hand < Decimal::ZERO {
                    return Err(
                        subject.breaks(19, &format!("the stock of {id:?} falls to {on_hand}"))
                    );
                }
            }
        }
        Ok(())
    }

    /// What an order makes may be out of reach of one that it waits for.
    pub(super) fn may_lack_material(&self, order: &Order, operation: &Operation) -> bool {
        let mut taken = HashMap::<&str, Decimal>::new();
        operation.consumes(order.quantity).for_each(|(id, it)| *taken.entry(id).or_default() += it);
        taken.iter().any(|(id, &it)| self.materials[id].is_made || self.materials[id].spare < it)
    }

    /// The last time up to its start at which some of its material arrives.
    pub(super) fn last_arrival(&self, subject: &Subject) -> Option<Time> {
        let last = |id: &str| {
            let arrivals = &self.materials[id].arrivals;
            let come = arrivals.partition_point(|arrival| arrival.0 <= subject.span().start);
            arrivals[..come].last().map(|arrival| arrival.0)
        };
        subject.operation.consumes(subject.order.quantity).filter_map(|(id, _)| last(id)).max()
    }

    /// How long after its longest lag it begins. That is past once it has begun.
    pub(super) fn lag_excess(&self, subject: &Subject) -> Seconds {
        let (order, operation) = (subject.order, subject.operation);
        let Some(lag) = operation.step.max_lag().filter(|_| !operation.has_begun()) else {
            return 0;
        };
        let ends = order.predecessors(operation).filter_map(|before| self.end_of(order, before));
        ends.min().map_or(0, |end| (subject.span().start - end - lag).max(0))
    }

    pub(super) fn transfer(&self, subject: &Subject) -> Verdict {
        if subject.is_running() || subject.transfer_share().is_none() {
            return Ok(());
        }
        let own = self.work_spans.get(&subject.entry.key).map_or(&[][..], Vec::as_slice);
        let work_after = |time| work_after(own, time);
        match self.overlap_fault(subject, subject.span().start, work_after, 1.0) {
            Some(fault) => Err(subject.breaks(16, fault)),
            None => Ok(()),
        }
    }

    /// What would be wrong with this `start`, given the work that it has left after each time. Shares
    /// need not come to whole seconds, so less than `slack` is let pass.
    pub(super) fn overlap_fault(
        &self,
        subject: &Subject,
        start: Time,
        own_work_after: impl Fn(Time) -> Seconds,
        slack: f64,
    ) -> Option<&'static str> {
        let (order, lag, share) =
            (subject.order, subject.operation.step.lag, subject.transfer_share()?);
        let own_units = subject.way.unit_work(subject.operation.units(order.quantity));
        for before in order.predecessors(subject.operation) {
            if let Some(entry) = self.entry(order, before) {
                let is_it = |way: &Way| {
                    way.option == entry.option
                        && self.facts.machines[way.machine.index()].id == entry.machine
                };
                let units = before.ways().find(is_it)?.unit_work(before.units(order.quantity));
                let spans = self.work_spans.get(&entry.key).map_or(&[][..], Vec::as_slice);
                // What running work has done before now is past; it had at least this much left.
                if work_after(spans, start - lag) as f64 >= (1.0 - share) * units + slack {
                    return Some("it begins before enough has come from a predecessor");
                }
            }
            let kept = (share * own_units).min(subject.way.work as f64);
            if own_work_after(self.end_of(order, before)? + lag) as f64 <= kept - slack {
                return Some("it would be starved before a predecessor has ended");
            }
        }
        None
    }
}

fn work_after(spans: &[Span], time: Time) -> Seconds {
    spans.iter().map(|span| (span.end - span.start.max(time)).max(0)).sum()
}
