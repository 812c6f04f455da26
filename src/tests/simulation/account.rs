//! Changes in the middle of operations, against a floor that counts its work minute by minute. Its
//! account and the engine's must agree after every event, and across restarts.

use std::time::Duration;

use fastrand::Rng;
use serde_json::{Value, json};

use super::{Verdict, require, seeds};
use crate::plan::Entry;
use crate::tests::plant::*;

/// All times here are minutes.
type Minutes = i64;

const DAY: Minutes = 1440;
const MACHINES: [&str; 2] = ["m", "n"];
const CHANGEOVER: Minutes = 90;

#[derive(Clone, Default)]
struct Station {
    /// The hours of the day.
    shift: (i64, i64),
    maintenance: (Minutes, Minutes),
    family: Option<u8>,
    /// What is left of the changeover to that family.
    setup_left: Minutes,
    running: Option<usize>,
    /// While it has been closed ever since a start: the minutes since the last report.
    overtime: Option<Minutes>,
    had_setup: bool,
}

impl Station {
    fn is_open(&self, time: Minutes) -> bool {
        (self.shift.0..self.shift.1).contains(&(time % DAY / 60))
            && !(self.maintenance.0..self.maintenance.1).contains(&time)
    }
}

#[derive(Clone, Default)]
struct Lot {
    number: u32,
    family: u8,
    pausable: bool,
    machines: usize,
    fixed: Minutes,
    /// Each takes a minute.
    quantity: i64,
    /// Found to be needed beyond the routing's time.
    extra: Minutes,
    done: Minutes,
    counted: i64,
}

impl Lot {
    fn left(&self) -> Minutes {
        self.fixed + self.quantity + self.extra - self.done
    }

    fn order(&self) -> Value {
        let option = |id| json!({"machine": id, "duration": 60 * self.fixed, "per_unit": 60});
        let options: Vec<Value> = MACHINES[..self.machines].iter().map(option).collect();
        let step = json!({"id": 10, "options": options, "family": self.family.to_string(), "pausable": self.pausable});
        with(order(&self.number.to_string(), [step]), json!({"quantity": self.quantity}))
    }

    fn report(&self, kind: &str, more: Value) -> Value {
        report(kind, &format!("{}/10", self.number), more)
    }
}

struct Floor {
    plant: Plant,
    rng: Rng,
    stations: [Station; 2],
    lots: Vec<Lot>,
    orders: u32,
    /// A planted fault: each new calendar is dated a day back, and so rewrites the past.
    backdates: bool,
}

impl Floor {
    fn now(&self) -> Minutes {
        self.plant.moment.wall_time() / 60
    }

    fn new_lot(&mut self) -> Lot {
        self.orders += 1;
        let (number, rng) = (self.orders, &mut self.rng);
        let (family, pausable, machines) = (rng.u8(..2), rng.u8(..4) > 0, rng.usize(1..=2));
        let (fixed, quantity) = (rng.i64(0..60), rng.i64(60..240));
        let lot = Lot { number, family, pausable, machines, fixed, quantity, ..Lot::default() };
        self.plant.accept(lot.order());
        lot
    }

    fn define(&mut self, at: usize) {
        let shift = (self.rng.i64(0..9), self.rng.i64(18..=24));
        self.stations[at].shift = shift;
        let [start, end] = [shift.0, shift.1].map(|hour| format!("{hour:02}:00"));
        let days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
        let calendar = json!({"shifts": [{"days": days, "start": start, "end": end}]});
        let setups = json!([{"from": "*", "to": "*", "duration": 60 * CHANGEOVER}]);
        let time = 60 * (self.now() - if self.backdates { DAY } else { 0 });
        self.plant.accept(with(
            machine(MACHINES[at]),
            json!({"calendar": calendar, "setups": setups, "time": time}),
        ));
    }

    fn work(&mut self, at: usize, minutes: Minutes) {
        let station = &mut self.stations[at];
        let setup = minutes.min(station.setup_left);
        station.setup_left -= setup;
        self.lots[station.running.unwrap()].done += minutes - setup;
    }

