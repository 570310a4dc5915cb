//! Saved tilts and reports.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use smcce::tilt_file;

use crate::program::{Queue, Run, command};
use crate::{Case, cases};

pub const CASES: &[Case] = cases![
    a_saved_tilt_comes_back_bit_for_bit,
    a_saved_tilt_spares_training_or_starts_it,
    a_file_of_version_1_still_opens,
    a_file_of_version_2_still_opens,
    a_file_of_version_3_still_opens,
    a_damaged_or_foreign_tilt_is_refused,
    an_unwritable_path_is_refused_before_the_work,
    a_run_without_a_tilt_keeps_the_earlier_file,
    the_report_is_self_contained_and_keeps_text_as_text,
];

const VERSION_1: &str = include_str!("../fixtures/tilt-v1.json");
const VERSION_2: &str = include_str!("../fixtures/tilt-v2.json");
const VERSION_3: &str = include_str!("../fixtures/tilt-v3.json");

/// An empty folder that holds a copy of the fixture, as `v1.json`.
fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cli").join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("v1.json"), VERSION_1).unwrap();
    folder
}

#[track_caller]
fn run_in(folder: &Path, line: &str, status: i32) -> Run {
    let run = Run::of(command(line).current_dir(folder));
    assert_eq!(run.status, Some(status), "`{line}`: {run:?}");
    run
}

#[track_caller]
fn assert_near(result: &Value, exact: f64) {
    let figure = |key: &str| result[key].as_f64().unwrap();
    let error = ((figure("relative_variance") + 0.001) / figure("paths")).sqrt();
    assert!((figure("probability") / exact - 1.0).abs() < 5.0 * error, "{result}");
}

fn a_saved_tilt_comes_back_bit_for_bit() {
    let path = folder("bits").join("tilt.json");
    let tilt =
        Queue::default().check(Queue::backlog(15, 20.0)).seed(1).run().unwrap().tilt.unwrap();
    tilt_file::save(&path, std::slice::from_ref(&tilt)).unwrap();
    assert_eq!(tilt_file::load(&path).unwrap(), [tilt]);
}

fn a_saved_tilt_spares_training_or_starts_it() {
    let folder = folder("spare");
    run_in(&folder, "check overflow(25) --max-states 0 --save-tilt t.json --seed 1", 0);
    let again =
        &run_in(&folder, "check overflow(25) --max-states 0 --load-tilt t.json --seed 2 --json", 0)
            .json()[0];
    assert_eq!(again["training_paths"], 0);
    assert_near(again, 8.424014e-10);
    let line =
        "check overflow(25) --max-states 0 --load-tilt t.json --set serve=0.6 --seed 2 --json";
    let other = &run_in(&folder, line, 0).json()[0];
    assert_ne!(other["training_paths"], 0);
    assert_near(other, 1.0 / (2_f64.powi(25) - 1.0));
}

