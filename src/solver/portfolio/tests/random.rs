//! Random shops with everything in them. Debug builds also check, as annealing goes, that its
//! times and cost are the decoder's.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use fastrand::Rng;

use super::search;
use crate::solver::cost::{Cost, least_pin_delay, rank_lower_bound};
use crate::solver::*;
use crate::timeline::{Span, Timeline};

fn machine(rng: &mut Rng) -> Machine {
    let mut machine = Machine { power_kw: rng.f64() * 9.0, ..Machine::plain(rng.i64(0..40)) };
    if rng.bool() {
        let days = (0..400).map(|day| Span::new(day * 300, day * 300 + rng.i64(100..290)));
        machine.timeline = Arc::new(Timeline::new(days.collect(), &[], 120_000));
    }
    if rng.bool() {
        let rows = [(Some(Family(1)), None, rng.i64(0..60)), (None, None, rng.i64(0..20))];
        (machine.setups, machine.family) = (Arc::new(Setups::new(&rows)), Family(rng.u32(0..4)));
    }
    machine
}

fn shop(rng: &mut Rng, machines: u32, ops: usize) -> Problem {
    let mut terms = Term::ALL;
    rng.shuffle(&mut terms);
    let mut aim = Aim::ranked(&terms[..rng.usize(1..4)]);
    if rng.bool() {
        aim.ranks[0][terms[6]] = rng.f64();
    }
    let mut problem = Problem::new(0, (0..machines).map(|_| machine(rng)).collect(), aim);
    while problem.len() < ops {
        let due =
            (rng.u8(..5) > 0).then(|| rng.i64(0..100 + 30 * ops as i64 / i64::from(machines)));
        let (first, release) = (problem.len() as u32, rng.i64(0..50));
        let (weight, not_before) = (rng.f64() * 3.0, rng.i64(0..99));
        problem.add_job(Job { due, weight, release, not_before, rush: not_before % 16 == 0 });
        for _ in 0..rng.usize(0..7).min(ops - problem.len()) {
            let pinned = rng.usize(..12 + ops) == 0;
            let operation = Operation {
                release: release + if pinned { rng.i64(0..300) } else { 0 },
                lag: rng.i64(-20..20).max(0),
                family: Family(rng.u32(0..4)),
                pausable: rng.u8(..4) > 0,
                pinned,
            };
            let count = if pinned { 1 } else { rng.usize(1..4) };
            let mode = |machine| Mode::new(machine, rng.i64(-5..70).max(0));
            let eligible = Rng::with_seed(problem.len() as u64)
                .choose_multiple((0..machines).map(MachineId), count);
            let modes: Vec<Mode> = eligible.into_iter().map(mode).collect();
            let after: Vec<OpId> =
                (first..problem.len() as u32).filter(|_| rng.bool()).map(OpId).collect();
            problem.add_operation(operation, &modes, &after);
        }
    }
    problem
}

/// Makes it a shop whose operators have seen the lists of `start`.
fn go_live(problem: &mut Problem, start: &Schedule, rng: &mut Rng) {
    let lists = start.sequences(problem);
    problem.stability.expected =
        lists.iter().map(|l| l[..l.len().min(COUNTED_ON)].to_vec()).collect();
    problem.stability.price = PerTerm([rng.f64() * 20.0; Term::COUNT]);
    let frozen_until = rng.i64(0..90);
    let frozen = problem.ops().filter(|&op| start.slots()[op].start < frozen_until);
    problem.stability.frozen = frozen.collect();
    problem.stability.disturbed = vec![OpId(rng.u32(..problem.len() as u32))];
    (problem.overrun_margin, problem.headroom) = (rng.i64(0..9), f64::from(rng.bool()));
    problem.charge_moves_to_first_open_rank(start);
}

