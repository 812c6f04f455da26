//! For each rule, a good plan is broken and the check must name that rule.

mod factory;
mod machines;

use serde_json::{Value, json};

use super::{Facts, check};
use crate::plan::{BlockedEntry, Contents, Entry, EntryState};
use crate::tests::plant::*;

type Fault<'a> = (u8, &'a str, &'a dyn Fn(&mut Contents));

/// The entry `order/operation`.
fn entry<'a>(contents: &'a mut Contents, name: &str) -> &'a mut Entry {
    let is_it = |entry: &&mut Entry| format!("{}/{}", entry.order, entry.operation) == name;
    contents.operations.iter_mut().find(is_it).unwrap()
}

fn shift(contents: &mut Contents, name: &str, seconds: i64) {
    let entry = entry(contents, name);
    (entry.start.0, entry.end.0) = (entry.start.0 + seconds, entry.end.0 + seconds);
}

fn take(contents: &mut Contents, name: &str) -> Entry {
    let taken = entry(contents, name).clone();
    contents.operations.retain(|entry| entry.key != taken.key);
    taken
}

fn block(contents: &mut Contents, name: &str) {
    let Entry { key, order, operation, .. } = take(contents, name);
    contents.blocked.push(BlockedEntry { key, order, operation, reason: "why not".into() });
}

/// Lists the first blocked operation as a copy of another entry.
fn unblock(contents: &mut Contents, like: &str) {
    let BlockedEntry { key, order, operation, .. } = contents.blocked.remove(0);
    let listed = Entry { key, order, operation, ..entry(contents, like).clone() };
    contents.operations.push(listed);
}

/// By the operation's second option.
fn move_to(contents: &mut Contents, name: &str, machine: &str) {
    let moved = Entry { machine: machine.into(), option: 1, ..take(contents, name) };
    contents.operations.push(moved);
}

/// The plan must pass, and fail with each fault for that rule and with those words.
#[track_caller]
fn expect_named_in(facts: Facts, good: &Contents, faults: &[Fault]) {
    assert_eq!(check(facts, good, 0), Ok(()));
    for (rule, words, plant_fault) in faults {
        let mut contents = good.clone();
        plant_fault(&mut contents);
        let said = check(facts, &contents, 0).err().unwrap_or_default();
        let is_named = said.contains(&format!("breaks rule {rule}: ")) && said.contains(words);
        assert!(is_named, "rule {rule}, {words:?}: {said:?}");
    }
}
