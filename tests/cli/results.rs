//! Calls that are right, and what they print.

use serde_json::{Value, json};

use crate::program::{Queue, Run, command, run};
use crate::{Case, cases};

pub const CASES: &[Case] = cases![
    json_has_every_key_and_the_librarys_figures,
    text_has_the_property_and_nothing_else_is_said,
    a_figure_that_is_not_finite_is_null,
    no_property_means_all_without_arguments,
    sweeps_run_in_order,
    parameters_are_set_on_both_sides_of_the_subcommand,
    options_reach_the_estimate,
    one_drawn_seed_repeats_the_whole_run,
    an_untrusted_result_is_printed_with_status_3,
    a_time_limit_ends_an_endless_run,
    help_lists_the_models_own_names,
    a_closed_pipe_ends_quietly,
    a_quantity_has_a_value_and_may_be_infinite,
];

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

fn properties(line: &str) -> Vec<Value> {
    run(line, 0).json().iter().map(|result| result["property"].clone()).collect()
}

fn json_has_every_key_and_the_librarys_figures() {
    let results = run("check overflow(25) --json --seed 7", 0).json();
    let estimate = Queue::default().check(Queue::overflow(25)).seed(7).run().unwrap();
    assert_eq!(results.len(), 1);
    for (key, expected) in [
        ("property", json!("overflow(25)")),
        ("probability", json!(estimate.probability)),
        ("log10_probability", json!(estimate.log10_probability)),
        ("interval", json!(estimate.interval)),
        ("log10_interval", json!(estimate.log10_interval)),
        ("confidence", json!(0.95)),
        ("trusted", json!(true)),
        ("warnings", json!([])),
        ("method", json!("auto")),
        ("paths", json!(estimate.paths)),
        ("training_paths", json!(estimate.training_paths)),
        ("steps", json!(estimate.steps)),
        ("relative_variance", json!(estimate.relative_variance)),
        ("seed", json!(7)),
    ] {
        assert_eq!(results[0][key], expected, "{key}");
    }
    assert!(number(&results[0]["seconds"]) >= 0.0);
}

fn text_has_the_property_and_nothing_else_is_said() {
    let run = run("check overflow(25) --seed 7", 0);
    assert!(run.stdout.contains("overflow(25)") && run.stdout.contains("e-10"), "{run:?}");
    assert_eq!(run.stderr, "");
}

fn a_figure_that_is_not_finite_is_null() {
    let run = Run::of(&mut command("check overflow(99) --method mc --paths 1000 --json --seed 1"));
    let result = &run.json()[0];
    assert_eq!(result.get("log10_probability"), Some(&Value::Null));
    assert_eq!(result["log10_interval"][0], Value::Null);
    assert!(number(&result["interval"][1]) > 0.0);
}

fn no_property_means_all_without_arguments() {
    assert_eq!(properties("check --json --seed 1"), ["pair", "crowd"]);
}

fn sweeps_run_in_order() {
    assert_eq!(
        properties("check overflow(5:5:15) pair() --json --seed 1"),
        ["overflow(5)", "overflow(10)", "overflow(15)", "pair"]
    );
    assert_eq!(
        properties("check backlog(3:-1:2,1.1:0.1:1.2) --json --seed 1"),
        ["backlog(3, 1.1)", "backlog(3, 1.2)", "backlog(2, 1.1)", "backlog(2, 1.2)"]
    );
}

fn parameters_are_set_on_both_sides_of_the_subcommand() {
    let line = "--set arrive=0.7 --json check overflow(4) --set first=3 --paths 1e5 --seed 1";
    // A fair walk from 3 reaches 4 before 0 three times in four.
    let standard_error = (0.75_f64 * 0.25 / 1e5).sqrt();
    assert!((number(&run(line, 0).json()[0]["probability"]) - 0.75).abs() < 5.0 * standard_error);

    let line = "check pair --set open=false --method mc --paths 1000 --json --seed 1";
    assert_eq!(Run::of(&mut command(line)).json()[0]["hits"], 0);
}

fn options_reach_the_estimate() {
    let result =
        |options| run(&format!("check pair --json --seed 1 {options}"), 0).json().remove(0);
    let half_width = |r: &Value| (number(&r["interval"][1]) - number(&r["interval"][0])) / 2.0;
    assert_eq!(result("--method ce")["method"], "ce");
    assert_eq!(result("--method split")["method"], "split");
    assert_eq!(result("--method mc")["method"], "mc");
    assert_eq!(result("--paths 12_345")["paths"], 12_345);
    assert_eq!(result("--confidence 0.99")["confidence"], 0.99);
    assert!(half_width(&result("--abs-error 0.002")) <= 0.002);
    let fine = result("--rel-error 0.005");
    assert!(half_width(&fine) <= 0.005 * number(&fine["probability"]));
}

fn one_drawn_seed_repeats_the_whole_run() {
    let results = |options: &str| {
        let mut results = Run::of(&mut command(&format!("check --json {options}"))).json();
        results.iter_mut().for_each(|result| result["seconds"] = Value::Null);
        results
    };
    let first = results("--threads 1");
    assert_eq!(results(&format!("--threads 3 --seed {}", first[0]["seed"])), first);
}

fn an_untrusted_result_is_printed_with_status_3() {
    let line = "check crowd pair --set arrive=9 --method mc --paths 1000 --max-steps 5 --seed 1";
    let as_json = run(&format!("{line} --json"), 3);
    let results = as_json.json();
    assert_eq!((&results[0]["trusted"], &results[1]["trusted"]), (&json!(false), &json!(true)));

    let warning = results[0]["warnings"][0].as_str().unwrap();
    for run in [&as_json, &run(line, 3)] {
        assert!(run.stderr.contains(warning), "{run:?}");
    }
    assert!(!run(line, 3).stdout.contains(warning), "warnings belong on standard error");
}

fn a_time_limit_ends_an_endless_run() {
    let line = "check pair --method mc --paths 1e15 --max-time 0.2 --json --seed 1";
    let result = Run::of(&mut command(line)).json().remove(0);
    assert!(number(&result["paths"]) < 1e15);
    assert_ne!(result["warnings"], json!([]));
}

fn help_lists_the_models_own_names() {
    let program = std::env::current_exe().unwrap();
    for line in ["--help", "check --help"] {
        let help = run(line, 0).stdout;
        for part in [
            program.file_name().unwrap().to_str().unwrap(),
            "arrive=0.3",
            "The rate of arrivals.",
            "open=true",
            "overflow(n: integer)",
            "The queue reaches n before it empties.",
        ] {
            assert!(help.contains(part), "no `{part}` in:\n{help}");
        }
    }
}

fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(command("check --seed 1").stdout(writer));
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
}

fn a_quantity_has_a_value_and_may_be_infinite() {
    // From one customer, a second comes after (1 + serve / arrive) / arrive on average.
    let swept = run("check wait(1:1:2) --json --seed 1", 0).json();
    assert_eq!((&swept[0]["value"], &swept[1]["probability"]), (&json!(0.0), &Value::Null));
    assert!((number(&swept[1]["value"]) * 0.09 - 1.0).abs() < 1e-5, "{}", swept[1]);
    let never = &run("check wait(2) --set open=false --json", 0).json()[0];
    assert_eq!((&never["value"], &never["infinite"]), (&Value::Null, &json!(true)));
    let claims = run("test wait(2)>10 share(2)>0.3 --json --seed 1", 0).json();
    assert_eq!((&claims[0]["answer"], &claims[1]["answer"]), (&json!("yes"), &json!("no")));
}
