//! Drives an engine with no store and no network: for `rejig plan`, and for a what-if.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::*;
use crate::plan::{Kpis, OrderOutlook, Stamp};
use crate::shop::{Name, Zone};

/// Events are applied as they come, and one search follows at the end.
pub struct OfflineEngine {
    engine: Engine,
    moment: Moment,
}

/// What came of the events.
pub struct OfflineResult {
    /// One list for each call of [`OfflineEngine::apply`].
    pub receipts: Vec<Vec<Receipt>>,
    pub published: Arc<Published>,
    /// The rule that the search broke, if it did. The repaired plan then stands.
    pub fault: Option<String>,
}

impl Engine {
    /// A copy to try events on. It shares what it does not change, so this is quick.
    pub fn offline_copy(&self, moment: Moment) -> OfflineEngine {
        let mut engine = self.clone();
        engine.searching = self.searching.settled_copy();
        (engine.writing, engine.ready, engine.answers) = (None, VecDeque::new(), Vec::new());
        (engine.unwritten, engine.tick_at) = (Recent::default(), None);
        OfflineEngine { engine, moment }
    }
}

impl OfflineEngine {
    /// Those of each message so far, before the plan has added its warnings.
    pub fn receipts(&self) -> impl Iterator<Item = &[Receipt]> {
        self.engine.answers.iter().map(|answer| &answer.receipts[..])
    }

    /// The live plan's, until the copy makes one of its own.
    pub fn revision(&self) -> u64 {
        self.engine.standing.revision
    }

    pub fn apply(&mut self, message: Message) {
        self.engine.handle_message(0, message, &Recent::default(), self.moment);
    }

    /// The plan for the events so far, with no search.
    pub fn catch_up(&mut self) -> Arc<Published> {
        self.drive(|job| job.failed(String::new())).published
    }

    /// Repairs, and lets `search` run the search if the events call for one.
    pub fn finish(mut self, search: impl FnMut(&SearchJob) -> SearchResult) -> OfflineResult {
        self.drive(search)
    }

    fn drive(&mut self, mut search: impl FnMut(&SearchJob) -> SearchResult) -> OfflineResult {
        let (engine, moment) = (&mut self.engine, self.moment);
        engine.revise_at_once();
        let (mut all_receipts, mut fault) = (Vec::new(), None);
        while let Some(effect) = engine.poll(moment) {
            match effect {
                Effect::Write(_) => engine.handle_written(true, moment),
                Effect::Receipts { receipts, .. } => all_receipts.push(receipts),
                Effect::Search(job) => {
                    let result = search(&job);
                    fault = result.found.as_ref().err().cloned();
                    engine.handle_search_result(result, moment);
                }
                Effect::Publish(_) | Effect::Alerts(_) | Effect::HurrySearch(_) => {}
            }
        }
        let published = engine.published.clone().expect("a revision has just been made");
        OfflineResult { receipts: all_receipts, published, fault }
    }
}

/// How an order fares in a what-if.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct OrderShift {
    #[schema(value_type = String)]
    pub order: Name,
    pub due: Option<Stamp>,
    /// Its completion in the live plan; `null` if it is blocked there.
    pub before: Option<Stamp>,
    /// `null` if it would be blocked.
    pub after: Option<Stamp>,
    /// Seconds past its due date that it would be.
    pub lateness: Seconds,
}

/// What some events would do to the live plan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Comparison {
    /// The site's time zone.
    #[schema(value_type = String)]
    pub timezone: Zone,
    pub before: Kpis,
    pub after: Kpis,
    /// With the completions that can be promised.
    pub new_orders: Vec<OrderOutlook>,
    pub become_late: Vec<OrderShift>,
    /// Those that are late already, and would be later still.
    #[serde(default)]
    pub become_later: Vec<OrderShift>,
    pub become_blocked: Vec<OrderShift>,
    pub become_on_time: Vec<OrderShift>,
    /// How many other orders would end later than they do now.
    pub delayed_orders: usize,
    /// How many would end sooner.
    pub advanced_orders: usize,
}

impl Published {
    pub fn compared_with(&self, other: &Published) -> Comparison {
        let (before, after) =
            (self.summary.figures.kpis.clone(), other.summary.figures.kpis.clone());
        let mut comparison = Comparison {
            timezone: self.plan.zone().clone(),
            before,
            after,
            ..Comparison::default()
        };
        let live: HashMap<Name, OrderOutlook> =
            self.plan.outlooks().map(|each| (each.order.clone(), each)).collect();
        for new in other.plan.outlooks() {
            let Some(old) = live.get(&new.order) else {
                comparison.new_orders.push(new);
                continue;
            };
            let is_late =
                |outlook: &OrderOutlook| outlook.completion.map(|_| outlook.lateness() > 0);
            let group = match is_late(&new) {
                same if same == is_late(old) => {
                    comparison.delayed_orders += usize::from(new.completion > old.completion);
                    comparison.advanced_orders += usize::from(new.completion < old.completion);
                    if same != Some(true) || new.completion <= old.completion {
                        continue;
                    }
                    &mut comparison.become_later
                }
                None => &mut comparison.become_blocked,
                Some(true) => &mut comparison.become_late,
                Some(false) => &mut comparison.become_on_time,
            };
            let lateness = new.lateness();
            group.push(OrderShift {
                order: new.order,
                due: new.due,
                before: old.completion,
                after: new.completion,
                lateness,
            });
        }
        comparison.become_late.sort_by_key(|shift| -shift.lateness);
        comparison.become_later.sort_by_key(|shift| -shift.lateness);
        comparison
    }
}
