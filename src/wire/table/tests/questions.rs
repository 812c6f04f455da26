//! What an import refuses to guess, and how it says so.

use super::shown::*;
use super::*;

#[test]
fn an_unused_column_that_would_change_the_plan_stops_the_import() {
    let routing = |heading: &str, cells: [&str; 2]| {
        format!(
            "Product,Operation,Machine,Duration (min),{heading}\nhinge,Cut,saw,1,{}\nhinge,Mill,mill,1,{}",
            cells[0], cells[1]
        )
    };
    let book = |heading: &str, cell: &str| format!("Order,Product,{heading}\nW1,P,{cell}");
    let base = shop_of(&[STATIONS, "Product,Machine,Duration (min)\nP,saw,1"]);
    let cases = [
        (routing("Teardown (min)", ["5", ""]), "a time"),
        (routing("Nacharbeitszeit", ["5", "6"]), "a time"),
        (routing("Espera", ["45 min", "2 h"]), "a time"),
        (routing("Line no.", ["2", "1"]), "a sequence"),
        (routing("Rank", ["2", "1"]), "a sequence"),
        (routing("Batch size", ["100", "100"]), "a base quantity"),
        (routing("Quantity", ["100", "100"]), "a base quantity"),
        (book("Phase", "Closed"), "a status"),
        (book("Closed", "yes"), "a status"),
        (book("Lead time (days)", "5"), "a time"),
        (book("Finish by", "2027-04-01"), "a due date"),
        ("Machine,Hours per day\nsaw,8".into(), "a time"),
        ("Days,Start,End,Break (min)\nMon,06:00,14:00,30".into(), "a time"),
    ];
    for (table, what) in cases {
        let report = tried(&base, &[&table], &[]).report;
        let heading = table.lines().next().unwrap().rsplit(',').next().unwrap();
        let said = faults(&report).join("\n");
        assert!(
            said.contains(&format!("{heading:?}: it looks like {what}"))
                && said.contains("=ignore"),
            "{table}\n{said}"
        );
        update(&mut base.clone(), &[&table], &[("column", &format!("{heading}=ignore"))]);
    }
    for harmless in [
        routing("Cost per hour", ["50", "60"]),
        routing("Teardown (min)", ["0", ""]),
        routing("Drawing no.", ["4711", "4712"]),
        book("Order date", "2027-01-04"),
        routing("No.", ["1", "2"]),
        book("State", "Ohio"),
        book("Supplier", "Acme"),
        book("Material", "steel"),
        book("Closed", "no"),
        "Machine,Hour rate,Speed (rpm),Operator,Year\nsaw,80,3000,ann,2019".into(),
    ] {
        assert!(
            notes(&update(&mut base.clone(), &[&harmless], &[])).contains("not read"),
            "{harmless}"
        );
    }
}

