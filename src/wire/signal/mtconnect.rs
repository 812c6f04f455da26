//! MTConnect's observations, one data item a topic.

use serde_json::Value as Json;

use super::Meaning;
use super::reading::{Meanings, Unused};
use super::rule::RuleOptions;
use super::values::{count, tidy};
use crate::shop::Name;

pub fn read(payload: &Json, counter: Option<&str>, options: &RuleOptions) -> Meanings {
    // A list is all that is active of one condition, so no code of it needs telling apart.
    let (observation, is_whole) = match payload.as_array() {
        Some(all) => (
            all.iter().find(|each| is(each, "level", "FAULT")).or(all.first()).unwrap_or(payload),
            true,
        ),
        None => (payload, false),
    };
    let text = |field: &str| match &observation[field] {
        Json::String(text) => Some(text.clone()).filter(|text| !text.is_empty()),
        Json::Number(number) => Some(number.to_string()),
        _ => None,
    };
    let is = |field, word| is(observation, field, word);
    let stopped =
        |code, reason: &str| Meaning::Stopped { code, reason: tidy(reason), after: options.after };
    let is_counter = match counter {
        Some(item) => is("dataItemId", item) || is("name", item),
        None => is("type", "PART_COUNT") && (text("subType").is_none() || is("subType", "ALL")),
    };
    let is_unavailable = is("result", "UNAVAILABLE") || is("level", "UNAVAILABLE");
    let meaning = if text("level").is_some() && !is_unavailable {
        let code = text("conditionId").or_else(|| text("nativeCode")).filter(|_| !is_whole);
        let code: Option<Name> = code.as_deref().map(tidy);
        let reason = ["message", "nativeCode", "type"].into_iter().find_map(text);
        match is("level", "FAULT") {
            true => stopped(code, reason.as_deref().unwrap_or("fault")),
            // A warning ends the fault of its own code, and no other.
            false if is("level", "WARNING") && !is_whole => {
                Meaning::Well { code: code.or(Some("".into())) }
            }
            false => Meaning::Well { code },
        }
    } else if is("type", "AVAILABILITY") {
        Meaning::Linked(!is_unavailable)
    } else if is_unavailable {
        return Err(Unused::Idle("the data item is unavailable".into()));
    } else if is("type", "EMERGENCY_STOP") {
        if is("result", "TRIGGERED") {
            stopped(None, "emergency stop")
        } else {
            Meaning::Well { code: None }
        }
    } else if is_counter {
        let value = count(&text("result").unwrap_or_default())?;
        Meaning::Count { value, wrap: options.wrap, every: options.progress_every }
    } else if text("category").is_some() || text("dataItemId").is_some() {
        return Err(Unused::Idle(
            "it is no condition, emergency stop, availability or part count".into(),
        ));
    } else {
        return Err("the payload is no observation: it has no `category`".to_owned().into());
    };
    Ok(vec![meaning])
}

fn is(observation: &Json, field: &str, word: &str) -> bool {
    observation[field].as_str().is_some_and(|text| text.eq_ignore_ascii_case(word))
}
