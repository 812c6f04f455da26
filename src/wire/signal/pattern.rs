//! Topic patterns: MQTT's `+` and `#`, and `{machine}`.

use crate::wire::topics::breaks_a_topic;
use crate::words::quote;

const MACHINE: &str = "{machine}";
const LONGEST: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern(String);

impl Pattern {
    pub fn new(text: &str) -> Result<Self, String> {
        let is_unfit = |level: &str| {
            let rest = level.replacen(MACHINE, "", 1);
            level.len() > 1 && rest.contains(['+', '#', '{', '}'])
        };
        let has_inner_hash = text.split('/').rev().skip(1).any(|level| level == "#");
        if text.is_empty()
            || text.len() > LONGEST
            || text.contains(breaks_a_topic)
            || text.matches(MACHINE).count() > 1
            || text.split('/').any(is_unfit)
            || has_inner_hash
        {
            return Err(format!(
                r#"{} is not a topic pattern; write it as "plant/{MACHINE}/state", with + for any one level and # for the rest"#,
                quote(text)
            ));
        }
        Ok(Self(text.into()))
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    pub fn names_machine(&self) -> bool {
        self.0.contains(MACHINE)
    }

    pub fn below(&self, levels: &str) -> Result<Self, String> {
        Self::new(&format!("{}/{levels}", self.0.trim_end_matches('/')))
    }

    /// What to subscribe to.
    pub fn filter(&self) -> String {
        let levels =
            self.0.split('/').map(|level| if level.contains(MACHINE) { "+" } else { level });
        levels.collect::<Vec<_>>().join("/")
    }

    /// If the topic fits, what stands in it for `{machine}`, if anything.
    pub fn find<'t>(&self, topic: &'t str) -> Option<Option<&'t str>> {
        let (mut levels, mut machine) = (topic.split('/'), None);
        for wanted in self.0.split('/') {
            if wanted == "#" {
                return Some(machine);
            }
            let level = levels.next()?;
            if let Some((before, after)) = wanted.split_once(MACHINE) {
                let id = level.strip_prefix(before)?.strip_suffix(after)?;
                machine = Some(Some(id).filter(|id| !id.is_empty())?);
            } else if wanted != "+" && wanted != level {
                return None;
            }
        }
        levels.next().is_none().then_some(machine)
    }
}

/// One filter for all that either takes, if some topic fits both. A broker may send a message once
/// for each subscription that it fits, and it would then count twice.
pub fn joined(one: &str, other: &str) -> Option<String> {
    let (mut one, mut other, mut levels) = (one.split('/'), other.split('/'), Vec::new());
    loop {
        match (one.next(), other.next()) {
            (None, None) => return Some(levels.join("/")),
            (Some("#"), _) | (_, Some("#")) => return Some([levels, vec!["#"]].concat().join("/")),
            (Some(one), Some(other)) if one == other => levels.push(one),
            (Some("+"), Some(_)) | (Some(_), Some("+")) => levels.push("+"),
            _ => return None,
        }
    }
}