#[test]
fn a_kind_of_table_is_never_guessed() {
    let ids = "ID,Name\nsaw,Band saw";
    assert!(
        refusal(&[ids]).contains(r#"if it is a table of machines, give --table "1.csv=machines""#)
    );
    let mut said = Shop::default();
    update(&mut said, &[ids], &[("table", "1.csv=machines")]);
    for shop in [
        said,
        shop_of(&[&format!("work centres> {ids}")]),
        shop_of(&[ids, ONE_STEP]),
        shop_of(&["ID,Name,Power\nsaw,Band saw,3"]),
    ] {
        assert_eq!(shop.machines()[0].definition.name.as_deref(), Some("Band saw"));
    }
    for unsure in [
        "Material,Quantity,Date\nsteel,2,2027-05-04",
        "Date,Description\n2027-03-23,Prices changed",
        "ID,Name,Weight\nhinge,Hinge,0.4",
    ] {
        assert!(refusal(&[STATIONS, unsure]).contains("do not show what it holds"), "{unsure}");
    }
}

#[test]
fn no_row_is_dropped_unnamed() {
    let book = "Order book\nOrder,Product\nW1,hinge\n\nLate additions\nProduct,Order,Quantity\nhinge,W2,5\nORDER,PRODUCT\nW3,hinge";
    let mut shop = Shop::default();
    let told =
        notes(&update(&mut shop, &[&format!("Machine,Name\nsaw,Saw\n\n{ONE_STEP}"), book], &[]));
    assert_eq!(live(&shop), "W1 1, W2 5, W3 1");
    assert!(
        told.contains(r#"row 1, from "Order book""#)
            && told.contains(r#"row 5, from "Late additions""#),
        "{told}"
    );
    let sorted = "A1,hinge,10\nOrder,Product,Quantity\nW1,hinge,10";
    assert!(
        refusal(&[STATIONS, ONE_STEP, sorted]).contains("row 1: it looks like a row of the table")
    );
}

#[test]
fn a_short_date_whose_year_may_stand_first_is_asked_about() {
    let due = |cells: &str, given: &[(&str, &str)]| {
        let rows: String =
            cells.split(' ').zip(1..).map(|(cell, order)| format!("\n{order},P,{cell}")).collect();
        offline(&[format!("Order,Product,Due{rows}").as_bytes()], given)
            .map(|events| events[0]["due"].clone())
    };
    for open in ["27-03-15 27-04-02", "27/03/15", "27.03.15", "28-04-27", "27-Mar-15"] {
        assert!(
            due(open, &[]).is_err_and(|faults| faults[0].contains("--date-order ymd")),
            "{open}"
        );
    }
    assert_eq!(due("27-03-15", &[("date_order", "ymd")]), Ok(json!("2027-03-15")));
    for plain in ["28.04.27", "28/04/27", "28-04-27 15-05-27", "28-Apr-27"] {
        assert_eq!(due(plain, &[]), Ok(json!("2027-04-28")), "{plain}");
    }
}

#[test]
fn like_faults_are_one_line_with_a_count() {
    let rows: String =
        (0..6000).map(|order| format!("\n{order},{},1", ["nut", "bolt"][order % 2])).collect();
    let report = tried(
        &shop_of(&[STATIONS, ONE_STEP]),
        &[&format!("Order,Product,Quantity{rows}\nlast,hinge,x")],
        &[],
    )
    .report;
    assert_eq!(
        faults(&report),
        [
            r#"1.csv, row 2, column B "Product": there is no product "nut"; add it to the table of routings, and import that too (and 5999 more like it, in rows 3 to 6001, with "bolt")"#,
            r#"1.csv, row 6002, column C "Quantity": "x" is not a number; write it as 12 or 1.5"#,
        ]
    );
    assert_eq!((report.fault_count(), report.faults[0].more_rows.len()), (6001, 5999));
}

#[test]
fn the_report_shows_each_column_and_the_settings_that_would_settle_it() {
    let steps = "Part,Machine,Time (min/100 pcs),Lag,Teardown (min),Colour\nhinge,saw,5,1,2,red";
    let report =
        tried(&shop_of(&[STATIONS]), &[steps, "Order,Product,Status\nW1,hinge,Z9"], &[]).report;
    let read = report.layouts[0].columns.iter().map(|it| (it.key.as_deref(), it.detail.as_deref()));
    assert_eq!(
        read.collect::<Vec<_>>(),
        [
            (Some("product"), None),
            (Some("machine"), None),
            (Some("per_unit"), Some("min/100 pieces")),
            (Some("lag"), None),
            (None, None),
            (None, None)
        ]
    );
    assert_eq!(
        report.settings().unwrap(),
        r#"[import]
duration_unit = "min"   # or "h", "s"

[import.columns]
per_unit = [
  "Teardown (min)",   # or under duration, setup, move, queue, ignore
]

[import.statuses]
open = [
  "Z9",   # or under running, held, finished, cancelled
]
"#
    );
}

#[test]
fn an_answer_is_for_the_tables_that_have_its_headings() {
    let answer = br#"[{"headings": ["Nr", "Pieza", "Cantidad", "Entrega"], "table": "orders", "options": {"date_order": "mdy"},
                       "columns": {"Nr": "order", "Pieza": "product", "Cantidad": "quantity", "Entrega": "due"}}]"#;
    let mut options = Options::default();
    options.answers = Answers::read(answer).unwrap();
    let due = |table: &str, options: &Options| {
        let Import { report, events } =
            import(&files(&[table.as_bytes()]), options, Target::Offline(&Shop::default()), NOW);
        let event = events.first().map(|item| item.content.as_ref().unwrap().json.to_string());
        event
            .map(|json| serde_json::from_str::<Value>(&json).unwrap()["due"].clone())
            .ok_or(report.faults)
    };
    let table = "Pedidos\nnr;pieza;Color;cantidad;entrega\nW1;P;rojo;5;04/03/2027";
    assert_eq!(due(table, &options), Ok(json!("2027-04-03")));
    assert!(due("Nr;Pieza\nW1;P", &options).is_err());
    options.set_for_this_import("date_order", "dmy").unwrap();
    assert_eq!(due(table, &options), Ok(json!("2027-03-04")));
    options
        .answers
        .add(&Answers::read(br#"[{"headings": ["Nr", "Pieza", "Cantidad", "Entrega"]}]"#).unwrap())
        .unwrap();
    assert_eq!(options.answers, Answers::default());
    assert!(
        Answers::read(br#"[{"headings": ["a"], "columns": {"a": "ordre"}}]"#)
            .unwrap_err()
            .contains(r#"did you mean "order"?"#)
    );
}
