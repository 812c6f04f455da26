//! Rules 11 to 20 and pins to a place, on plans written out by hand.

use std::sync::Arc;

use super::*;
use crate::plan::{Amount, Stamp, Use};
use crate::shop::{Event, Order, Shop};
use crate::wire::event::read_event;
use crate::wire::instant::{self, BareDate};

fn time(text: &str) -> i64 {
    let full = at(&text.replace('T', " "));
    instant::parse(&full, &Default::default(), BareDate::StartOfDay).unwrap()
}

/// A shop at 08:00.
struct Case {
    shop: Shop,
    orders: Vec<Arc<Order>>,
    just_in_time: Option<i64>,
}

impl Case {
    fn of(machines: &str, events: Value) -> Self {
        let mut shop = Shop::default();
        let machines = machines.split_whitespace().map(machine);
        for event in machines.chain(events.as_array().unwrap().iter().cloned()) {
            let change = read_event(&event.to_string(), &shop.policy.zone).content.unwrap().change;
            shop.apply(&Event { change: &change, time: time("08:00"), clock: None }).unwrap();
        }
        Self { orders: shop.live_orders().cloned().collect(), shop, just_in_time: None }
    }

    /// Entries stand between semicolons, as `machine order/operation start end`. There may follow
    /// `waiting`, `setup=MINUTES`, `option=N`, `batch=ID` and uses, as `need,resource,amount,start,end`.
    /// What is not listed is blocked.
    fn plan(&self, text: &str) -> Contents {
        let operations: Vec<Entry> = text.split_terminator(';').map(|it| self.entry(it)).collect();
        let all =
            self.orders.iter().flat_map(|order| order.operations.iter().map(move |it| (order, it)));
        let blocked =
            all.filter(|(_, it)| it.finished().is_none()).map(|(order, it)| BlockedEntry {
                key: order.key_of(it),
                order: order.id.clone(),
                operation: it.step.id.clone(),
                reason: String::new(),
            });
        let blocked =
            blocked.filter(|it| operations.iter().all(|entry| entry.key != it.key)).collect();
        Contents { operations, blocked, orders: Vec::new() }
    }

    fn entry(&self, line: &str) -> Entry {
        let words: Vec<&str> = line.split_whitespace().collect();
        let (order, id) = words[1].split_once('/').unwrap();
        let order = self.shop.order_named(order).unwrap();
        let operation = &order.operations[order.find(id).unwrap()];
        let value = |name: &str| words.iter().find_map(|word| word.strip_prefix(name));
        let read_use = |word: &&str| {
            let [need, resource, amount, start, end] = word.split(',').collect::<Vec<_>>()[..]
            else {
                return None;
            };
            let (start, end, amount) =
                (Stamp(time(start)), Stamp(time(end)), Amount(amount.parse().ok()?));
            Some(Use { need: need.parse().ok()?, resource: resource.into(), amount, start, end })
        };
        Entry {
            key: order.key_of(operation),
            order: order.id.clone(),
            operation: id.into(),
            machine: words[0].into(),
            state: match operation.run() {
                Some(_) => EntryState::Running,
                None => value("waiting").map_or(EntryState::Ready, |_| EntryState::Waiting),
            },
            setup: value("setup=").map_or(0, |minutes| 60 * minutes.parse::<i64>().unwrap()),
            start: Stamp(time(words[2])),
            end: Stamp(time(words[3])),
            pinned: operation.pin.is_some(),
            completed: None,
            held: None,
            interrupted_for: None,
            option: value("option=").map_or(0, |option| option.parse().unwrap()),
            uses: words.iter().filter_map(read_use).collect(),
            latest_start: None,
            ready_at: None,
            waiting_for_orders: Vec::new(),
            waiting_for_materials: Vec::new(),
            materials_at: None,
            batch: value("batch=").map(Into::into),
        }
    }

    /// The `good` plan must pass. Each fault is a rule, words of its message, a part of the plan and
    /// what replaces that part.
    #[track_caller]
    fn expect(&self, good: &str, faults: &[(u8, &str, &str, &str)]) {
        let facts = Facts {
            machines: self.shop.machines(),
            orders: &self.orders,
            resources: self.shop.resources(),
            stock: self.shop.stock(),
            zone: &self.shop.policy.zone,
            now: time("08:00"),
            just_in_time: self.just_in_time,
        };
        expect_named_in(facts, &self.plan(good), &[]);
        for &(rule, words, right, wrong) in faults {
            assert!(good.contains(right), "{right}");
            let fault = |plan: &mut Contents| *plan = self.plan(&good.replace(right, wrong));
            expect_named_in(facts, &self.plan(good), &[(rule, words, &fault)]);
        }
    }
}

