//! Scrap, stock, deliveries and split orders.

use super::*;
use crate::tests::plant::Plant;

/// 100 units that take 1 and then 2 minutes each, and 0.1 of a bar.
fn lot(more: Value) -> Value {
    let step = |id, on, each| json!({"id": id, "options": [{"machine": on, "per_unit": each}]});
    let first =
        with(step("10", "a", "1m"), json!({"consumes": [{"material": "bar", "per_unit": 0.1}]}));
    with(with(order("A", [first, step("20", "b", "2m")]), json!({"quantity": 100})), more)
}

fn count(quantity: f64) -> Value {
    event("material.counted", json!({"material": "bar", "quantity": quantity}))
}

fn shop_with(order: Value) -> Facts {
    Facts::of(json!([machine("a"), machine("b"), count(10.3), order]))
}

fn expect(quantity: u32, arrival: &str) -> Value {
    let fields =
        json!({"delivery": "PO", "material": "bar", "quantity": quantity, "arrival": at(arrival)});
    event("delivery.expected", fields)
}

fn split(quantity: u32) -> Value {
    event("order.split", json!({"order": "A", "quantity": quantity, "into": "A-2"}))
}

#[test]
fn later_operations_are_planned_for_the_good_units() {
    let mut facts = shop_with(lot(json!({})));
    let progress = |fields| report("progress", "A/10", fields);
    facts.accept(start("A/10", "a"));
    facts.at("08:30").accept(progress(json!({"completed": 20, "scrap": 10})));
    assert_eq!(
        (facts.end("A/10").unwrap(), facts.ways("A/20")),
        ("09:40".into(), vec!["b#0 0+180".into()])
    );
    facts.accept(progress(json!({"scrap": 5})));
    assert_eq!(facts.ways("A/20"), ["b#0 0+190"]);
    facts.accept(json!([progress(json!({"completed": 98})), finish("A/10")]));
    assert_eq!(facts.ways("A/20"), ["b#0 0+196"]);
    facts.accept(report("finished", "A/10", json!({"completed": 70})));
    assert_eq!(
        (facts.order("A").good_quantity(), facts.ways("A/20")),
        (70.0, vec!["b#0 0+140".into()])
    );
    says(
        facts.accept(report("progress", "A/20", json!({"completed": 71}))),
        "more than the 70 units",
    );
    facts.accept(["A/10", "A/20"].map(|it| report("reopened", it, json!({}))).into());
    assert_eq!(facts.ways("A/20"), ["b#0 0+200"]);
}

#[test]
fn material_is_taken_once_and_exactly() {
    let mut facts = shop_with(lot(json!({})));
    assert_eq!(facts.accept(start("A/10", "a")), "");
    facts.accept(json!([report("reopened", "A/10", json!({})), start("A/10", "a")]));
    assert_eq!((facts.on_hand("bar"), facts.operation("A/10").consumes(100.0).count()), (0.3, 0));

    let mut facts = shop_with(lot(json!({})));
    facts.accept(count(4.0));
    says(facts.accept(finish("A/20")), r#"this takes 10 of "bar", but 4 are in stock"#);
    assert_eq!(facts.on_hand("bar"), 0.0);
}

#[test]
fn what_an_order_makes_is_in_stock_while_it_is_complete() {
    let mut facts = shop_with(lot(json!({"produces": {"material": "hub"}})));
    facts.accept(report("finished", "A/20", json!({"scrap": 3})));
    assert_eq!(facts.on_hand("hub"), 97.0);
    facts.accept(report("finished", "A/20", json!({"scrap": 4})));
    assert_eq!(facts.on_hand("hub"), 96.0);
    facts.accept(report("reopened", "A/20", json!({})));
    assert_eq!(facts.on_hand("hub"), 0.0);
}

#[test]
fn a_delivery_comes_in_parts_and_is_not_expected_twice() {
    let receive = |more| with(event("delivery.received", json!({"delivery": "PO"})), more);
    let mut facts = Facts::of(json!([expect(10, "10:00"), receive(json!({"quantity": 4}))]));
    for (repeat, rest) in [(10, 6.0), (6, 6.0), (12, 8.0)] {
        facts.accept(expect(repeat, "11:00"));
        assert_eq!(facts.shop.stock().deliveries()["PO"].quantity.to_f64(), rest);
    }
    let delivery = &facts.shop.stock().deliveries()["PO"];
    let expected = ["11:00", "11:01", "03-23 11:01"].map(|now| delivery.expected_at(time(now)));
    assert_eq!(expected, ["11:00", "03-23 11:00", "03-24 11:00"].map(time));
    facts.accept(receive(json!({})));
    says(facts.accept(json!([receive(json!({})), expect(12, "12:00")])), "not expected again");
    assert_eq!((facts.on_hand("bar"), facts.shop.stock().deliveries().len()), (12.0, 0));
}

#[test]
fn a_split_lot_goes_on_from_where_it_stands_and_a_resent_order_leaves_it_so() {
    let whole = lot(json!({"produces": {"material": "hub", "quantity": 50}}));
    let mut facts = shop_with(whole.clone());
    facts.accept(json!([report("finished", "A/10", json!({"completed": 90})), split(40)]));
    let before = facts.shop.clone();
    facts.accept(json!([whole, split(40)]));
    assert!(facts.shop == before && facts.operation("A-2/10").finished().is_some());
    assert_eq!([facts.ways("A/20"), facts.ways("A-2/20")], [["b#0 0+100"], ["b#0 0+80"]]);
    assert_eq!(["A", "A-2"].map(|id| facts.order(id).output().unwrap().1.to_f64()), [30.0, 20.0]);
    says(facts.reject(lot(json!({"quantity": 40}))), r#"have been split off as "A-2""#);
    says(facts.reject(split(30)), r#"there is an order "A-2" already"#);
    says(facts.reject(with(split(50), json!({"into": "A-3"}))), "has 50 good units");
}

#[test]
fn of_running_work_the_units_not_done_are_split_off_first() {
    for (moved, end, rest) in [(20, "09:20", "a#0 0+20"), (50, "09:00", "a#0 0+40")] {
        let mut facts = shop_with(lot(json!({})));
        facts.accept(start("A/10", "a"));
        facts
            .at("09:00")
            .accept(json!([report("progress", "A/10", json!({"completed": 60})), split(moved)]));
        assert_eq!(
            (facts.end("A/10").unwrap(), facts.ways("A-2/10")),
            (end.into(), vec![rest.into()])
        );
        assert_eq!(facts.accept(start("A-2/10", "a")).matches("bar").count(), 0);
    }
}

#[test]
fn a_short_order_and_an_overdue_delivery_are_told_once() {
    let mut plant = Plant::of("a b");
    plant.accept(json!([count(10.0), lot(json!({})), expect(5, "08:30"), start("A/10", "a")]));
    plant.accept([1, 2].map(|scrap| report("progress", "A/10", json!({"scrap": scrap}))).into());
    plant.wait_until("08:40");
    plant.restart();
    plant.wait_until("08:50");
    plant.accept(report("finished", "A/10", json!({"completed": 90})));
    assert_eq!(plant.alerts[2].message, "Order A is short: 90 of its 100 units are good.");
    assert_eq!(plant.news(), ["order.short A", "delivery.overdue PO", "order.short A"]);
}
