mod known;
mod random;

use crate::solver::{Budget, Problem, Schedule, Search, Solver};

fn search(problem: &Problem, start: Option<&Schedule>, budget: Budget) -> Schedule {
    super::solve(problem, &Search { solver: Solver::Auto, budget, start }, &|_| ())
}