fn job(id: &str, machine: &str, duration: &str, more: Value) -> Value {
    order(id, [with(step("10", machine, duration), more)])
}

fn shifts(start: &str, end: &str) -> Value {
    json!({"calendar": {"shifts": [{"days": ["mon", "tue"], "start": start, "end": end}]}})
}

fn turner(id: &str, more: Value) -> Value {
    with(json!({"type": "resource.defined", "resource": id, "skills": ["turn"]}), more)
}

fn turning(amount: f64) -> Value {
    json!({"needs": [{"skill": "turn", "amount": amount}]})
}

#[test]
fn rule_11_needs_are_served_by_the_skilled_within_their_capacity() {
    let jobs = [("A", "a", 0.5), ("B", "b", 0.5), ("C", "c", 1.0)];
    let [a, b, c] = jobs.map(|(id, machine, amount)| job(id, machine, "1h", turning(amount)));
    let clerk = turner("clerk", json!({"skills": []}));
    let case =
        Case::of("a b c", json!([turner("p", json!({})), turner("q", json!({})), clerk, a, b, c]));
    let (half, last) = ("0,p,0.5,08:00,09:00;", "09:00 10:00 0,p,1,09:00,10:00");
    case.expect(
        &format!("a A/10 08:00 09:00 {half} b B/10 08:00 09:00 {half} c C/10 {last}"),
        &[
            (11, "more than it can", last, "08:30 09:30 0,p,1,08:30,09:30"),
            (11, "lacks the skill", "0,p,1", "0,clerk,1"),
            (11, "no need", "0,p,1", "1,p,1"),
            (11, "in parts", "0,p,1,", "0,q,0.5,09:00,10:00 0,p,0.5,"),
            (11, "twice", "0,p,1,", "0,q,1,09:00,10:00 0,p,1,"),
            (11, "outside", "1,09:00,10:00", "1,09:00,11:00"),
            (12, "too short", " 0,p,1,09:00,10:00", ""),
            (7, "nothing blocks it", &format!(" c C/10 {last}"), ""),
        ],
    );
}

#[test]
fn rule_11_a_larger_need_is_served_in_whole_amounts_and_an_absence_closes() {
    let away = json!({"type": "resource.down", "resource": "p", "until": at("09:00")});
    let people = [turner("p", json!({})), turner("pool", json!({"capacity": 2}))];
    let case =
        Case::of("a", json!([people[0], people[1], away, job("A", "a", "1h", turning(3.0))]));
    case.expect(
        "a A/10 09:00 10:00 0,p,1,09:00,10:00 0,pool,2,09:00,10:00",
        &[
            (12, "too short", "pool,2", "pool,1"),
            (11, "in parts", "pool,2", "pool,1.5"),
            (11, "more than it can", "p,1,09:00,10:00 0,pool,2", "pool,3"),
        ],
    );
    case.expect(
        "a A/10 09:00 10:00 0,p,1,09:00,10:00 0,pool,2,09:00,10:00",
        &[(
            12,
            "too short",
            "09:00 10:00 0,p,1,09:00,10:00 0,pool,2,09:00,10:00",
            "08:00 09:00 0,p,1,08:00,09:00 0,pool,2,08:00,09:00",
        )],
    );
}

#[test]
fn rules_12_and_13_work_changes_hands_and_pauses_only_at_a_shift() {
    let people =
        [turner("early", shifts("06:00", "14:00")), turner("late", shifts("12:00", "22:00"))];
    let case = Case::of("a", json!([people[0], people[1], job("A", "a", "16h", turning(1.0))]));
    let (first, morning) =
        ("0,early,1,08:00,14:00 0,late,1,14:00,22:00", "0,early,1,03-23T06:00,03-23T08:00");
    let good = format!("a A/10 08:00 03-23T08:00 {first} {morning}");
    case.expect(&good.replace("14:00", "12:00"), &[]);
    case.expect(&good.replace(first, "0,early,1,08:00,03-23T06:00 0,late,1,14:00,22:00"), &[]);
    case.expect(
        &good,
        &[
            (13, "mid-shift", "14:00", "13:00"),
            (12, "too short", "08:00,14:00 0,late,1,14:00", "08:00,15:00 0,late,1,15:00"),
            (12, "its last", "A/10 08:00 03-23T08:00", "A/10 08:00 03-23T09:00"),
            (
                13,
                "nothing closes",
                &good,
                &good.replace("03-23T08:00", "03-23T09:00").replace("22:00", "21:00"),
            ),
        ],
    );
}

