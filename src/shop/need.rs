//! What an operation needs of people and tools.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Name;
use crate::words::quote;

/// An amount of a resource, in hundredths of one person or tool.
pub type Hundredths = u32;
/// One person or tool.
pub const WHOLE: Hundredths = 100;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Provider {
    Skill(Name),
    Resource(Name),
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub enum During {
    Setup,
    Work,
    #[default]
    Both,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Need {
    pub of: Provider,
    /// Less than [`WHOLE`], or a multiple of it.
    pub amount: Hundredths,
    pub during: During,
}

impl Default for Need {
    fn default() -> Self {
        Self { of: Provider::Skill(Name::default()), amount: WHOLE, during: During::Both }
    }
}

impl fmt::Display for Provider {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Skill(skill) => write!(f, "the skill {}", quote(skill)),
            Self::Resource(resource) => write!(f, "resource {}", quote(resource)),
        }
    }
}
