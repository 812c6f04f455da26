//! Replaces a published plan that has failed the rule check.

use std::time::Duration;

use super::*;
use crate::plan::Sequences;

/// If a plan from scratch fails too, the next is not made before this has passed.
const PATIENCE: Duration = Duration::from_secs(60);

impl Engine {
    /// Plans from scratch, with nothing kept from earlier plans, and calls for a search. False if
    /// the lists stay, since a new plan that breaks a rule too would only upset them.
    pub fn handle_broken_plan(&mut self, moment: Moment) -> bool {
        if self.replan_after > moment.uptime {
            return false;
        }
        self.clock.read(moment);
        let mut planner = Planner::new(self.planner.preferences.clone());
        let (plan, _) = planner.refit(&self.shop, self.clock.now, &Sequences::default(), None);
        if plan.check().is_err() {
            self.replan_after = moment.uptime + PATIENCE;
            return false;
        }
        let cause = Cause::without_event("check", "the plan broke a rule, and was made anew");
        self.searching.discard_running(&mut self.ready);
        self.spoil_remembered_lists();
        self.searching.disturb(&cause, &self.plan, moment, &mut self.ready);
        self.planner = planner;
        self.set_plan(plan, true);
        self.pending = revising::Pending::default();
        self.pending.cause = Some((Impact::Disturbance, cause));
        true
    }
}
