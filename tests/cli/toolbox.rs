//! The subcommands besides `check`, and the ways in which a run ends.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::program::{command, run};
use crate::{Case, cases};

pub const CASES: &[Case] = cases![
    a_claim_gets_yes_no_or_undecided,
    one_path_is_the_same_on_any_grid,
    many_paths_give_means_and_deviations,
    describe_shows_the_model_as_understood,
    bench_reports_its_rates,
    a_sweep_prints_a_table,
    a_property_that_is_never_decided_suggests_a_bound,
    an_interrupt_gives_the_result_so_far,
];

fn rows(csv: &str) -> Vec<Vec<f64>> {
    csv.lines().skip(1).map(|row| row.split(',').map(|x| x.parse().unwrap()).collect()).collect()
}

fn a_claim_gets_yes_no_or_undecided() {
    // `pair` is 0.3, and `crowd` is 5.8e-8.
    let results = run("test pair<0.4 pair>=0.4 crowd<1e-6 crowd<=1e-8 --json --seed 1", 0).json();
    let answers: Vec<_> = results.iter().map(|result| result["answer"].as_str().unwrap()).collect();
    assert_eq!(answers, ["yes", "no", "yes", "no"]);
    assert!(results[0]["estimate"].is_null() && results[2]["estimate"]["trusted"] == true);
    let near = run("test crowd<5.8264e-8 --seed 1 --false-yes 1e-6 --max-states 0", 3);
    assert!(near.stdout.contains("undecided") && near.stderr.contains("too near"), "{near:?}");
}

fn one_path_is_the_same_on_any_grid() {
    let events = run("simulate --until 50 --seed 3 --set arrive=0.8", 0).stdout;
    assert!(events.starts_with("time,q\n0,1\n"), "{events}");
    let (events, grid) =
        (rows(&events), run("simulate --until 50 --every 0.1 --seed 3 --set arrive=0.8", 0));
    assert!(
        events.len() > 30 && grid.stdout.contains("\n0.3,") && grid.stdout.lines().count() == 502
    );
    for row in rows(&grid.stdout) {
        assert_eq!(events.iter().rfind(|event| event[0] <= row[0]).unwrap()[1], row[1]);
    }
    assert!(run("simulate --until 1", 0).stderr.starts_with("seed "));
    assert_eq!(
        run("simulate --until 99 --json --seed 1 --set serve=0", 0).json()[1]["command"],
        "arrival"
    );
}

fn many_paths_give_means_and_deviations() {
    let csv = run("simulate --until 10 --every 5 --paths 10000 --seed 1 --set serve=0", 0).stdout;
    assert!(csv.starts_with("time,q-mean,q-sd\n0,1,0\n"), "{csv}");
    // One plus a Poisson count of mean 3, whose mean has a standard error of 0.017.
    let last = &rows(&csv)[2];
    assert!((last[1] - 4.0).abs() < 0.09 && (last[2] - 3_f64.sqrt()).abs() < 0.07, "{csv}");
}

fn describe_shows_the_model_as_understood() {
    let text = run("describe --set first=4", 0).stdout;
    for line in ["param first = 4;", "var q = 4;", "service: q > 0 -> q -= 1 @ serve;"] {
        assert!(text.lines().any(|found| found == line), "no `{line}` in: {text}");
    }
    assert_eq!(run("describe --json", 0).json()[0]["commands"][1], "service");
}

fn bench_reports_its_rates() {
    let result = &run("bench overflow(9) --json --threads 3 --max-time 0.05", 0).json()[0];
    let figure = |key: &str| result[key].as_f64().unwrap();
    assert!(
        figure("steps_per_second") > figure("paths_per_second") && figure("paths") > 0.0,
        "{result}"
    );
    assert_eq!(
        (figure("threads"), &result["vector_level"]),
        (3.0, &smcce::VectorLevel::best().to_string().into())
    );
    assert!(run("bench --max-time 0.05", 0).stdout.starts_with("pair: "));
}

fn a_sweep_prints_a_table() {
    let table = run("check overflow(10:5:25) --seed 1", 0).stdout;
    let lines: Vec<&str> = table.lines().collect();
    assert!(lines.len() == 5 && lines[0].contains("95% interval"), "{table}");
    assert!(lines[4].starts_with("overflow(25)  8."), "{table}");
}

fn a_property_that_is_never_decided_suggests_a_bound() {
    let run = run("check overflow(1000000000) --set arrive=9 --max-steps 10000 --seed 1 --json", 3);
    assert!(
        run.stderr.contains("time bound") && run.json()[0]["interval"][1].as_f64() > Some(0.9),
        "{run:?}"
    );
}

fn an_interrupt_gives_the_result_so_far() {
    if cfg!(not(unix)) {
        return;
    }
    // The initial state decides the first property, whose line shows that the run is under way.
    let mut program = command("check overflow(1) pair --method mc --paths 1e15 --seed 1");
    let mut child = program.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().starts_with("overflow(1) = 1"));
    let signal = format!("sleep 1; kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    assert!(lines.map(Result::unwrap).any(|line| line.starts_with("pair = 0.")));
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("the target was missed"));
}
