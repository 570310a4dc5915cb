//! The program under test, and how to run it.

use std::process::Command;

use serde_json::Value;

pub const CHILD: &str = "SMCCE_TEST_AS_PROGRAM";

smcce::guarded! {
    /// A queue with <b>one</b> server & no limit.
    pub model Queue;
    /// The rate of arrivals.
    param arrive = 0.3;
    param serve = 0.7, first = 1, open = true;
    var q = first;

    arrival: open -> q += 1 @ arrive;
    service: q > 0 -> q -= 1 @ serve;

    /// The queue reaches n before it empties.
    property overflow(n: i64) = q > 0 U q >= n;
    property backlog(n: i64, t: f64) = F[<= t](q >= n);
    property pair = q > 0 U q >= 2;
    property crowd = q > 0 U q >= 20;
    property share(n: i64) = long_run(q >= n);
    property wait(n: i64) = time_to(q >= n);
    property law(t: f64) = distribution[t](q);
}

pub fn is_child() -> bool {
    std::env::var_os(CHILD).is_some()
}

/// The program, with the words of `line` as its arguments.
pub fn command(line: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.env(CHILD, "1").env("NO_COLOR", "1").args(line.split_whitespace());
    command
}

/// What a run left behind.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Run {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Standard output, which must be one JSON value a line.
    pub fn json(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Runs the program, and asserts its exit status.
#[track_caller]
pub fn run(line: &str, status: i32) -> Run {
    let run = Run::of(&mut command(line));
    assert_eq!(run.status, Some(status), "`{line}`: {run:?}");
    run
}
