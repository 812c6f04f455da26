//! Files as Excel and ERPs save them.

use proptest::prelude::*;

use super::*;

/// One field of each order, from a table with that one column beside the order and its product.
fn column_with(
    heading: &str,
    cells: &[&str],
    options: &[(&str, &str)],
) -> Result<Vec<Value>, Vec<String>> {
    let rows = cells.iter().zip(1..).map(|(cell, order)| format!("{order};P;{cell}\n"));
    let table = format!("Order;Product;{heading}\n{}", rows.collect::<String>());
    let events = offline(&[table.as_bytes()], options)?;
    Ok(events.iter().map(|event| event[heading.to_lowercase()].clone()).collect())
}

fn duration(heading: &str, cell: &str, options: &[(&str, &str)]) -> Result<Value, Vec<String>> {
    let table = format!("Product;Operation;Machine;{heading}\nP;10;saw;{cell}");
    Ok(offline(&[table.as_bytes()], options)?[0]["operations"][0]["options"][0]["duration"].clone())
}

#[test]
fn every_way_of_saving_gives_the_same_events() {
    let clean =
        "Order,Product,Quantity,Due,Note\n007,Gehäuse,1200.5,2027-04-03,\"für Müller, 5 €\"\n";
    let expected = json!({"type": "order.created", "order": "007", "product": "Gehäuse", "quantity": 1200.5, "due": "2027-04-03", "note": "für Müller, 5 €"});
    let german = "Auftragsbestand\r\nStand: heute;;;;\r\n\r\nBEMERKUNG;Fällig am;Menge;Artikel-Nr.;Auftragsnummer\r\n;;;;\r\n\
                  für Müller, 5 €; 03.04.2027 ;1.200,5;Gehäuse;=\"007\"\r\nSumme;;1.200,5;;\r\n";
    let tabs = "order id\tpart\tqty\tdue_date\tcomment\n'007\tGeha\u{308}use\t1,200.5\t46480\tfür Müller, 5 €";
    let utf16: Vec<u8> =
        format!("\u{FEFF}{tabs}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let wrapped = r#"{"d": {"results": [{"id": "007", "Material": "Gehäuse", "quantity": "1200.500", "dueDate": "/Date(1806710400000)/", "note": "für Müller, 5 €"}]}}"#;
    let files: [&[u8]; 9] = [
        clean.as_bytes(),
        &[b"\xEF\xBB\xBF", clean.as_bytes()].concat(),
        &[b"sep=;\n", german.as_bytes()].concat(),
        &encoding_rs::WINDOWS_1252.encode(german).0,
        &format!("```csv\n{clean}```").into_bytes(),
        &clean.replace('\n', "\r").into_bytes(),
        tabs.as_bytes(),
        &utf16,
        wrapped.as_bytes(),
    ];
    for (index, file) in files.into_iter().enumerate() {
        assert_eq!(offline(&[file], &[]), Ok(vec![expected.clone()]), "file {index}");
    }
}

#[test]
fn a_workbook_is_read_as_it_is_shown() {
    let events = offline(&[include_bytes!("plant.xlsx")], &[]).unwrap();
    let shift =
        json!({"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:30"});
    let operations = json!([
        {"id": "10", "options": [{"machine": "Säge", "duration": 5400, "per_unit": 4.5}]},
        {"id": "20", "options": [{"machine": "Fräse", "duration": 93_600}]},
    ]);
    let expected = [
        json!({"type": "machine.defined", "machine": "Säge", "calendar": {"shifts": [shift]}}),
        json!({"type": "machine.defined", "machine": "Fräse"}),
        json!({"type": "product.defined", "product": "0815", "operations": operations}),
        json!({"type": "order.created", "order": "00042", "product": "0815", "quantity": 1200, "due": "2027-04-03", "release": "2027-03-29T06:30:00"}),
        json!({"type": "order.created", "order": "A-7", "product": "0815", "quantity": 2.5, "due": "2027-04-03", "release": null}),
    ];
    assert_eq!(events, expected);
}

#[test]
fn dates_are_read_in_their_usual_forms() {
    let days = [
        "2027-04-03",
        "3.4.27",
        "2027/04/03",
        "3 Apr 2027",
        "April 3, 2027",
        "03-Apr-27",
        "Sa, 3. April 2027",
        "20270403",
        "46480",
        "2027-04-03 00:00:00.000",
    ];
    assert_eq!(column_with("Due", &days, &[]), Ok(vec![json!("2027-04-03"); days.len()]));
    let times = ["03.04.2027 18:00", "2027-04-03T18:00:00", "4/3/2027 6:00 PM", "46480,75"];
    assert_eq!(
        column_with("Due", &times, &[("date_order", "mdy")]).unwrap()[1..],
        vec![json!("2027-04-03T18:00:00"); 3]
    );
    assert_eq!(
        column_with("Due", &["2027-04-03 18:00 +02:00"], &[]),
        Ok(vec![json!("2027-04-03T16:00:00Z")])
    );
    for wrong in ["31.02.2027", "31.12.2300", "soon", "12", "KW 14", "2027-04-03 25:00"] {
        assert!(column_with("Due", &[wrong], &[]).is_err(), "{wrong}");
    }
}

#[test]
fn an_open_date_is_settled_by_its_column_or_an_option_and_never_guessed() {
    assert_eq!(
        column_with("Due", &["03/04/2027", "05/06/2027"], &[]).unwrap_err(),
        [
            r#"1.csv, row 2, column C "Due": "03/04/2027" could be 3 April or 4 March, and the column does not show which; give --date-order dmy or mdy (in the settings, `import.date_order`)"#
        ]
    );
    assert_eq!(column_with("Due", &["03/04/2027", "25/04/2027"], &[]).unwrap()[0], "2027-04-03");
    assert_eq!(column_with("Due", &["03/04/2027", "04/25/2027"], &[]).unwrap()[0], "2027-03-04");
    assert_eq!(
        column_with("Due", &["03/04/2027"], &[("date_order", "dmy")]).unwrap()[0],
        "2027-04-03"
    );
    assert!(
        column_with("Due", &["25/04/2027", "04/25/2027"], &[]).unwrap_err()[0]
            .contains("some the month")
    );
}

#[test]
fn an_open_number_is_settled_by_its_table_or_an_option_and_never_guessed() {
    let first =
        |cells: &[&str], options| column_with("Quantity", cells, options).map(|all| all[0].clone());
    assert!(
        first(&["1.234"], &[]).unwrap_err()[0]
            .contains("1.234 with a decimal point and 1234 with a decimal comma")
    );
    assert_eq!(first(&["1.234", "2,5"], &[]), Ok(json!(1234)));
    assert_eq!(first(&["1.234", "2.5"], &[]), Ok(json!(1.234)));
    assert_eq!(first(&["1,234"], &[("decimal", "point")]), Ok(json!(1234)));
    for plain in ["1 234", "1'234.0", "1.234,00", "1,234E+03"] {
        assert_eq!(first(&[plain, "0,5"], &[]), Ok(json!(1234)), "{plain}");
    }
    for wrong in ["-5", "0", "many", "1.2.3", "inf", "#N/A"] {
        assert!(first(&[wrong], &[]).is_err(), "{wrong}");
    }
}

#[test]
fn a_duration_needs_a_unit_from_somewhere() {
    let forms = [
        ("Duration (min)", "90"),
        ("Dauer [Std.]", "1,5"),
        ("Dauer in Minuten", "90"),
        ("duration_s", "5400"),
        ("Duration", "1:30"),
        ("Duration (min)", "1:30:00"),
        ("Duration (m:ss)", "90:00"),
        ("Duration (min)", "1,5 Std"),
        ("Duration", "1h30m"),
        ("Duration", "PT90M"),
    ];
    for (heading, cell) in forms {
        assert_eq!(duration(heading, cell, &[]), Ok(json!(5400)), "{heading} {cell}");
    }
    assert_eq!(duration("Duration", "90", &[("duration_unit", "min")]), Ok(json!(5400)));
    assert_eq!(
        duration("Duration", "90", &[]).unwrap_err(),
        [
            r#"1.csv, row 2, column D "Duration": 90 has no unit; put one in the heading, as in "Duration (min)", or give --duration-unit s, min or h (in the settings, `import.duration_unit`)"#
        ]
    );
    for (heading, cell) in [
        ("Duration (min)", "1:30"),
        ("Duration (kg)", "1"),
        ("Setup (min/100 pcs)", "1"),
        ("Duration (h)", ""),
    ] {
        assert!(duration(heading, cell, &[]).is_err(), "{heading} {cell}");
    }
}

#[test]
fn a_point_in_json_is_a_decimal_point_whatever_the_option_says() {
    let orders = br#"[{"order": "A", "product": "P", "quantity": "12.000"},
                      {"order": "B", "product": "P", "quantity": "1,500"}]"#;
    let events = offline(&[orders], &[("decimal", "comma")]).unwrap();
    assert_eq!([&events[0]["quantity"], &events[1]["quantity"]], [&json!(12), &json!(1.5)]);
}

