#![cfg(feature = "embedded-broker")]

use std::io::{Read, Write};
use std::net::TcpStream;

use rumqttc::ConnectReturnCode::{self, NotAuthorized, ServiceUnavailable};
use rumqttc::{Client, ConnectionError, Event, LastWill, MqttOptions, Packet, QoS, Transport};
use serde_json::{Value, json};

use super::certificates::Authority;
use super::*;

fn port(site: &Site) -> u16 {
    site.logged("online")["broker"].as_str().unwrap().rsplit(':').next().unwrap().parse().unwrap()
}

struct Device(Client, rumqttc::Connection);

impl Device {
    fn connect(options: MqttOptions) -> Result<Self, ConnectReturnCode> {
        let (client, mut connection) = Client::new(options, 10);
        match connection.recv().unwrap() {
            Ok(_) => Ok(Self(client, connection)),
            Err(ConnectionError::ConnectionRefused(code)) => Err(code),
            Err(other) => panic!("{other}"),
        }
    }

    fn await_packet<T>(&mut self, find: impl Fn(Packet) -> Option<T>) -> T {
        loop {
            let event = self.1.recv_timeout(std::time::Duration::from_secs(60));
            if let Event::Incoming(packet) = event.unwrap().unwrap()
                && let Some(found) = find(packet)
            {
                return found;
            }
        }
    }

    fn publish(&mut self, topic: &str, payload: &Value) {
        self.0.publish(topic, QoS::AtLeastOnce, false, payload.to_string()).unwrap();
        self.await_packet(|packet| matches!(packet, Packet::PubAck(_)).then_some(()));
    }

    fn subscribe(&mut self, filter: &str) {
        self.0.subscribe(filter, QoS::AtMostOnce).unwrap();
        self.await_packet(|packet| matches!(packet, Packet::SubAck(_)).then_some(()));
    }

    fn hear(&mut self) -> Value {
        self.await_packet(|packet| match packet {
            Packet::Publish(message) => serde_json::from_slice(&message.payload).ok(),
            _ => None,
        })
    }
}

