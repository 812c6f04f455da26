//! Work that is under way: when it ends, and what it takes until then.

use super::builder::Builder;
use super::*;
use crate::shop::{Operation, Run, StaffedRun};
use crate::solver::Progress;
use crate::staffing::{self, Needs};

#[derive(Clone, Debug)]
pub struct Running {
    pub key: OperationKey,
    pub job: JobId,
    pub index: u32,
    pub span: Span,
    /// When its last report had it end, which may have passed.
    pub expected_end: Time,
    /// When its setup is over, if it waits for people or tools.
    pub work_from: Option<Time>,
    /// The machine time that it still needs.
    pub left: Seconds,
    pub uses: Vec<staffing::Use>,
}

/// The runs that have needs.
#[derive(Default)]
pub(super) struct Runs {
    all: Vec<StaffedRun>,
    places: HashMap<OperationKey, usize>,
}

impl Runs {
    /// Books them on the resources of `side`.
    pub fn new(shop: &Shop, calendars: &Calendars, side: &mut solver::SideConstraints) -> Self {
        let all = shop
            .staffed_runs(&side.resources, |key| calendars.machines[key.index()].timeline.clone());
        let mut places = HashMap::new();
        for (place, run) in all.iter().enumerate() {
            places.extend(run.members.iter().map(|&key| (key, place)));
            run.uses.iter().for_each(|each| staffing::book(&mut side.loads, &[each.1], 1));
        }
        Self { all, places }
    }

    fn get(&self, key: OperationKey) -> Option<&StaffedRun> {
        self.places.get(&key).map(|&place| &self.all[place])
    }
}

impl Horizon {
    pub fn run_of(&self, machine: MachineKey, key: OperationKey) -> Option<&Running> {
        self.running[machine.index()].iter().find(|running| running.key == key)
    }

    fn running_end(&self, order: &Order, operation: &Operation) -> Option<Time> {
        self.run_of(operation.run()?.machine, order.key_of(operation))
            .map(|running| running.span.end)
    }
}

impl Builder<'_> {
    pub fn add_running(&mut self, order: &Order, run: &Run, job: JobId, index: u32) -> Fate {
        let (now, operation) = (self.horizon.now(), &order.operations[index as usize]);
        let (key, host, place) =
            (order.key_of(operation), self.shop.machine(run.machine), run.machine.index());
        let others =
            order.awaited(operation).filter_map(|before| self.horizon.running_end(order, before));
        // A batch has one end, so its members do not wait for their own predecessors.
        let not_before = others.filter(|_| !host.definition.batch).fold(now, Time::max);
        let longest = self.shop.longest_in_batch(run.machine).filter(|_| host.definition.batch);
        let timed = longest.and_then(Operation::run).unwrap_or(run);

        let (machine, staffed) = (&mut self.horizon.problem.machines[place], self.runs.get(key));
        let by_calendar = staffed.map_or_else(
            || machine.timeline.place(timed.reported, timed.left, true).end,
            |run| run.end,
        );
        // Work that the floor has begun will end, even if its calendar never opens again.
        let has_no_end = self.calendars.has_run_out_by(place, staffed.is_some(), by_calendar);
        let is_unbroken = staffed.is_none() && !self.shop.may_pause(operation);
        let by_clock = has_no_end || is_unbroken || timed.left == 0;
        let expected_end = if by_clock { timed.reported + timed.left } else { by_calendar };
        let (ahead, staffed) =
            (Span::new(now, expected_end.max(not_before)), staffed.filter(|_| !by_clock));
        let left = match staffed {
            Some(run) => run.worked_within(ahead),
            None if is_unbroken => ahead.length(),
            None => machine.timeline.open_within(ahead),
        };
        match &mut self.side {
            Some(side) if host.definition.is_shared() => {
                let size = self.modes.size(operation.size(order.quantity));
                side.machines[place].filled.add(ahead, size);
                machine.load += side.machines[place].capacity.share(size, left);
            }
            _ => (machine.free_at, machine.load) = (ahead.end, left),
        }
        let uses = staffed
            .into_iter()
            .flat_map(|run| &run.uses)
            .filter(|each| each.0 == key && each.1.span.end > now);
        let (uses, work_from) =
            (uses.map(|each| each.1).collect(), staffed.map(|run| run.work_from));
        let span = Span::new(run.started, ahead.end);
        let running = &mut self.horizon.running[place];
        running.push(Running { key, job, index, span, expected_end, work_from, left, uses });
        running.sort_by_key(|each| host.running.iter().position(|&key| key == each.key));
        let job = self.horizon.problem.job_mut(job);
        job.not_before = job.not_before.max(span.end);
        Fate::Running(run.machine)
    }

    /// When a running operation has passed on `share` of its lot, or all of it, and when it ends.
    pub fn lots_of_run(
        &self,
        order: &Order,
        operation: &Operation,
        share: Option<f64>,
    ) -> (Time, Time) {
        let end = self.horizon.running_end(order, operation).unwrap_or(self.horizon.now());
        let (Some(share), Some(run), Some(way)) = (share, operation.run(), operation.running_way())
        else {
            return (end, end);
        };
        if self.shop.machine(run.machine).definition.batch {
            return (end, end);
        }
        let timeline = match self.runs.get(order.key_of(operation)) {
            Some(staffed) => &Timeline::new(staffed.stretches.clone(), &[], staffed.end),
            None if operation.step.pausable => {
                &*self.calendars.machines[run.machine.index()].timeline
            }
            None => &Timeline::always_open(),
        };
        let ahead =
            Progress::new(timeline, Span::new(run.reported, end), run.left, &Needs::default(), &[]);
        (ahead.first_lot_at(way.unit_work(operation.units(order.quantity)), share), end)
    }
}
