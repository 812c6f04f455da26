//! The work that an operation has left, as reports and updates change it. A run must have been
//! settled before any of this is applied to it.

use super::operation::{Record, Step, Work};
use super::*;

/// Rounds up, but not for the error in a product such as 0.1 × 30.
pub fn whole_seconds(seconds: f64) -> Seconds {
    (seconds - 1e-7).ceil().max(0.0) as Seconds
}

impl Rate {
    pub fn work(&self, quantity: f64) -> Seconds {
        whole_seconds(self.duration + self.per_unit.unwrap_or(0.0) * quantity)
    }

    /// The work for the units not done, without any fixed time before the first.
    fn left_after(&self, completed: f64, quantity: f64) -> Seconds {
        let units = (quantity - completed).max(0.0);
        whole_seconds(
            self.per_unit.map_or(self.duration * units / quantity.max(f64::MIN_POSITIVE), |each| {
                each * units
            }),
        )
    }

    /// What a count leaves, or all of the work if no unit has been counted.
    fn work_after(&self, completed: Option<f64>, quantity: f64) -> Seconds {
        let counted = completed.filter(|&units| units > 0.0);
        counted.map_or(self.work(quantity), |units| self.left_after(units, quantity))
    }
}

/// Unfinished work keeps a second, unless it never had any.
fn stored(left: Seconds, whole: Seconds) -> u32 {
    left.clamp(whole.min(1), LONGEST_WORK) as u32
}

/// What takes `left` of `whole` seconds on one machine, on one where it all takes `other`.
fn in_step(left: Seconds, whole: Seconds, other: Seconds) -> u32 {
    let scaled = match whole {
        ..=0 => other + left.max(0),
        _ => {
            let product = left.max(1) as u128 * other as u128;
            product.div_ceil(whole as u128).min(LONGEST_WORK as u128) as Seconds
        }
    };
    stored(scaled, other)
}

pub(super) fn whole_work(step: &Step, quantity: f64) -> Work {
    step.options.iter().map(|rate| (rate.machine, stored(rate.work(quantity), 0))).collect()
}

/// Why the rates of an operation change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Retiming {
    /// The routing was wrong, so the time that has been worked stays worked.
    Routing,
    /// Machines have changed, so the share that has been done stays done.
    Machines,
}

impl Operation {
    /// The units that it has been through, good or spoilt, if the good ones have been counted.
    fn counted(&self) -> Option<f64> {
        self.completed().map(|completed| completed + self.scrap())
    }

    fn left_there(&self, machine: MachineKey) -> Option<Seconds> {
        self.place_on(machine).map(|place| self.work[place].1.into())
    }

    /// How much of its run's `left` is setup.
    pub fn setup_left(&self) -> Seconds {
        self.run().map_or(0, |run| run.setup_left(self.left_there(run.machine).unwrap_or(0)))
    }

    /// All of its work on a machine: by the routing, or by an estimate if that is longer.
    pub(super) fn whole_on(&self, machine: MachineKey, quantity: f64) -> Seconds {
        let by_routing = self.rate_on(machine).map(|rate| rate.work(quantity));
        by_routing.max(self.left_there(machine)).unwrap_or(0)
    }

    /// The option that its work left is reckoned on: where it runs, else `named`, else where it ran.
    fn leading_rate(&self, named: Option<MachineKey>) -> Rate {
        let candidates = [self.run().map(|run| run.machine), named, self.left_on()];
        let rate = candidates.into_iter().flatten().find_map(|machine| self.rate_on(machine));
        rate.unwrap_or(&self.step.options[0]).clone()
    }

    fn before_stop(&mut self) -> Option<&mut Operation> {
        self.record.as_mut()?.before_stop.as_deref_mut()
    }

