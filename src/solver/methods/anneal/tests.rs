mod known;
mod random;

use crate::solver::problem::Problem;
use crate::solver::run::{Budget, Task};
use crate::solver::timing::Schedule;

fn search(problem: &Problem, start: Option<&Schedule>, budget: Budget) -> Schedule {
    super::solve(problem, Task { budget, start, watcher: &|_| () })
}
