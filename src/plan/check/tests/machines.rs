//! Rules 1 to 10, on plans that the engine has made.

use super::*;

#[track_caller]
fn expect_named(plant: &Plant, faults: &[Fault]) {
    let plan = &plant.latest().plan;
    expect_named_in(plan.facts(), &plan.contents(), faults);
}

fn plant_with(machines: &str, events: Value) -> Plant {
    let mut plant = Plant::of(machines);
    plant.holds_searches = true;
    plant.accept(events);
    plant
}

fn job(id: &str, machines: &str, more: Value) -> Value {
    order(id, [with(step("10", machines, "1h"), more)])
}

fn until_noon(id: &str) -> Value {
    let shifts = json!([{"days": ["mon", "tue"], "start": "08:00", "end": "12:00"}]);
    with(machine(id), json!({"calendar": {"shifts": shifts}}))
}

#[test]
fn rule_1_each_operation_is_planned_or_blocked() {
    let plant = plant_with("m", json!([job("A", "m", json!({}))]));
    expect_named(
        &plant,
        &[
            (1, "either listed or blocked", &|plan| drop(take(plan, "A/10"))),
            (1, "twice", &|plan| plan.operations.push(plan.operations[0].clone())),
            (1, "no machine", &|plan| move_to(plan, "A/10", "nowhere")),
        ],
    );
}

#[test]
fn rule_2_an_entry_waits_for_its_machine_its_order_and_its_setup() {
    let setups = json!({"setups": [{"from": "*", "to": "*", "duration": "10m"}]});
    let lagging = with(step("20", "n", "1h"), json!({"lag": "10m"}));
    let plant = plant_with(
        "n o p",
        json!([
            with(machine("m"), setups),
            order("A", [with(step("10", "m", "1h"), json!({"family": "x"})), lagging]),
            job("B", "m", json!({"family": "y"})),
            with(job("C", "o", json!({})), json!({"release": at("09:00")})),
            job("D", "p", json!({})),
        ]),
    );
    expect_named(
        &plant,
        &[
            (2, "before its machine is free", &|plan| shift(plan, "B/10", -1)),
            (2, "before its order lets it", &|plan| shift(plan, "A/20", -1)),
            (2, "before its order lets it", &|plan| shift(plan, "C/10", -1)),
            (2, "before its order lets it", &|plan| shift(plan, "D/10", -1)),
            (2, "setup", &|plan| entry(plan, "B/10").setup = 0),
            (2, "state", &|plan| entry(plan, "A/20").state = EntryState::Ready),
        ],
    );
}

#[test]
fn rule_2_reaches_through_work_begun_out_of_turn_and_to_an_owed_setup() {
    let setups = json!({"setups": [{"from": "*", "to": "*", "duration": "10m"}]});
    let route = [step("10", "m", "3h"), step("20", "n", "1h"), step("30", "o", "1h")];
    let [x, y] =
        [("X", "x"), ("Y", "y")].map(|(id, family)| job(id, "p", json!({"family": family})));
    let plant = plant_with(
        "m n o",
        json!([
            with(machine("p"), setups),
            order("A", route),
            start("A/20", "n"),
            x,
            y,
            start("X/10", "p"),
            finish("X/10"),
            start("Y/10", "p"),
            report("interrupted", "Y/10", json!({})),
        ]),
    );
    expect_named(
        &plant,
        &[
            (2, "before its order lets it", &|plan| shift(plan, "A/30", -7200)),
            (2, "setup", &|plan| entry(plan, "Y/10").setup = 0),
        ],
    );
}

#[test]
fn rules_3_and_4_an_entry_fills_open_time_from_its_first_chance() {
    let unbroken = with(step("20", "n", "2h"), json!({"pausable": false}));
    let plant = plant_with(
        "o",
        json!([
            until_noon("m"),
            until_noon("n"),
            order("A", [step("10", "m", "5h")]),
            order("B", [step("10", "o", "3h"), unbroken])
        ]),
    );
    let split = |plan: &mut Contents| {
        shift(plan, "B/20", -3600);
        entry(plan, "B/20").start.0 -= 20 * 3600;
    };
    expect_named(
        &plant,
        &[
            (3, "open time", &|plan| entry(plan, "A/10").end.0 -= 20 * 3600),
            (3, "open time", &|plan| entry(plan, "B/20").start.0 -= 1),
            (3, "open time", &split),
            (4, "sooner", &|plan| shift(plan, "A/10", 1)),
        ],
    );
}