    /// Takes a report of its progress, made on the machine `named` if any.
    pub(super) fn take_progress(
        &mut self,
        progress: Progress,
        named: Option<MachineKey>,
        time: Time,
        quantity: f64,
    ) {
        if let Some(before) = self.before_stop() {
            before.take_progress(progress, named, time, quantity);
        }
        self.record().scrap = progress.scrap.unwrap_or(self.scrap());
        let is_idle = self.run().is_none() && self.step.on_interrupt == OnInterrupt::Restart;
        if is_idle || progress.remaining.is_none() && progress.completed.is_none() {
            return;
        }
        (self.record().completed, self.record().made) =
            (progress.completed.or(self.completed()), None);
        let (rate, completed) = (self.leading_rate(named), self.counted());
        let began_with = self.left_there(rate.machine).unwrap_or(0);
        let (setup, worked) = self.run().map_or((0, 0), |run| (run.setup, run.account.worked));
        let has_units = completed.is_some_and(|units| units > 0.0);
        // Units from an earlier run do not show that the setup of this one is over.
        let is_set_up = has_units
            && (self.left_on().is_none() || rate.work_after(completed, quantity) < began_with);
        let (setup_left, work_left) = match progress.remaining {
            Some(left) if is_set_up && progress.completed.is_some() => (0, left),
            Some(left) => {
                let setup_left = (left - began_with).min(setup).max(0);
                (setup_left, left - setup_left)
            }
            None if is_set_up => (0, rate.work_after(completed, quantity)),
            None if has_units => (self.setup_left(), rate.work_after(completed, quantity)),
            // The setup and the fixed time come before the first unit, and pass by the clock.
            None => {
                let units = rate.left_after(0.0, quantity);
                let fixed = rate.work(quantity) - units;
                let earlier = self.left_on().map_or(0, |_| rate.work(quantity) - began_with);
                let spent = earlier.max(0) + (worked - setup).max(0);
                ((setup - worked).max(0), units + (fixed - spent).max(0))
            }
        };
        match &mut self.state {
            State::Running(run) => run.restate(time, setup_left, work_left),
            _ if progress.remaining.is_none() && has_units => {
                for (option, rate) in self.work.iter_mut().zip(&self.step.options) {
                    option.1 = stored(rate.work_after(completed, quantity), rate.work(quantity));
                }
            }
            _ => self.scale_work(rate.machine, work_left, quantity),
        }
    }

    /// Returns it to the pool with `left` seconds of work still to do on `machine`.
    pub(super) fn leave(&mut self, machine: MachineKey, left: Seconds, quantity: f64) {
        match self.step.on_interrupt {
            OnInterrupt::Restart => self.start_over(quantity),
            _ => self.scale_work(machine, left, quantity),
        }
        self.state = State::Pending;
        self.record().left_on = Some(machine);
        self.drop_withdrawn_option();
        if self.clamped_on().is_some() {
            self.pin.take_if(|pin| pin.machine != machine);
        }
    }

    pub(super) fn finish(&mut self, at: Time) {
        let run = self.run().map(|&run| Box::new(Run { account: Default::default(), ..run }));
        self.state = State::Finished { at, run };
        self.record().before_stop = None;
        self.drop_withdrawn_option();
    }

    /// Its machine is up again. After a short stop it runs on, unless something became of it meanwhile.
    pub(super) fn end_stop(&mut self, machine: MachineKey, time: Time, is_short: bool) -> bool {
        let ran_here =
            |before: &mut Box<Self>| before.run().is_some_and(|run| run.machine == machine);
        let Some(mut before) = self.record().before_stop.take_if(ran_here).filter(|_| is_short)
        else {
            return false;
        };
        let setup_left = before.setup_left();
        if let State::Running(run) = &mut before.state
            && run.left > 0
        {
            run.restate(time, setup_left, run.left - setup_left);
        }
        let reports = std::mem::take(&mut self.record().reports);
        *self.record() = Record { reports, ..before.record().clone() };
        (self.state, self.work) = (before.state, before.work);
        self.step.options = before.step.options;
        true
    }

    /// Sets its work on every machine in step with `left` on one of them.
    fn scale_work(&mut self, machine: MachineKey, left: Seconds, quantity: f64) {
        let (Some(began_with), Some(rate)) = (self.left_there(machine), self.rate_on(machine))
        else {
            return;
        };
        let whole = rate.work(quantity);
        for (option, rate) in self.work.iter_mut().zip(&self.step.options) {
            // Small rests are rounded too coarsely to scale a larger estimate by.
            option.1 = match left <= began_with {
                true => in_step(left, began_with, option.1.into()),
                false => in_step(left, whole, rate.work(quantity)),
            };
        }
    }

    /// Forgets all progress. What was spoilt or taken from stock is still gone.
    pub(super) fn start_over(&mut self, quantity: f64) {
        self.drop_withdrawn_option();
        (self.work, self.state) = (whole_work(&self.step, quantity), State::Pending);
        if let Some(record) = &mut self.record {
            let Record { reports, scrap, taken, withdrawn, .. } = std::mem::take(&mut **record);
            **record = Record { reports, scrap, taken, withdrawn, ..Record::default() };
        }
    }

