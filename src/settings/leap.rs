//! The `[leap]` section.

use super::Sources;
use crate::wire::fields::{Fields, Read};

#[derive(Clone, Debug)]
pub struct Leap {}

impl Leap {
    pub(super) fn read(_: &mut Fields, _: &Sources) -> Read<Self> {
        Ok(Self {})
    }
}
