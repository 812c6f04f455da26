//! Iterative CHS as a neighbourhood of a whole plan: it frees the operations of a few jobs, clamps
//! the rest, solves the model of what is free, and books the result if the plan gains by it.

use fastrand::Rng;

use super::PARAMETERS;
use super::clamped::Clamped;
use super::workflow::{Effort, Workflow};
use crate::solver::cost::{Cost, Stage, Stakes};
use crate::solver::models::{Bqm, Freed};
use crate::solver::problem::{JobId, OpId, Problem};
use crate::solver::run::{Incumbent, Method, Name, Thread, Threads};
use crate::solver::timing::{Draft, Schedule, Slot};

const EFFORT: Effort =
    Effort { sweeps: 8, tabu_steps: 20, sub_models: 2, patience: 2, most_rounds: 4 };

pub struct Neighbourhood<'a> {
    stakes: &'a Stakes<'a>,
    solvers: Vec<(Workflow, Bqm)>,
    /// The share of the budget at which its next turn ends. A turn solves one model at least.
    pub until: f64,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(stakes: &'a Stakes) -> Self {
        Self { stakes, solvers: Vec::new(), until: 0.0 }
    }

    /// About the work of the shortest turn.
    pub fn least_work(best: &Incumbent) -> u64 {
        100 + best.upkeep()
    }

    /// Improves `schedule` until the turn ends.
    fn descend(
        &self,
        best: &Incumbent,
        (workflow, bqm): &mut (Workflow, Bqm),
        thread: &mut Thread,
    ) -> Option<(Cost, Schedule)> {
        let (problem, mut found) = (best.problem, None::<(Cost, Schedule)>);
        let unit = self.stakes.second.max(1e-9) * self.stakes.typical;
        let mut is_first = true;
        loop {
            let (cost, schedule) =
                found.as_ref().map_or((best.cost, &best.schedule), |(c, s)| (*c, s));
            let clamped = Clamped::new(best, schedule, self.stakes);
            thread.meter.charge(1 + best.upkeep() / 3);
            let better = loop {
                if !std::mem::take(&mut is_first) && thread.meter.spent() >= self.until.min(1.0) {
                    return found;
                }
                let ops = choose(&clamped, self.stakes.stage, &mut thread.rng);
                thread.meter.charge(5);
                let Some(freed) = clamped.candidates(&ops, &mut thread.rng) else { continue };
                let Some(()) = bqm.rebuild(problem, &freed, unit) else { continue };
                let rounds = workflow.solve(bqm, EFFORT, &mut thread.rng);
                thread.meter.charge((bqm.rows.len() * (2 + rounds)) as u64);
                let slots = solution(&freed, bqm, workflow);
                if !workflow.is_feasible(bqm)
                    || slots.iter().all(|(op, slot)| schedule.slots()[*op] == *slot)
                {
                    continue;
                }
                thread.meter.charge(1 + best.upkeep() / 4);
                let costed = book(problem, schedule, slots).map(|made| (made.cost(problem), made));
                if let Some((cost, made)) = costed.filter(|made| made.0 < cost) {
                    break (cost, made.sorted());
                }
            };
            found = Some(better);
        }
    }
}

impl Method for Neighbourhood<'_> {
    const NAME: Name = Name::Chs;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        let mut solvers = std::mem::take(&mut self.solvers).into_iter();
        let mut tasks: Vec<_> = (0..threads.size()).map(|_| (solvers.next(), None)).collect();
        threads.round(&mut tasks, |thread, (solver, found)| {
            let solver =
                solver.get_or_insert_with(|| (Workflow::new(&mut thread.rng), Bqm::default()));
            *found = self.descend(best, solver, thread);
        });
        let (solvers, found): (Vec<_>, Vec<_>) = tasks.into_iter().unzip();
        self.solvers = solvers.into_iter().flatten().collect();
        if let Some((_, schedule)) =
            found.into_iter().flatten().reduce(|a, b| if b.0 < a.0 { b } else { a })
        {
            best.offer(schedule);
        }
        false
    }
}

/// Some operations of a job that costs or was disturbed, and of those in its way, in order.
fn choose(clamped: &Clamped, stage: Stage, rng: &mut Rng) -> Vec<OpId> {
    let (problem, source) = (clamped.problem, &clamped.source);
    let disturbed = &problem.stability.disturbed;
    let mut any = || OpId(rng.u32(..problem.len() as u32));
    let mut drawn = [any(), any(), any(), any()].into_iter();
    let costly = drawn.clone().find(|&op| source.is_queued[op] && source.marginal_costs[op] > 0.0);
    let mut op = costly.or(drawn.next_back()).unwrap_or_default();
    if !disturbed.is_empty() && stage != Stage::Pins && rng.u8(..4) == 0 {
        op = disturbed[rng.usize(..disturbed.len())];
    }
    let (mut ops, mut jobs) = (Vec::new(), Vec::<JobId>::new());
    for _ in 0..rng.usize(1..=PARAMETERS.freed_jobs) {
        let (job, length) = (problem.job_of(op), PARAMETERS.freed_operations);
        if !jobs.contains(&job) {
            let range = problem.range_of(job);
            let first =
                op.0.saturating_sub(rng.u32(..length)).min(range.end.saturating_sub(length));
            let own = (first.max(range.start)..range.end).take(length as usize).map(OpId);
            ops.extend(own.filter(|&op| !clamped.is_frozen(op)));
            jobs.push(job);
        }
        let Some(&held_up) = rng.choice(&ops) else { break };
        op = clamped.ahead_of(held_up).unwrap_or(op);
    }
    ops.sort_unstable();
    ops
}

fn solution(freed: &[Freed], bqm: &Bqm, workflow: &Workflow) -> Vec<(OpId, Slot)> {
    let chosen = freed.iter().zip(&bqm.members).zip(workflow.ones());
    let slots = chosen.filter_map(|((freed, member), one)| {
        let candidate = freed.rows[one.row as usize - member.rows.start].get(one.lane as usize)?;
        Some((freed.op, candidate.slot))
    });
    slots.collect()
}

/// Merges the new slots with the clamped ones by their starts, and shifts everything left. None if
/// operations of no length then come in the wrong order.
fn book(problem: &Problem, schedule: &Schedule, mut slots: Vec<(OpId, Slot)>) -> Option<Schedule> {
    let mut is_freed = vec![false; problem.len()];
    slots.iter().for_each(|&(op, _)| is_freed[op] = true);
    slots.sort_by_key(|(_, slot)| slot.start);
    let mut clamped: Vec<OpId> =
        schedule.order().iter().copied().filter(|&op| !is_freed[op]).collect();
    clamped.sort_by_key(|&op| schedule.slots()[op].start);
    let (mut draft, mut freed) = (Draft::new(problem), slots.into_iter().peekable());
    let mut append = |op, slot: Slot| draft.can_place(op).then(|| draft.append(op, slot.mode()));
    for op in clamped {
        let slot = schedule.slots()[op];
        while let Some((op, new)) = freed.next_if(|(_, new)| new.start <= slot.start) {
            append(op, new)?;
        }
        append(op, slot)?;
    }
    freed.try_for_each(|(op, slot)| append(op, slot).map(drop))?;
    Some(draft.finish())
}
