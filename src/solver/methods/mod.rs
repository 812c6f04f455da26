//! The ways to find a schedule. Each names the features that it supports.

pub mod anneal;
pub mod chs;
pub mod dispatch;
pub mod list;
pub mod reference;
pub mod tabu;
