//! Orders that wait for other orders.

use super::*;

fn after(id: &str, links: Value) -> Value {
    with(order(id, [step("10", "m", "1h"), step("20", "m", "1h")]), json!({"after": links}))
}

fn met(facts: &Facts, id: &str) -> Vec<Option<Time>> {
    facts.order(id).links.iter().map(|link| link.met).collect()
}

#[test]
fn a_link_that_has_been_met_stays_met() {
    let top = after("TOP", json!([{"order": "PART", "operation": "10", "before": "20"}, "PART"]));
    let mut facts = Facts::of(json!([machine("m")]));
    says(facts.accept(top.clone()), "it waits for order PART, which is not known");
    facts.at("09:00").accept(json!([after("PART", json!([])), finish("PART/10")]));
    assert_eq!(met(&facts, "TOP"), [Some(time("09:00")), None]);
    assert_eq!(
        facts.order("TOP").links_of(facts.operation("TOP/10")).map(|it| it.met).collect::<Vec<_>>(),
        [None]
    );
    facts.at("10:00").accept(json!([
        finish("PART/20"),
        report("reopened", "PART/10", json!({})),
        top
    ]));
    assert_eq!(met(&facts, "TOP"), ["09:00", "10:00"].map(|it| Some(time(it))));
}

#[test]
fn a_link_says_why_it_cannot_be_met() {
    let mut facts =
        Facts::of(json!([machine("m"), after("P", json!([])), after("T", json!(["P"]))]));
    let why = |facts: &Facts| facts.shop.awaited_by(&facts.order("T").links[0].to).err();
    assert_eq!(why(&facts), None);
    for (kind, reason) in [("order.held", "is held"), ("order.cancelled", "was cancelled")] {
        facts.accept(event(kind, json!({"order": "P"})));
        assert_eq!(why(&facts), Some(format!("it waits for order P, which {reason}")));
    }
    says(
        facts.reject(update("T", json!({"after": [{"order": "P", "before": "30"}]}))),
        r#"no operation "30""#,
    );
}

#[test]
fn a_circle_is_rejected_by_name() {
    let mut facts =
        Facts::of(json!([machine("m"), after("A", json!(["B"])), after("B", json!(["C"]))]));
    says(
        facts.reject(after("C", json!(["X", "A"]))),
        r#"order "C" would wait for itself by way of "A" and "B""#,
    );
    says(facts.reject(after("C", json!(["C"]))), r#"order "C" waits for itself"#);
    facts.accept(json!([update("A", json!({"after": null})), after("C", json!(["A"]))]));
}

/// A search that recursed would overflow the small stack, and one that walked the chain for each new
/// order would take minutes.
#[test]
fn a_long_chain_is_taken_in_any_order_and_its_circle_is_found() {
    const LENGTH: usize = 20_000;
    let chain = |places: Vec<usize>| {
        let mut facts = Facts::of(json!([machine("m")]));
        let link = |at: usize| after(&at.to_string(), json!([at + 1]));
        places.into_iter().for_each(|at| drop(facts.apply(&link(at)).unwrap()));
        says(facts.reject(after(&LENGTH.to_string(), json!([0]))), r#""7" and 19992 more"#);
    };
    let mut shuffled: Vec<_> = (0..LENGTH).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut shuffled);
    let all = move || [(0..LENGTH).collect(), (0..LENGTH).rev().collect(), shuffled].map(chain);
    std::thread::Builder::new().stack_size(256 << 10).spawn(all).unwrap().join().unwrap();
}

#[test]
fn what_waits_for_an_order_waits_for_its_parts() {
    let (part, top) =
        (with(after("P", json!([])), json!({"quantity": 10})), after("T", json!(["P"])));
    let split = event("order.split", json!({"order": "P", "quantity": 4, "into": "P-2"}));
    let mut facts = Facts::of(json!([machine("m"), part, top, split, finish("P/20"), top]));
    assert_eq!(met(&facts, "T"), [Some(time("08:00")), None]);
    facts.accept(finish("P-2/20"));
    assert_eq!(met(&facts, "T"), [Some(time("08:00")); 2]);
}
