//! Schedules to start annealing from: those of dispatch rules and of iterative CHS.

use super::Incumbent;
use super::crew::{Crew, Worker};
use super::objective::Stage;
use super::sweep::source;
use crate::solver::{Draft, Problem, Rule, Schedule, chs};

/// The operations in the window that CHS re-solves.
const CHS_WINDOW: usize = 48;
/// CHS builds whole schedules of up to this many operations.
const CHS_WHOLE: usize = 1000;
/// More passes than this seldom find a better start.
const CHS_PASSES: usize = 8;
/// The work of dispatching one operation.
const DISPATCH_WORK: f64 = 1.0;

/// A schedule for a search that was given none.
pub fn first(problem: &Problem) -> Schedule {
    let made = Rule::Thrifty.complete(problem, Draft::wary(problem), |_| true);
    Schedule::decode(problem, made.unwrap_or_default().list())
}

/// Offers what the rules make of all that is not frozen or about to be done.
pub fn try_rules(best: &mut Incumbent, rules: &[Rule], crew: &mut Crew, until: f64) {
    let problem = best.problem;
    let head = best.settled_head();
    for rules in rules.chunks(crew.size()) {
        if crew.spent() >= until {
            return;
        }
        let mut tasks: Vec<(Rule, Option<Schedule>)> = rules.iter().map(|&r| (r, None)).collect();
        crew.round(&mut tasks, |worker, (rule, made)| {
            *made = dispatch(problem, *rule, head.clone(), worker, until);
        });
        for schedule in tasks.into_iter().filter_map(|task| task.1) {
            best.offer(schedule);
        }
    }
}

/// Gives up as soon as it is clear that the rule will not be done by `until`.
fn dispatch(
    problem: &Problem,
    rule: Rule,
    head: Draft,
    worker: &mut Worker,
    until: f64,
) -> Option<Schedule> {
    let (meter, mut charged) = (&mut worker.meter, head.order().len());
    let mut first_look = None;
    let made = rule.complete(problem, head, |placed| {
        meter.charge(((placed - charged) as f64 * DISPATCH_WORK) as u64);
        charged = placed;
        if placed < problem.len() / 20 {
            return meter.spent() < until;
        }
        let (placed_then, spent_then) = *first_look.get_or_insert((placed, meter.spent()));
        let seen = (placed - placed_then).max(problem.len() / 10) as f64;
        let to_come = (meter.spent() - spent_then) * (problem.len() - placed) as f64 / seen;
        meter.spent() + to_come < until
    })?;
    meter.charge(((problem.len() - charged) as f64 * DISPATCH_WORK) as u64);
    Some(Schedule::decode(problem, made.list()))
}

/// Offers what CHS makes of the window that was disturbed, or of the near end, and of the whole.
pub fn try_chs(best: &mut Incumbent, stage: Stage, crew: &mut Crew, until: f64) {
    let problem = best.problem;
    let first = best.first_disturbed().unwrap_or(0).max(best.frozen);
    let places = first..problem.len().min(first + CHS_WINDOW);
    let window = source(problem, &best.schedule, stage).window(places);
    let mut tasks: Vec<(usize, Vec<Schedule>)> =
        (0..crew.size()).map(|i| (i, Vec::new())).collect();
    let (start, alone) = (&best.schedule, crew.size() == 1);
    crew.round(&mut tasks, |worker, (index, made)| {
        let Worker { meter, rng } = worker;
        let mut solve = |problem, start: &Schedule, until| {
            let facts = chs::Facts::new(problem, &crate::solver::bounds::Relaxation::new(problem));
            let mut chs = chs::Chs::new(problem, &facts, Some(start), rng);
            for _ in 0..CHS_PASSES as f64 as usize {
                chs.improve(meter, rng);
                if meter.spent() >= until {
                    break;
                }
            }
            chs.into_best()
        };
        let is_whole = problem.len() <= CHS_WHOLE;
        if *index == 0 || !is_whole {
            let solved = solve(&window.problem, &window.start, until);
            made.push(window.splice(problem, start, solved.list()));
        }
        if is_whole && (*index > 0 || alone) {
            made.push(solve(problem, start, until));
        }
    });
    for schedule in tasks.into_iter().flat_map(|task| task.1) {
        best.offer(schedule);
    }
}
