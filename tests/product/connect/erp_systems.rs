//! The settings in `deploy/erp`, each against a server that answers as that system's manual says.

use serde_json::{Value, json};

use super::paging::with_product;
use super::server::{Answer, Request, Server, by, ok, status};
use super::{channel, expect_orders};
use crate::common::*;

/// Each server gives three orders of twelve units, two a page. The first has no due date.
fn page(start: usize, record: impl Fn(&str, bool) -> Value) -> Value {
    ["A", "B", "C"].into_iter().skip(start).take(2).map(|id| record(id, id != "A")).collect()
}

/// `due` is in UTC, and the site in Berlin.
#[track_caller]
fn expect_book(shipped: &str, secret: (&str, &str), due: &str, answer: fn(&Request) -> Answer) {
    let server = Server::start([by(answer)]);
    let hosts =
        ["erp.example", "api.businesscentral.dynamics.com/v2.0", "login.microsoftonline.com"];
    let toml = hosts.iter().fold(shipped.to_owned(), |toml, host| {
        toml.replace(&format!("https://{host}"), &server.url)
    });
    let site = with_product(
        &format!("site.timezone = 'Europe/Berlin'\nimport.decimal = 'comma'\n{toml}"),
        &[secret],
    );
    assert_eq!(
        channel(&site, "poll", |channel| channel["health"] != "waiting")["faults"],
        json!([])
    );
    let plan = expect_orders(&site, &["A", "B", "C"]);
    assert_eq!(column(&plan["orders"], "due"), [&Value::Null, &json!(due), &json!(due)]);
    assert_eq!(site.get("/api/v1/dispatch/saw").1["entries"][0]["quantity"], 12);
}

const END_OF_THE_DAY: &str = "2037-03-20T23:00:00Z";

#[test]
fn erpnext() {
    expect_book(
        include_str!("../../../deploy/erp/erpnext.toml"),
        ("erpnext.token", "token k:s"),
        END_OF_THE_DAY,
        |request| {
            let is_list = |name| {
                serde_json::from_str::<Vec<Value>>(&request.query(name).unwrap_or_default()).is_ok()
            };
            if request.header("authorization") != "token k:s"
                || request.url.path() != "/api/resource/Work%20Order"
                || !is_list("fields")
                || !is_list("filters")
            {
                return status(403, "");
            }
            let record = |id: &str, is_due: bool| json!({"name": id, "production_item": "P", "qty": 12.0, "expected_delivery_date": is_due.then_some("2037-03-20")});
            ok(json!({"data": page(request.number("limit_start").unwrap_or(0), record)}))
        },
    );
}

fn odoo_page(arguments: &Value) -> Value {
    page(arguments["offset"].as_u64().unwrap_or(0) as usize, |id, is_due| {
        let due = if is_due { json!("2037-03-20 10:00:00") } else { json!(false) };
        json!({"id": 7, "name": id, "product_id": [3, "P"], "product_qty": 12.0, "date_deadline": due})
    })
}

#[test]
fn odoo() {
    expect_book(
        include_str!("../../../deploy/erp/odoo.toml"),
        ("odoo.token", "key"),
        "2037-03-20T10:00:00Z",
        |request| {
            let headers = ["authorization", "x-odoo-database", "content-type"]
                .map(|name| request.header(name));
            match (&*request.method, headers, serde_json::from_str(&request.body)) {
                ("POST", ["Bearer key", "plant", "application/json"], Ok(body)) => {
                    ok(odoo_page(&body))
                }
                _ => status(401, ""),
            }
        },
    );
}

#[test]
fn odoo_by_json_rpc() {
    expect_book(
        include_str!("../../../deploy/erp/odoo-jsonrpc.toml"),
        ("odoo.token", "k\"ey"),
        "2037-03-20T10:00:00Z",
        |request| {
            let call: Value = serde_json::from_str(&request.body).unwrap();
            match &call["params"]["args"] {
                arguments if arguments[2] == "k\"ey" => {
                    ok(json!({"jsonrpc": "2.0", "id": 1, "result": odoo_page(&arguments[6])}))
                }
                _ => ok(
                    json!({"jsonrpc": "2.0", "id": 1, "error": {"code": 200, "message": "Access Denied"}}),
                ),
            }
        },
    );
}

#[test]
fn business_central() {
    expect_book(
        include_str!("../../../deploy/erp/business-central.toml"),
        ("business-central.secret", "s"),
        END_OF_THE_DAY,
        |request| {
            if request.url.path().ends_with("/token")
                && request.body.ends_with("&client_id=CLIENT_ID&client_secret=s")
            {
                return ok(
                    json!({"token_type": "Bearer", "expires_in": 3599, "access_token": "t"}),
                );
            } else if request.header("authorization") != "Bearer t" {
                return status(401, "");
            }
            let start = request.number("$skiptoken").unwrap_or(0);
            let record = |id: &str, is_due| json!({"@odata.etag": "W/1", "No": id, "Source_No": "P", "Quantity": 12, "Due_Date": if is_due { "2037-03-20" } else { "0001-01-01" }});
            let mut answer = json!({"@odata.context": "$metadata#ProductionOrders", "value": page(start, record)});
            if start == 0 {
                answer["@odata.nextLink"] = format!("{}&$skiptoken=2", request.url).into();
            }
            ok(answer)
        },
    );
}

#[test]
fn sap() {
    expect_book(
        include_str!("../../../deploy/erp/sap.toml"),
        ("sap.password", "pw"),
        END_OF_THE_DAY,
        |request| {
            if request.header("authorization") != "Basic UkVKSUc6cHc=" {
                return status(401, "");
            }
            let start = request.number("$skiptoken").unwrap_or(0);
            let record = |id: &str, is_due: bool| json!({"__metadata": {"type": "A_ProductionOrder_2Type"}, "ManufacturingOrder": id, "Material": "P", "TotalQuantity": "12.000", "MfgOrderPlannedEndDate": is_due.then_some("/Date(2121120000000)/")});
            let mut answer = json!({"d": {"__count": "3", "results": page(start, record)}});
            if start == 0 {
                answer["d"]["__next"] = format!("{}&$skiptoken=2", request.url).into();
            }
            ok(answer)
        },
    );
}
