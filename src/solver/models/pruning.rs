//! Builds the model of some operations, with only the variables that can matter.
//!
//! A start lies between `P(o)` and `Tmax - S(o)`, on an eligible machine, in time that is open and
//! not yet booked. Of those starts a grid is kept, so durations in seconds cost nothing more.

use super::bqm::{ABSENT, Bqm, DEAREST, HORIZON, LANES, Member, Rivals, Row, UNIT};
use crate::solver::problem::{Capacity, Family, Mode, OpId, Problem, SideConstraints};
use crate::solver::timing::{Draft, Slot};
use crate::staffing::Use;
use crate::timeline::{Seconds, Time};

/// An operation to model. Each of its predecessors is booked, or is an earlier entry.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub op: OpId,
    /// What `H4` charges for each second by which it ends later; at most 1.
    pub weight: f32,
    /// The least time that must pass after it ends.
    pub tail: Seconds,
}

/// What `H4` charges beside lateness, in seconds of delay at weight 1.
pub trait Objective {
    fn charge(&self, slot: &Slot) -> f32;
}

/// How much of the model is kept.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// No job may end later. It is raised until each operation by itself has `room` to spare.
    pub t_max: Time,
    pub room: Seconds,
    /// How far an operation's starts reach past its first, as a share of the usual.
    pub reach: f32,
    /// Only an operation's most promising machines get variables.
    pub most_modes: usize,
}

/// Starts reach this many typical durations, or this many times a machine's queue.
const REACH: f32 = 3.0;
const QUEUE_REACH: f32 = 1.3;

/// An entry's earliest slot on one machine, and its cost in `H4`.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    member: u32,
    slot: Slot,
    cost: f32,
    /// Where the uses of that slot begin and end among the builder's.
    uses: (usize, usize),
}

/// Holds a model, and the room to build the next one without allocating.
#[derive(Clone, Debug, Default)]
pub struct Builder {
    pub bqm: Bqm,
    candidates: Vec<Candidate>,
    /// By member: its cheapest candidate, its earliest end and the spacing of its starts.
    cheapest: Vec<Candidate>,
    earliest_end: Vec<Time>,
    spacing: Vec<Seconds>,
    /// By machine: the work that would like to be on it, and its newest row.
    queue: Vec<Seconds>,
    newest_row: Vec<Option<u32>>,
    /// By row, the one before it on the same machine.
    earlier_row: Vec<Option<u32>>,
    uses: Vec<Use>,
    /// By row, its candidate.
    sources: Vec<Candidate>,
    scale: Scale,
}

/// Turns seconds into the model's 32-bit times. It rounds only where a sample spans many years.
#[derive(Clone, Copy, Debug, Default)]
struct Scale {
    origin: Time,
    shift: u32,
}

impl Scale {
    fn length(self, seconds: Seconds) -> i32 {
        (seconds >> self.shift).clamp((-HORIZON).into(), HORIZON.into()) as i32
    }

    fn time(self, time: Time) -> i32 {
        self.length(time - self.origin)
    }
}

