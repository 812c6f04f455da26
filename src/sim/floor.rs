//! Operators who do what their dispatch lists say, on machines that take as long as they take.
//!
//! A floor knows nothing of plans. Show it each list as it comes, and send on the events that
//! [`Floor::advance`] and [`Floor::start_work`] give.

use std::collections::HashMap;
use std::iter::Peekable;
use std::vec::IntoIter;

use serde_json::json;

use super::scenario::{Scenario, dated};
use crate::engine::Content;
use crate::shop::{DAY, Event, Machine, Name, Operation, OperationKey, Order, Run, Shop, State};
use crate::timeline::{Seconds, Span, Time};

/// Operators look no further down a list than this for the first thing not yet done.
const LINES_READ: usize = 4;

/// One line of a dispatch list.
#[derive(Clone, Debug)]
pub struct Line {
    pub order: Name,
    pub operation: Name,
    pub start: Time,
}

/// A running operation, as it was last reported, and when it will really end.
#[derive(Clone, Copy)]
struct Work {
    key: OperationKey,
    run: Run,
    end: Time,
}

pub struct Floor {
    shop: Shop,
    now: Time,
    script: Peekable<IntoIter<(Time, Content)>>,
    uncertainty: f64,
    seed: u64,
    /// By machine.
    work: Vec<Option<Work>>,
    lists: HashMap<Name, Vec<Line>>,
}

impl Floor {
    /// Real durations differ from planned ones by up to the share `uncertainty`.
    pub fn new(scenario: Scenario, uncertainty: f64, seed: u64) -> Self {
        Self {
            shop: Shop::new(scenario.policy),
            now: scenario.start,
            script: scenario.events.into_iter().peekable(),
            uncertainty,
            seed,
            work: Vec::new(),
            lists: HashMap::new(),
        }
    }

    /// The facts as they are on the floor.
    pub fn shop(&self) -> &Shop {
        &self.shop
    }

    pub fn now(&self) -> Time {
        self.now
    }

    /// Puts a list on a machine's terminal.
    pub fn show(&mut self, machine: Name, lines: impl IntoIterator<Item = Line>) {
        self.lists.insert(machine, lines.into_iter().take(LINES_READ).collect());
    }

    /// Takes in an event of somebody else's, such as a machine that was broken by hand. False if
    /// the shop refuses it.
    pub fn hear(&mut self, content: &Content) -> bool {
        let event = Event { change: &content.change, time: self.now, clock: None };
        let is_taken = self.shop.apply(&event).is_ok();
        self.work.resize(self.shop.machines().len(), None);
        for (index, machine) in self.shop.machines().iter().enumerate() {
            let running =
                machine.running.first().and_then(|&key| Some((key, self.shop.operation(key)?)));
            self.work[index] = running.and_then(|(key, (order, operation))| {
                let run = *operation.run()?;
                let known = self.work[index].filter(|work| (work.key, work.run) == (key, run));
                known.or_else(|| Some(Work { key, run, end: self.end(machine, order, operation)? }))
            });
        }
        is_taken
    }

    /// The next time at which anything happens by the lists as they stand, if there is one.
    pub fn next_time(&mut self) -> Option<Time> {
        let scripted = self.script.peek().map(|event| event.0);
        let ends = self.work.iter().flatten().map(|work| work.end);
        let starts = self.shop.machines().iter().filter_map(|machine| self.next_start(machine));
        starts.map(|start| start.0).chain(ends).chain(scripted).min().map(|time| time.max(self.now))
    }

    /// Moves the clock on, and gives the finishes and the scenario's events up to then, in order.
    pub fn advance(&mut self, to: Time) -> Vec<Content> {
        let mut events = Vec::new();
        loop {
            let ending = self.work.iter().flatten().min_by_key(|work| work.end).copied();
            let until = ending.map_or(to + 1, |work| work.end.min(to + 1));
            let (time, content) = match (self.script.next_if(|event| event.0 < until), ending) {
                (Some((time, content)), _) => (time, Some(content)),
                (None, Some(work)) if work.end <= to => {
                    let machine = self.shop.machine(work.run.machine);
                    (work.end, self.report("operation.finished", work.key, machine, work.end))
                }
                _ => break,
            };
            self.now = self.now.max(time);
            events.extend(content.filter(|content| self.hear(content)));
        }
        self.now = self.now.max(to);
        events
    }

    /// Starts what the lists call for now, and gives the reports.
    pub fn start_work(&mut self) -> Vec<Content> {
        let mut reports = Vec::new();
        for index in 0..self.shop.machines().len() {
            let machine = &self.shop.machines()[index];
            let due = self.next_start(machine).filter(|start| start.0 <= self.now);
            let report =
                due.and_then(|it| self.report("operation.started", it.1, machine, self.now));
            reports.extend(report.filter(|content| self.hear(content)));
        }
        reports
    }

    /// An event that only tells the time.
    pub fn tick(&self) -> Option<Content> {
        dated(self.now, json!({"type": "clock.tick"}), &self.shop.policy)
    }

    fn report(
        &self,
        kind: &str,
        key: OperationKey,
        machine: &Machine,
        time: Time,
    ) -> Option<Content> {
        let (order, operation) = self.shop.operation(key)?;
        let fields = json!({"type": kind, "order": order.id, "operation": operation.step.id,
                            "machine": machine.id});
        dated(time.max(self.now), fields, &self.shop.policy)
    }

    /// What an idle machine's operator will start and when, once nothing else must come first.
    fn next_start(&self, machine: &Machine) -> Option<(Time, OperationKey)> {
        if !machine.running.is_empty() || machine.stop.is_some() || machine.removed {
            return None;
        }
        let (line, order, operation) = self.lists.get(&machine.id)?.iter().find_map(|line| {
            let order = self.shop.order_named(&line.order).ok()?;
            let operation = &order.operations[order.find(&line.operation).ok()?];
            let is_to_do = operation.state == State::Pending && order.cancelled.is_none();
            (is_to_do && order.hold.is_none()).then_some((line, order, operation))
        })?;
        Some((line.start.max(order.ready_from(operation)?), order.key_of(operation)))
    }

    /// An operation's luck depends on its name alone, so every planner meets the same days.
    fn end(&self, machine: &Machine, order: &Order, operation: &Operation) -> Option<Time> {
        let name = format!("{}\n{}", order.id, operation.step.id);
        let draw = xxhash_rust::xxh3::xxh3_64_with_seed(name.as_bytes(), self.seed);
        let luck = 2.0 * (draw as f64 / u64::MAX as f64) - 1.0;
        let run = operation.run()?;
        let left = (run.left as f64 * (1.0 + self.uncertainty * luck)) as Seconds;
        let mut reach = left + 14 * DAY;
        loop {
            let range = Span::new(run.reported, run.reported + reach);
            let timeline = machine.timeline(range, &self.shop.policy.zone);
            let end = timeline.place(run.reported, left, true).end;
            if end < range.end || reach > 3650 * DAY {
                return Some(end.max(self.now));
            }
            reach *= 4;
        }
    }
}
