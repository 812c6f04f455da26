//! The client of D-Wave's Solver API.
