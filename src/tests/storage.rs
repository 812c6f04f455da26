//! What survives a restart, and what a failing or damaged store does.

use std::time::Duration;

use serde_json::json;

use super::plant::*;
use crate::store::Store;

fn refusal(plant: &Plant) -> String {
    open_store(&plant.settings, &plant.folder).err().unwrap().to_string()
}

fn tamper(plant: &mut Plant, sql: &str) {
    plant.close_store();
    rusqlite::Connection::open(Store::file_in(plant.folder.path()))
        .unwrap()
        .execute_batch(sql)
        .unwrap();
}

#[test]
fn nothing_is_said_of_an_event_until_it_is_on_disk() {
    let mut plant = Plant::of("m");
    plant.is_disk_full = true;
    assert!(plant.post(down("m")).is_null());
    plant.wait(Duration::from_secs(5));
    assert!(!plant.engine.is_accepting() && plant.terminals["m"]["state"] == "up");
    plant.is_disk_full = false;
    plant.wait(Duration::from_secs(1));
    assert_eq!(
        (&plant.receipts[1]["status"], &plant.terminals["m"]["state"]),
        (&json!("accepted"), &json!("down"))
    );
    assert!(plant.engine.is_accepting());
}

#[test]
fn new_settings_do_not_change_what_old_events_meant() {
    let mut plant = Plant::of("m");
    let local_due = with(
        order("A", [step("10", "m", "1h"), step("20", "m", "1h"), step("30", "m", "1h")]),
        json!({"due": "2027-03-23 12:00"}),
    );
    plant.accept(json!([local_due, finish("A/20")]));
    let before = plant.plan();
    plant.settings =
        Plant::configured("site.timezone = 'Asia/Tokyo'\nplanning.close_skipped = false", "")
            .settings;
    for _ in 0..2 {
        plant.restart();
        assert_eq!(
            (&plant.plan()["orders"], &plant.plan()["operations"]),
            (&before["orders"], &before["operations"])
        );
    }
}

#[test]
fn a_search_that_a_kill_cut_off_is_made_up_for_and_no_other() {
    let mut plant = Plant::of("m");
    plant.holds_searches = true;
    plant.accept(order("A", [step("10", "m", "1h")]));
    plant.restart();
    assert!(!plant.latest().summary.settled);
    plant.finish_search();
    plant.restart();
    assert!(plant.latest().summary.settled);
}

#[test]
fn a_snapshot_lets_the_journal_be_trimmed() {
    let mut plant = Plant::of("m");
    let bulky = |n: u32| {
        with(
            order(&format!("O{n}"), [step("10", "m", "1m")]),
            json!({"ballast": "x".repeat(1 << 20)}),
        )
    };
    plant.accept((0..5).map(bulky).collect());
    let (shop, entries) = (plant.shop().clone(), plant.entries());
    plant.close_store();
    let (mut store, _) = open_store(&plant.settings, &plant.folder).unwrap();
    store.snapshot_if_due(&shop, 6, plant.moment.wall_time() + 91 * 86_400);
    drop(store);
    let journal = rusqlite::Connection::open(Store::file_in(plant.folder.path())).unwrap();
    assert_eq!(journal.query_row("SELECT count(*) FROM journal", [], |row| row.get(0)), Ok(0));
    plant.restart();
    assert_eq!((plant.shop(), plant.entries()), (&shop, entries));
    assert_eq!(plant.post(up("m"))["seq"], 7);
}

#[test]
fn a_store_that_is_in_use_newer_or_damaged_is_refused() {
    let harms = [
        ("PRAGMA user_version = 99", "it has format 99, from a newer rejig"),
        ("PRAGMA application_id = 7", "it is damaged (it is not a store of rejig's)"),
        ("DELETE FROM journal WHERE seq = 1", "it is damaged (its events end at 0, not at 2)"),
        (
            "UPDATE journal SET event = replace(event, '\"n\"', '\"x\"')",
            "it is damaged (event 2 cannot be applied again",
        ),
        ("UPDATE snapshot_parts SET bytes = x'7b7d'", "it is damaged (its snapshot does not match"),
        ("UPDATE layouts SET placements = x'0102'", "it is damaged (plan"),
    ];
    for (sql, fault) in harms {
        let mut plant = Plant::of("m n");
        assert!(refusal(&plant).starts_with("another rejig is using it"));
        tamper(&mut plant, sql);
        assert!(refusal(&plant).starts_with(fault), "{}", refusal(&plant));
    }
}
