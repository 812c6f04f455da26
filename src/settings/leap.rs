//! The `[leap]` section.

use std::path::PathBuf;
use std::time::Duration;

use super::Sources;
use crate::solver::whole::Size;
use crate::wire::duration;
use crate::wire::fields::{Fields, Read, Value};

#[derive(Clone, Debug)]
pub struct Leap {
    /// The time that a solver is given for a problem, and bills. By default its least.
    pub time_limit: Option<Duration>,
    /// The solver time that the daemon may ask for in any 24 hours.
    pub daily_budget: Duration,
    /// Time is coarsened until a model has no more.
    pub max_interactions: u64,
    /// These outrank `DWAVE_CONFIG_FILE` and `DWAVE_PROFILE`.
    pub config_file: Option<PathBuf>,
    pub profile: Option<String>,
}

impl Default for Leap {
    fn default() -> Self {
        Self {
            time_limit: None,
            daily_budget: Duration::from_secs(60),
            max_interactions: Size::USUAL_INTERACTIONS,
            config_file: None,
            profile: None,
        }
    }
}

impl Leap {
    pub(super) fn read(fields: &mut Fields, sources: &Sources) -> Read<Self> {
        let usual = Self::default();
        let time = |value: Value| value.parsed("a duration", duration::parse_exact);
        let most = |value: Value| value.whole_number(1..=Size::LARGEST.interactions);
        Ok(Self {
            time_limit: fields.optional("time_limit", time)?,
            daily_budget: fields.optional("daily_budget", time)?.unwrap_or(usual.daily_budget),
            max_interactions: fields
                .optional("max_interactions", most)?
                .unwrap_or(usual.max_interactions),
            config_file: fields
                .optional("config_file", |value| sources.path("leap.config_file", value))?,
            profile: fields.text("profile")?.map(|name| name.to_string()),
        })
    }
}
