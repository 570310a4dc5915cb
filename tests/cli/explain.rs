//! The checks and stages of a result, in JSON and under `--explain`.

use serde_json::{Value, json};
use smcce::{CheckRecord, Hypothesis, Stage};

use crate::program::{Queue, run};
use crate::{Case, cases};

pub const CASES: &[Case] = cases![
    json_has_the_librarys_checks_and_stages,
    explain_prints_them_under_each_result,
    explain_leaves_json_and_csv_as_they_are,
];

#[track_caller]
fn assert_listed(result: &Value, checks: &[CheckRecord], stages: &[Stage]) {
    assert!(!checks.is_empty() && !stages.is_empty());
    let checks = checks.iter().map(|check| {
        json!({ "name": check.name, "outcome": check.outcome.to_string(), "detail": check.detail })
    });
    let stages = stages
        .iter()
        .map(|stage| json!({ "name": stage.name, "work": stage.work, "outcome": stage.outcome }));
    assert_eq!(result["checks"], checks.collect::<Value>());
    assert_eq!(result["stages"], stages.collect::<Value>());
}

fn json_has_the_librarys_checks_and_stages() {
    let check = Queue::default().check(Queue::crowd()).seed(7);
    let estimate = check.run().unwrap();
    let result = &run("check crowd --json --seed 7", 0).json()[0];
    assert_listed(result, &estimate.checks, &estimate.stages);
    let decision = check.test(Hypothesis::below(0.5)).unwrap();
    let result = &run("test crowd<0.5 --json --seed 7", 0).json()[0];
    assert_listed(result, &decision.checks, &decision.stages);
}

fn explain_prints_them_under_each_result() {
    for call in ["check crowd", "check overflow(10:5:20)", "test crowd<0.5"] {
        let results = run(&format!("{call} --json --seed 7"), 0).json();
        let explained = run(&format!("{call} --explain --seed 7"), 0);
        let plain = run(&format!("{call} --seed 7"), 0);
        for (key, start) in [("checks", "  check "), ("stages", "  stage ")] {
            let records = results.iter().flat_map(|result| result[key].as_array().unwrap());
            let names: Vec<_> = records.map(|record| record["name"].as_str().unwrap()).collect();
            let lines: Vec<_> =
                explained.stdout.lines().filter_map(|line| line.strip_prefix(start)).collect();
            assert!(names.len() >= results.len() && lines.len() == names.len(), "{explained:?}");
            assert!(lines.iter().zip(names).all(|(line, name)| line.starts_with(name)));
            assert!(!plain.stdout.contains(start), "{plain:?}");
        }
        assert_eq!(explained.stderr, "");
    }
}

fn explain_leaves_json_and_csv_as_they_are() {
    for (call, lines) in
        [("check crowd --json", 1), ("check crowd --csv", 2), ("test crowd<0.5 --json", 1)]
    {
        let run = run(&format!("{call} --explain --seed 7"), 0);
        assert_eq!(run.stdout.lines().count(), lines, "{run:?}");
        assert!(run.stderr.starts_with("crowd:\n  stage ") && run.stderr.contains("\n  check "));
    }
}