    /// Stops early when a lot is done.
    fn pass(&mut self, most: Minutes) {
        let mut passed = 0;
        while passed < most && self.lots.iter().all(|lot| lot.left() > 0) {
            for at in 0..MACHINES.len() {
                let time = self.now() + passed;
                let station = &mut self.stations[at];
                let Some(lot) = station.running.map(|lot| &self.lots[lot]) else { continue };
                if station.is_open(time) || !lot.pausable {
                    station.overtime = None;
                    self.work(at, 1);
                } else if let Some(minutes) = &mut station.overtime {
                    *minutes += 1;
                }
            }
            passed += 1;
        }
        self.plant.wait(Duration::from_secs(60 * passed as u64));
    }

    /// Somebody is at the machine to report. False if overtime has got the lot done.
    fn attend(&mut self, at: usize) -> bool {
        let (now, station) = (self.now(), &self.stations[at]);
        let Some(lot) = station.running else { return true };
        if let Some(minutes) = station.overtime.filter(|_| !station.is_open(now)) {
            self.work(at, minutes);
            self.stations[at].overtime = Some(0);
        }
        self.lots[lot].left() > 0
    }

    fn start(&mut self, at: usize, index: usize) {
        let from = self.stations.iter().position(|station| station.running == Some(index));
        let may_go = at < self.lots[index].machines && from != Some(at);
        // Overtime is left to `report`.
        if !may_go
            || self
                .stations
                .iter()
                .any(|station| station.running.is_some() && station.overtime > Some(0))
        {
            return;
        }
        from.into_iter().for_each(|from| self.stations[from].running = None);
        let (station, lot) = (&mut self.stations[at], &self.lots[index]);
        if station.family.replace(lot.family).is_some_and(|family| family != lot.family) {
            station.setup_left = CHANGEOVER;
        }
        (station.running, station.overtime) = (Some(index), Some(0));
        station.had_setup = station.setup_left > 0;
        self.plant.accept(lot.report("started", json!({"machine": MACHINES[at]})));
    }

    fn report(&mut self, at: usize) {
        let Some(index) = self.stations[at].running.filter(|_| self.attend(at)) else { return };
        let (station, lot) = (&mut self.stations[at], &mut self.lots[index]);
        let event = match self.rng.u8(..4) {
            0 if lot.extra == 0 => {
                let units = (lot.done - lot.fixed).max(0);
                lot.counted = units;
                lot.report("progress", json!({"completed": units}))
            }
            // Of an estimate, rejig cannot know how much is setup.
            1 if !station.had_setup => {
                lot.extra += self.rng.i64(1..60);
                lot.report("progress", json!({"remaining": 60 * lot.left()}))
            }
            2 => {
                station.running = None;
                self.plant.accept(down(MACHINES[at]));
                return self.stay_down(at);
            }
            _ => {
                station.running = None;
                lot.report("interrupted", json!({}))
            }
        };
        self.plant.accept(event);
    }

    /// For longer than a short stop.
    fn stay_down(&mut self, at: usize) {
        let until = self.now() + 10;
        while self.now() < until {
            self.pass(until - self.now());
            self.finish();
        }
        self.plant.accept(up(MACHINES[at]));
    }

    fn update(&mut self, index: usize) {
        let (lot, is_running) =
            (&mut self.lots[index], self.stations.iter().any(|it| it.running == Some(index)));
        match self.rng.u8(..4) {
            0 if lot.counted == 0 => lot.fixed = self.rng.i64(0..60),
            1 => lot.machines = 2,
            // A slip of the finger, put right at once.
            2 if is_running => drop(self.plant.accept(Lot { quantity: 1, ..lot.clone() }.order())),
            _ => lot.quantity = self.rng.i64(60..240).max(lot.counted),
        }
        self.plant.accept(lot.order());
    }

