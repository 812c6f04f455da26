//! Shops whose best plan is known.

use std::sync::Arc;

use super::search;
use crate::solver::*;
use crate::timeline::{Seconds, Span, Time, Timeline};

const HOUR: Seconds = 3600;
const STEEL: Family = Family(1);
const ALU: Family = Family(2);

fn shop(machines: usize) -> Problem {
    let mut problem = Problem::new(0, vec![Machine::plain(0); machines], Aim::default());
    problem.stability.price = Stability::default_price();
    problem
}

/// Adds a job of one operation with choices of (machine, work).
fn add(problem: &mut Problem, due: Option<Time>, family: Family, ways: &[(u32, Seconds)]) -> OpId {
    problem.add_job(Job { due, ..Job::undated(0) });
    let mode = |&(machine, work): &(u32, Seconds)| Mode::new(MachineId(machine), work);
    let modes: Vec<Mode> = ways.iter().map(mode).collect();
    problem.add_operation(Operation { family, ..Operation::plain(0) }, &modes, &[])
}

fn best(problem: &Problem, start: Option<&Schedule>) -> Schedule {
    search(problem, start, Budget::of_work(20_000, 2, 1))
}

/// The figure of `term` under the default aim, and when it is the aim.
fn by_default_and_by_aim(mut problem: Problem, term: Term) -> [f64; 2] {
    [Aim::default(), Aim::ranked(&[term])].map(|aim| {
        problem.aim = aim;
        best(&problem, None).figures(&problem)[term]
    })
}

fn in_listed_order(problem: &Problem) -> Schedule {
    Schedule::decode(problem, problem.ops().map(|op| (op, problem.modes(op)[0])))
}

#[test]
fn fewest_late_orders_gives_up_one_long_order() {
    let mut problem = shop(1);
    for (work, due) in [(100, 100), (30, 120), (30, 150)] {
        add(&mut problem, Some(due), Family::NONE, &[(0, work)]);
    }
    assert_eq!(by_default_and_by_aim(problem, Term::LateOrders), [2.0, 1.0]);
}

/// An urgent order that is on time only on the machine that a long one needs, when released.
fn urgent_order_in_the_way() -> Problem {
    let mut problem = shop(2);
    add(&mut problem, None, Family::NONE, &[(0, 100)]);
    add(&mut problem, Some(10), Family::NONE, &[(0, 10), (1, 50)]);
    problem
}

#[test]
fn least_makespan_lets_an_urgent_order_be_late() {
    assert_eq!(by_default_and_by_aim(urgent_order_in_the_way(), Term::Makespan), [110.0, 100.0]);
}

#[test]
fn weights_trade_tardiness_against_makespan() {
    // Saving 10 s of makespan costs 40 s of tardiness.
    let tardiness = [3.9, 4.1].map(|weight| {
        let mut problem = urgent_order_in_the_way();
        let mut weights = PerTerm::only(Term::WeightedTardiness);
        weights[Term::Makespan] = weight;
        problem.aim = Aim { ranks: vec![weights] };
        best(&problem, None).figures(&problem)[Term::WeightedTardiness]
    });
    assert_eq!(tardiness, [0.0, 40.0]);
}

#[test]
fn least_flow_time_does_short_orders_first() {
    let mut problem = shop(1);
    for (work, due) in [(100, 100), (20, 120), (10, 130)] {
        add(&mut problem, Some(due), Family::NONE, &[(0, work)]);
    }
    assert_eq!(by_default_and_by_aim(problem, Term::FlowTime), [350.0, 170.0]);
}

fn alternating_families(dues: [Time; 4]) -> Problem {
    let mut problem = shop(2);
    problem.machines[0].setups = Arc::new(Setups::new(&[(None, None, 900)]));
    for (family, due) in [STEEL, ALU, STEEL, ALU].into_iter().zip(dues) {
        add(&mut problem, Some(due), family, &[(0, HOUR)]);
    }
    problem
}

#[test]
fn least_setup_time_batches_families_whatever_is_due() {
    let problem = alternating_families([1, 2, 3, 4].map(|n| n * HOUR + (n - 1) * 900));
    assert_eq!(by_default_and_by_aim(problem, Term::SetupTime), [2700.0, 900.0]);
}

#[test]
fn setups_are_saved_when_tardiness_and_makespan_are_tied() {
    for long_job_due in [None, Some(HOUR)] {
        let mut problem = alternating_families([50 * HOUR; 4]);
        add(&mut problem, long_job_due, Family::NONE, &[(1, 20 * HOUR)]);
        let found = best(&problem, Some(&in_listed_order(&problem)));
        assert_eq!(found.figures(&problem)[Term::SetupTime], 900.0);
    }
}

#[test]
fn least_energy_waits_for_the_frugal_machine() {
    let mut problem = shop(2);
    (problem.machines[0].power_kw, problem.machines[1].power_kw) = (30.0, 5.0);
    for _ in 0..2 {
        add(&mut problem, None, Family::NONE, &[(0, HOUR), (1, 3 * HOUR)]);
    }
    assert_eq!(by_default_and_by_aim(problem, Term::Energy), [60.0, 30.0]);
}

#[test]
fn balance_gives_work_to_a_machine_that_is_free_later() {
    let mut problem = shop(2);
    problem.machines[1].free_at = 1000;
    for _ in 0..4 {
        add(&mut problem, None, Family::NONE, &[(0, 100), (1, 100)]);
    }
    assert_eq!(by_default_and_by_aim(problem, Term::Balance), [400.0, 200.0]);
}