#[test]
fn the_dates_that_databases_send_for_none_are_no_date() {
    let none = [
        "0001-01-01",
        "0001-01-01T00:00:00Z",
        "1/1/0001 12:00:00 AM",
        "1753-01-01 00:00:00.000",
        "01.01.1900",
        "1899-12-30",
        "1970-01-01",
        "0000-00-00",
        "00.00.0000",
        "00000000",
        "0",
        "31.12.9999",
        "99991231",
        "/Date(-62135596800000)/",
    ];
    assert_eq!(column_with("Due", &none, &[]), Ok(vec![Value::Null; none.len()]));
    assert_eq!(column_with("Due", &["1.1.27"], &[]), Ok(vec![json!("2027-01-01")]));
    assert!(column_with("Due", &["0027-04-03"], &[]).is_err());
}

#[test]
fn odoos_empty_fields_and_references_are_read() {
    let steps = br#"[{"product": [7, "Desk"], "operation": 10, "machine": [2, "Saw"],
                      "duration": "5m", "family": false, "pausable": false}]"#;
    let orders = br#"[{"order": "MO/1", "product": [7, "Desk"], "due": false, "note": false}]"#;
    let step =
        json!({"id": "10", "options": [{"machine": "Saw", "duration": 300}], "pausable": false});
    assert_eq!(
        offline(&[steps, orders], &[]).unwrap(),
        [
            json!({"type": "product.defined", "product": "Desk", "operations": [step]}),
            json!({"type": "order.created", "order": "MO/1", "product": "Desk", "due": null, "note": null}),
        ]
    );
}

