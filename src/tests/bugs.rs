//! Bugs that can be planted in the product, to show that the simulation catches them. Their places
//! are marked `#[cfg(test)]`, so no other build has them.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bug {
    ReceiptsComeBeforeTheWrite,
    FailedWriteIsIgnored,
    RepeatsInOneCommitAreMissed,
    RepeatsTrustTheWallClock,
    TrimTrustsTheWallClock,
    FullDiskAgesRepeats,
    RestartReusesARevision,
    LateSearchIsNotRefitted,
    ListsAreNotSentAgain,
    RepairForgetsWhatRuns,
    EveryPlanForgetsWhatRuns,
}

thread_local! {
    static PLANTED: Cell<Option<Bug>> = const { Cell::new(None) };
}

impl Bug {
    /// On this thread, while `run` runs.
    pub fn planted_in<T>(self, run: impl FnOnce() -> T) -> T {
        PLANTED.set(Some(self));
        let result = run();
        PLANTED.set(None);
        result
    }

    /// Has `run` meet on another thread the bug that is planted on this one.
    pub fn passed_to(run: impl FnOnce()) -> impl FnOnce() {
        let planted = PLANTED.get();
        move || {
            PLANTED.set(planted);
            run()
        }
    }

    pub fn is_planted(self) -> bool {
        PLANTED.get() == Some(self)
    }

    pub fn or<T>(self, right: T, wrong: T) -> T {
        if self.is_planted() { wrong } else { right }
    }
}
