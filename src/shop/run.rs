//! One unbroken stay of an operation on a machine, and the account of its time.

use serde::{Deserialize, Serialize};

use super::MachineKey;
use crate::timeline::{Seconds, Time};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub machine: MachineKey,
    pub started: Time,
    pub setup: Seconds,
    /// When it was last heard of, or settled because the facts changed.
    pub reported: Time,
    /// The machine time that it had left then. With none left, `reported` is its expected end.
    pub left: Seconds,
    #[serde(default, skip_serializing_if = "Account::is_empty")]
    pub(super) account: Account,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Account {
    /// Machine time from the start to `reported`.
    pub worked: Seconds,
    /// The value of `worked` at which the setup ends. `None` until the run is first settled.
    pub setup_ends: Option<Seconds>,
    /// The time of the floor's last report and `worked` then, if `reported` has moved on since.
    pub last_report: Option<(Time, Seconds)>,
}

impl Account {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Run {
    pub(super) fn new(machine: MachineKey, started: Time, setup: Seconds, work: Seconds) -> Self {
        let (reported, left) = (started, setup + work);
        Self { machine, started, setup, reported, left, account: Account::default() }
    }

    /// How much of `left` is setup, for a run that began with `work` seconds of work.
    pub(super) fn setup_left(&self, work: Seconds) -> Seconds {
        match self.account.setup_ends {
            Some(ends) => (ends - self.account.worked).min(self.left).max(0),
            None => (self.left - work).min(self.setup).max(0),
        }
    }

    /// The time of the floor's last report, and the machine time worked until then.
    pub(super) fn last_report(&self) -> (Time, Seconds) {
        self.account.last_report.unwrap_or((self.reported, self.account.worked))
    }

    /// Takes the floor's word for what is left at `time`.
    pub(super) fn restate(&mut self, time: Time, setup_left: Seconds, work_left: Seconds) {
        (self.reported, self.left) = (time.max(self.reported), setup_left + work_left);
        self.account.setup_ends = Some(self.account.worked + setup_left);
        self.account.last_report = None;
    }
}
