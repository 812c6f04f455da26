//! The ways to find a schedule. Each names the features that it supports, or is part of the
//! portfolio's search by ranks, which does.

pub mod anneal;
pub mod chs;
pub mod dispatch;
pub mod insertion;
pub mod list;
pub mod permutation;
pub mod reference;
pub mod sequences;
pub mod soft;
pub mod tabu;
