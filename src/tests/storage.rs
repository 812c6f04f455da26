//! What survives a restart, and what a failing or damaged store does.

use std::time::Duration;

use serde_json::{Value, json};

use super::plant::*;
use crate::engine::Record;
use crate::shop::DAY;
use crate::store::{Archive, Fault, Inspection, Store, inspect};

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

fn bulky_order(number: u32) -> Value {
    let ballast = json!({"id": number, "time": at("08:00"), "ballast": "x".repeat(1 << 20)});
    with(order(&format!("O{number}"), [step("10", "m", "1m")]), ballast)
}

/// Has the store do what is due at the wall time, and gives the events that are left.
fn left_after_tidying(plant: &mut Plant, wall: i64) -> Vec<u64> {
    let (shop, seq) = (plant.shop().clone(), plant.latest().summary.seq);
    plant.close_store();
    let (mut store, _) = open_store(&plant.settings, &plant.folder).unwrap();
    store.snapshot_if_due(&shop, seq, wall);
    drop(store);
    let (archive, mut left) = (Archive::open(plant.folder.path()).unwrap().unwrap(), Vec::new());
    let note = |record: Record| {
        left.push(record.seq);
        Ok::<_, Fault>(())
    };
    archive.each_event(0, note).unwrap();
    plant.restart();
    assert_eq!(plant.shop(), &shop);
    left
}

#[test]
fn events_are_deleted_when_they_are_old_on_both_clocks_and_a_snapshot_holds_them() {
    let mut plant = Plant::of("m");
    plant.accept((0..5).map(bulky_order).collect());
    let much_later = plant.moment.wall_time() + 91 * DAY;
    assert_eq!(left_after_tidying(&mut plant, much_later), [1, 2, 3, 4, 5, 6]);
    assert_eq!(plant.post(bulky_order(0))["status"], "duplicate");
    plant.wait_until("03-30 08:00");
    plant.accept(up("m"));
    let now = plant.moment.wall_time();
    assert_eq!(left_after_tidying(&mut plant, now).len(), 7);
    assert_eq!(left_after_tidying(&mut plant, much_later), [7]);
    assert_eq!(plant.post(up("m"))["seq"], 8);
}

#[test]
fn a_flood_is_cut_to_the_size_that_is_set() {
    let mut plant = Plant::configured("store.keep_journal_size = '2MB'", "m");
    let now = plant.moment.wall_time();
    plant.accept((0..5).map(bulky_order).collect());
    plant.accept(vec![json!({"type": "clock.tick"}); 2500].into());
    assert_eq!(left_after_tidying(&mut plant, now), Vec::from_iter(2001..=2506));
}

#[test]
fn an_order_that_many_others_have_crowded_out_is_still_not_made_twice() {
    let mut plant = Plant::of("m");
    let steps: Vec<Value> = (0..1000).map(|id| step(&id.to_string(), "m", "1m")).collect();
    let about = |kind: &str, id: u32| json!({"type": format!("order.{kind}"), "order": id});
    let created = |id| with(about("created", id), json!({"product": "P"}));
    let product = json!({"type": "product.defined", "product": "P", "operations": steps});
    let orders = (0..=100).flat_map(|id| [created(id), about("cancelled", id)]);
    plant.accept([product].into_iter().chain(orders).collect());
    plant.restart();
    assert_eq!(["0", "1"].map(|id| plant.shop().has_retired(id)), [true, false]);
    assert!(plant.accept(created(0)).ends_with("so it is not planned again"));
    assert!(plant.reject(finish("0/1")).contains("send order.resumed and then order.created"));
    assert!(plant.accept(about("resumed", 0)).contains("send order.created again"));
    plant.accept(order("0", [step("10", "m", "1h")]));
    assert_eq!(plant.places(), ["m 0/10"]);
}

#[test]
fn a_failed_look_up_lets_no_repeat_through() {
    let mut plant = Plant::of("m");
    let event = with(down("m"), json!({"id": 1}));
    plant.accept(event.clone());
    let other = rusqlite::Connection::open(Store::file_in(plant.folder.path())).unwrap();
    other.execute_batch("ALTER TABLE journal RENAME identity TO gone").unwrap();
    assert!(plant.post(event).is_null() && !plant.engine.is_accepting());
}

#[test]
fn a_store_that_is_in_use_newer_or_damaged_is_refused() {
    let harms = [
        ("PRAGMA user_version = 99", "it has format 99, from a newer rejig"),
        ("PRAGMA application_id = 7", "it is damaged (it is not a store of rejig's)"),
        ("DELETE FROM journal WHERE seq = 1", "it is damaged (its events end at 0, not at 2)"),
        ("UPDATE journal SET time = time + 1", "it is damaged (event 1 has been altered"),
        (
            "UPDATE state SET value = replace(value, 'false', 'true')",
            "it is damaged (its `standing`",
        ),
        ("DELETE FROM state WHERE name = 'snapshot'", "it is damaged (its snapshot is missing"),
        (
            "UPDATE journal SET event = replace(event, '\"n\"', '\"x\"')",
            "it is damaged (event 2 has been altered",
        ),
        ("UPDATE snapshot_parts SET bytes = x'7b7d'", "it is damaged (its snapshot does not match"),
        ("UPDATE layouts SET placements = x'0102'", "it is damaged (plan"),
    ];
    for (sql, fault) in harms {
        let mut plant = Plant::of("m n");
        assert!(refusal(&plant).starts_with("another rejig is using it"));
        let found = inspect(plant.folder.path()).unwrap();
        assert!(matches!(
            found,
            Some(Inspection { format: 2, seq: 2, bytes: 4096.., is_in_use: true })
        ));
        tamper(&mut plant, sql);
        assert_eq!(inspect(plant.folder.path()).unwrap_err().to_string(), refusal(&plant));
        assert!(refusal(&plant).starts_with(fault), "{}", refusal(&plant));
    }
}