impl Builder {
    /// Models `entries` after what `draft` has booked, and gives the `Tmax` that it used.
    pub fn build(
        &mut self,
        (problem, draft): (&Problem, &Draft),
        entries: &[Entry],
        objective: &impl Objective,
        grid: Grid,
    ) -> Time {
        self.find_candidates(problem, draft, entries, objective, grid.most_modes);
        let length = |slot: &Slot| slot.setup + slot.work;
        let total: Seconds = self.cheapest.iter().map(|candidate| length(&candidate.slot)).sum();
        let typical = (total as f32 / entries.len() as f32).max(1.0);
        let needs = self.cheapest.iter().zip(entries).map(|(o, entry)| o.slot.end + entry.tail);
        let t_max = grid.t_max.max(needs.max().unwrap_or(0) + grid.room);
        let scale = self.scale(total);
        self.scale = scale;

        self.queue.resize(problem.machines.len(), 0);
        self.cheapest.iter().for_each(|o| self.queue[o.slot.machine] += length(&o.slot));
        self.spacing.clear();
        self.bqm.rows.clear();
        let mut candidates = self.candidates.iter().peekable();
        for (member, entry) in entries.iter().enumerate() {
            let queue = self.queue[self.cheapest[member].slot.machine] as f32;
            let reach = grid.reach * (REACH * typical).max(QUEUE_REACH * queue);
            let inherited = self.bqm.arcs.iter().filter(|arc| arc.1 == member as u32);
            let spacing = inherited
                .map(|arc| self.spacing[arc.0 as usize])
                .fold((reach / (LANES - 1) as f32).ceil() as Seconds, Seconds::max);
            self.spacing.push(spacing);
            let first = self.bqm.rows.len();
            while let Some(candidate) =
                candidates.next_if(|candidate| candidate.member == member as u32)
            {
                let plan = RowPlan {
                    candidate,
                    entry,
                    spacing,
                    latest_end: t_max - entry.tail,
                    extra_cost: candidate.cost - self.cheapest[member].cost,
                    unit: UNIT as f32 / typical,
                };
                self.bqm.rows.extend(plan.row(problem, scale));
                if problem.side().is_some() {
                    self.sources.resize(self.bqm.rows.len(), *candidate);
                }
            }
            self.bqm.members[member].rows = first..self.bqm.rows.len();
            self.bqm.members[member].tail = scale.length(entry.tail);
        }
        self.cheapest.iter().for_each(|candidate| self.queue[candidate.slot.machine] = 0);

        for arc in &mut self.bqm.arcs {
            let (before, op) = (entries[arc.0 as usize].op, entries[arc.1 as usize].op);
            let shortest = problem.least_work(before).min(problem.least_work(op)) as f64;
            let overlap = problem
                .transfer(before, op)
                .map_or(0, |share| ((1.0 - share) * shortest) as Seconds);
            arc.2 = scale.length(problem.readiness_behind(before, op).gap() - overlap);
        }
        self.find_rivals(problem, scale);
        if let Some(side) = problem.side() {
            self.mend_rivals(problem, side);
        }
        self.bqm.index_couplings(|| true);
        t_max
    }

    /// An instant in the model's time.
    pub fn time(&self, time: Time) -> i32 {
        self.scale.time(time)
    }

    /// Works out `P(o)` from the bookings and the earlier entries, and tries each machine from it.
    fn find_candidates(
        &mut self,
        problem: &Problem,
        draft: &Draft,
        entries: &[Entry],
        objective: &impl Objective,
        most_modes: usize,
    ) {
        self.bqm.members.clear();
        self.bqm.arcs.clear();
        self.candidates.clear();
        self.uses.clear();
        self.sources.clear();
        self.cheapest.clear();
        self.earliest_end.clear();
        for (member, &Entry { op, weight, .. }) in (0..).zip(entries) {
            let operation = problem.operation(op);
            let mut ready = if draft.can_place(op) && problem.side().is_some() {
                draft.ready_at(op)
            } else {
                operation.release
            };
            for &before in problem.predecessors(op) {
                let unbooked = (!draft.is_placed(before))
                    .then(|| entries[..member as usize].iter().rposition(|e| e.op == before));
                let end = unbooked.flatten().map_or(draft.slots()[before].end, |earlier| {
                    self.bqm.arcs.push((earlier as u32, member, 0));
                    self.earliest_end[earlier]
                });
                if problem.transfer(before, op).is_none() {
                    ready = ready.max(problem.readiness_behind(before, op).after(end));
                }
            }
            let open = |&mode: &Mode| {
                let first_use = self.uses.len();
                let slot = match problem.side() {
                    Some(_) if draft.can_place(op) => {
                        draft.probe_with_uses(op, mode, &mut self.uses)
                    }
                    _ => problem.earliest(op, mode, ready, draft.booked(mode.machine)),
                };
                let cost = weight * (slot.end - ready) as f32 + objective.charge(&slot);
                Candidate { member, slot, cost, uses: (first_use, self.uses.len()) }
            };
            let first = self.candidates.len();
            self.candidates.extend(problem.modes(op).iter().map(open));
            self.candidates[first..].sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
            self.candidates.truncate(first + most_modes);
            let ends = self.candidates[first..].iter().map(|candidate| candidate.slot.end);
            self.earliest_end.push(ends.min().unwrap_or(ready));
            self.cheapest.push(self.candidates[first]);
            self.bqm.members.push(Member { op, rows: 0..0, tail: 0 });
        }
    }

    fn scale(&self, total_work: Seconds) -> Scale {
        let origin =
            self.candidates.iter().map(|candidate| candidate.slot.start).min().unwrap_or(0);
        let last = self.cheapest.iter().map(|candidate| candidate.slot.end).max().unwrap_or(0);
        let overflow = (last - origin + 16 * total_work) / Seconds::from(HORIZON);
        Scale { origin, shift: overflow.checked_ilog2().map_or(0, |bits| bits + 1) }
    }

