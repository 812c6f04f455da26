//! The real process when things go wrong: kills, a full disk, brokers, damage, and input past the limits.
#![cfg(unix)]

mod backup;
mod brokers;
mod damage;
#[cfg(target_os = "linux")]
mod disk;
mod kills;
#[cfg(target_os = "linux")]
mod limits;
mod old_stores;

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::common::*;

fn tick(id: impl Into<Value>) -> Value {
    json!({"id": id.into(), "type": "clock.tick"})
}

fn store_file(site: &Site, name: &str) -> PathBuf {
    site.path().join("rejig-data").join(name)
}

/// The output of a command that must succeed.
#[track_caller]
fn output(site: &Site, arguments: &[&str]) -> String {
    let (status, stdout, stderr) = outcome(&mut site.command(arguments));
    assert_eq!(status, 0, "{stderr}");
    stdout
}

/// The events in the store.
#[track_caller]
fn journal(site: &Site) -> Vec<Value> {
    let lines = output(site, &["export"]);
    let lines = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    lines.filter(|line| line["journal"]["received"].is_string()).collect()
}

fn signal(site: &Site, signal: libc::c_int) {
    // SAFETY: it takes no pointer, and the process is our child and has not been waited for.
    assert_eq!(unsafe { libc::kill(site.pid() as libc::pid_t, signal) }, 0);
}

/// Waits for a line of the log whose message begins so.
#[track_caller]
fn logged_start(site: &Site, start: &str) -> Value {
    let begins = |line: &&Value| line["message"].as_str().is_some_and(|m| m.starts_with(start));
    site.log.wait(start, |lines| lines.iter().find(begins).cloned())
}

/// Sets a soft limit of the running daemon.
#[cfg(target_os = "linux")]
fn limit(site: &Site, resource: i32, most: libc::rlim_t) {
    let (pid, mut limits) = (site.pid() as libc::pid_t, libc::rlimit { rlim_cur: 0, rlim_max: 0 });
    // SAFETY: each pointer is null or points to `limits`.
    unsafe {
        assert_eq!(libc::prlimit(pid, resource as _, std::ptr::null(), &mut limits), 0);
        limits.rlim_cur = most.min(limits.rlim_max);
        assert_eq!(libc::prlimit(pid, resource as _, &limits, std::ptr::null_mut()), 0);
    }
}
