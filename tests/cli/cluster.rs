//! The program under Open MPI, on this host alone.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use serde_json::Value;
use smcce::mpi::topology::Color;
use smcce::mpi::traits::Communicator;
use smcce::{Cluster, mpi};

use crate::program::{CHILD, Queue, Run, run};
use crate::{Case, cases};

pub const CASES: &[Case] = cases![
    mpi_gives_the_same_bits_on_any_ranks,
    mpi_draws_one_seed_and_writes_once,
    mpi_ends_every_rank_with_one_message,
    mpi_ends_at_a_time_limit,
    mpi_refuses_ranks_that_differ,
    mpi_fails_when_a_rank_is_lost,
    mpi_runs_on_a_library_users_communicator,
];

/// The argument that makes the child call the library, not the command line.
pub const LIBRARY: &str = "as-library-user";

/// `mpirun`, in whose arguments `PROG` is this program. Its own time limit turns a hang into a failure.
fn mpirun(line: &str) -> Command {
    let mut command = Command::new("mpirun");
    let local = "--allow-run-as-root --oversubscribe --bind-to none --timeout 120 --mca btl self,vader \
                 --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1";
    let program = std::env::current_exe().unwrap();
    command.env(CHILD, "1").args(local.split_whitespace());
    command.args(
        line.split_whitespace()
            .map(|word| if word == "PROG" { program.as_os_str() } else { word.as_ref() }),
    );
    command
}

#[track_caller]
fn on_ranks(line: &str, status: i32) -> Run {
    let run = Run::of(&mut mpirun(line));
    assert_eq!(run.status, Some(status), "`{line}`: {run:?}");
    run
}

fn timeless(run: &Run) -> Vec<Value> {
    let mut results = run.json();
    for result in &mut results {
        result["seconds"].take();
        result.pointer_mut("/estimate/seconds").map(Value::take);
    }
    results
}

fn mpi_gives_the_same_bits_on_any_ranks() {
    for call in [
        "check pair backlog(12:3:15,20) --seed 1 --json",
        "check backlog(12,5:5:20) --set serve=[0.7,1] --seed 1 --json",
        "simulate --stop pair --paths 99 --histogram q --seed 1 --json",
        "check backlog(12,20) --max-states 0 --seed 1 --json",
        "check overflow(20) --method ce --paths 17 --seed 1 --json",
        "check share(20) wait(20) crowd --max-states 0 --sensitivity --seed 1 --json",
        "check overflow(12) --method split --rel-error 0.2 --seed 1 --json",
        "test pair<0.4 crowd<1e-6 --seed 1 --json",
        "simulate --until 9 --every 3 --paths 20 --seed 1 --json",
    ] {
        let alone = Run::of(&mut crate::program::command(call));
        for (ranks, threads) in [(1, 1), (2, 2), (3, 1)] {
            let found = on_ranks(
                &format!("-n {ranks} PROG {call} --threads {threads}"),
                alone.status.unwrap(),
            );
            assert_eq!(timeless(&found), timeless(&alone), "{call} on {ranks}");
        }
    }
}

fn mpi_draws_one_seed_and_writes_once() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let _ = std::fs::remove_file(folder.join("mpi.html"));
    let drawn =
        Run::of(mpirun("-n 3 PROG check crowd --json --report mpi.html").current_dir(folder));
    assert_eq!(
        timeless(&drawn),
        timeless(&run(&format!("check crowd --json --seed {}", drawn.json()[0]["seed"]), 0))
    );
    assert!(std::fs::read_to_string(folder.join("mpi.html")).unwrap().contains("A witness"));
    assert_eq!(on_ranks("-n 2 PROG describe", 0).stdout, run("describe", 0).stdout);
}

fn mpi_ends_every_rank_with_one_message() {
    for (line, status, cause) in [
        ("-n 3 PROG check pair --set serve=-1", 1, "service"),
        ("-n 3 PROG check --sed 1", 2, "--seed"),
        ("-n 3 PROG check pair --report no/such.html", 2, "cannot write"),
        ("-n 2 PROG check pair : -n 1 PROG check pair --load-tilt none.json", 2, "rank 2"),
    ] {
        let run = on_ranks(line, status);
        assert!(
            run.stdout.is_empty()
                && run.stderr.matches("error: ").count() == 1
                && run.stderr.contains(cause),
            "{run:?}"
        );
    }
}

fn mpi_ends_at_a_time_limit() {
    let run = on_ranks(
        "-n 3 PROG check pair --method mc --paths 1e15 --max-time 1 --json --threads 1",
        0,
    );
    assert!(
        run.json().len() == 1 && run.stderr.matches("target was missed").count() == 1,
        "{run:?}"
    );
}

fn mpi_refuses_ranks_that_differ() {
    let other = Path::new(env!("CARGO_TARGET_TMPDIR")).join("another-build");
    std::fs::copy(std::env::current_exe().unwrap(), &other).unwrap();
    std::fs::OpenOptions::new().append(true).open(&other).unwrap().write_all(b"\0").unwrap();
    for (second, cause) in [
        ("PROG check pair --set serve=0.6", "other parameters"),
        ("PROG describe", "different calls"),
        ("./another-build check pair", "another build"),
    ] {
        let run = Run::of(
            mpirun(&format!("-n 1 PROG check pair : -n 1 {second}"))
                .current_dir(other.parent().unwrap()),
        );
        assert!(
            run.status == Some(2) && run.stdout.is_empty() && run.stderr.contains(cause),
            "{run:?}"
        );
    }
}

fn mpi_fails_when_a_rank_is_lost() {
    let mut command =
        mpirun("-n 2 PROG check overflow(1) pair --method mc --paths 1e15 --json --threads 1");
    let mut job = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(job.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().contains("overflow(1)"));
    let newest_rank =
        Command::new("pkill").args(["-KILL", "-n", "-P", &job.id().to_string()]).status();
    assert!(newest_rank.unwrap().success() && !job.wait().unwrap().success());
    assert!(lines.all(|line| !line.unwrap().contains("probability")));
}

/// The world splits in two, and each half answers a question of its own.
pub fn as_library_user() -> ExitCode {
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
    let half = universe.world().rank() % 2;
    let own = universe.world().split_by_color(Color::with_value(half)).unwrap();
    let check = Queue::default().check(Queue::overflow(15 + i64::from(half))).seed(1).threads(1);
    let (together, alone) = (Cluster::new(&own).run(&check).unwrap(), check.run().unwrap());
    assert_eq!(
        (together.interval, together.steps, together.tilt),
        (alone.interval, alone.steps, alone.tilt)
    );
    println!("agrees");
    ExitCode::SUCCESS
}

fn mpi_runs_on_a_library_users_communicator() {
    assert_eq!(on_ranks(&format!("-n 3 PROG {LIBRARY}"), 0).stdout.matches("agrees").count(), 3);
}
