//! What UMH, MTConnect, Sparkplug and Shelly mean by their messages.

use srad_types::payload::{self, Message, Metric, Payload, metric, property_value};

use super::*;

#[test]
fn only_a_state_that_shows_a_repair_marks_a_umh_machine_up() {
    let mut plant = Plant::new(json!([{"preset": "umh", "topic": "u/{machine}", "after": 0}]));
    plant.hear("u/m/_analytics/work-order/start", r#"{"external_work_order_id": "B"}"#);
    let mut state =
        |state: u32| plant.hear("u/m/_analytics/state/add", &json!({"state": state}).to_string());
    assert_eq!([state(10_000), state(180_000)].concat(), ["down equipment failure"]);
    assert_eq!(
        [30_000, 40_000, 40_200, 50_000, 150_000, 160_000].map(&mut state).concat(),
        NOTHING
    );
    plant.wait(600);
    let mut state =
        |state: u32| plant.hear("u/m/_analytics/state/add", &json!({"state": state}).to_string());
    assert_eq!(state(110_000), ["up"]);
    assert_eq!(state(20_000), ["started B"]);
    state(30_000);
    state(40_000);
    assert_eq!(plant.link(), LinkState::Up);
}

#[test]
fn an_unavailable_mtconnect_item_has_no_faults() {
    let mut plant =
        Plant::new(json!([{"preset": "mtconnect", "topic": "M/{machine}", "after": 0}]));
    let mut observe = |fields: Json| plant.hear("M/m/Observations/x", &fields.to_string());
    let condition = |level, code| json!({"dataItemId": "x", "level": level, "nativeCode": code});
    let button = |result| json!({"dataItemId": "x", "type": "EMERGENCY_STOP", "result": result});
    let stream = [condition("FAULT", "1"), condition("FAULT", "2"), condition("UNAVAILABLE", "2")];
    assert_eq!(stream.map(&mut observe).concat(), ["down 1", "up"]);
    let stream = [button("TRIGGERED"), button("UNAVAILABLE")];
    assert_eq!(stream.map(&mut observe).concat(), ["down emergency stop", "up"]);
}

/// Each observation is its element, its sequence number, and its native code or value.
fn document(version: u8, instance: u32, next: u32, observations: &[(&str, u32, &str)]) -> String {
    let mut component = json!({"component": "Controller", "componentId": "c"});
    for &(element, sequence, text) in observations {
        let (category, fields) = match element {
            "PartCount" => {
                ("Events", json!({"dataItemId": "pc", "sequence": sequence, "value": text}))
            }
            _ => (
                "Condition",
                json!({"dataItemId": "sys", "sequence": sequence, "type": "SYSTEM", "nativeCode": text}),
            ),
        };
        let (list, item) = match version {
            1 => (&mut component[category], json!({element: fields})),
            _ => (&mut component[category][element], fields),
        };
        *list = list.as_array().into_iter().flatten().cloned().chain([item]).collect();
    }
    let streams = match version {
        1 => json!([{"DeviceStream": {"ComponentStreams": [{"ComponentStream": component}]}}]),
        _ => json!({"DeviceStream": [{"uuid": "m", "ComponentStream": [component]}]}),
    };
    let header = json!({"instanceId": instance, "nextSequence": next});
    json!({"MTConnectStreams": {"jsonVersion": version, "Header": header, "Streams": streams}})
        .to_string()
}

#[test]
fn an_agents_current_and_sample_documents_are_read_as_one_stream() {
    const CURRENT: &str = "MTConnect/Current/m";
    const SAMPLE: &str = "MTConnect/Sample/m";
    for version in [1, 2] {
        let mut plant = Plant::new(
            json!([{"preset": "mtconnect", "topic": "MTConnect/Current/{machine}", "after": 0, "progress_every": 0}]),
        );
        plant.event(json!({"type": "operation.started", "machine": "m"}));
        let at = |next, observations: &[_]| document(version, 1, next, observations);
        assert_eq!(
            plant.hear(CURRENT, &at(3, &[("Normal", 1, ""), ("PartCount", 2, "0")])),
            NOTHING
        );
        assert_eq!(
            plant.hear(CURRENT, &at(5, &[("Normal", 1, ""), ("PartCount", 4, "2")])),
            ["progress 2"]
        );
        // The sample that `Current` has overtaken would look like a reset.
        let late = at(6, &[("PartCount", 3, "1"), ("PartCount", 4, "2"), ("PartCount", 5, "3")]);
        assert_eq!(plant.hear(SAMPLE, &late), ["progress 3"]);
        let faults = at(9, &[("Fault", 6, "A"), ("Fault", 7, "B"), ("Normal", 8, "A")]);
        assert_eq!(plant.hear(SAMPLE, &faults), ["down A"]);
        assert_eq!(plant.hear(CURRENT, &at(5, &[("Normal", 1, "")])), NOTHING);
        plant.crash();
        assert_eq!(
            plant.hear(CURRENT, &at(20, &[("Fault", 12, "C"), ("Warning", 13, "D")])),
            NOTHING
        );
        assert_eq!(plant.hear(SAMPLE, &at(21, &[("Normal", 20, "C")])), ["up"]);
        assert_eq!(plant.replay(SAMPLE, &at(22, &[("Fault", 21, "E")])), NOTHING);
        let restarted = |observation| document(version, 2, 3, &[observation]);
        assert_eq!(plant.hear(SAMPLE, &restarted(("Fault", 1, "F"))), ["down F"]);
        assert_eq!(plant.hear(SAMPLE, &restarted(("Unavailable", 2, ""))), ["up"]);
    }
}

fn text_metric(name: &str, text: &str, quality: Option<u32>) -> Metric {
    let properties = quality.map(|code| payload::PropertySet {
        keys: vec!["Quality".into()],
        values: vec![payload::PropertyValue {
            value: Some(property_value::Value::IntValue(code)),
            ..Default::default()
        }],
    });
    let value = Some(metric::Value::StringValue(text.into()));
    Metric { name: Some(name.into()), value, properties, ..Metric::default() }
}

impl Plant {
    fn sparkplug(&mut self, topic: &str, metrics: Vec<Metric>) -> Vec<String> {
        let payload = Payload { metrics, ..Payload::default() }.encode_to_vec();
        self.take(Signal {
            topic: &format!("spBv1.0/g/{topic}"),
            payload: &payload,
            ..Signal::default()
        })
    }

    fn rebirths(&mut self) -> Vec<String> {
        let mut topics =
            Vec::from_iter(self.reader.take_rebirths().into_iter().map(|each| each.topic));
        topics.sort();
        topics
    }
}

#[test]
fn a_sparkplug_metric_that_is_null_bad_or_stale_is_no_fact() {
    let mut plant = Plant::new(
        json!([{"preset": "sparkplug", "topic": "spBv1.0/g/NDATA/{machine}", "order": "Job/No", "counter": "Count", "state": "State", "after": 0, "progress_every": 0}]),
    );
    let all = |[job, count, state]: [&str; 3], quality| {
        [("Job/No", job), ("Count", count), ("State", state)]
            .map(|(name, text)| text_metric(name, text, quality))
            .to_vec()
    };
    plant.sparkplug("NBIRTH/m", all(["", "10", "Idle"], None));
    assert_eq!(plant.sparkplug("NDATA/m", all(["A", "10", "Running"], Some(192))), ["started A"]);
    for quality in [0, 500, 64, 0x8000_0204] {
        assert_eq!(plant.sparkplug("NDATA/m", all(["B", "4", "Fault"], Some(quality))), NOTHING);
    }
    assert_eq!(plant.link(), LinkState::Lost);
    let null = Metric { is_null: Some(true), value: None, ..text_metric("Job/No", "", None) };
    let members =
        payload::Template { metrics: vec![text_metric("No", "B", None)], ..Default::default() };
    let stale = Metric {
        value: Some(metric::Value::TemplateValue(members)),
        ..text_metric("Job", "", Some(500))
    };
    assert_eq!(plant.sparkplug("NDATA/m", vec![null, stale]), NOTHING);
    assert_eq!(plant.sparkplug("NDATA/m", all(["A", "12", "Running"], None)), ["progress 2"]);
    assert_eq!(plant.link(), LinkState::Up);
}

#[test]
fn sparkplug_nodes_behind_a_wildcard_are_asked_for_a_rebirth() {
    let mut plant = Plant::new(json!([
        {"preset": "sparkplug", "topic": "spBv1.0/g/DDATA/+/{machine}", "state": "State"},
        {"preset": "sparkplug", "topic": "spBv1.0/h/NDATA/{machine}", "state": "State"},
    ]));
    plant.sparkplug("NDATA/missed", vec![text_metric("Uptime", "7", None)]);
    plant.sparkplug("NBIRTH/born", Vec::new());
    plant.sparkplug("NDATA/born", Vec::new());
    assert_eq!(plant.rebirths(), ["spBv1.0/g/NCMD/missed"]);
    let stored = ["spBv1.0/g/NDATA/stored".into(), "spBv1.0/unmapped/NDATA/n".into()];
    plant.reader.start_over(&stored, &["m".into(), "a/b".into()], plant.now);
    let expected = ["g/NCMD/born", "g/NCMD/missed", "g/NCMD/stored", "h/NCMD/m"];
    assert_eq!(plant.rebirths(), expected.map(|topic| format!("spBv1.0/{topic}")));
}

#[test]
fn a_shellys_notifications_are_read_and_those_of_other_components_are_no_fault() {
    let cases = [
        (json!({"preset": "relay"}), json!({"input:0": {"id": 0, "state": true}})),
        (json!({"preset": "relay", "state": "input:1.state"}), json!({"input:1": {"state": true}})),
        (json!({"preset": "plug"}), json!({"switch:0": {"id": 0, "apower": 0.4}})),
    ];
    for (mut mapping, params) in cases {
        (mapping["topic"], mapping["after"]) = ("shelly-{machine}/events/rpc".into(), 0.into());
        let mut plant = Plant::new(json!([mapping]));
        let mut notify = |params: Json| {
            let frame = json!({"src": "shelly-m", "method": "NotifyStatus", "params": params});
            plant.hear("shelly-m/events/rpc", &frame.to_string())
        };
        assert_eq!(notify(json!({"ts": 1.5, "switch:0": {"aenergy": {"total": 3}}})), NOTHING);
        assert!(notify(params)[0].starts_with("down"));
        plant.hear("shelly-m/online", "false");
        assert_eq!(
            (plant.link(), &plant.changes.links(plant.now)[0].fault),
            (LinkState::Lost, &None)
        );
    }
}
