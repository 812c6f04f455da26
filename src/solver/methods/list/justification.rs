//! Annealing by forward and backward passes, for problems that look the same backwards.
//!
//! Booking the operations from the last end to the first, in the reversed problem, never lengthens a
//! schedule and often shortens it. Each move is such a pass with a few operations displaced.

use fastrand::Rng;

use super::modes::ModeChooser;
use super::{List, PARAMETERS, Rounds, charge};
use crate::solver::problem::{Mode, OpId, Problem};
use crate::solver::run::{Incumbent, Method, Name, Thread, Threads};
use crate::solver::timing::{Assignments, Draft, Schedule, tails};
use crate::staffing::Use;
use crate::timeline::{Seconds, Span, Time};

/// A problem forwards and backwards.
pub struct Directions {
    problems: [Problem; 2],
    tails: [Vec<Seconds>; 2],
    typical: f64,
}

impl Directions {
    pub fn new(problem: &Problem) -> Self {
        let problems = [false, true].map(|backwards| problem.with_gap_filling(backwards));
        Self { tails: problems.each_ref().map(tails), typical: problem.typical_work(), problems }
    }

    fn energy(&self, schedule: &Schedule) -> f64 {
        let (problem, slots) = (&self.problems[0], schedule.slots());

        let work: Seconds = slots.iter().map(|slot| slot.work).sum();
        (last_end(schedule) - problem.now) as f64
            + PARAMETERS.makespan_guide * work as f64 / problem.machines.len() as f64
    }
}

fn last_end(schedule: &Schedule) -> Time {
    schedule.slots().iter().map(|slot| slot.end).max().unwrap_or(0)
}

/// A schedule seen from its other end: its operations by their starts then, and their people.
struct Reflection {
    list: List,
    starts: Vec<Time>,
    planned: Assignments,
}

impl Reflection {
    /// Unless it `turns`, it is the schedule as it stands.
    fn of(schedule: &Schedule, now: Time, turns: bool) -> Self {
        let (count, end) = (schedule.slots().len(), last_end(schedule));
        let seen = |span: Span| {
            if turns { Span::new(now + end - span.end, now + end - span.start) } else { span }
        };
        let (mut planned, mut spans, mut list) =
            (Assignments::none(count), vec![Span::default(); count], List::with_capacity(count));
        for (old, mode) in schedule.list() {
            let op = if turns { OpId(count as u32 - 1 - old.0) } else { old };
            spans[op] = seen(schedule.slots()[old].span());
            planned.set(
                op,
                schedule.uses(old).iter().map(|each| Use { span: seen(each.span), ..*each }),
            );
            list.push((op, Mode { people: Mode::AS_PLANNED, ..mode }));
        }
        list.sort_unstable_by_key(|each| (spans[each.0], each.0));
        Self { list, starts: spans.iter().map(|span| span.start).collect(), planned }
    }
}

pub struct Justification<'a> {
    justifiers: Vec<Justifier<'a>>,
    rounds: Rounds,
}

impl<'a> Justification<'a> {
    pub fn new(
        directions: &'a Directions,
        best: &Incumbent,
        threads: &Threads,
        until: f64,
    ) -> Self {
        Self {
            justifiers: vec![Justifier::new(directions, &best.schedule); threads.size()],
            rounds: Rounds::new(threads, until),
        }
    }
}

impl Method for Justification<'_> {
    const NAME: Name = Name::Justification;

    fn turn(&mut self, best: &mut Incumbent, threads: &mut Threads) -> bool {
        let (until, rounds, problem) = (self.rounds.next_end(threads), self.rounds, best.problem);

        threads.round(&mut self.justifiers, |thread, justifier| {
            while thread.meter.spent() < until {
                justifier.step(
                    rounds.temperature(PARAMETERS.pass_temperatures, thread.meter.spent()),
                    thread,
                    until,
                );
            }
        });
        self.justifiers
            .iter_mut()
            .filter_map(|each| each.take_found(problem))
            .for_each(|found| best.offer(found));
        if let Some(leader) =
            self.justifiers.iter().min_by(|a, b| a.energy.total_cmp(&b.energy)).cloned()
        {
            self.justifiers.fill(leader);
        }
        rounds.has_more()
    }
}

#[derive(Clone)]
struct Justifier<'a> {
    directions: &'a Directions,
    choosers: [ModeChooser<'a>; 2],
    current: Schedule,
    is_backwards: bool,
    /// By operation of `current`, whether the last pass left it where it was.
    is_critical: Vec<bool>,
    energy: f64,
    shortest: Time,
    found: Option<(Schedule, bool)>,
}

