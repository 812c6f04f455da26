//! Order books: priorities, statuses and what is done.

use super::shown::*;
use super::*;

fn weights(cells: &[&str], given: &[(&str, &str)]) -> Vec<f64> {
    let rows: String =
        cells.iter().zip(1..).map(|(cell, order)| format!("\n{order},hinge,{cell}")).collect();
    let mut shop = shop_of(&[STATIONS, ONE_STEP]);
    update(&mut shop, &[&format!("Order,Product,Priority{rows}")], given);
    shop.live_orders().map(|order| order.weight).collect()
}

#[test]
fn priorities_are_words_or_ranks_whose_direction_is_asked_once() {
    assert_eq!(
        weights(&["Low", "normal", "2 - High", "URGENT", ""], &[]),
        [0.5, 1.0, 2.0, 4.0, 1.0]
    );
    assert_eq!(weights(&["1", "2", "P5"], &[("most_urgent", "lowest")]), [10.0, 5.0, 2.0]);
    assert_eq!(weights(&["1", "2", "5"], &[("most_urgent", "highest")]), [1.0, 2.0, 5.0]);
    assert_eq!(weights(&["3", "3"], &[]), [1.0, 1.0]);
    for ranks in ["A,hinge,1\nB,hinge,2\nC,hinge,3", "A,hinge,1\nB,hinge,"] {
        let asked = refusal(&[STATIONS, ONE_STEP, &format!("Order,Product,Priority\n{ranks}")]);
        assert!(
            asked.lines().count() == 1 && asked.contains("--most-urgent lowest or highest"),
            "{asked}"
        );
    }
}

#[test]
fn a_status_plans_holds_finishes_or_cancels_an_order() {
    let book = |statuses: [&str; 4]| {
        let rows = statuses
            .iter()
            .zip(1..)
            .map(|(status, order)| format!("\nW{order},hinge,5,Acme,{status}"));
        format!("Order,Product,Quantity,Customer,Status{}", rows.collect::<String>())
    };
    let mut shop = shop_of(&[STATIONS, ONE_STEP]);
    let report = update(&mut shop, &[&book(["Closed", "Released", "On hold", "In Process"])], &[]);
    assert!(notes(&report).contains(r#"row 2, column E "Status": order "W1" is finished"#));
    assert_eq!(live(&shop), "W2 5, W3 5, W4 5");
    let held = |shop: &Shop| ["W3", "W4"].map(|id| shop.order_named(id).unwrap().hold.is_some());
    assert_eq!(
        (held(&shop), shop.order_named("W2").unwrap().customer.as_deref()),
        ([true, false], Some("Acme"))
    );

    // A planner's own hold stays.
    happen(&mut shop, json!({"type": "order.held", "order": "W4"}));
    update(&mut shop, &[&book(["Closed", "storniert", "Open", "Open"])], &[]);
    assert_eq!((live(&shop), held(&shop)), ("W3 5, W4 5".into(), [false, true]));
    let own = book(["Closed", "storniert", "Z9", "Open"]);
    assert!(faults(&tried(&shop, &[&own], &[]).report)[0].contains(r#"--status "Z9=open""#));
    update(&mut shop, &[&own], &[("status", "z9=finished")]);
    assert_eq!(live(&shop), "W4 5");
    assert!(shop.order_named("W3").unwrap().cancelled.is_none());
}

#[test]
fn only_what_is_left_is_planned_and_the_floors_count_is_not_taken_twice() {
    let mut shop = shop_of(&[
        STATIONS,
        ONE_STEP,
        "Order,Product,Quantity,Qty done\nA,hinge,10,4\nB,hinge,10,10\nC,hinge,10,",
    ]);
    assert_eq!(live(&shop), "A 6, C 10");
    happen(
        &mut shop,
        json!({"type": "operation.progress", "order": "C", "operation": "10", "completed": 3}),
    );
    update(&mut shop, &["Order,Quantity,Remaining\nA,10,5\nC,10,7"], &[]);
    assert_eq!(live(&shop), "A 5, C 10");
}

#[test]
fn operations_may_be_finished_running_or_partly_done() {
    let table = "Order,Quantity,Operation,Machine,Time per unit (min),Status,Completed qty\n\
                 A,10,10,saw,1,Done,10\nA,10,20,mill,1,In progress,4\nA,10,30,oven,1,Open,\nA,10,40,saw,1,Cancelled,\nB,1,10,saw,1,Done,";
    let mut shop = shop_of(&[STATIONS, table]);
    let states = |shop: &Shop| {
        let operations = shop.order_named("A").unwrap().operations.iter();
        operations
            .map(|it| {
                (
                    it.finished().is_some(),
                    it.run().is_some(),
                    it.completed().filter(|_| it.finished().is_none()),
                )
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (live(&shop), states(&shop)),
        ("A 10".into(), vec![(true, false, None), (false, true, Some(4.0)), (false, false, None)])
    );
    update(&mut shop, &["Order,Operation,Done\nA,20,10\nA,30,2", table], &[]);
    assert_eq!(
        states(&shop),
        [(true, false, None), (true, false, None), (false, false, Some(2.0))]
    );
}

#[test]
fn an_import_does_not_undo_a_split() {
    let book = "Order,Product,Quantity,Status\nW1,hinge,10,Open\nW2,hinge,1,Open";
    let mut shop = shop_of(&[STATIONS, ONE_STEP, book]);
    happen(&mut shop, json!({"type": "order.split", "order": "W1", "quantity": 4, "into": "W1b"}));
    assert_eq!(apply(&mut shop, &[book], Missing::CancelAnyway).changes, []);
    assert_eq!(live(&shop), "W1 6, W2 1, W1b 4");
    update(&mut shop, &[&book.replace("10", "12")], &[]);
    assert_eq!(live(&shop), "W1 8, W2 1, W1b 4");
    update(&mut shop, &[&book.replace("10,Open", "10,Cancelled")], &[]);
    assert_eq!(live(&shop), "W2 1");
}

#[test]
fn the_order_books_of_common_erps_are_read_as_they_come() {
    for book in [
        "Work Order,Order,Product,Quantity\nW1,SO-7,hinge,10",
        "ID,Status,Item To Manufacture,Qty To Manufacture,Manufactured Qty,Sales Order,Expected Delivery Date\nW1,Not Started,hinge,10,0,SO-7,2027-04-01",
        "Reference,Product,Quantity To Produce,Deadline,Source,State\nW1,hinge,10,2027-04-01 12:00:00,SO-7,Confirmed",
        "name,item,location,customer,status,due,quantity\nW1,hinge,plant,Acme,open,2027-04-01,10",
    ] {
        assert_eq!(live(&shop_of(&[STATIONS, ONE_STEP, book])), "W1 10", "{book}");
    }
}