#[test]
fn a_broken_or_foreign_file_is_refused_with_its_cause() {
    let russian = encoding_rs::WINDOWS_1251
        .encode("Machine,Name\nm1,Токарный станок с числовым управлением\n")
        .0;
    let cases: [(&[u8], &str); 10] = [
        (b"", "it is empty"),
        (b"<html>Log in</html>", "HTML"),
        (b"PK\x03\x04 cut short", "xlsx"),
        (b"a,b\n1,2", "no row is a header"),
        (b"Order,Product,Note\n1,P,\"open\n2,P,", "row 2 is never closed"),
        (b"Order,Product,Quantity\r\n\r\n1,P,2,5", "row 3: it has more cells"),
        (
            b"Product,Operation,Where,Duration\nP,10,saw,1h",
            r#"no column is `machine` or `group` (not read: "Where")"#,
        ),
        (b"Order,Product,Deadline,Termin\n1,P,,", "also stands for `due`"),
        (br#"{"value": [{"order": 1, "product": "P"}], "@odata.nextLink": "more"}"#, "one page"),
        (&russian, "looks more like windows-1251"),
    ];
    for (file, cause) in cases {
        let faults = offline(&[file], &[]).unwrap_err();
        assert!(faults[0].contains(cause), "{faults:?}");
    }
    assert!(
        offline(&[&russian], &[("encoding", "windows-1251")]).unwrap()[0]["name"]
            .to_string()
            .contains("станок")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_cells_give_events_or_faults(cells in prop::collection::vec("[-+0-9.,:/ eEäT\"*]{0,12}|\\PC{0,4}", 6)) {
        let headers = ["Machine;Days;Date;Start;End;x", "Order;Operation;Machine;Duration;Due;Quantity", "Machine;From;To;Duration (h);x;y"];
        for header in headers {
            let table = format!("{header}\n{}", cells.join(";"));
            let outcome = offline(&[b"Machine\n1", table.as_bytes()], &[]);
            prop_assert!(outcome.map_or_else(|faults| !faults.is_empty(), |events| !events.is_empty()));
        }
    }
}
