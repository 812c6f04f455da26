//! How late work can be done: the latest start of each entry, and plans that are just in time.

use super::Plan;
use super::horizon::Horizon;
use crate::shop::Operation;
use crate::solver::{OpId, Schedule};
use crate::timeline::{Seconds, Time};

/// By job: `buffer` before its due date, or its completion in `schedule` if that is later.
fn deadlines(horizon: &Horizon, schedule: &Schedule, buffer: Seconds) -> Vec<Time> {
    let jobs = horizon.problem.jobs().iter().zip(schedule.completions(&horizon.problem));
    jobs.map(|(job, end)| job.due.map_or(end, |due| end.max(due - buffer))).collect()
}

/// Orders that are undated, started, rushed or partly blocked are not put off.
pub(super) fn put_off(horizon: &Horizon, early: &Schedule, buffer: Seconds) -> Schedule {
    let stays = |(order, &is_blocked): (&std::sync::Arc<crate::shop::Order>, &bool)| {
        is_blocked
            || order.due.is_none()
            || order.rush
            || order.operations.iter().any(Operation::has_begun)
    };
    let stays: Vec<bool> = horizon.orders.iter().zip(&horizon.is_blocked).map(stays).collect();
    let problem = &horizon.problem;
    early.put_off(problem, &deadlines(horizon, early, buffer), |op| stays[problem.job_of(op)])
}

impl Plan {
    /// When an operation must begin for no order to be later than its due date, or than it is now.
    pub(super) fn latest_start(&self, op: OpId) -> Time {
        let (horizon, schedule) = (&self.horizon, &self.schedule);
        self.latest_starts.get_or_init(|| {
            schedule.latest_starts(&horizon.problem, &deadlines(horizon, schedule, 0))
        })[op]
    }
}