#[test]
fn rule_5_a_running_entry_keeps_its_machine_start_and_end() {
    let route = [step("10", "m o", "3h"), step("20", "n", "1h")];
    let hold = json!({"type": "order.held", "order": "A", "reason": "wrong bar"});
    let events = json!([order("A", route), start("A/10", "m"), start("A/20", "n"), hold]);
    expect_named(
        &plant_with("m n o", events),
        &[
            (5, "another machine", &|plan| move_to(plan, "A/10", "o")),
            (5, "start", &|plan| entry(plan, "A/10").start.0 += 1),
            (5, "last report", &|plan| entry(plan, "A/10").end.0 += 1),
            (5, "last report", &|plan| entry(plan, "A/20").end.0 -= 7200),
            (5, "hold", &|plan| entry(plan, "A/10").held = None),
            (7, "nothing blocks it", &|plan| block(plan, "A/20")),
        ],
    );
}

#[test]
fn rule_6_a_machine_that_is_down_takes_no_work() {
    let repair = with(down("m"), json!({"until": at("10:00")}));
    expect_named(
        &plant_with("m n", json!([job("A", "m n", json!({})), down("n"), repair])),
        &[
            (6, "repaired", &|plan| shift(plan, "A/10", -1)),
            (6, "down", &|plan| move_to(plan, "A/10", "n")),
        ],
    );
}

#[test]
fn rule_7_exactly_what_cannot_be_done_is_blocked() {
    let hold = json!({"type": "order.held", "order": "A"});
    let [a, b] = ["A", "B"].map(|id| job(id, "m", json!({})));
    expect_named(
        &plant_with("m n", json!([a, hold, b.clone()])),
        &[
            (7, "held", &|plan| unblock(plan, "B/10")),
            (7, "nothing blocks it", &|plan| block(plan, "B/10")),
            (7, "lacks that machine", &|plan| move_to(plan, "B/10", "n")),
        ],
    );
    let long = with(step("10", "n", "5h"), json!({"pausable": false}));
    let events = json!([until_noon("n"), order("A", [long, step("20", "m", "1h")]), b]);
    let successor = |plan: &mut Contents| {
        plan.blocked.swap(0, 1);
        unblock(plan, "B/10");
    };
    let too_long = |plan: &mut Contents| {
        unblock(plan, "B/10");
        entry(plan, "A/10").machine = "n".into();
        unblock(plan, "B/10");
        let second = entry(plan, "A/20");
        (second.state, second.start.0, second.end.0) =
            (EntryState::Waiting, second.end.0, second.end.0 + 3600);
    };
    expect_named(
        &plant_with("m", events),
        &[(7, "what it waits for is blocked", &successor), (7, "no open stretch", &too_long)],
    );
}

#[test]
fn rules_8_and_9_a_failure_interrupts_and_a_short_stop_does_not() {
    let stays = job("A", "m n", json!({"on_interrupt": "stay"}));
    let mut plant = plant_with("m n", json!([stays, start("A/10", "m")]));
    plant.wait_until("08:20");
    plant.accept(with(down("m"), json!({"until": at("10:00")})));
    let interrupted = plant.latest().plan.contents();
    expect_named(
        &plant,
        &[
            (8, "work left", &|plan| entry(plan, "A/10").end.0 += 1200),
            (8, "stay", &|plan| move_to(plan, "A/10", "n")),
        ],
    );
    // Of rule 9, one plan can only show that the operation runs on, which is rule 5.
    plant.accept(up("m"));
    expect_named(&plant, &[(5, "state", &|plan| *plan = interrupted.clone())]);
}

#[test]
fn rule_10_a_pin_holds_the_machine_and_the_start() {
    let pin = report("pinned", "A/10", json!({"machine": "m", "start": at("10:00")}));
    expect_named(
        &plant_with("m n", json!([job("A", "m n", json!({})), pin])),
        &[
            (10, "pinned elsewhere", &|plan| move_to(plan, "A/10", "n")),
            (10, "before its pin", &|plan| shift(plan, "A/10", -1)),
        ],
    );
}
