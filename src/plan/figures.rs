//! A plan's figures, and what no plan could beat.

use super::Plan;
use super::view::*;
use crate::solver::{JobId, OpId};
use crate::timeline::{Seconds, Span, Time};

/// The figures that follow from when orders are complete.
#[derive(Default)]
struct Completion {
    makespan: Seconds,
    weighted_tardiness: f64,
    late_orders: usize,
    flow_time: Seconds,
}

impl Plan {
    pub fn figures(&self) -> Figures {
        let (problem, now) = (&self.horizon.problem, self.now());
        let (done, loads) = (self.judge(&self.completions), self.schedule.loads(problem));
        let energy = problem
            .machines
            .iter()
            .zip(&loads)
            .map(|(machine, &load)| machine.power_kw * load as f64);
        let running = self.expected_ends().filter_map(|(_, _, operation, _)| operation.run());
        let setups =
            self.schedule.slots().iter().map(|slot| slot.setup).chain(running.map(|run| run.setup));
        let kpis = Kpis {
            makespan: done.makespan,
            weighted_tardiness: done.weighted_tardiness.round() as Seconds,
            late_orders: done.late_orders,
            blocked_orders: self
                .horizon
                .is_blocked
                .iter()
                .filter(|&&is_blocked| is_blocked)
                .count(),
            setup_time: setups.sum(),
            flow_time: done.flow_time,
            energy: kilowatt_hours(energy.sum()),
            balance: loads.iter().copied().max().unwrap_or(0),
        };
        let in_use = self
            .horizon
            .machines
            .iter()
            .zip(&problem.machines)
            .zip(loads)
            .filter(|((m, _), _)| !m.removed);
        let machines: Vec<MachineLoad> = in_use
            .map(|((facts, machine), load)| {
                let open = machine.timeline.open_within(Span::new(now, now + kpis.makespan));
                let utilisation =
                    Amount((1000.0 * load as f64 / open.max(1) as f64).round() / 1000.0);
                MachineLoad { machine: facts.id.clone(), load, utilisation }
            })
            .collect();
        let busy = machines.iter().rev().filter(|each| each.load > 0);
        let busiest = busy
            .max_by(|a, b| a.utilisation.0.total_cmp(&b.utilisation.0).then(a.load.cmp(&b.load)));
        Figures {
            kpis,
            lower_bounds: self.lower_bounds(),
            bottleneck: busiest.map(|each| each.machine.clone()),
            machines,
        }
    }

    fn judge(&self, completions: &[Time]) -> Completion {
        let mut figures = Completion::default();
        for ((job, &end), &is_blocked) in
            self.horizon.problem.jobs().iter().zip(completions).zip(&self.horizon.is_blocked)
        {
            figures.makespan = figures.makespan.max(end - self.now());
            if !is_blocked {
                let late = job.due.map_or(0, |due| end - due).max(0);
                figures.weighted_tardiness += job.weight * late as f64;
                figures.late_orders += usize::from(late > 0);
                figures.flow_time = figures.flow_time.saturating_add((end - job.release).max(0));
            }
        }
        figures
    }

    /// Each order with the shop to itself and no setups, and the least work spread evenly. One
    /// pass, since every revision reports it.
    fn lower_bounds(&self) -> LowerBounds {
        let problem = &self.horizon.problem;
        let mut completions: Vec<Time> = problem.jobs().iter().map(|job| job.not_before).collect();
        let mut sole_loads: Vec<Seconds> =
            problem.machines.iter().map(|machine| machine.load).collect();
        let mut work: Seconds = sole_loads.iter().sum();
        let mut energy: f64 =
            problem.machines.iter().map(|machine| machine.power_kw * machine.load as f64).sum();
        let mut ends: Vec<Time> = Vec::new();
        for job in (0..completions.len() as u32).map(JobId) {
            let ops = problem.range_of(job);
            ends.clear();
            for op in ops.clone().map(OpId) {
                let modes = problem.modes(op);
                let ready = problem.ready_after(op, |before| ends[(before.0 - ops.start) as usize]);
                let (mut end, mut least_work, mut least_energy) =
                    (Time::MAX, Seconds::MAX, f64::MAX);
                for &mode in modes {
                    let machine = &problem.machines[mode.machine];
                    let slot = problem.earliest_alone(op, mode, ready);
                    (end, least_work) = (end.min(slot.end), least_work.min(mode.work));
                    least_energy = least_energy.min(machine.power_kw * mode.work as f64);
                }
                if let [only] = modes {
                    sole_loads[only.machine] += only.work;
                }
                (work, energy) = (work + least_work, energy + least_energy);
                completions[job] = completions[job].max(end);
                ends.push(end);
            }
        }
        let machines = self.horizon.longest_stretch.iter().zip(&problem.machines);
        let usable =
            machines.filter(|(stretch, machine)| **stretch > 0 || machine.load > 0).count().max(1);
        let balance = sole_loads
            .into_iter()
            .fold((work as u64).div_ceil(usable as u64) as Seconds, Seconds::max);
        let done = self.judge(&completions);
        LowerBounds {
            makespan: done.makespan.max(balance),
            weighted_tardiness: done.weighted_tardiness.round() as Seconds,
            late_orders: done.late_orders,
            flow_time: done.flow_time,
            energy: kilowatt_hours(energy),
            balance,
        }
    }
}

fn kilowatt_hours(kilowatt_seconds: f64) -> Amount {
    Amount((kilowatt_seconds / 36.0).round() / 100.0)
}
