//! Topic patterns: MQTT's `+` and `#`, and `{machine}`.

use crate::wire::topics::breaks_a_topic;
use crate::words::quote;

const MACHINE: &str = "{machine}";
const LONGEST: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    /// What the topics of its messages look like.
    text: String,
    /// Such as `$share/hall/`, which only the subscription has.
    share: String,
}

impl Pattern {
    pub fn new(text: &str) -> Result<Self, String> {
        let (share, text) = match text.strip_prefix("$share/").map(|rest| rest.split_once('/')) {
            Some(Some((group, topic))) if is_group(group) => (format!("$share/{group}/"), topic),
            Some(_) => {
                return Err(format!(r#"write {} as "$share/GROUP/TOPIC""#, quote(text)));
            }
            None => (String::new(), text),
        };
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
        Ok(Self { text: text.into(), share })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn names_machine(&self) -> bool {
        self.text.contains(MACHINE)
    }

    pub fn below(&self, levels: &str) -> Result<Self, String> {
        Self::new(&format!("{}{}/{levels}", self.share, self.text.trim_end_matches('/')))
    }

    pub fn with_level(&self, level: usize, name: &str) -> Self {
        Self { text: replace_level(&self.text, level, name), share: self.share.clone() }
    }

    pub fn share(&self) -> &str {
        &self.share
    }

    /// With that id for `{machine}`, if it can stand in a level.
    pub fn for_machine(&self, id: &str) -> Option<String> {
        (!id.contains(['/', '+', '#']) && !id.contains(breaks_a_topic))
            .then(|| self.text.replace(MACHINE, id))
    }

    /// What to subscribe to, after [`Self::share`].
    pub fn filter(&self) -> String {
        let levels =
            self.text.split('/').map(|level| if level.contains(MACHINE) { "+" } else { level });
        levels.collect::<Vec<_>>().join("/")
    }

    /// If the topic fits, what stands in it for `{machine}`, if anything.
    pub fn find<'t>(&self, topic: &'t str) -> Option<Option<&'t str>> {
        let (mut levels, mut machine) = (topic.split('/'), None);
        for wanted in self.text.split('/') {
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

fn is_group(name: &str) -> bool {
    (1..=200).contains(&name.len())
        && !name.contains(['+', '#', '{'])
        && !name.contains(breaks_a_topic)
}

pub fn replace_level(topic: &str, level: usize, name: &str) -> String {
    let levels = topic.split('/').enumerate().map(|(at, own)| if at == level { name } else { own });
    levels.collect::<Vec<_>>().join("/")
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
