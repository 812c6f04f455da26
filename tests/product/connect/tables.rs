//! What `rejig import` tells, and the answers about columns that a daemon keeps.

use serde_json::json;

use super::expect_orders;
use super::server::{Answer, Server};
use crate::common::*;

const SAW: &str = "[[machines]]\nmachine = 'saw'\n";
const ROUTINGS: &str = "Product,Operation,Machine,Duration (min)\nP,10,saw,30";

#[test]
fn the_settings_that_an_import_prints_settle_it() {
    let site = Site::prepare(SAW);
    let tables = [
        ("steps.csv", "Part,Machine,Run time,Colour\nP,saw,2 min,red"),
        ("book.csv", "Job,Part,Prio,State\nA,P,1,Z9\nB,P,2,Z9"),
    ];
    tables.iter().for_each(|(name, text)| std::fs::write(site.path().join(name), text).unwrap());
    let import = || outcome(&mut site.command(&["import", "--print", "steps.csv", "book.csv"]));
    let (status, _, told) = import();
    assert!(
        status == 2
            && told
                .contains("Part → product; Machine → machine; Run time → run; Colour → not read"),
        "{told}"
    );
    let settings = &told[told.find("[import]").unwrap()..told.rfind("\n]").unwrap() + 2];
    std::fs::write(site.path().join("rejig.toml"), format!("{SAW}{settings}")).unwrap();
    let (status, events, told) = import();
    assert!(
        status == 0 && events.contains(r#""per_unit":120"#) && events.contains(r#""weight":5"#),
        "{told}{events}"
    );
}

#[test]
fn an_answer_is_kept_in_a_backup_and_used_by_a_poll() {
    let mut site = Site::running(SAW);
    let answers = json!([{"headings": ["Pedido", "Pieza"], "columns": {"Pedido": "order", "Pieza": "product"}}]);
    let part = |names: &str, text: &str| {
        format!("--b\r\nContent-Disposition: form-data; {names}\r\n\r\n{text}\r\n")
    };
    let upload = |query: &str, answers: &str| {
        let files = [ROUTINGS, "Pedido,Pieza\nA,P"]
            .map(|text| part(r#"name="file"; filename="x.csv""#, text));
        let body = files.concat() + &part(r#"name="answers""#, answers) + "--b--\r\n";
        let request = site.http.post(site.url(&format!("/api/v1/import{query}")));
        site.call(request.header("content-type", "multipart/form-data; boundary=b").body(body)).0
    };
    assert_eq!(
        [upload("?dry_run", &answers.to_string()), upload("", "[]"), upload("", "[{}]")],
        [200, 422, 400]
    );
    assert_eq!(upload("", &answers.to_string()), 200);
    assert_eq!(outcome(&mut site.command(&["backup", "copy.sqlite"])).0, 0);
    site.kill();

    let server = Server::start([Answer::With(
        200,
        String::new(),
        json!([{"Pedido": "B", "Pieza": "P"}]).to_string(),
    )]);
    let mut elsewhere =
        Site::prepare(&format!("{SAW}[[polls]]\nurl = '{}'\nevery = '20ms'", server.url));
    let backup = site.path().join("copy.sqlite");
    assert_eq!(outcome(&mut elsewhere.command(&["restore", backup.to_str().unwrap()])).0, 0);
    elsewhere.start();
    expect_orders(&elsewhere, &["A", "B"]);
}

#[test]
fn all_the_starters_tables_are_one_plant() {
    let site = Site::prepare("");
    assert_eq!(outcome(&mut site.command(&["init", "shop"])).0, 0);
    let files = site.path().join("shop").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let tables: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|it| it == "csv")).collect();
    let (status, events, told) = outcome(site.command(&["import", "--print"]).args(tables));
    let kinds = ["people", "tools", "downtime", "links", "components", "stock", "deliveries"];
    assert!(
        status == 0 && kinds.iter().all(|kind| told.contains(&format!(" of {kind}\n"))),
        "{told}"
    );
    std::fs::write(site.path().join("plant.jsonl"), events).unwrap();
    let (_, plan, told) =
        outcome(&mut site.command(&["plan", "plant.jsonl", "--json", "--work-limit", "1000"]));
    let plan: serde_json::Value = serde_json::from_str(&plan).expect(&told);
    assert_eq!((column(&plan["operations"], "order").len(), &plan["blocked"]), (18, &json!([])));
}