#[test]
fn rule_13_only_pausable_work_waits_between_its_setup_and_its_work() {
    let needs =
        json!([{"resource": "setter", "during": "setup"}, {"resource": "p", "during": "work"}]);
    let case = |pausable| {
        let options = json!([{"machine": "a", "duration": "1h", "setup": "30m"}]);
        let job =
            job("A", "a", "1h", json!({"needs": needs, "options": options, "pausable": pausable}));
        Case::of(
            "a",
            json!([turner("setter", json!({})), turner("p", shifts("09:00", "17:00")), job]),
        )
    };
    let apart = "08:00 10:00 setup=30 0,setter,1,08:00,08:30";
    let together = "08:30 10:00 setup=30 0,setter,1,08:30,09:00";
    let plan = |setup| format!("a A/10 {setup} 1,p,1,09:00,10:00");
    case(true).expect(&plan(apart), &[(2, "setup", "setup=30", "setup=0")]);
    case(false).expect(&plan(together), &[(13, "not pausable", together, apart)]);
}

#[test]
fn rule_13_a_tool_is_held_through_pauses_and_rule_4_holds_when_it_is_free() {
    let die = json!({"type": "resource.defined", "resource": "die", "kind": "tool"});
    let job = job("A", "a", "5h", json!({"needs": [{"resource": "die"}]}));
    let case = Case::of("", json!([with(machine("a"), shifts("08:00", "12:00")), die, job]));
    let good = "a A/10 08:00 03-23T09:00 0,die,1,08:00,03-23T09:00";
    case.expect(
        good,
        &[
            (13, "tool", "die,1,08:00,", "die,1,08:00,12:00 0,die,1,03-23T08:00,"),
            (4, "sooner", good, &good.replace("09:00", "10:00").replace("08:00", "09:00")),
        ],
    );
}

#[test]
fn rule_12_running_work_that_loses_its_operator_waits_for_the_next() {
    let people = [turner("p", json!({})), turner("q", shifts("09:00", "17:00"))];
    let sick = json!({"type": "resource.down", "resource": "p"});
    let job = job("A", "a", "3h", turning(1.0));
    Case::of("a", json!([people[0], people[1], job, start("A/10", "a"), sick])).expect(
        "a A/10 08:00 12:00 0,q,1,09:00,12:00",
        &[
            (12, "less than", "12:00", "11:00"),
            (12, "less than", "0,q,1,09:00", "0,p,1,09:00"),
            (12, "less than", "12:00 0,q,1,09:00,12:00", "11:00"),
            (12, "last second", "12:00", "13:00"),
        ],
    );
}

#[test]
fn rule_14_a_shared_station_holds_no_more_than_its_capacity() {
    let sized = |id, size| job(id, "m", "1h", json!({"size": size}));
    let station = with(machine("m"), json!({"capacity": 0.3}));
    let case = Case::of(
        "",
        json!([station, sized("A", 0.1), sized("B", 0.2), sized("C", 0.1), sized("D", 0.4)]),
    );
    case.expect(
        "m A/10 08:00 09:00; m B/10 08:00 09:00; m C/10 09:00 10:00",
        &[
            (14, "no room", "09:00 10:00", "08:59 09:59"),
            (14, "too large", "10:00", "10:00; m D/10 10:00 11:00"),
            (14, "order of the starts", "m A/10 08:00 09:00", "m A/10 10:00 11:00"),
        ],
    );
    let rack = with(machine("m"), json!({"capacity": "unlimited"}));
    Case::of("", json!([rack, sized("A", 1.0), sized("B", 1.0)])).expect(
        "m A/10 08:00 09:00; m B/10 08:00 09:00",
        &[(4, "sooner", "B/10 08:00 09:00", "B/10 09:00 10:00")],
    );
}

