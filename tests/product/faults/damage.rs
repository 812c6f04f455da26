//! A damaged store is refused, left as it is, and mended by what the refusal says.

use std::fs::{File, remove_file};
use std::os::unix::fs::FileExt;

use super::*;

const DATABASE: &str = "rejig.sqlite";
const LOG: &str = "rejig.sqlite-wal";
const PAGE: usize = 4096;

/// Killed, with 61 events in the database and in a backup, and one more in the log.
fn killed_site() -> Site {
    let mut site = Site::running("");
    let orders = (0..60).map(|number| order(&format!("O{number}"), &[("saw", 5)]));
    site.accept([machine("saw")].into_iter().chain(orders).collect());
    output(&site, &["backup", "backup.sqlite"]);
    assert!(site.terminate().success());
    site.start();
    site.accept(machine("mill"));
    site.kill();
    site
}

fn copy_of(original: &Site) -> Site {
    let site = Site::prepare("");
    std::fs::create_dir(store_file(&site, "")).unwrap();
    for name in [DATABASE, LOG, "last-event", "../backup.sqlite"] {
        std::fs::copy(store_file(original, name), store_file(&site, name)).unwrap();
    }
    site
}

fn open(site: &Site, name: &str) -> File {
    File::options().write(true).open(store_file(site, name)).unwrap()
}

/// Writes over the first place in the database that holds `text`, or over its whole page.
fn overwrite(site: &Site, text: &str, bytes: &[u8]) {
    let database = std::fs::read(store_file(site, DATABASE)).unwrap();
    let at = database.windows(text.len()).position(|found| found == text.as_bytes()).unwrap();
    let at = if bytes.len() == PAGE { at / PAGE * PAGE } else { at };
    open(site, DATABASE).write_all_at(bytes, at as u64).unwrap();
}

/// What `rejig run` says as it gives up.
#[track_caller]
fn refusal(site: &mut Site) -> String {
    site.launch();
    let is_end = |text: &&str| text.starts_with("error: ") || *text == "started";
    let said = |lines: &[Value]| {
        lines.iter().filter_map(|line| line["message"].as_str()).find(is_end).map(String::from)
    };
    let said = site.log.wait("a refusal", said);
    site.kill();
    said
}

#[test]
fn each_kind_of_damage_is_refused_until_a_backup_is_restored() {
    const EVENT: &str = r#""order":"O30""#;
    const BEHIND: &str = "it ends at event 61, but event 62 was accepted";
    type Harm = fn(&Site);
    let harms: [(Harm, &str); 11] = [
        (|site| open(site, DATABASE).set_len(5 * PAGE as u64 + 100).unwrap(), "it is damaged"),
        (|site| open(site, DATABASE).set_len(0).unwrap(), "rejig.sqlite has only 0 bytes"),
        (|site| remove_file(store_file(site, DATABASE)).unwrap(), "rejig.sqlite is missing"),
        (
            |site| [DATABASE, LOG].iter().for_each(|n| remove_file(store_file(site, n)).unwrap()),
            "rejig.sqlite is missing, and the folder has been in use",
        ),
        (|site| overwrite(site, EVENT, &[0; PAGE]), "it is damaged"),
        (|site| overwrite(site, EVENT, &[0xA5; PAGE]), "it is damaged"),
        (|site| overwrite(site, EVENT, br#""order":"O31""#), "event 32 has been altered"),
        (|site| overwrite(site, r#""id":"O30""#, b"'"), "its snapshot does not match"),
        (|site| remove_file(store_file(site, LOG)).unwrap(), BEHIND),
        (|site| open(site, LOG).set_len(100).unwrap(), BEHIND),
        (|site| open(site, LOG).write_all_at(&[7; 64], 200).unwrap(), BEHIND),
    ];
    let original = killed_site();
    for (number, (harm, diagnosis)) in harms.into_iter().enumerate() {
        let mut site = copy_of(&original);
        harm(&site);
        let found = std::fs::read(store_file(&site, DATABASE)).ok();
        for _ in 0..2 {
            let said = refusal(&mut site);
            assert!(
                said.contains(diagnosis) && said.contains("`rejig restore`"),
                "{number}: {said}"
            );
        }
        assert!(std::fs::read(store_file(&site, DATABASE)).ok() == found, "{number} was changed");
        assert!(output(&site, &["restore", "backup.sqlite"]).contains("events 62 to 62 are newer"));
        site.start();
        assert_eq!(site.settled_plan(0)["orders"].as_array().unwrap().len(), 60);
    }
}

#[test]
fn a_lost_log_can_be_accepted_on_purpose() {
    let mut site = killed_site();
    remove_file(store_file(&site, LOG)).unwrap();
    assert!(refusal(&mut site).contains("delete the file `last-event` to go on without"));
    remove_file(store_file(&site, "last-event")).unwrap();
    site.start();
    assert_eq!(site.settled_plan(0)["seq"], 61);
}

#[test]
fn damage_deep_in_a_large_store_is_found_beside_the_start() {
    let mut site = Site::running("");
    let bulky = json!({"type": "clock.tick", "ballast": "ab".repeat(9 << 20)});
    site.accept(json!([machine("saw"), bulky]));
    assert!(site.terminate().success());
    overwrite(&site, "abababab", b"cd");
    site.start();
    let fault = site.logged("the store has failed its check")["fault"].to_string();
    assert!(fault.contains("event 2 has been altered"), "{fault}");
    assert_eq!(site.post("/api/v1/events", &tick(1)).0, 503);
    assert!(site.get("/readyz").1.to_string().contains("`rejig restore`"));
    assert_eq!(site.get("/api/v1/dispatch/saw").0, 200);
}
