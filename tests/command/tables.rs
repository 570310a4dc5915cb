//! Tables that go in and come out: points, single paths and distributions.

use std::process::Output;

use crate::{DECAY, Folder, assert_fails, assert_values, gone, objects};

fn lines(output: Output) -> Vec<String> {
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect()
}

#[test]
fn points_are_read_as_spreadsheets_save_them() {
    let folder = Folder::with("points", &[("decay.smcce", DECAY)]);
    let call = ["check", "decay.smcce", "F[<= T](A == 0)", "--points", "points.csv", "--json"];
    let wide = "\u{FEFF}k\tT\r\n1.5\t1\r\n2\t0.25\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    let texts = [
        "k,T\n1.5,1\n2,0.25",
        "\u{FEFF}k;T\r\n1,5;1\r\n;\r\n\r\n2;0,25\r\n",
        "Samples of May,,\n,,\n\"k\",\"T\",\n\"1,5\",1,\n2,\"2,5E-01\",\n",
        "sep=;\nk;T\n1,5;1\n2;2,5E-01\n",
        "site,k,T,note\nNorth 1,1.5,1,\nSouth,2,0.25,\"new, untried\"",
        "T , k\r1 , 1.5\r0.25 , 2\r",
    ];
    for bytes in texts.map(Vec::from).into_iter().chain([wide.collect()]) {
        std::fs::write(folder.0.join("points.csv"), bytes).unwrap();
        assert_values(folder.command(&call).output().unwrap(), &[gone(1.5), gone(0.5)]);
    }
    for (text, said) in [
        ("k,T\n1,1\n\n2,soon\n", ["row 4, column 2", "`soon`"]),
        ("k,T\n1,\n", ["row 2, column 2", "`T`"]),
        ("rate,T\n1,1\n", ["`rate`", "`k`"]),
    ] {
        folder.write("points.csv", text);
        assert_fails(&mut folder.command(&call), 2, &said);
    }
}

#[test]
fn each_path_has_its_number_and_the_further_columns() {
    let folder = Folder::with("each", &[("decay.smcce", DECAY)]);
    let call = [
        "simulate",
        "decay.smcce",
        "--until",
        "1",
        "--every",
        "0.5",
        "--seed",
        "1",
        "--show",
        "20 - A",
    ];
    let each = lines(folder.command(&call).args(["--paths", "3", "--each"]).output().unwrap());
    assert_eq!((each.len(), &*each[0], &*each[4]), (10, "path,time,A,20 - A", "1,0,20,0"));
    for row in &each[1..] {
        assert_eq!(row.split(',').skip(2).map(|own| own.parse::<u32>().unwrap()).sum::<u32>(), 20);
    }
    // The first is the path that the same seed gives alone.
    let alone = lines(folder.command(&call).output().unwrap());
    assert!(alone[1..].iter().zip(&each[1..]).all(|(alone, first)| format!("0,{alone}") == *first));
}

#[test]
fn each_path_gives_its_own_stopping_time() {
    let folder = Folder::with("stops", &[("decay.smcce", DECAY)]);
    let call = ["simulate", "decay.smcce", "--stop", "F(A == 19)", "--each", "--last", "--json"];
    let ends =
        objects(&folder.command(&call).args(["--paths", "2500", "--seed", "1"]).output().unwrap());
    assert!(ends.len() == 2500 && ends.iter().all(|own| own["stopped"] == true));
    // The first of twenty takes an exponential time, so the mean has a standard error of 2%.
    let mean = ends.iter().map(|own| own["time"].as_f64().unwrap()).sum::<f64>() / 2500.0;
    assert!((mean * 20.0 - 1.0).abs() < 0.09, "{mean}");
}

#[test]
fn a_path_that_a_deadline_stops_ends_at_that_deadline() {
    let folder = Folder::with("deadline", &[("decay.smcce", DECAY)]);
    let stop = |formula: &str, rows: &str| {
        let call = ["simulate", "decay.smcce", "--stop", formula, "--paths", "3", "--seed", "1"];
        folder.command(&call).arg(rows).output().unwrap()
    };
    for rows in ["--each", "--last"] {
        let mut ends = lines(stop("F[<= 0.125](A == 0)", rows));
        ends.retain(|row| row.ends_with(",true"));
        assert!(ends.len() == 3 && ends.iter().all(|row| row.contains(",0.125,")), "{ends:?}");
    }
    assert!(String::from_utf8(stop("A == 0", "--last").stderr).unwrap().contains("`F(condition)`"));
}

#[test]
fn a_distribution_has_a_row_for_each_value_and_a_plot() {
    let folder = Folder::with("distribution", &[("decay.smcce", DECAY)]);
    let call = ["distribution", "decay.smcce", "A", "--at", "1", "--csv", "--report", "law.html"];
    let rows = lines(folder.command(&call).output().unwrap());
    assert_eq!((rows.len(), &*rows[0]), (22, "value,probability,low,high,trusted,proved"));
    for (row, exact) in [(&rows[1], gone(1.0)), (&rows[21], (-20.0_f64).exp())] {
        let found: f64 = row.split(',').nth(1).unwrap().parse().unwrap();
        assert!(row.ends_with("true,true") && (found / exact - 1.0).abs() < 1e-5, "{row}");
    }
    assert!(std::fs::read_to_string(folder.0.join("law.html")).unwrap().contains("<svg"));
    assert_fails(&mut folder.command(&call[..3]), 2, &["--at", "--long-run"]);
}

#[test]
fn a_trees_names_stay_text_in_its_report_and_its_table() {
    let tree = r#"toplevel T; T and "<b>A" "=B"; "<b>A" lambda=1e-3; "=B" lambda=1e-3;"#;
    let folder = Folder::with("tree", &[("plant.dft", tree)]);
    let call = [
        "check",
        "plant.dft",
        "unreliability(1)",
        "--importance",
        "--csv",
        "--report",
        "plant.html",
    ];
    let rows = lines(folder.command(&call).output().unwrap());
    assert!(rows[0].contains(",importance_<b>A") && rows[0].contains(",importance_=B"), "{rows:?}");
    let page = std::fs::read_to_string(folder.0.join("plant.html")).unwrap();
    assert!(page.contains("&lt;b&gt;A") && !page.contains("<b>A"));
}

#[test]
fn a_report_has_what_was_doubtful_in_the_model() {
    let model = "var jobs = 3; jobs > 0 -> jobs -= 1 after exponential(jobs);";
    let folder = Folder::with("doubts", &[("jobs.smcce", model)]);
    let call = ["check", "jobs.smcce", "F[<= 1](jobs == 0)", "--report", "jobs.html"];
    assert!(folder.command(&call).output().unwrap().status.success());
    let page = std::fs::read_to_string(folder.0.join("jobs.html")).unwrap();
    assert!(page.contains("this rate is read once") && page.contains("jobs &gt; 0"));
}