#[test]
fn rule_15_a_batch_is_one_load() {
    let setups = json!([{"from": "*", "to": "*", "duration": "10m"}]);
    let oven = with(machine("m"), json!({"capacity": 3, "batch": true, "setups": setups}));
    let load = |id, time, family, size| job(id, "m", time, json!({"family": family, "size": size}));
    let loads = [
        load("A", "2h", "x", 2),
        load("B", "1h", "x", 1),
        load("C", "2h", "x", 1),
        load("D", "2h", "y", 1),
    ];
    let case = Case::of("", json!([oven, loads[0], loads[1], loads[2], loads[3]]));
    let (c, d) = ("10:00 12:00 batch=2", "12:00 14:10 batch=3 setup=10");
    case.expect(
        &format!("m A/10 08:00 10:00 batch=1; m B/10 08:00 10:00 batch=1; m C/10 {c}; m D/10 {d}"),
        &[
            (15, "one start and one end", "B/10 08:00 10:00", "B/10 08:00 09:00"),
            (15, "longest work", "08:00 10:00", "08:00 09:00"),
            (15, "too large", c, "08:00 10:00 batch=1"),
            (15, "one family", d, c),
            (15, "together", "batch=3", "batch=1"),
            (15, "an id", " batch=3", ""),
            (15, "setup", "14:10 batch=3 setup=10", "14:00 batch=3"),
            (2, "machine is free", c, "09:00 11:00 batch=2"),
        ],
    );
}

#[test]
fn rule_15_a_running_batch_has_one_time_left_and_its_machine_is_served_once() {
    let oven = with(with(machine("m"), json!({"capacity": 3, "batch": true})), turning(1.0));
    let [a, b] = [("A", "2h"), ("B", "1h")].map(|(id, time)| job(id, "m", time, json!({})));
    let events =
        json!([turner("p", json!({})), oven, a, b, start("A/10", "m"), start("B/10", "m")]);
    Case::of("", events).expect(
        "m A/10 08:00 10:00 batch=1 0,p,1,08:00,10:00; m B/10 08:00 10:00 batch=1",
        &[
            (5, "last report", "10:00", "09:00"),
            (15, "one batch", "B/10 08:00 10:00 batch=1", "B/10 08:00 09:00 batch=2"),
            (11, "no need", "B/10 08:00 10:00", "B/10 08:00 10:00 0,p,1,08:00,10:00"),
        ],
    );
}

#[test]
fn rule_16_a_transfer_waits_for_its_share_and_is_not_starved() {
    let case = |first: &str, second: &str| {
        let by_unit = |id, machine, each| json!({"id": id, "options": [{"machine": machine, "per_unit": each}]});
        let route =
            [by_unit(10, "a", first), with(by_unit(20, "b", second), json!({"transfer": 10}))];
        Case::of("a b", json!([with(order("A", route), json!({"quantity": 60}))]))
    };
    case("1m", "2m").expect(
        "a A/10 08:00 09:00; b A/20 08:10 10:10 waiting",
        &[
            (16, "enough has come", "08:10 10:10", "08:09 10:09"),
            (4, "sooner", "08:10 10:10", "08:11 10:11"),
        ],
    );
    case("3m", "1m").expect(
        "a A/10 08:00 11:00; b A/20 10:10 11:10 waiting",
        &[
            (16, "starved", "10:10 11:10", "10:09 11:09"),
            (4, "sooner", "10:10 11:10", "10:11 11:11"),
        ],
    );
}

#[test]
fn rule_17_only_work_before_a_longest_lag_is_held_back_and_an_excess_is_told() {
    let route = [step("10", "a", "1h"), with(step("20", "b", "1h"), json!({"max_lag": "30m"}))];
    Case::of("a", json!([with(machine("b"), shifts("12:00", "16:00")), order("A", route)])).expect(
        "a A/10 10:30 11:30; b A/20 12:00 13:00 waiting",
        &[
            (4, "sooner", "12:00 13:00", "12:01 13:01"),
            (17, "by 60 s", "10:30 11:30", "10:29 11:29"),
        ],
    );
}

