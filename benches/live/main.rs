//! The daemon behind a real Mosquitto, beside what the broker alone needs: `cargo bench --bench live`.
//!
//! Sizes may follow, as in `cargo bench --bench live -- 2000 50000`.

#[path = "../../tests/common/mod.rs"]
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
mod common;
mod shop;
mod wire;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use common::{Mosquitto, PREFIX, Site};
use serde_json::{Value, json};
use shop::{MACHINES, START};
use wire::{Arrival, Wire};

const FAILURES: usize = 10;
const REPORTS_A_SECOND: u32 = 2000;
const REPORTS: u32 = 5 * REPORTS_A_SECOND;

fn main() {
    let asked: Vec<usize> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    println!(
        "| Operations | Valid lists | The broker alone | Ratio | Search gain | Receipt lag, median and 99% | The broker alone | Peak memory |"
    );
    println!("|--:|--:|--:|--:|--:|--:|--:|--:|");
    for operations in if asked.is_empty() { vec![1000, 10_000, 100_000] } else { asked } {
        let broker = Mosquitto::running();
        let mut site = Site::prepare("site.clock = 'event'");
        site.use_broker(&broker)
            .set("PLANNING__TIME_LIMIT", "200ms")
            .set("PLANNING__THREADS", 2)
            .start();
        let mut trial = Trial {
            hall: Wire::connect(broker.port, "hall"),
            plc: Wire::connect(broker.port, "plc"),
            seq: 0,
            now: START,
        };
        ["plan", "receipts", "dispatch/+", "echo/#"]
            .iter()
            .for_each(|topic| trial.hall.subscribe(&format!("{PREFIX}/{topic}")));

        shop::events(operations).chunks(500).for_each(|events| trial.send(events));
        trial.until_plan(true);
        let (reaction, carrying, gain) = trial.failures();
        let (receipts, echoes) = trial.reports();
        println!(
            "| {operations} | {reaction:.1} ms | {carrying:.1} ms | {:.1} | {gain:.2}% | {receipts} | {echoes} | {} |",
            reaction / carrying,
            peak_memory(site.pid())
        );
    }
}

struct Trial {
    /// Hears what all terminals together would.
    hall: Wire,
    plc: Wire,
    seq: usize,
    now: i64,
}

impl Trial {
    fn send(&mut self, events: &[Value]) {
        self.seq += events.len();
        self.plc.publish(format!("{PREFIX}/events"), json!(events).to_string());
    }

    /// All that arrives up to a plan that reflects every event, and that plan.
    fn until_plan(&self, must_be_settled: bool) -> (Vec<Arrival>, Value) {
        let mut arrivals = Vec::new();
        loop {
            let arrival = self.hall.next();
            let plan = if arrival.topic.ends_with("/plan") { arrival.json() } else { Value::Null };
            arrivals.push(arrival);
            if plan["seq"] == self.seq && (plan["settled"] == true || !must_be_settled) {
                return (arrivals, plan);
            }
        }
    }

    /// Medians: milliseconds to valid lists, milliseconds to carry the same messages with no daemon,
    /// and the percent of weighted tardiness that the search then takes off.
    fn failures(&mut self) -> (f64, f64, f64) {
        let (mut reactions, mut carrying, mut gains) = (Vec::new(), Vec::new(), Vec::new());
        for turn in 0..2 * FAILURES {
            self.now += 600;
            let kind = if turn % 2 == 0 { "machine.down" } else { "machine.up" };
            let began = Instant::now();
            self.send(&[
                json!({"type": kind, "machine": format!("M{}", turn / 2), "time": self.now}),
            ]);
            let (arrivals, repaired) = self.until_plan(false);
            reactions.push(arrivals[arrivals.len() - 1].milliseconds_since(began));
            let settled = if repaired["settled"] == true {
                repaired.clone()
            } else {
                self.until_plan(true).1
            };
            let [before, after] = [repaired, settled]
                .map(|plan| plan["kpis"]["weighted_tardiness"].as_f64().unwrap().max(1.0));
            gains.push(100.0 * (1.0 - after / before));

            let began = Instant::now();
            arrivals.iter().for_each(|arrival| {
                self.plc
                    .publish(format!("{PREFIX}/echo/{}", arrival.topic), arrival.payload.clone())
            });
            let echoes = std::iter::repeat_with(|| self.hall.next())
                .filter(|arrival| arrival.topic.contains("/echo/"));
            carrying.extend(
                echoes.take(arrivals.len()).last().map(|last| last.milliseconds_since(began)),
            );
        }
        (percentile(reactions, 50), percentile(carrying, 50), percentile(gains, 50))
    }

    /// How long receipts take under a stream of progress reports, and how long the reports
    /// themselves take through the broker.
    fn reports(&mut self) -> (String, String) {
        let machine = |number: usize| format!("M{}", number % MACHINES);
        for number in 0..MACHINES {
            self.send(&[json!({"type": "operation.started", "machine": machine(number)})]);
        }
        self.until_plan(true);
        let stream = |topic: &str, answered_on: &str| {
            let (began, mut sent) = (Instant::now(), HashMap::new());
            for id in 0..REPORTS {
                std::thread::sleep(
                    (Duration::from_secs(1) * id / REPORTS_A_SECOND)
                        .saturating_sub(began.elapsed()),
                );
                let report = json!({"id": id.to_string(), "type": "operation.progress", "machine": machine(id as usize), "remaining": 1800 - id / 100});
                sent.insert(id.to_string(), Instant::now());
                self.plc.publish(format!("{PREFIX}/{topic}"), report.to_string());
            }
            let answers = std::iter::repeat_with(|| self.hall.next())
                .filter(|arrival| arrival.topic.ends_with(answered_on));
            let lag = |arrival: Arrival| {
                let answer = arrival.json();
                assert!(answer["status"].is_null() || answer["status"] == "accepted", "{answer}");
                arrival.milliseconds_since(sent[answer["id"].as_str().unwrap()])
            };
            let lags: Vec<f64> = answers.take(REPORTS as usize).map(lag).collect();
            format!("{:.1} and {:.1} ms", percentile(lags.clone(), 50), percentile(lags, 99))
        };
        let echoes = stream("echo/report", "/echo/report");
        (stream("events", "/receipts"), echoes)
    }
}

fn percentile(mut values: Vec<f64>, percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() * percent / 100]
}

/// Only Linux tells.
fn peak_memory(pid: u32) -> String {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap_or_default();
    let kibibytes = status
        .split("VmHWM:")
        .nth(1)
        .and_then(|rest| rest.split_whitespace().next()?.parse::<u64>().ok());
    kibibytes.map_or("unknown".into(), |kibibytes| format!("{} MiB", kibibytes / 1024))
}