    /// Adds or takes away the work for the units by which the order has changed at `time`.
    pub(super) fn requantify(&mut self, old: f64, new: f64, time: Time) {
        if let Some(before) = self.before_stop() {
            before.requantify(old, new, time);
        }
        let (leading, completed) = (self.leading_rate(None), self.counted());
        let left = match self.run() {
            Some(run) => run.left - self.setup_left(),
            None => self.left_there(leading.machine).unwrap_or(0),
        };
        let old = old.max(self.made());
        // Units that are made stay made, also if the quantity falls below them for a while.
        let made = leading.per_unit.filter(|&each| each > 0.0).map(|each| old - left as f64 / each);
        if self.has_begun() {
            self.record().made = made.filter(|&made| made > new);
        }
        let new = new.max(self.made());
        let growth = |rate: &Rate, completed| {
            rate.work_after(completed, new) - rate.work_after(completed, old)
        };
        // The work of a running operation is what it began with, which no count has changed.
        let counted = completed.filter(|_| self.run().is_none());
        for (option, rate) in self.work.iter_mut().zip(&self.step.options) {
            option.1 = stored(Seconds::from(option.1) + growth(rate, counted), rate.work(new));
        }
        if let State::Running(run) = &mut self.state {
            let growth = growth(&leading, completed).max(-left);
            // Time that it has overrun was not spent on units that nobody had ordered yet.
            if run.left == 0 && growth > 0 {
                run.reported = run.reported.max(time);
            }
            run.left += growth;
        }
    }

    /// Takes on a new line of the routing. The option that it runs by is kept until the run ends,
    /// and so is one to reckon its work on while its groups have no machine.
    pub(super) fn reroute(&mut self, mut step: Step, quantity: f64, why: Retiming) {
        if let Some(before) = self.before_stop() {
            before.reroute(step.clone(), quantity, why);
        }
        let is_listed = |machine| step.options.iter().any(|rate| rate.machine == machine);
        self.pin.take_if(|pin| !is_listed(pin.machine));
        let old = self.leading_rate(None);
        let is_kept = (self.run().is_some() || step.options.is_empty()) && !is_listed(old.machine);
        if is_kept || self.withdrawn().is_some() {
            self.record().withdrawn = is_kept.then_some(old.machine);
        }
        step.options = step.options.into_iter().chain(is_kept.then(|| old.clone())).collect();
        let on_machine = step.options.iter().filter(|rate| rate.machine == old.machine);
        let new =
            on_machine.min_by_key(|rate| (rate.needs != old.needs, rate.option != old.option));
        if step.options != self.step.options {
            match self.finished() {
                Some(_) => self.work = whole_work(&step, quantity),
                None => self.retime(&step.options, [&old, new.unwrap_or(&old)], quantity, why),
            }
        }
        if let (Some(record), Some(new)) = (&mut self.record, new)
            && record.option == old.option
        {
            record.option = new.option;
        }
        self.step = step;
    }

    /// `old` is the rate that its work left is reckoned on, and `new` what becomes of that.
    fn retime(&mut self, options: &[Rate], [old, new]: [&Rate; 2], quantity: f64, why: Retiming) {
        let after = |left: Seconds, completed| match why {
            Retiming::Routing => {
                left + new.work_after(completed, quantity) - old.work_after(completed, quantity)
            }
            Retiming::Machines if left == 0 => 0,
            Retiming::Machines => in_step(left, old.work(quantity), new.work(quantity)).into(),
        };
        let (setup_left, completed) = (self.setup_left(), self.counted());
        let counted = completed.filter(|_| self.run().is_none());
        let left = after(self.left_there(old.machine).unwrap_or(0), counted);
        let times = |rate: &Rate| (rate.machine, rate.duration, rate.per_unit);
        let work = options.iter().map(|rate| {
            let same = self.step.options.iter().position(|it| times(it) == times(rate));
            let kept = same.filter(|_| times(new) == times(old)).map(|place| self.work[place]);
            let scaled = || (rate.machine, in_step(left, new.work(quantity), rate.work(quantity)));
            kept.unwrap_or_else(scaled)
        });
        self.work = work.collect();
        if let State::Running(run) = &mut self.state {
            run.left = setup_left + after(run.left - setup_left, completed).max(0);
        }
    }

    fn drop_withdrawn_option(&mut self) {
        let record = self.record.as_mut().filter(|_| self.work.len() > 1);
        let Some(machine) = record.and_then(|record| record.withdrawn.take()) else { return };
        self.work.retain(|option| option.0 != machine);
        self.pin.take_if(|pin| pin.machine == machine);
        let options = std::mem::take(&mut self.step.options).into_iter();
        self.step.options = options.filter(|rate| rate.machine != machine).collect();
    }
}