    fn maintain(&mut self, at: usize) {
        let start = self.now() + self.rng.i64(-200..200);
        let (end, id) = (start + self.rng.i64(1..200), MACHINES[at]);
        let (span, kind) =
            if self.rng.bool() { ((start, end), "planned") } else { ((0, 0), "cancelled") };
        self.stations[at].maintenance = span;
        let event = json!({"type": format!("maintenance.{kind}"), "maintenance": id});
        self.plant
            .accept(with(event, json!({"machine": id, "start": 60 * start, "end": 60 * end})));
    }

    /// A lot whose quantity has fallen below what is made is done too, once its setup is.
    fn finish(&mut self) {
        for index in 0..self.lots.len() {
            if self.lots[index].left() > 0 {
                continue;
            }
            let at = self.stations.iter().position(|it| it.running == Some(index));
            let lot = self.lots[index].clone();
            match at {
                Some(at) => (self.stations[at].running, self.stations[at].setup_left) = (None, 0),
                None => drop(self.plant.accept(lot.report("reopened", json!({})))),
            }
            self.plant.accept(lot.report("finished", json!({})));
            self.lots[index] = self.new_lot();
        }
    }

    fn step(&mut self) {
        let (at, index) = (self.rng.usize(..MACHINES.len()), self.rng.usize(..self.lots.len()));
        match self.rng.u8(..16) {
            0..3 => self.start(at, index),
            3..5 => self.report(at),
            5..7 => self.update(index),
            7 | 8 => self.change_hours(at),
            9 => self.plant.restart(),
            _ => {
                let minutes = self.rng.i64(1..90);
                self.pass(minutes)
            }
        }
        self.finish();
    }

    /// Overtime is left alone: whether it lay in one closed stretch would be anybody's guess.
    fn change_hours(&mut self, at: usize) {
        let station = &self.stations[at];
        match self.rng.bool() {
            _ if station.running.is_some() && station.overtime.is_some() => {}
            true => self.define(at),
            false => self.maintain(at),
        }
    }

    fn agrees(&mut self) -> Verdict {
        self.plant.accept(json!({"type": "clock.tick"}));
        let (now, contents) = (self.now(), self.plant.latest().plan.contents());
        for (station, id) in self.stations.iter().zip(MACHINES) {
            let (mut family, mut setup_left) = (station.family, station.setup_left);
            for entry in contents.operations.iter().filter(|entry| &*entry.machine == id) {
                let is_it = |lot: &&Lot| lot.number.to_string() == *entry.order;
                let (lot, Entry { start, end, .. }) =
                    (self.lots.iter().find(is_it).unwrap(), entry);
                let is_change = family.replace(lot.family).is_some_and(|old| old != lot.family);
                let setup = if is_change { CHANGEOVER } else { setup_left };
                setup_left = 0;
                let ahead = now.max(start.0 / 60)..end.0 / 60;
                let planned = ahead.filter(|&time| station.is_open(time) || !lot.pausable).count();
                require(planned as i64 == setup + lot.left(), || {
                    let (order, left) = (&entry.order, lot.left());
                    format!(
                        "order {order} gets {planned} min on {id}; the floor counts {setup} + {left}"
                    )
                })?;
            }
        }
        Ok(())
    }
}

fn play(seed: u64, backdates: bool) -> Verdict {
    let (plant, rng) = (Plant::of(""), Rng::with_seed(seed));
    let mut floor =
        Floor { plant, rng, stations: Default::default(), lots: Vec::new(), orders: 0, backdates };
    floor.plant.work = 50;
    (0..MACHINES.len()).for_each(|at| floor.define(at));
    floor.lots = (0..3).map(|_| floor.new_lot()).collect();
    (0..200).try_for_each(|step| {
        floor.step();
        floor.agrees().map_err(|fault| format!("SEED={seed} fails at step {step}: {fault}"))
    })
}

#[test]
fn the_floor_and_the_engine_count_the_same_work() {
    let failures: Vec<String> = seeds(6).filter_map(|seed| play(seed, false).err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_calendar_that_rewrites_the_past_is_caught() {
    let caught = (0..50).find_map(|seed| play(seed, true).err());
    assert!(caught.is_some_and(|fault| fault.contains("the floor counts")));
}