/// The least cost and the least of each figure over all schedules.
fn enumerate(problem: &Problem, draft: &Draft, least: &mut Option<(Cost, PerTerm)>) {
    if draft.order().len() == problem.len() {
        let schedule = draft.clone().finish();
        let (cost, figures) = (schedule.cost(problem), schedule.figures(problem));
        let (best, floors) = least.get_or_insert((cost, figures));
        *best = if cost < *best { cost } else { *best };
        floors.0.iter_mut().zip(figures.0).for_each(|(bound, figure)| *bound = bound.min(figure));
    }
    for op in problem.ops().filter(|&op| !draft.is_placed(op) && draft.can_place(op)) {
        for &mode in problem.modes(op) {
            let mut longer = draft.clone();
            longer.append(op, mode);
            enumerate(problem, &longer, least);
        }
    }
}

#[test]
fn tiny_shops_reach_the_optimum_and_bounds_lie_below_it() {
    for seed in 0..150 {
        let problem = shop(&mut Rng::with_seed(seed), 2, 5);
        let mut least = None;
        enumerate(&problem, &Draft::new(&problem), &mut least);
        let (optimum, floors) = least.unwrap();
        let found = search(&problem, None, Budget::of_work(20_000, 1, seed));
        assert_eq!(found.cost(&problem), optimum, "seed {seed}");
        assert!(least_pin_delay(&problem) <= optimum.pin_delay, "seed {seed}");
        for term in Term::ALL {
            let bound = rank_lower_bound(&problem, &PerTerm::only(term));
            assert!(bound <= floors[term] + 1e-9, "seed {seed}: {term:?} is bounded by {bound}");
        }
    }
}

#[test]
fn a_live_plan_never_gets_worse_and_frozen_work_stays() {
    let mut improved = 0;
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let ops = if seed % 10 == 0 { 1500 } else { rng.usize(1..80) };
        let mut problem = shop(rng, 1 + seed as u32 % 7, ops);
        let start = Rule::FirstCome.schedule(&problem);
        go_live(&mut problem, &start, rng);
        let found = search(&problem, Some(&start), Budget::of_work(ops as u64 * 25, 2, seed));
        assert_eq!(found, Schedule::decode(&problem, found.list()), "seed {seed}");
        assert!(found == start || found.cost(&problem) < start.cost(&problem), "seed {seed}");
        for &op in &problem.stability.frozen {
            assert_eq!(found.slots()[op], start.slots()[op], "seed {seed}");
        }
        improved += usize::from(found != start);
    }
    assert!(improved > 80, "only {improved} plans were improved");
}

#[test]
fn a_plan_too_large_to_dispatch_in_time_is_improved_at_its_near_end() {
    let rng = &mut Rng::with_seed(5);
    let mut problem = Problem::new(0, vec![Machine::plain(0); 10], Aim::default());
    for _ in 0..40_000 {
        problem.add_job(Job { due: Some(0), weight: rng.f64(), ..Job::undated(0) });
        let mode = Mode::new(MachineId(rng.u32(..10)), rng.i64(1..99));
        problem.add_operation(Operation::plain(0), &[mode], &[]);
    }
    let start = Rule::FirstCome.schedule(&problem).sorted();
    let found = search(&problem, Some(&start), Budget::of_work(50_000, 1, 1));
    let is_changed = |op: &&OpId| found.slots()[**op] != start.slots()[**op];
    let [near, far] =
        [0..5000, 20_000..40_000].map(|r| start.order()[r].iter().filter(is_changed).count());
    assert!(found.cost(&problem) < start.cost(&problem) && near > 4000 && far == 0, "{near} {far}");
}

#[test]
fn a_work_limit_gives_the_same_schedule_every_time() {
    for ops in [60, 2000] {
        let problem = shop(&mut Rng::with_seed(3), 6, ops);
        let run = || search(&problem, None, Budget::of_work(30_000, 3, 9));
        assert_eq!(run(), run());
    }
}

#[test]
fn it_stops_looking_at_the_clock_soon_after_the_time_jumps() {
    for ops in [200, 3000] {
        let problem = shop(&mut Rng::with_seed(4), 6, ops);
        let looks = AtomicU32::new(0);
        let time_spent = || (f64::from(looks.fetch_add(1, Ordering::Relaxed)) / 300.0).floor();
        search(
            &problem,
            None,
            Budget { threads: 2, seed: 1, work_limit: None, time_spent: &time_spent },
        );
        assert!((300..340).contains(&looks.into_inner()));
    }
}
