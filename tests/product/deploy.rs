//! The daemon does what the files in `deploy` count on.

use crate::common::*;
use crate::security::certificates::Authority;

#[test]
fn every_metric_in_the_alert_rules_exists() {
    let mut site =
        Site::prepare("webhooks = [{ url = 'http://127.0.0.1:1', secret = 'a secret' }]");
    Authority::new(site.path(), "ca").issue(site.path(), "broker", "localhost", 2100);
    site.set("BROKER__CERT_FILE", "broker.pem").set("BROKER__KEY_FILE", "broker.key").start();
    let metrics = || site.http.get(site.url("/metrics")).send().unwrap().text().unwrap();
    assert!(
        metrics().contains("rejig_certificate_expiry_seconds{section=\"broker\"} 4102444800\n")
    );
    let rules = include_str!("../../deploy/prometheus/rejig.rules.yml");
    let words = rules.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let names: Vec<&str> = words.filter(|word| word.starts_with("rejig_")).collect();
    assert!(names.len() > 10);
    for name in names {
        eventually(name, || {
            metrics().lines().any(|line| line.split([' ', '{']).next() == Some(name)).then_some(())
        });
    }
}

#[test]
#[cfg(unix)]
fn systemd_hears_ready_then_signs_of_life_then_stopping() {
    let mut site = Site::prepare("");
    let path = site.path().join("notify");
    let systemd = std::os::unix::net::UnixDatagram::bind(&path).unwrap();
    systemd.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    site.variables.push(("NOTIFY_SOCKET".into(), path.to_str().unwrap().into()));
    // systemd names the process that it watches, which only a shell that becomes it can do here.
    let daemon = site.command(&[]);
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", "WATCHDOG_USEC=40000 WATCHDOG_PID=$$ exec \"$0\" run"])
        .arg(daemon.get_program());
    shell.envs(site.variables.iter().cloned()).current_dir(site.path());
    let mut process = shell.stderr(std::process::Stdio::null()).spawn().unwrap();
    let mut heard = std::iter::from_fn(|| {
        let mut bytes = [0; 64];
        let length = systemd.recv(&mut bytes).ok()?;
        Some(String::from_utf8_lossy(&bytes[..length]).trim().to_owned())
    });
    let first: Vec<String> = heard.by_ref().take(3).collect();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill {}", process.id())])
        .status()
        .unwrap();
    let last = heard.find(|word| word != "WATCHDOG=1");
    assert!(process.wait().unwrap().success());
    assert_eq!(first, ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]);
    assert_eq!(last.unwrap(), "STOPPING=1");
}
