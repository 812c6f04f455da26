//! The examples in the docs and in `config` are accepted.

use std::path::{Path, PathBuf};

use crate::common::*;

fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// The fenced blocks of one language in a page.
fn blocks(page: &Path, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(page).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .map(String::from)
        .collect()
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let docs = project_file("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([project_file("README.md")])
}

/// Neither a rejection nor a warning.
#[track_caller]
fn expect_clean_plan(toml: &str, events: &str) {
    let site = Site::prepare(toml);
    std::fs::write(site.path().join("events.jsonl"), events).unwrap();
    let (status, _, stderr) =
        outcome(&mut site.command(&["plan", "events.jsonl", "--work-limit", "1000"]));
    assert_eq!((status, stderr.as_str()), (0, ""), "{toml}{events}");
}

#[test]
fn the_events_of_each_page_are_accepted_in_order() {
    let examples: Vec<String> = pages()
        .map(|page| blocks(&page, "jsonl").concat())
        .filter(|events| !events.is_empty())
        .collect();
    assert!(!examples.is_empty());
    examples.iter().for_each(|events| expect_clean_plan("", events));
}

#[test]
fn each_configuration_in_the_docs_is_accepted() {
    let examples: Vec<String> = pages()
        .flat_map(|page| blocks(&page, "toml"))
        .filter(|toml| !toml.contains("[dependencies]"))
        .collect();
    assert!(!examples.is_empty());
    examples.iter().for_each(|toml| expect_clean_plan(toml, r#"{"type": "clock.tick"}"#));
}

#[test]
fn the_example_plant_is_accepted() {
    let [toml, events] = ["config/rejig.toml", "config/orders.jsonl"]
        .map(|name| std::fs::read_to_string(project_file(name)).unwrap());
    expect_clean_plan(&toml, &events);
}

#[test]
fn links_between_pages_lead_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(page.with_file_name(target).exists(), "{} links to {target}", page.display());
        }
    }
}