fn a_file_of_version_1_still_opens() {
    let folder = folder("version-1");
    tilt_file::save(folder.join("again.json"), &tilt_file::load(folder.join("v1.json")).unwrap())
        .unwrap();
    let json = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(json(&fs::read_to_string(folder.join("again.json")).unwrap()), json(VERSION_1));
    fs::write(folder.join("bom.json"), format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n")))
        .unwrap();
    let run =
        run_in(&folder, "check overflow(25) --method ce --load-tilt bom.json --seed 1 --json", 0);
    assert_near(&run.json()[0], 8.424014e-10);
}

fn a_file_of_version_2_still_opens() {
    let folder = folder("version-2");
    let path = folder.join("v2.json");
    fs::write(&path, VERSION_2).unwrap();
    let run =
        run_in(&folder, "check overflow(25) --max-states 0 --load-tilt v2.json --seed 1 --json", 0);
    assert_near(&run.json()[0], 8.424014e-10);
    tilt_file::save(&path, &tilt_file::load(&path).unwrap()).unwrap();
    assert_eq!(fs::read_to_string(path).unwrap(), VERSION_2);
}

fn a_file_of_version_3_still_opens() {
    let path = folder("version-3").join("v3.json");
    fs::write(&path, VERSION_3).unwrap();
    tilt_file::save(&path, &tilt_file::load(&path).unwrap()).unwrap();
    assert_eq!(fs::read_to_string(path).unwrap(), VERSION_3);
}

fn a_damaged_or_foreign_tilt_is_refused() {
    let folder = folder("damaged");
    for (text, cause) in [
        (String::new(), "empty"),
        (VERSION_1[..VERSION_1.len() / 2].to_owned(), "cut off"),
        ("[1, 2]".to_owned(), "not a saved tilt"),
        (VERSION_1.replace("\"version\": 1", "\"version\": 99"), "version is 99"),
        (VERSION_1.replace("\"Queue\"", "\"Plant\""), "another model"),
        (VERSION_1.replace("\"service\"", "\"repair\""), "`repair`"),
        (VERSION_1.replace("\"lambdas\": [", "\"lambdas\": [1,"), "one lambda for each"),
        (VERSION_1.replace("\"share\": ", "\"share\": -"), "not positive"),
        (VERSION_1.replace("\"cuts\"", "\"cut\""), "`cuts` is missing"),
        (VERSION_2.replace("\"cells\"", "\"cell\""), "`form` holds the wrong"),
        (VERSION_2.replace("\"keys\": \"", "\"keys\": \"1 "), "lacks a level"),
        (VERSION_2.replace("\"floor\": ", "\"floor\": -"), "the floor is not"),
        (VERSION_3.replace("\"branches\": [", "\"branches\": [\"0 0 2\","), "not before it"),
        (VERSION_3.replace("\"branches\": [", "\"branches\": [\"99 0 1\","), "does not fit"),
        (VERSION_3.replace("\"flows\": \"", "\"flows\": \"1 "), "lacks a number"),
    ] {
        fs::write(folder.join("t.json"), text).unwrap();
        let run = run_in(&folder, "check crowd --load-tilt t.json", 2);
        assert!(run.stdout.is_empty() && run.stderr.contains(cause), "{cause}: {run:?}");
    }
    assert!(run_in(&folder, "check crowd --load-tilt none.json", 2).stderr.contains("none.json"));
}

fn an_unwritable_path_is_refused_before_the_work() {
    let folder = folder("unwritable");
    for option in
        ["--report no/such.html", "--save-tilt .", "--report v1.json --load-tilt ./v1.json"]
    {
        let run = run_in(&folder, &format!("check pair --paths 1e15 {option}"), 2);
        assert!(run.stdout.is_empty() && run.stderr.contains("write"), "{run:?}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

fn a_run_without_a_tilt_keeps_the_earlier_file() {
    let folder = folder("kept");
    assert!(run_in(&folder, "check pair --save-tilt v1.json", 0).stderr.contains("left as it was"));
    assert_eq!(fs::read_to_string(folder.join("v1.json")).unwrap(), VERSION_1);
}

fn the_report_is_self_contained_and_keeps_text_as_text() {
    let folder = folder("report");
    run_in(&folder, "check overflow(15:5:25) --max-states 0 --report r.html --seed 5", 0);
    let page = fs::read_to_string(folder.join("r.html")).unwrap();
    for part in
        ["&lt;b&gt;one&lt;/b&gt; server &amp;", "overflow against n", "A witness", "--seed 5"]
    {
        assert!(page.contains(part), "no `{part}`");
    }
    let order = ["Verdict", "<h2>Parameters", "How it happens", "To repeat", "<details>"]
        .map(|part| page.find(part).unwrap());
    assert!(order.is_sorted() && page.matches("How it happens").count() == 1);
    let evidence = &page[page.find("Checks and stages").unwrap()..];
    assert_eq!(evidence.matches("<th>Check</th>").count(), 3);
    assert!(evidence.contains("<td>passed</td>"));
    for part in ["<b>one", "http", "<script", "src="] {
        assert!(!page.contains(part), "`{part}` is in the page");
    }
    run_in(&folder, "check overflow(25) --method ce --report r.html --seed 5", 0);
    let page = fs::read_to_string(folder.join("r.html")).unwrap();
    for chart in ["Lambdas", "Probability against threshold"] {
        assert!(page.contains(chart), "no `{chart}`");
    }
    run_in(&folder, "check crowd --max-states 0 --max-steps 2 --seed 1 --report r.html", 3);
    let page = fs::read_to_string(folder.join("r.html")).unwrap();
    assert!(page.find("NOT TRUSTED").unwrap() < page.find("<svg").unwrap());
}
