//! `rejig solve` and `rejig bench`, as their users run them.

use std::fmt::Write as _;
use std::fs;
use std::io::Write as _;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

/// The only shortest schedule takes 6.
const SMALL: &str = "2 2 1.25\n2 2 1 3 2 5 1 2 2\n2 1 2 4 1 1 1\n";

/// A job shop whose lower bound is below its optimum, so that no search ends by itself.
fn hard() -> String {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(1), "10 10\n".to_owned());
    for _ in 0..10 {
        let mut machines: Vec<u8> = (0..10).collect();
        rng.shuffle(&mut machines);
        machines.iter().for_each(|m| write!(text, "{m} {} ", rng.u8(1..100)).unwrap());
        text.push('\n');
    }
    text
}

fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rejig"));
    command.current_dir(folder).args(arguments.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn printed(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn run(folder: &Path, arguments: &str) -> String {
    printed(command(folder, arguments).output().unwrap())
}

fn refusal(folder: &Path, arguments: &str) -> String {
    let output = command(folder, arguments).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{arguments}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn utf_16_on_standard_input_is_solved() {
    let mut child = command(Path::new("."), "solve - --json --time-limit 1m").spawn().unwrap();
    let text = format!("\u{FEFF}{}", SMALL.replace('\n', "\r\n"));
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    child.stdin.take().unwrap().write_all(&bytes).unwrap();
    let mut answer: Value =
        serde_json::from_str(&printed(child.wait_with_output().unwrap())).unwrap();
    answer["operations"].as_array_mut().unwrap().sort_by_key(|row| row["index"].as_u64());
    let operations = [(0, 0, 1, 0, 3), (1, 0, 2, 4, 6), (2, 1, 2, 0, 4), (3, 1, 1, 4, 5)].map(
        |(index, job, machine, start, end)| {
            json!({"index": index, "job": job, "machine": machine, "start": start, "end": end})
        },
    );
    assert_eq!(answer, json!({"makespan": 6, "lower_bound": 6, "operations": operations}));
}

#[test]
fn the_table_the_csv_and_the_chart_show_the_schedule() {
    let folder = folder_with(&[("small.txt", SMALL)]);
    assert_eq!(
        run(folder.path(), "solve small.txt --time-limit 1m --csv a.csv --gantt a.svg"),
        "machine     job  operation  start    end
      1       0          0      0      3
      1       1          3      4      5
      2       1          2      0      4
      2       0          1      4      6

jobs 2, operations 4, machines 2
makespan 6, which is optimal
"
    );
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("a.csv").lines().any(|row| row == "2,0,1,4,6,0"));
    assert!(read("a.svg").contains("<title>job 0, operation 1: 4 to 6</title>"));
}

#[test]
fn a_work_limit_gives_the_same_output_each_time() {
    let folder = folder_with(&[("hard.jsp", &hard())]);
    let solve = |seed| {
        run(folder.path(), &format!("solve hard.jsp --threads 2 --work-limit 20000 --seed {seed}"))
    };
    assert_eq!(solve(1), solve(1));
    assert_ne!(solve(1), solve(2));
}

#[test]
fn no_time_at_all_still_gives_a_schedule() {
    let folder = folder_with(&[("hard.jsp", &hard())]);
    assert!(run(folder.path(), "solve hard.jsp --time-limit 0").contains("operations 100"));
}

#[test]
fn bad_input_is_refused_before_any_search_and_harms_no_file() {
    let folder = folder_with(&[("cut.fjsp", &SMALL[..20]), ("hard.jsp", &hard())]);
    let cases = [
        ("solve cut.fjsp", "error: cut.fjsp: line 2: the file ends where the number of machines"),
        ("solve none.fjsp", "error: cannot read none.fjsp: "),
        ("solve .", "error: . is a folder; `rejig bench` solves a folder"),
        (
            "solve hard.jsp --time-limit 1h --csv ./hard.jsp",
            "error: cannot write ./hard.jsp: it is the input",
        ),
        ("solve hard.jsp --time-limit 1h --gantt no/a.svg", "error: cannot write no/a.svg: "),
        ("solve hard.jsp --threads 0", "error: invalid value '0' for '--threads <N>'"),
        ("bench . --time-limit 1h", "error: ./cut.fjsp: line 2: "),
    ];
    for (arguments, message) in cases {
        let refusal = refusal(folder.path(), arguments);
        assert!(refusal.starts_with(message), "{refusal}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("hard.jsp")).unwrap(), hard());
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_prints_the_best_so_far() {
    let folder = folder_with(&[("hard.jsp", &hard())]);
    let child =
        command(folder.path(), "solve hard.jsp --time-limit 1h --threads 1").spawn().unwrap();
    let catches_ctrl_c = || {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:\t")).unwrap();
        u64::from_str_radix(mask, 16).unwrap() >> (libc::SIGINT - 1) & 1 == 1
    };
    let began = std::time::Instant::now();
    while !catches_ctrl_c() && began.elapsed().as_secs() < 60 {
        std::thread::yield_now();
    }
    // SAFETY: the process is our own child, and has not been waited for.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    assert!(printed(child.wait_with_output().unwrap()).contains("above the optimum"));
}

#[test]
fn bench_reports_its_runs_beside_another_solvers() {
    let folder = folder_with(&[
        ("set/small.fjsp", SMALL),
        ("set/hard.jsp", &hard()),
        ("set/best-known.json", r#"{"small": 8}"#),
        (
            "peer.csv",
            "set,instance,solver,threads,time_limit,makespan,seconds\nset,small,peer,4,2,10,2\n",
        ),
    ]);
    let flags = "--solver auto,chs,refine --work-limit 500,3000 --threads 1 --seeds 2";
    let report = run(folder.path(), &format!("bench set {flags} --compare peer.csv --output out"));
    let squeezed: String = report.split(' ').collect();
    assert!(squeezed.contains("|small|6|8|6.0|6.0|6.0|6.0|6.0|6.0|10.0|"), "{report}");
    assert!(squeezed.contains("|peerx4|2s|1|0|25.00|25.00|2.00|"), "{report}");
    let (_, repeat) = report.split_once("small: 6 beats the best known 8: rejig ").unwrap();
    assert!(run(folder.path(), repeat.trim()).contains("makespan 6,"));

    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("out/runs.csv").lines().count(), 1 + 2 * 12 + 1);
    assert_eq!(read("out/quality.svg").matches("<polyline").count(), 4);
    let again = run(folder.path(), "bench set --seeds 0 --compare out/runs.csv --output out");
    assert_eq!(again, report);
}
