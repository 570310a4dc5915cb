//! Calls that are wrong, and models that are: the status, the cause, and no result.

use crate::program::run;
use crate::{Case, cases};

pub const CASES: &[Case] = cases![
    a_wrong_subcommand_or_option,
    a_wrong_value_of_an_option,
    a_wrong_parameter,
    a_wrong_property,
    a_fault_in_the_model_has_status_1,
    one_bad_property_does_not_stop_the_others,
];

#[track_caller]
fn assert_refused(calls: &[(&str, &str)]) {
    for (line, cause) in calls {
        let run = run(line, 2);
        assert!(run.stdout.is_empty() && run.stderr.contains(cause), "`{line}`: {run:?}");
    }
}

fn a_wrong_subcommand_or_option() {
    assert_refused(&[
        ("", "Usage"),
        ("chek", "'check'"),
        ("check --sed 1", "--seed"),
        ("check --paths 10 --rel-error 0.1", "cannot be used with"),
    ]);
}

fn a_wrong_value_of_an_option() {
    assert_refused(&[
        ("check --method exact", "auto, mc, ce, split"),
        ("check --rel-error 0", "between 0 and 1"),
        ("check --abs-error -0.1", "above 0"),
        ("simulate", "--until"),
        ("simulate --until -1", "0 or more"),
        ("simulate --until 1 --every 0", "above 0"),
        ("simulate --until 1e9 --every 1 --paths 5", "coarser grid"),
        ("test pair", "< <= > >="),
        ("test pair<2", "from 0 to 1"),
        ("test pair<0,5", "comma"),
        ("test pair<0.5 --false-yes 0.7", "below 0.5"),
        ("test overflow(2)=0", "equality"),
        ("check --confidence 99.9", "write 99.9% as 0.999"),
        ("check --rel-error 5", "write 5% as 0.05"),
        ("check --rel-error 0.5%", "write 0.5% as 0.005"),
        ("check --paths 10,000", "write it as 10000"),
        ("check --paths 0", "at least 1"),
        ("check --paths 2.5", "whole number"),
        ("check --threads 0", "at least 1"),
        ("check --max-time NaN", "not a finite number"),
        ("check --max-time 1e300", "too long"),
        ("check --seed -1", "--seed"),
    ]);
}

fn a_wrong_parameter() {
    assert_refused(&[
        ("check --set arrive", "NAME=VALUE"),
        ("check --set arive=1", "did you mean `arrive`?"),
        ("check --set arrive=0,5", "comma"),
        ("check --set arrive=1e400", "too large"),
        ("check --set arrive=5,10,20", "a sweep is written [5,10,20]"),
        ("check --set first=1.5", "declare it with a point, as in `param first = "),
        ("check --set open=yes", "neither `true` nor `false`"),
    ]);
}

fn a_wrong_property() {
    assert_refused(&[
        ("check pair overflw(3)", "did you mean `overflow`?"),
        ("check overflow", "takes 1 argument, not 0"),
        ("check pair(1)", "takes no arguments"),
        ("check overflow(3", "must end with `)`"),
        ("check overflow(100,1000)", "write a list"),
        ("check overflow(x)", "not a number"),
        ("check overflow(1:0:5)", "cannot be 0"),
        ("check backlog(1:1:1000,1:1:1000)", "at most"),
    ]);
}

fn a_fault_in_the_model_has_status_1() {
    let run = run("check pair --set serve=-0.1 --seed 1", 1);
    assert_eq!(run.stdout, "");
    for part in ["service", "q = 1", "-0.1"] {
        assert!(run.stderr.contains(part), "no `{part}` in: {}", run.stderr);
    }
}

fn one_bad_property_does_not_stop_the_others() {
    for line in ["check backlog(3,-1) pair --seed 1", "test backlog(3,-1)<0.5 pair<0.5 --seed 1"] {
        let run = run(line, 1);
        assert!(run.stderr.contains("a bound is -1") && run.stdout.starts_with("pair"), "{run:?}");
    }
}
