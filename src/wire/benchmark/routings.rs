//! Operations and arcs as a file lists them, and the problem that they make.

use super::Benchmark;
use super::numbers::Fault;
use crate::solver::{Aim, Job, Machine, MachineId, Mode, OpId, Operation, Problem};
use crate::timeline::Seconds;

/// One operation must end before another starts.
#[derive(Clone, Copy)]
pub struct Arc {
    pub before: usize,
    pub after: usize,
    pub line: usize,
}

#[derive(Default)]
pub struct Routings {
    pub arcs: Vec<Arc>,
    /// What the file's arcs call the first operation.
    pub first_number: usize,
    choices: Vec<(u32, Seconds)>,
    /// By operation, where its choices end.
    ends: Vec<usize>,
}

impl Routings {
    /// Adds to the operation being read. Fails with the other duration if it has that machine.
    pub fn add_choice(&mut self, machine: u32, duration: Seconds) -> Result<(), Seconds> {
        let own = &self.choices[self.ends.last().copied().unwrap_or(0)..];
        match own.iter().find(|choice| choice.0 == machine) {
            Some(&(_, other)) if other != duration => return Err(other),
            Some(_) => {}
            None => self.choices.push((machine, duration)),
        }
        Ok(())
    }

    pub fn close_operation(&mut self, follows_the_last: bool) {
        let after = self.ends.len();
        self.ends.push(self.choices.len());
        if follows_the_last {
            self.arcs.push(Arc { before: after - 1, after, line: 0 });
        }
    }

    /// A job is a set of operations that arcs connect.
    pub fn into_benchmark(mut self) -> Result<Benchmark, Fault> {
        self.arcs.sort_by_key(|arc| (arc.after, arc.before));
        self.arcs.dedup_by_key(|arc| (arc.after, arc.before));
        let mut starts = vec![0; self.ends.len() + 1];
        self.arcs.iter().for_each(|arc| starts[arc.after + 1] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let arcs_into = |position: usize| &self.arcs[starts[position]..starts[position + 1]];

        let jobs = self.jobs();
        let mut positions = self.predecessors_first(arcs_into)?;
        positions.sort_by_key(|&position| jobs[position]);
        let mut machine_numbers: Vec<u32> = self.choices.iter().map(|choice| choice.0).collect();
        machine_numbers.sort_unstable();
        machine_numbers.dedup();

        let machines = vec![Machine::plain(0); machine_numbers.len()];
        let mut problem = Problem::new(0, machines, Aim::makespan());
        let mut ids = vec![OpId(0); positions.len()];
        let (mut choices, mut after) = (Vec::new(), Vec::new());
        for job in positions.chunk_by(|&a, &b| jobs[a] == jobs[b]) {
            problem.add_job(Job::undated(0));
            for &position in job {
                let first = position.checked_sub(1).map_or(0, |before| self.ends[before]);
                choices.clear();
                choices.extend(self.choices[first..self.ends[position]].iter().map(
                    |&(number, work)| {
                        let machine = machine_numbers.partition_point(|&other| other < number);
                        Mode::new(MachineId(machine as u32), work)
                    },
                ));
                after.clear();
                after.extend(arcs_into(position).iter().map(|arc| ids[arc.before]));
                ids[position] = problem.add_operation(Operation::plain(0), &choices, &after);
            }
        }
        Ok(Benchmark { problem, positions, machine_numbers })
    }

    /// By operation, the first operation of its job.
    fn jobs(&self) -> Vec<usize> {
        fn first(links: &mut [usize], mut position: usize) -> usize {
            while links[position] != position {
                links[position] = links[links[position]];
                position = links[position];
            }
            position
        }
        let mut links: Vec<usize> = (0..self.ends.len()).collect();
        for arc in &self.arcs {
            let (a, b) = (first(&mut links, arc.before), first(&mut links, arc.after));
            links[a.max(b)] = a.min(b);
        }
        (0..links.len()).map(|position| first(&mut links, position)).collect()
    }

    /// The file's order, except that an operation's predecessors are brought before it.
    fn predecessors_first<'a>(
        &self,
        arcs_into: impl Fn(usize) -> &'a [Arc],
    ) -> Result<Vec<usize>, Fault> {
        let count = self.ends.len();
        let (mut entered, mut listed) = (vec![false; count], vec![false; count]);
        let (mut order, mut stack) = (Vec::with_capacity(count), Vec::new());
        for root in 0..count {
            if !std::mem::replace(&mut entered[root], true) {
                stack.push((root, arcs_into(root).iter()));
            }
            while let Some((position, arcs)) = stack.last_mut() {
                match arcs.find(|arc| !listed[arc.before]) {
                    Some(arc) if entered[arc.before] => return Err(self.cycle(arc)),
                    Some(arc) => {
                        entered[arc.before] = true;
                        stack.push((arc.before, arcs_into(arc.before).iter()));
                    }
                    None => {
                        listed[*position] = true;
                        order.push(*position);
                        stack.pop();
                    }
                }
            }
        }
        Ok(order)
    }

    fn cycle(&self, arc: &Arc) -> Fault {
        let [before, after] = [arc.before, arc.after].map(|end| end + self.first_number);
        let message = format!("the arc from {before} to {after} closes a cycle, so none can start");
        Fault { line: arc.line, message, numbers_read: usize::MAX }
    }
}