#[test]
fn a_pinned_start_outranks_a_due_date() {
    let mut problem = shop(1);
    add(&mut problem, Some(100), Family::NONE, &[(0, 100)]);
    problem.add_job(Job::undated(0));
    let pinned = Operation { pinned: true, ..Operation::plain(99) };
    problem.add_operation(pinned, &[Mode::new(MachineId(0), 500)], &[]);
    let found = best(&problem, Some(&in_listed_order(&problem)));
    assert_eq!([0, 1].map(|op| found.slots()[op].start), [599, 99]);
}

#[test]
fn a_rush_order_outranks_a_due_date_but_no_pinned_start() {
    let mut problem = shop(1);
    add(&mut problem, Some(100), Family::NONE, &[(0, 100)]);
    let rushed = add(&mut problem, None, Family::NONE, &[(0, 100)]);
    problem.job_mut(problem.job_of(rushed)).rush = true;
    let start =
        |problem: &Problem| best(problem, Some(&in_listed_order(problem))).slots()[rushed].start;
    assert_eq!(start(&problem), 0);
    problem.add_job(Job::undated(0));
    let pinned = Operation { pinned: true, ..Operation::plain(99) };
    problem.add_operation(pinned, &[Mode::new(MachineId(0), 500)], &[]);
    assert_eq!(start(&problem), 599);
}

#[test]
fn a_plan_that_cannot_be_bettered_takes_no_time() {
    let mut problem = alternating_families([0; 4]);
    let start = in_listed_order(&problem);
    problem.stability.frozen = vec![OpId(3)];
    // With no limit of any kind, only the search itself can end this.
    let endless = Budget { threads: 2, seed: 1, work_limit: None, time_spent: &|| 0.0 };
    assert_eq!(search(&problem, Some(&start), endless), start);
}

#[test]
fn a_plan_that_is_all_pinned_takes_no_time_even_if_a_pin_is_missed() {
    let mut problem = shop(1);
    problem.machines[0].free_at = 10;
    for start in (0..500).map(|n| n * 100) {
        problem.add_job(Job { due: Some(0), ..Job::undated(0) });
        let pinned = Operation { pinned: true, ..Operation::plain(start) };
        problem.add_operation(pinned, &[Mode::new(MachineId(0), 50)], &[]);
    }
    let endless = Budget { threads: 2, seed: 1, work_limit: None, time_spent: &|| 0.0 };
    let start = in_listed_order(&problem);
    assert_eq!(search(&problem, Some(&start), endless), start);
}

#[test]
fn an_operator_is_overtaken_only_if_that_saves_more_than_its_price() {
    let first = [(999.0, vec![]), (1001.0, vec![]), (0.0, vec![OpId(0)])].map(|(price, frozen)| {
        let mut problem = shop(1);
        let expected = [None, Some(500)].map(|due| add(&mut problem, due, STEEL, &[(0, 1000)]));
        (problem.stability.expected, problem.stability.frozen) = (vec![expected.to_vec()], frozen);
        problem.stability.price[Term::WeightedTardiness] = price;
        best(&problem, Some(&in_listed_order(&problem))).sequences(&problem)[0][0]
    });
    assert_eq!(first, [1, 0, 0].map(OpId));
}

#[test]
fn while_nothing_is_late_moves_are_paid_for_in_makespan() {
    let mut problem = shop(2);
    let ways = [(0, HOUR), (1, HOUR)];
    let expected = [0, 1].map(|_| add(&mut problem, Some(9 * HOUR), Family::NONE, &ways));
    problem.stability.expected = vec![expected.to_vec(), Vec::new()];
    let start = in_listed_order(&problem);
    problem.charge_moves_to_first_open_rank(&start);
    assert_eq!(problem.stability.rank, 1);
    assert_eq!(best(&problem, Some(&start)).figures(&problem)[Term::Makespan], HOUR as f64);
}

#[test]
fn what_has_no_bearing_on_the_gain_keeps_its_order() {
    let mut problem = shop(2);
    let bystanders: Vec<OpId> =
        (0..40).map(|n| add(&mut problem, None, Family::NONE, &[(0, 50 + n % 7)])).collect();
    let rivals = [None, Some(100)].map(|due| add(&mut problem, due, Family::NONE, &[(1, 100)]));
    let found = best(&problem, Some(&in_listed_order(&problem))).sequences(&problem);
    assert_eq!(found, [bystanders, vec![rivals[1], rivals[0]]]);
}

#[test]
fn an_order_is_not_left_to_end_a_minute_before_the_weekend() {
    let chosen = [0, Problem::DEFAULT_OVERRUN_MARGIN].map(|overrun| {
        let mut problem = shop(2);
        let friday = Timeline::new(vec![Span::new(0, 8 * HOUR)], &[], 72 * HOUR);
        (problem.machines[0].timeline, problem.overrun_margin) = (Arc::new(friday), overrun);
        add(&mut problem, Some(8 * HOUR), Family::NONE, &[(0, 8 * HOUR - 60), (1, 9 * HOUR)]);
        best(&problem, None).slots()[0].machine
    });
    assert_eq!(chosen, [0, 1].map(MachineId));
}