impl<'a> Justifier<'a> {
    pub fn new(directions: &'a Directions, start: &Schedule) -> Self {
        Self {
            directions,
            choosers: directions.problems.each_ref().map(ModeChooser::new),
            current: start.clone(),
            is_backwards: false,
            is_critical: vec![true; start.slots().len()],
            energy: directions.energy(start),
            shortest: last_end(start),
            found: None,
        }
    }

    /// The shortest schedule since this was last asked, as one of the original problem.
    pub fn take_found(&mut self, problem: &Problem) -> Option<Schedule> {
        let (schedule, is_backwards) = self.found.take()?;
        let Reflection { list, planned, .. } = Reflection::of(&schedule, problem.now, is_backwards);
        Some(Draft::following(problem, &planned).finish_with(list))
    }

    /// Tries passes until one is taken, or the share `until` of the budget is spent.
    pub fn step(&mut self, temperature: f64, thread: &mut Thread, until: f64) {
        let (directions, direction) = (self.directions, usize::from(!self.is_backwards));
        let (problem, tails, rng) =
            (&directions.problems[direction], &directions.tails[direction], &mut thread.rng);
        let seen = Reflection::of(&self.current, problem.now, true);
        let has_people = problem.side_constraints().has_choice_of_resources();
        let empty =
            if has_people { Draft::following(problem, &seen.planned) } else { Draft::new(problem) };
        let (mut draft, mut list) = (empty.clone(), List::new());
        charge(&mut thread.meter, problem, problem.len() / 3);
        while thread.meter.spent() < until {
            let allowance = -temperature * directions.typical * f64::from(rng.f32().max(1e-9).ln());
            list.clone_from(&seen.list);
            let mut open = None;
            loop {
                open = self.displace(problem, &mut list, rng).or(open);
                if rng.f64() > PARAMETERS.displaces_more {
                    break;
                }
            }
            let frees_all = has_people && rng.f64() < PARAMETERS.frees_people;
            let too_late = last_end(&self.current)
                + (allowance + 0.1 * directions.typical * PARAMETERS.makespan_guide) as Time;
            draft.copy_from(&empty);
            let is_in_time = list.iter().all(|&(op, mut mode)| {
                if open == Some(op) {
                    mode = self.choosers[direction].best(op, None, &draft);
                }
                mode.people = mode.people.max(u8::from(frees_all));
                draft.append(op, mode).end + tails[op] <= too_late
            });
            charge(&mut thread.meter, problem, draft.order().len() / 2);
            if is_in_time && directions.energy(draft.schedule()) <= self.energy + allowance {
                return self.take(draft.finish(), &seen.starts);
            }
        }
    }

    fn take(&mut self, schedule: Schedule, starts: &[Time]) {
        let gained = last_end(&self.current) - last_end(&schedule);
        let slots = schedule.slots().iter().zip(starts);
        self.is_critical
            .iter_mut()
            .zip(slots)
            .for_each(|(own, (slot, &was))| *own = slot.start >= was - gained.max(0));
        (self.energy, self.is_backwards) = (self.directions.energy(&schedule), !self.is_backwards);
        if last_end(&schedule) < self.shortest {
            (self.shortest, self.found) =
                (last_end(&schedule), Some((schedule.clone(), self.is_backwards)));
        }
        self.current = schedule;
    }

    /// Moves an operation between its neighbours in its job, and perhaps gives it another mode.
    /// Gives it if it is to take whichever mode is best there.
    fn displace(&self, problem: &Problem, list: &mut List, rng: &mut Rng) -> Option<OpId> {
        let (last, wants_critical) = (list.len() - 1, rng.f64() < PARAMETERS.displaces_critical);
        let mut draws = std::iter::repeat_with(|| rng.usize(..=last)).take(16);
        let from = draws
            .find(|&place| !wants_critical || self.is_critical[last - list[place].0.index()])?;
        let (op, modes) = (list[from].0, problem.modes(list[from].0));
        let first = list[..from]
            .iter()
            .rposition(|each| problem.predecessors(op).contains(&each.0))
            .map_or(0, |place| place + 1);
        let past = list[from..]
            .iter()
            .position(|each| problem.successors(op).contains(&each.0))
            .map_or(last + 1, |place| from + place);
        let to = rng.usize(first..past);
        let changes_mode = modes.len() > 1 && rng.f64() < PARAMETERS.changes_mode;
        if changes_mode {
            let [a, b] = [0; 2].map(|_| modes[rng.usize(..modes.len())]);
            list[from].1 = if a.work <= b.work { a } else { b };
        }
        list[from].1.people =
            if rng.bool() { Mode::FIRST_FREE } else { rng.u8(Mode::FIRST_FREE..) };
        if to < from {
            list[to..=from].rotate_right(1)
        } else {
            list[from..=to].rotate_left(1)
        }
        (changes_mode && rng.bool()).then_some(op)
    }
}