    /// `H3` with side constraints. Two operations may overlap on a machine that has room for both,
    /// and may not on any two machines if they would take more of one resource than it has.
    fn mend_rivals(&mut self, problem: &Problem, side: &SideConstraints) {
        let Bqm { rows, members, rivals, .. } = &mut self.bqm;
        let op_of = |row: u32| members[rows[row as usize].member as usize].op;
        rivals.retain(|&Rivals { rows: [a, b], .. }| {
            let (size, machine) = (
                side.operation(op_of(a)).size + side.operation(op_of(b)).size,
                rows[a as usize].mode.machine,
            );
            match side.capacity(machine) {
                Capacity::Single => true,
                Capacity::Shared(all) => size > all,
                Capacity::Batch(all) => {
                    size > all
                        || problem.operation(op_of(a)).family != problem.operation(op_of(b)).family
                }
            }
        });
        let uses = |row: u32| {
            &self.uses[self.sources[row as usize].uses.0..self.sources[row as usize].uses.1]
        };
        let is_too_much = |a: &Use, b: &Use| {
            a.resource == b.resource
                && a.amount + b.amount > side.resources[a.resource as usize].capacity
        };
        for a in 0..rows.len() as u32 {
            for b in (0..a).filter(|&b| op_of(a) != op_of(b)) {
                let (machine, other) =
                    (rows[a as usize].mode.machine, rows[b as usize].mode.machine);
                let is_free = machine != other || problem.is_shared(machine);
                if is_free
                    && uses(a).iter().any(|own| uses(b).iter().any(|other| is_too_much(own, other)))
                {
                    rivals.push(Rivals { rows: [a, b], changeover: [0, 0] });
                }
            }
        }
    }

    fn find_rivals(&mut self, problem: &Problem, scale: Scale) {
        let Bqm { rows, members, rivals, .. } = &mut self.bqm;
        let family = |row: &Row| problem.operation(members[row.member as usize].op).family;
        rivals.clear();
        self.earlier_row.clear();
        self.newest_row.resize(problem.machines.len(), None);
        for (number, row) in (0..).zip(rows.iter()) {
            let machine = &problem.machines[row.mode.machine];
            // A row's times hold the setup from the booked family; a rival before it changes that.
            let changeover = |from: &Row, to: &Row| match family(from) {
                Family::NONE => 0,
                from => scale.length(machine.changeover(from, family(to))) - to.setup,
            };
            let mut next = self.newest_row[row.mode.machine].replace(number);
            self.earlier_row.push(next);
            while let Some(other) = next {
                let rival = &rows[other as usize];
                let changeover = [changeover(rival, row), changeover(row, rival)];
                rivals.push(Rivals { rows: [number, other], changeover });
                next = self.earlier_row[other as usize];
            }
        }
        rows.iter().for_each(|row| self.newest_row[row.mode.machine] = None);
    }
}

struct RowPlan<'a> {
    candidate: &'a Candidate,
    entry: &'a Entry,
    spacing: Seconds,
    latest_end: Time,
    /// What the candidate costs beyond the operation's cheapest.
    extra_cost: f32,
    /// The energy of a second.
    unit: f32,
}

impl RowPlan<'_> {
    fn row(&self, problem: &Problem, scale: Scale) -> Option<Row> {
        let (first, op) = (self.candidate.slot, self.entry.op);
        if first.end > self.latest_end || self.extra_cost * self.unit > DEAREST as f32 {
            return None;
        }
        let mut row = Row {
            member: self.candidate.member,
            // Operations of one family that the model has overlap in an oven become one batch.
            mode: Mode { joins: problem.takes_batches(first.machine), ..first.mode() },
            setup: scale.length(first.setup),
            ..Row::default()
        };
        let mut slot = first;
        let unbroken = problem.unbroken(first.machine, first.start).end;
        for lane in 0..LANES {
            let cost = self.extra_cost + self.entry.weight * (slot.end - first.end) as f32;
            row.start.0[lane] = scale.time(slot.start);
            row.end.0[lane] = scale.time(slot.end);
            row.bias.0[lane] = match slot.end <= self.latest_end {
                true => ((cost * self.unit) as i32).min(DEAREST),
                false => ABSENT,
            };
            (slot.start, slot.end) = (slot.start + self.spacing, slot.end + self.spacing);
            if slot.end >= unbroken {
                slot = problem.earliest_with_setup(op, row.mode, first.setup, slot.start);
            }
        }
        Some(row)
    }
}