#[test]
fn it_serves_the_plant_with_tls_and_tokens() {
    let mut site = Site::prepare("machines = [{ machine = 'saw' }, { machine = 'mill' }]\n");
    site.set("BROKER__CERT_FILE", "broker.pem").set("BROKER__KEY_FILE", "broker.key");
    let authority = Authority::new(site.path(), "ca");
    authority.issue(site.path(), "broker", "127.0.0.1", 2100);
    let plc = add_token(&site, "plc --role operator --machine saw --topic hall/saw/#");
    let lobby = add_token(&site, "lobby --role viewer");
    add_token(&site, "erp --role planner");
    site.start();
    let login = |id: &str, name: &str, password: &str| {
        let mut options = MqttOptions::new(id, "127.0.0.1", port(&site));
        options.set_transport(Transport::tls(authority.pem(), None, None));
        if !name.is_empty() {
            options.set_credentials(name, password);
        }
        options
    };
    let mut watcher = Device::connect(login("watcher", "lobby", &lobby)).unwrap();
    watcher.subscribe("acme/hall/receipts");
    watcher.subscribe("hall/#");

    let down = |machine: &str| json!({"type": "machine.down", "machine": machine});
    let mut with_will = login("a", "plc", &plc);
    with_will.set_last_will(LastWill::new(
        "acme/hall/events/erp",
        down("mill").to_string(),
        QoS::AtLeastOnce,
        false,
    ));
    for (options, reason) in [
        (login("a", "", ""), "the user name must be that of a token"),
        (login("a", "plc", "guess"), r#"the password is not the token of "plc""#),
        (login("a", "erp", &plc), r#"the password is not the token of "erp""#),
        (login("a", "rejig/", &plc), r#"the password is not the token of "rejig/""#),
        (
            login("rejig@acme.hall", "plc", &plc),
            r#"the client id "rejig@acme.hall" is held by "rejig";"#,
        ),
        (login("watcher", "plc", &plc), r#"the client id "watcher" is held by "lobby";"#),
        (with_will, r#""plc" may not publish on "acme/hall/events/erp""#),
    ] {
        assert_eq!(Device::connect(options).err(), Some(NotAuthorized), "{reason}");
        expect_refusal(&site, reason);
    }

    watcher.publish("acme/hall/events/lobby", &down("mill"));
    let mut device = Device::connect(login("a", "plc", &plc)).unwrap();
    for topic in
        ["acme/hall/events", "acme/hall/events/erp", "acme/hall/receipts", "hall/mill/state"]
    {
        device.publish(topic, &down("mill"));
    }
    device.publish("hall/saw/state", &json!("the first to get through"));
    assert_eq!(watcher.hear(), "the first to get through");
    device.publish("acme/hall/events/plc/7", &json!([down("mill"), down("saw")]));
    assert_eq!(
        watcher.hear()["reason"],
        r#""plc" reports for "saw" only, and this is about "mill""#
    );
    assert_eq!(watcher.hear()["status"], "accepted");
    assert_eq!(senders(&site), [None, None, Some("plc".into())]);
}

#[test]
fn it_bounds_connections_and_what_a_stranger_may_send() {
    let site = Site::running("limits.connections = 2");
    let mut stranger = TcpStream::connect(("127.0.0.1", port(&site))).unwrap();
    stranger.write_all(&[0x10, 0xff, 0xff, 0xff]).unwrap();
    assert_eq!(stranger.read(&mut [0]).unwrap(), 0, "a CONNECT of 256 MB is not waited for");
    let connect = |id| Device::connect(MqttOptions::new(id, "127.0.0.1", port(&site)));
    let mut held = Vec::from(["a", "b"].map(|id| eventually("room", || connect(id).ok())));
    assert_eq!(connect("c").err(), Some(ServiceUnavailable));
    held.pop();
    eventually("room", || connect("c").ok());
}

#[test]
fn it_forgets_the_oldest_of_too_many_absent_clients() {
    let site = Site::running("");
    let is_known = |number: u32| {
        let mut options = MqttOptions::new(format!("made-up-{number}"), "127.0.0.1", port(&site));
        options.set_clean_session(false);
        let answer = Client::new(options, 1).1.recv().unwrap().unwrap();
        matches!(answer, Event::Incoming(Packet::ConnAck(answer)) if answer.session_present)
    };
    assert!(!(0..150).any(is_known));
    assert_eq!([140, 0].map(is_known), [true, false]);
}

#[test]
fn it_forgets_clients_for_whom_too_many_bytes_wait() {
    let site = Site::running("");
    let options = |id: &str| {
        let mut options = MqttOptions::new(id, "127.0.0.1", port(&site));
        options.set_clean_session(false).set_max_packet_size(1 << 27, 1 << 27);
        options
    };
    let subscriber = |id, filter: &str| {
        let mut device = Device::connect(options(id)).unwrap();
        device.0.subscribe(filter, QoS::AtLeastOnce).unwrap();
        device.await_packet(|packet| matches!(packet, Packet::SubAck(_)).then_some(()));
        device
    };
    drop([subscriber("absent", "hall/#"), subscriber("modest", "hall/small")]);
    let _never_read = subscriber("stuck", "hall/#");

    let mut sender = Device::connect(options("sender")).unwrap();
    (0..10).for_each(|number| sender.publish("hall/small", &json!(number)));
    for _ in 0..2100 {
        sender.0.publish("hall/large", QoS::AtLeastOnce, false, vec![0; 128 << 10]).unwrap();
        sender.await_packet(|packet| matches!(packet, Packet::PubAck(_)).then_some(()));
    }
    for id in ["absent", "stuck"] {
        site.log.wait(id, |lines| lines.iter().any(|line| line["client"] == id).then_some(()));
    }
    assert_eq!(Device::connect(options("modest")).unwrap().hear(), 0);
    site.accept(machine("saw"));
}

#[test]
fn it_retains_only_so_much_of_what_others_send() {
    let site = Site::running("");
    let mut options = MqttOptions::new("hoarder", "127.0.0.1", port(&site));
    options.set_max_packet_size(1 << 27, 1 << 27);
    let mut device = Device::connect(options).unwrap();
    for (topic, mebibytes) in [("a", 40), ("b", 40), ("a", 0), ("c", 40)] {
        device
            .0
            .publish(format!("hall/{topic}"), QoS::AtLeastOnce, true, vec![0; mebibytes << 20])
            .unwrap();
        device.await_packet(|packet| matches!(packet, Packet::PubAck(_)).then_some(()));
    }
    site.accept(machine("saw"));
    let peer = site.peer();
    peer.newest("hall/c", |_| true);
    peer.newest("dispatch/saw", |list| list["total"] == 0);
    assert!(peer.on("hall/a").is_empty() && peer.on("hall/b").is_empty());
}