#[test]
fn rule_18_a_link_waits_for_the_other_order_or_is_blocked() {
    let linked =
        |id, machine, after| with(job(id, machine, "1h", json!({})), json!({"after": [after]}));
    let part = order("P", [step("10", "a", "1h"), step("20", "a", "1h")]);
    let early = linked("B", "c", json!({"order": "P", "operation": "10"}));
    let case = Case::of(
        "a b c",
        json!([part, linked("A", "b", json!("P")), early, linked("C", "b", json!("lost"))]),
    );
    case.expect(
        "a P/10 08:00 09:00; a P/20 09:00 10:00 waiting; c B/10 09:00 10:00 waiting; b A/10 10:00 11:00 waiting",
        &[
            (18, "linked", "10:00 11:00", "09:59 10:59"),
            (18, "linked", "B/10 09:00 10:00", "B/10 08:59 09:59"),
            (18, "unknown", "11:00 waiting", "11:00 waiting; b C/10 11:00 12:00 waiting"),
            (4, "sooner", "B/10 09:00 10:00", "B/10 10:00 11:00"),
            (7, "nothing blocks it", " c B/10 09:00 10:00 waiting;", ""),
        ],
    );
}

#[test]
fn rule_19_stock_never_falls_below_zero() {
    let cut = |id, machine| {
        let takes = json!({"consumes": [{"material": "bar", "per_unit": 0.1}]});
        with(job(id, machine, "1h", takes), json!({"quantity": 30}))
    };
    let counted = json!({"type": "material.counted", "material": "bar", "quantity": 3});
    let overdue = json!({"type": "delivery.expected", "delivery": "D", "material": "bar", "quantity": 3, "arrival": at("07:00")});
    let case =
        Case::of("a b c", json!([counted, overdue, cut("A", "a"), cut("B", "b"), cut("C", "c")]));
    let second = "b B/10 03-23T07:00 03-23T08:00";
    case.expect(
        &format!("a A/10 08:00 09:00; {second}"),
        &[
            (19, "falls to -3", second, "b B/10 08:00 09:00"),
            (19, "falls to -3", second, &format!("{second}; c C/10 03-23T07:00 03-23T08:00")),
            (4, "sooner", second, "b B/10 03-23T08:00 03-23T09:00"),
            (7, "nothing blocks it", &format!(" {second}"), ""),
        ],
    );
    let cast = with(
        job("P", "b", "2h", json!({})),
        json!({"produces": {"material": "bar", "quantity": 3}}),
    );
    Case::of("a b", json!([cast, cut("A", "a")])).expect(
        "b P/10 08:00 10:00; a A/10 10:00 11:00",
        &[(19, "falls", "10:00 11:00", "09:59 10:59")],
    );
}

#[test]
fn rule_20_work_is_put_off_only_as_far_as_the_buffer() {
    let due = |order| with(order, json!({"due": at("16:00")}));
    let begun = due(order("C", [step("10", "c", "1h"), step("20", "c", "1h")]));
    let events = json!([
        due(job("A", "a", "1h", json!({}))),
        job("B", "b", "1h", json!({})),
        begun,
        finish("C/10")
    ]);
    Case { just_in_time: Some(3600), ..Case::of("a b c", events) }.expect(
        "a A/10 14:00 15:00; b B/10 08:00 09:00; c C/20 08:00 09:00",
        &[
            (20, "into the buffer", "14:00 15:00", "14:01 15:01"),
            (20, "no due date", "B/10 08:00 09:00", "B/10 09:00 10:00"),
            (20, "has started", "C/20 08:00 09:00", "C/20 09:00 10:00"),
        ],
    );
}

#[test]
fn rule_10_a_pin_to_a_place_holds() {
    let [a, b, c] = ["A", "B", "C"].map(|id| job(id, "m", "1h", json!({})));
    let pins = [json!({"next": true}), json!({"behind": {"order": "B", "operation": "10"}})];
    let [next, behind] =
        pins.map(|pin| report("pinned", "A/10", with(pin, json!({"machine": "m"}))));
    let list =
        |x, y, z| format!("m {x}/10 08:00 09:00; m {y}/10 09:00 10:00; m {z}/10 10:00 11:00");
    let good = list("A", "B", "C");
    Case::of("m", json!([a, b, c, next]))
        .expect(&good, &[(10, "place", &good, &list("B", "A", "C"))]);
    let good = list("C", "B", "A");
    Case::of("m", json!([a, b, c, behind])).expect(
        &good,
        &[(10, "place", &good, &list("B", "C", "A")), (10, "place", &good, &list("A", "B", "C"))],
    );
}
