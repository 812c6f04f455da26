//! `rejig init`, `rejig import`, and the commands for a running daemon.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use super::{expect_orders, seq};
use crate::common::*;

const TABLES: [&str; 5] =
    ["orders.csv", "setups.csv", "routings.csv", "shifts.csv", "machines.csv"];

/// A command that prints lines of JSON until it is dropped.
pub struct Printing(Child, Watched<Value>);

impl Printing {
    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (lines, printed) =
            (BufReader::new(child.stdout.take().unwrap()).lines(), Watched::default());
        let printing = Self(child, printed.clone());
        std::thread::spawn(move || {
            lines
                .map_while(Result::ok)
                .for_each(|line| printed.push(serde_json::from_str(&line).unwrap()));
        });
        printing
    }

    #[track_caller]
    pub fn wait_for(&self, is_wanted: impl Fn(&Value) -> bool) {
        self.1.wait("a line", |lines| lines.iter().any(&is_wanted).then_some(()));
    }
}

impl Drop for Printing {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

/// What the command prints. It must succeed.
#[track_caller]
fn run(site: &Site, arguments: &[&str]) -> String {
    let (status, stdout, stderr) = outcome(&mut site.command(arguments));
    assert_eq!(status, 0, "{stderr}");
    stdout
}

fn run_json(site: &Site, arguments: &[&str]) -> Value {
    serde_json::from_str(&run(site, &[arguments, &["--json"]].concat())).unwrap()
}

fn starter() -> Site {
    let site = Site::prepare("");
    std::fs::remove_file(site.path().join("rejig.toml")).unwrap();
    run(&site, &["init", ".", "--timezone", "Europe/Berlin"]);
    site
}

fn running_starter() -> Site {
    let mut site = starter();
    site.start();
    let imported = run(&site, &[&["import"], &TABLES[..]].concat());
    assert!(
        imported.ends_with("Imported: 13 new, 0 changed, 0 cancelled, 0 unchanged.\n"),
        "{imported}"
    );
    site
}

#[test]
fn the_starter_prints_events_that_plan_takes_and_is_never_overwritten() {
    let site = starter();
    std::fs::write(
        site.path().join("plant.jsonl"),
        run(&site, &[&["import", "--print"], &TABLES[..]].concat()),
    )
    .unwrap();
    let plan = run_json(&site, &["plan", "plant.jsonl", "--work-limit", "1000"]);
    assert_eq!((column(&plan["operations"], "order").len(), &plan["blocked"]), (13, &json!([])));
    let (status, _, stderr) = outcome(&mut site.command(&["init", "."]));
    assert!(status == 2 && stderr.contains("rejig.toml is already there"), "{stderr}");
}

#[test]
fn an_import_is_tried_refused_or_applied_whole() {
    let site = running_starter();
    let before = seq(&site);
    assert!(
        run(&site, &[&["import"], &TABLES[..]].concat())
            .contains("0 new, 0 changed, 0 cancelled, 13 unchanged")
    );
    std::fs::write(
        site.path().join("book.csv"),
        "Auftrag;Artikel;Menge;Termin\nA-101;bracket;45;03/04/2127\nB-1;shaft;5;",
    )
    .unwrap();
    let import = |more: &[&str]| outcome(site.command(&["import", "book.csv"]).args(more));

    let (status, _, stderr) = import(&["--cancel-missing"]);
    assert!(
        status == 2
            && stderr.contains("would cancel 4 of the 5")
            && stderr.contains("--date-order"),
        "{stderr}"
    );
    let forced = ["--cancel-missing", "--force", "--date-order", "dmy"];
    let (_, shown, _) = import(&[&forced[..], &["--dry-run"]].concat());
    assert!(
        shown.contains("changed order A-101: quantity 40 → 45")
            && shown.contains("cancelled order A-105"),
        "{shown}"
    );
    let (status, refusal) = site.call(
        site.http.post(site.url("/api/v1/import?name=x.csv")).body("Order,Product\n1,shaft\n2,nut"),
    );
    assert_eq!((status, &refusal["applied"]), (422, &json!(false)));
    assert_eq!(
        ["file", "row", "column"].map(|field| refusal["faults"][0][field].clone()),
        [json!("x.csv"), json!(3), json!("B")]
    );
    assert_eq!(seq(&site), before);

    assert_eq!(import(&forced).0, 0);
    expect_orders(&site, &["A-101", "B-1"]);
}

#[test]
fn the_shell_shows_and_changes_a_running_daemon() {
    let site = running_starter();
    let follow = Printing::spawn(&mut site.command(&["follow", "--json", "--last", "1"]));
    follow.wait_for(Value::is_object);
    assert_eq!(
        run(&site, &["send", "operation.started", "machine=saw-1", "order=A-103"]),
        "accepted: operation 10 of order A-103\n"
    );
    assert_eq!(run(&site, &["down", "mill-1", "bearing\u{1b}[2J", "--for", "200h"]), "accepted\n");
    follow.wait_for(|item| item["event"]["type"] == "machine.down");
    follow.wait_for(|item| item["change"]["moved"][0]["to"] == "mill-2");

    let status = run(&site, &["status", "--wait", "60s"]);
    let row = |machine| status.lines().find(|line| line.starts_with(machine)).unwrap();
    assert!(
        row("mill-1").contains("down until") && row("mill-1").contains("(bearing [2J)"),
        "{status}"
    );
    assert!(row("saw-1").ends_with("A-103 10 running") && status.contains("5 orders"), "{status}");
    assert_eq!(run_json(&site, &["status"])["machines"][2]["state"], "down");
    assert!(run(&site, &["list", "saw-1"]).starts_with("saw-1 is up, with 3 operations\n\nstart"));
    assert_eq!(run_json(&site, &["list", "saw-1"])["entries"][0]["order"], "A-103");

    assert_eq!(run_json(&site, &["up", "mill-1"])[0]["status"], "accepted");
    let (status, _, stderr) = outcome(&mut site.command(&["down", "mil-1"]));
    assert!(status == 2 && stderr.contains(r#"did you mean "mill-1"?"#), "{stderr}");
    let (status, stdout, _) =
        outcome(&mut site.command(&["send", r#"[{"type": "clock.tick"}, {}]"#]));
    assert_eq!((status, stdout.as_str()), (2, "1 of 2 events accepted\n"));
}

#[test]
fn completions_and_man_pages_know_the_commands() {
    let site = Site::prepare("");
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(&site, &["completions", shell]).contains("cancel-missing"), "{shell}");
    }
    assert!(run(&site, &["man"]).contains(r"rejig\-import(1)"));
    run(&site, &["man", "--dir", "man1"]);
    assert!(
        std::fs::read_to_string(site.path().join("man1/rejig-import.1"))
            .unwrap()
            .contains(r"dry\-run")
    );
}
