//! The facts come through a restart, an export, and the migration from format 1.

use std::path::Path;

use tempfile::TempDir;

use super::*;
use crate::engine::{Engine, Message, Saved, Source};
use crate::settings::{Sources, Storage};
use crate::store::{Archive, Fault, Store, inspect};
use crate::tests::plant::Plant;
use crate::wire::event::{read_lines, read_stored};

const FORMAT_1: &[u8] = include_bytes!("../../../tests/fixtures/store-1.sqlite");

fn old_store() -> TempDir {
    let folder = TempDir::new().unwrap();
    std::fs::write(Store::file_in(folder.path()), FORMAT_1).unwrap();
    folder
}

fn open(dir: &Path) -> Result<(Store, Saved), Fault> {
    let storage = Storage { dir: dir.into(), ..Sources::default().settings().unwrap().store };
    let zone = Zone::named("Europe/Berlin").unwrap();
    Store::open(&storage, Policy { zone, short_stop: 180, close_skipped: false })
}

fn format_of(dir: &Path) -> u32 {
    inspect(dir).unwrap().unwrap().format
}

/// The facts that `rejig plan` gets from the store's export.
fn exported(dir: &Path) -> Shop {
    let mut file = String::new();
    let write = |line: &str| {
        file.extend([line, "\n"]);
        Ok::<_, Fault>(())
    };
    Archive::open(dir).unwrap().unwrap().export(false, write).unwrap();
    let sources = Sources { toml: "site.clock = 'event'".into(), ..Sources::default() };
    let (config, moment) = (sources.settings().unwrap().engine(), Default::default());
    let mut engine = Engine::new(config, Saved::default(), moment);
    for (_, items) in read_lines(&file, &Zone::default()) {
        let (message, history) =
            (Message::new(Source::File, items), crate::engine::Recent::default());
        engine.handle_message(0, message, &history, moment);
    }
    engine.shop().clone()
}

#[test]
fn a_crash_at_any_point_of_the_migration_loses_nothing() {
    let folder = old_store();
    assert_eq!(format_of(folder.path()), 1);
    let (_store, whole) = open(folder.path()).unwrap();
    assert!(whole.shop.live_orders().len() == 6 && exported(folder.path()) == whole.shop);
    let [database, log] = ["rejig.sqlite", "rejig.sqlite-wal"]
        .map(|name| std::fs::read(folder.path().join(name)).unwrap());
    let mut formats = Vec::new();
    // All that the migration writes goes to the log, in frames of over 4,000 bytes.
    for written in (0..log.len()).step_by(3000).chain([log.len()]) {
        let crashed = TempDir::new().unwrap();
        std::fs::write(crashed.path().join("rejig.sqlite"), &database).unwrap();
        std::fs::write(crashed.path().join("rejig.sqlite-wal"), &log[..written]).unwrap();
        formats.push(format_of(crashed.path()));
        let (_store, saved) = open(crashed.path()).unwrap();
        assert!(saved.shop == whole.shop && saved.standing == whole.standing, "at byte {written}");
        assert_eq!((format_of(crashed.path()), saved.announced), (2, whole.announced.clone()));
    }
    formats.dedup();
    assert_eq!(formats, [1, 2]);
}

#[test]
fn a_migration_that_fails_leaves_format_1_as_it_was() {
    let folder = old_store();
    let tamper =
        |sql| rusqlite::Connection::open(Store::file_in(folder.path())).unwrap().execute_batch(sql);
    tamper("CREATE TRIGGER full BEFORE INSERT ON state BEGIN SELECT raise(ABORT, 'full'); END")
        .unwrap();
    assert!(open(folder.path()).is_err());
    assert_eq!(format_of(folder.path()), 1);
    tamper("DROP TRIGGER full").unwrap();
    assert!(open(folder.path()).unwrap().1.shop == open(old_store().path()).unwrap().1.shop);
}

#[test]
fn fields_that_format_1_ignored_stay_ignored_in_its_events() {
    let option = json!({"machine": "m", "group": "mills", "duration": 60, "setup": "long"});
    let plain = by("A", json!([{"machine": "m", "duration": 60}]));
    for (old, meant) in [
        (with(machine("m"), json!({"capacity": "3 t", "speed": 2})), machine("m")),
        (with(by("A", json!([option])), json!({"after": "lunch", "customer": {"id": 7}})), plain),
        (with(finish("A/10"), json!({"completed": true, "scrap": 3})), finish("A/10")),
    ] {
        let read =
            |json: &Value, format| read_stored(&json.to_string(), &Zone::default(), format).content;
        assert_eq!(read(&old, 1).unwrap().change, read(&meant, 2).unwrap().change);
        assert!(read(&old, 2).is_err());
    }
}

#[test]
fn a_batch_and_who_serves_it_come_through_a_restart_and_an_export() {
    let mut plant = Plant::of("");
    plant.checks_plans = false;
    let oven =
        with(machine("oven"), json!({"capacity": 2, "batch": true, "needs": [{"skill": "fire"}]}));
    let more = json!({"resources": ["p"], "with": [{"order": "B", "operation": "10"}]});
    let load = |id| order(id, [step("10", "oven", "2h")]);
    plant.accept(json!([resource("p", json!({"skills": ["fire"]})), oven, load("A"), load("B")]));
    plant.accept(with(start("A/10", "oven"), more));
    plant.wait_until("08:30");
    plant.accept(event("operation.progress", json!({"machine": "oven", "remaining": "3h"})));
    let before = plant.shop().clone();
    plant.restart();
    assert!(*plant.shop() == before && before.running().count() == 2);
    assert!(exported(plant.folder.path()) == before);

    plant.close_store();
    let store = rusqlite::Connection::open(Store::file_in(plant.folder.path())).unwrap();
    assert_eq!(store.execute("UPDATE journal SET start = '{}' WHERE start IS NOT NULL", []), Ok(1));
    says(inspect(plant.folder.path()).unwrap_err().to_string(), "has been altered");
}
