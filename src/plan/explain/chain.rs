//! Follows an order back from its last operation, always to what held that up longest.

use std::collections::HashMap;

use super::step::Step;
use super::{Cause, ChainStep};
use crate::plan::Plan;
use crate::plan::horizon::{Fate, Unfinished};
use crate::shop::{Operation, Order};
use crate::solver::{JobId, OpId};
use crate::timeline::{Span, Time};

/// The live orders by id, once a link has called for them.
type Jobs<'a> = HashMap<&'a str, &'a Order>;

/// An unfinished operation that another waits for.
#[derive(Clone, Copy)]
struct Awaited<'a> {
    operation: &'a Unfinished,
    /// Its end or, with a transfer, when enough of it is done.
    until: Time,
    /// When that lets the other begin.
    frees_at: Time,
    /// Why it is waited for, if it is in another order.
    tie: Option<Cause>,
}

impl Plan {
    /// The steps in order of time, each with the cause that it counts under for this order.
    pub(super) fn chain(&self, job: JobId) -> Vec<(ChainStep, Cause)> {
        let order = &self.horizon.orders[job];
        let (mut chain, mut tie, mut jobs) = (Vec::new(), None, Jobs::new());
        let mut next = self.last_of(order, order.operations.iter());
        while let Some(awaited) = next {
            let (each, until) = (awaited.operation, awaited.until);
            let (order, operation) = self.horizon.facts(each.job, each.index);
            tie = tie.or(awaited.tie);
            let mut step = Step::new(self, order, operation, each.job != job);
            next = None;
            match each.fate {
                Fate::Planned(op) => {
                    next = self.holds_up(op, &mut jobs).filter(|it| it.until >= self.now());
                    step.planned(op, Span::new(next.map_or(self.now(), |it| it.until), until));
                }
                Fate::Running(machine) => match self.horizon.run_of(machine, each.key) {
                    // It could end sooner, but for an earlier step that still runs.
                    Some(run) if run.expected_end.max(self.now()) < until => {
                        let running = order.awaited(operation).filter(|it| it.run().is_some());
                        next = self.last_of(order, running).map(|it| Awaited { until, ..it });
                    }
                    Some(run) => step.running(machine, run, until),
                    None => {}
                },
                Fate::Blocked(_) => {}
            }
            chain.extend(step.into_links().into_iter().rev().map(|link| {
                let cause = tie.unwrap_or(link.cause);
                (link, cause)
            }));
        }
        chain.reverse();
        chain
    }

    /// The one of these operations that ends last.
    fn last_of<'a>(
        &self,
        order: &Order,
        operations: impl Iterator<Item = &'a Operation>,
    ) -> Option<Awaited<'_>> {
        let ends = operations.filter_map(|it| Some((self.end_of(order, it)?, order.key_of(it))));
        let (end, key) = ends.max()?;
        Some(Awaited { operation: self.horizon.find(key)?, until: end, frees_at: end, tie: None })
    }

    fn holds_up<'a>(&'a self, op: OpId, jobs: &mut Jobs<'a>) -> Option<Awaited<'a>> {
        let (horizon, (order, operation)) = (&self.horizon, self.horizon.facts_of(op));
        if jobs.is_empty() && !order.links.is_empty() {
            jobs.extend(horizon.orders.iter().map(|order| (&*order.id, &**order)));
        }
        let linked =
            order.links_of(operation).filter(|link| link.met.is_none()).filter_map(|link| {
                let other = *jobs.get(&*link.to.order)?;
                let is_meant =
                    |it: &&Operation| link.to.operation.as_ref().is_none_or(|id| *id == it.step.id);
                let last = self.last_of(other, other.operations.iter().filter(is_meant))?;
                Some(Awaited { tie: Some(Cause::Order), ..last })
            });
        let makers = horizon.allotments_of(op).iter().filter_map(|lot| {
            let maker = &horizon.orders[lot.source.err()?];
            let last = self.last_of(maker, maker.operations.iter())?;
            Some(Awaited { tie: Some(Cause::Material), ..last })
        });
        let own = self.own_predecessor(op);
        own.into_iter().chain(makers).chain(linked).max_by_key(|awaited| awaited.frees_at)
    }

    fn own_predecessor(&self, op: OpId) -> Option<Awaited<'_>> {
        let (problem, (order, operation)) = (&self.horizon.problem, self.horizon.facts_of(op));
        let (slot, readiness) = (self.schedule.slots()[op], problem.operation(op).readiness());
        let last = self.last_of(order, order.awaited(operation))?;
        let freeing = |awaited: Awaited<'_>, time: Time| {
            let frees_at = time.min(readiness.after(awaited.until)).min(slot.start);
            (readiness.before(frees_at).min(awaited.until), frees_at)
        };
        let Some(kept) = problem.work_for_last_lot(op, slot.mode()) else {
            return Some(Awaited { frees_at: last.until + readiness.gap(), ..last });
        };
        // It begins just late enough not to run out of parts.
        if self.schedule.work_left_at(problem, op, last.until + readiness.gap()) <= kept {
            let (until, frees_at) = freeing(last, slot.start);
            return Some(Awaited { until, frees_at, ..last });
        }
        let first_lots = order.awaited(operation).filter_map(|before| {
            let awaited = self.last_of(order, [before].into_iter())?;
            let (until, frees_at) = match awaited.operation.fate {
                Fate::Planned(before) => {
                    freeing(awaited, self.schedule.hands_over(problem, before, op).0)
                }
                _ => freeing(awaited, readiness.release()),
            };
            Some(Awaited { until, frees_at, ..awaited })
        });
        first_lots.max_by_key(|awaited| awaited.frees_at)
    }
}
