//! How long a search may go on. The solver reads no clock: the caller says how much time is spent.

#[derive(Clone, Copy)]
pub struct Budget<'a> {
    pub threads: usize,
    pub seed: u64,
    /// Units of work for each thread, each about a microsecond of a current core. While the time
    /// is not used up, the same limit, seed and threads give the same schedule.
    pub work_limit: Option<u64>,
    /// The share of the time that has passed: 1 or more ends the search. It may jump.
    pub time_spent: &'a (dyn Fn() -> f64 + Sync),
}

impl Budget<'_> {
    /// A budget that no clock affects.
    pub fn of_work(work_limit: u64, threads: usize, seed: u64) -> Budget<'static> {
        Budget { threads, seed, work_limit: Some(work_limit), time_spent: &|| 0.0 }
    }
}

/// One thread's account with the budget.
pub struct Meter<'a> {
    budget: Budget<'a>,
    work: u64,
    next_look: u64,
    time_spent: f64,
    ended: bool,
}

impl<'a> Meter<'a> {
    /// Asking for the time costs about as much as a move, so it is done once in this much work.
    const WORK_BETWEEN_LOOKS: u64 = 100;

    pub fn new(budget: Budget<'a>) -> Self {
        Self { budget, work: 0, next_look: 0, time_spent: (budget.time_spent)(), ended: false }
    }

    pub fn charge(&mut self, work: u64) {
        self.work += work;
        if self.work >= self.next_look {
            self.next_look = self.work + Self::WORK_BETWEEN_LOOKS;
            self.time_spent = (self.budget.time_spent)();
        }
    }

    /// The work charged so far.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Gives up what is left.
    pub fn exhaust(&mut self) {
        self.ended = true;
    }

    /// The share of the budget that is used, by work or by time.
    pub fn spent(&self) -> f64 {
        let by_work = self
            .budget
            .work_limit
            .map_or(0.0, |limit| (self.work + 1) as f64 / (limit as f64 + 1.0));
        by_work.max(self.time_spent).max(f64::from(self.ended))
    }

    /// The share of the budget to plan by. Under a work limit the clock plays no part in it, so
    /// that the search can be repeated.
    pub fn pace(&self) -> f64 {
        let by_work = |limit: u64| self.work as f64 / limit.max(1) as f64;
        self.budget.work_limit.map_or(self.time_spent, by_work).min(1.0)
    }

    /// Looks at the clock, for work that is charged only when it is done.
    pub fn has_no_time_left(&self) -> bool {
        (self.budget.time_spent)() >= 1.0
    }

    pub fn is_exhausted(&self) -> bool {
        self.spent() >= 1.0
    }
}
