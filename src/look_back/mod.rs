//! What the stored facts say about the past: how a span of days went, and which times the routings
//! should have.

mod learning;
mod runs;
mod summary;

pub use learning::{LearnedTime, learned_times};
pub use summary::{Job, LookBack, Punctuality};
