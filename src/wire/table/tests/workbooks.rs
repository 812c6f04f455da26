//! xlsx, xls and ods.

use std::io::{Cursor, Read, Write};

use proptest::prelude::*;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::*;

const XLS: &[u8] = include_bytes!("plant.xls");

fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Each sheet's name and its rows, with commas between cells. A cell that begins with `<` is XML.
/// Style 1 is `h:mm`, and style 2 `mm:ss`.
fn xlsx(sheets: &[(&str, &str)], settings: &str) -> Vec<u8> {
    let cell = |(text, letter, row): (&str, char, usize)| match text.strip_prefix("<c") {
        Some(rest) => format!(r#"<c r="{letter}{row}"{rest}</c>"#),
        None => format!(r#"<c r="{letter}{row}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |(line, row): (&str, usize)| {
        let cells = line.split(',').zip('A'..).map(|(text, letter)| cell((text, letter, row)));
        format!(r#"<row r="{row}">{}</row>"#, cells.collect::<String>())
    };
    let (mut list, mut links, mut parts) = (String::new(), String::new(), Vec::new());
    for (at, (name, rows)) in sheets.iter().enumerate() {
        let state = if *name == "Old" { "hidden" } else { "visible" };
        list += &format!(r#"<sheet name="{name}" state="{state}" r:id="r{at}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{at}" Type="x/worksheet" Target="worksheets/{at}.xml"/>"#
        );
        let rows: String = rows.lines().zip(1..).map(row).collect();
        parts.push((
            format!("xl/worksheets/{at}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let styles = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="20"/><xf numFmtId="45"/></cellXfs></styleSheet>"#;
    let root = r#"<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#;
    parts.extend([
        ("_rels/.rels".into(), root.into()),
        (
            "xl/workbook.xml".into(),
            format!("<workbook><sheets>{list}</sheets>{settings}</workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), styles.into()),
    ]);
    zipped(&parts.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>())
}

fn per_unit(heading: &str, cell: &str, settings: &str) -> Result<Value, String> {
    let file = xlsx(
        &[("Steps", &format!("Product,Machine,Setup (min),{heading}\nP,saw,5,{cell}"))],
        settings,
    );
    let events = offline(&[&file], &[]).map_err(|faults| faults.concat())?;
    Ok(events[0]["operations"][0]["options"][0]["per_unit"].clone())
}

#[test]
fn xls_and_ods_give_what_xlsx_gives() {
    let expected = offline(&[include_bytes!("plant.xlsx")], &[]).unwrap();
    assert_eq!(offline(&[XLS], &[]), Ok(expected.clone()));
    assert_eq!(offline(&[include_bytes!("plant.ods")], &[]), Ok(expected));
}

#[test]
fn a_time_in_a_workbook_is_what_was_typed() {
    let (typed, true_time) = (r#"<c s="1"><v>0.0625</v>"#, r#"<c s="2"><v>0.00138888889</v>"#);
    assert_eq!(per_unit("Cycle time (m:ss)", typed, ""), Ok(json!(90)));
    assert_eq!(per_unit("Cycle time (m:ss)", true_time, ""), Ok(json!(120)));
    assert_eq!(per_unit("Cycle time", typed, ""), Ok(json!(5400)));
    assert!(per_unit("Cycle time (s)", typed, "").unwrap_err().contains("or minutes and seconds"));
}

#[test]
fn a_formula_needs_its_value() {
    let lazy = r#"<calcPr fullCalcOnLoad="1"/>"#;
    for (cell, settings) in
        [("<c><f>4/2</f><v/>", ""), ("<c><f>4/2</f>", ""), ("<c><f>4/2</f><v>0</v>", lazy)]
    {
        assert!(
            per_unit("Cycle time (s)", cell, settings).unwrap_err().contains("has no stored value"),
            "{cell}"
        );
    }
    assert_eq!(per_unit("Cycle time (s)", "<c><f>4/2</f><v>2</v>", lazy), Ok(json!(2)));
    assert_eq!(per_unit("Cycle time (s)", r#"<c t="str"><f>""</f><v></v>"#, ""), Ok(Value::Null));
}

#[test]
fn a_sheet_of_something_else_is_named_and_skipped_but_a_broken_table_is_not() {
    let book = ("Orders", "Order,Product\nW1,hinge");
    let others = [
        ("Parts", "Part,Description,Weight\nhinge,Hinge,0.4"),
        ("Sheet3", "ID,Name\n1,Acme"),
        ("Prices", "Product,Price,Quantity\nhinge,2,100"),
        ("Log", "Date,Comment\n2027-01-04,New prices"),
        ("Customers", "Customer,City\nAcme,Leeds"),
        ("Old", "Order,Product\nW0,hinge"),
    ];
    let file = xlsx(&[&[book], &others[..]].concat(), "");
    let Import { report, events } =
        import(&files(&[&file]), &Options::default(), Target::Offline(&Shop::default()), NOW);
    assert_eq!((faults(&report), events.len()), (vec![], 1));
    for (name, _) in others {
        assert!(
            report.notes.iter().any(|note| note.place.sheet.as_deref() == Some(name)
                && note.message.contains("left out")),
            "{name}"
        );
    }
    let broken =
        xlsx(&[book, ("Steps", "Product,Operation,Where,Duration (min)\nhinge,10,saw,5")], "");
    assert!(offline(&[&broken], &[]).unwrap_err()[0].contains("no column is `machine`"));
    assert_eq!(offline(&[&broken], &[("table", "steps=ignore")]).unwrap().len(), 1);
}

/// The fixture with its stream of records changed.
fn xls_with(change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(XLS)).unwrap(), Vec::new());
    file.open_stream("Workbook").unwrap().read_to_end(&mut stream).unwrap();
    change(&mut stream);
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook").unwrap().write_all(&stream).unwrap();
    file.into_inner().into_inner()
}

#[test]
fn small_files_that_would_unfold_without_end_are_refused() {
    let ods = |rows: &str| {
        zipped(&[("content.xml", &format!(r#"<document-content><table name="S">{rows}"#))])
    };
    let repeated = r#"<table-row number-rows-repeated="4000000000"><table-cell number-columns-repeated="16000" value="1"/></table-row>"#;
    let record =
        |stream: &[u8], head: [u8; 4]| stream.windows(4).rposition(|it| it == head).unwrap() + 4;
    let far = xls_with(|stream| {
        let text = record(stream, [0xFD, 0, 10, 0]);
        stream[text..text + 4].fill(0xFF);
    });
    let cases = [
        (ods(repeated), "over 3,000,000 cells"),
        (ods("<table-row>"), "cut short"),
        (far, "span over 3,000,000 cells"),
        (XLS[..2000].to_vec(), "cannot be read"),
    ];
    for (file, cause) in cases {
        let faults = offline(&[&file], &[]).unwrap_err();
        assert!(faults[0].contains(cause), "{faults:?}");
    }
    let overstated = xls_with(|stream| {
        let size = record(stream, [0, 2, 14, 0]);
        stream[size + 4..size + 8].fill(0x7F);
    });
    assert_eq!(offline(&[&overstated], &[]), offline(&[XLS], &[]));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: proptest::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_xls_gives_events_or_faults(damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..6)) {
        let file = xls_with(|stream| damage.iter().for_each(|(at, byte)| *at.get_mut(stream) = *byte));
        prop_assert!(offline(&[&file], &[]).map_or_else(|faults| !faults.is_empty(), |events| !events.is_empty()));
    }
}
