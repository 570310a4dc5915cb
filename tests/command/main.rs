//! The command `smcce`, on files in folders of their own.
#![cfg(unix)]

mod docs;
mod tables;

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

const DECAY: &str =
    "param k = 1.0;\nspecies A = 20;\nA -> 0 @ k;\nproperty gone(t: f64) = F[<= t](A == 0);\n";
const PARTS: &str = "ctmc\nconst int N;\nconst double k = 1;\nmodule m\n  up : [0..N] init N;\n  \
    [] up > 0 -> k * up : (up' = up - 1);\nendmodule\nlabel \"lost\" = up = 0;\n";

/// The chance that all of twenty things have decayed by time `t`.
fn gone(t: f64) -> f64 {
    (-(-t).exp_m1()).powi(20)
}

struct Folder(PathBuf);

impl Folder {
    fn with(name: &str, files: &[(&str, &str)]) -> Folder {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("command").join(name);
        let _ = fs::remove_dir_all(&path);
        fs::create_dir_all(&path).unwrap();
        let folder = Folder(path);
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.0.join(name).parent().unwrap()).unwrap();
        fs::write(self.0.join(name), text).unwrap();
    }

    fn command(&self, words: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_smcce"));
        // With no toolchain and no home, and settings that an earlier version would refuse.
        command.current_dir(&self.0).env_clear().env("SMCCE_CACHE_MB", "many").args(words);
        command
    }
}

fn objects(output: &Output) -> Vec<Value> {
    output.stdout.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect()
}

#[track_caller]
fn assert_values(output: Output, exact: &[f64]) {
    assert!(output.status.success(), "{output:?}");
    let results = objects(&output);
    assert_eq!(results.len(), exact.len(), "{results:?}");
    for (result, exact) in results.iter().zip(exact) {
        let error = (result["value"].as_f64().unwrap() / exact - 1.0).abs();
        assert!(result["proved"] == true && error < 1e-5, "{result} for {exact:e}");
    }
}

#[track_caller]
fn assert_fails(command: &mut Command, status: i32, parts: &[&str]) {
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{said}");
    assert!(parts.iter().all(|part| said.contains(part)) && !said.contains(".rs:"), "{said}");
}

#[test]
fn a_file_is_answered_as_it_is_now_and_nothing_is_written() {
    let name = "a \"b\" $(touch x) \\.smcce";
    let folder = Folder::with("edits", &[(name, DECAY)]);
    assert_values(
        folder.command(&["check", name, "gone(0.5)", "--json"]).output().unwrap(),
        &[gone(0.5)],
    );
    let again = ["check", name, "gone([0.5,1])", "--set", "k=2", "--json"];
    assert_values(folder.command(&again).output().unwrap(), &[gone(1.0), gone(2.0)]);
    assert_fails(&mut folder.command(&["check", name, "gone(1)", "--set", "k=-1"]), 1, &["rate"]);

    folder.write(name, &DECAY.replace("@ k", "@ k / 2"));
    assert_values(folder.command(&again).output().unwrap(), &[gone(0.5), gone(1.0)]);
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn files_names_and_formulas_of_both_languages_are_asked() {
    let queries = "const double T;\n\"by\": P=? [ F<=T \"lost\" ];\n\"mean\": R=? [ F \"lost\" ];\n\"one\": P=? [ F<=1 \"lost\" ];";
    let folder = Folder::with("prism", &[("parts.sm", PARTS), ("parts.csl", queries)]);
    let file = ["check", "parts.sm", "parts.csl", "--json"];
    assert_fails(&mut folder.command(&file), 2, &["--set N=VALUE --set T=VALUE"]);
    assert_values(
        folder.command(&file).args(["one", "--set", "N=20"]).output().unwrap(),
        &[gone(1.0)],
    );
    let both = folder
        .command(&file)
        .args(["--set", "N=20", "--set", "T=1", "--set", "k=2"])
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&both.stderr).contains("parts.csl:3:"), "{both:?}");
    assert_values(both, &[gone(2.0); 2]);

    let formulas = [
        "check",
        "parts.sm",
        "P=? [ F<=t up=0 ]",
        "F[<= 2 * t](\"lost\")",
        "--set",
        "N=20",
        "--set",
        "t=[1,2]",
        "--json",
    ];
    assert_values(folder.command(&formulas).output().unwrap(), &[1.0, 2.0, 2.0, 4.0].map(gone));
}

#[test]
fn a_mistake_is_shown_in_the_users_own_text() {
    let folder = Folder::with(
        "mistakes",
        &[("bad.smcce", &DECAY.replace("@ k", "@ self::f(k)")), ("parts.sm", PARTS)],
    );
    assert_fails(
        &mut folder.command(&["describe", "bad.smcce"]),
        2,
        &["bad.smcce:3:14", "A -> 0 @ self::f(k);"],
    );
    assert_fails(
        &mut folder.command(&["check", "parts.sm", "F(upp == 0)"]),
        2,
        &["<formula>:1:3", "did you mean `up`"],
    );
    assert_fails(
        &mut folder.command(&["check", "parts.sm", "none.csl"]),
        2,
        &["cannot read `none.csl`"],
    );
}

#[test]
fn a_signal_ends_it() {
    let folder = Folder::with("signals", &[("flip.smcce", "var x = 0;\ntrue -> x = 1 - x @ 1;")]);
    let mut command = folder.command(&["simulate", "flip.smcce", "--until", "1e9"]);
    let mut running = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(running.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "time,x");
    assert!(Command::new("kill").arg(running.id().to_string()).status().unwrap().success());
    assert_eq!(running.wait().unwrap().signal(), Some(15));
}

#[test]
fn the_limits_on_input_hold_under_a_cap_on_memory_and_time() {
    let doubling: String = (1..60).map(|i| format!("let a{i} = a{0} * a{0} + x;", i - 1)).collect();
    let files = [
        ("long.smcce", "var x = 0; for i in 0..1000000000 { true -> x += i @ 1; }".to_owned()),
        (
            "many.smcce",
            "var x = 0; for i in 0..200 { for j in 0..200 { x < i -> x += j @ 1; } }".into(),
        ),
        ("wide.smcce", "var x[99999][99999] = 0;".into()),
        ("deep.smcce", format!("var x = {}1{};", "(".repeat(100_000), ")".repeat(100_000))),
        ("deep.sm", format!("ctmc module m x : [0..1] init {}1; endmodule", "(".repeat(100_000))),
        ("deep.xml", format!("<sbml>{}", "<a>".repeat(100_000))),
        ("shared.smcce", format!("var x = 0; let a0 = x / 9; {doubling} true -> x = 1 - x @ a59;")),
    ];
    let folder = Folder::with("limits", &[]);
    files.iter().for_each(|(name, text)| folder.write(name, text));
    for name in files.iter().map(|file| file.0).chain(["/dev/zero"]) {
        let mut capped = Command::new("/bin/sh");
        let script = r#"ulimit -v 1000000; ulimit -t 30; exec "$0" describe "$1""#;
        capped.current_dir(&folder.0).args(["-c", script, env!("CARGO_BIN_EXE_smcce"), name]);
        match name {
            "shared.smcce" => assert_fails(&mut capped, 0, &[]),
            _ => assert_fails(&mut capped, 2, &["limit"]),
        }
    }
}

#[test]
fn an_old_cache_is_removed_and_nothing_else() {
    let files = ["smcce-programs/m0", "smcce-projects/a/b", "smcce.lock", "mine.txt"];
    let folder = Folder::with("upkeep", &files.map(|name| (name, "bytes")));
    for _ in 0..2 {
        assert_fails(folder.command(&["clean"]).env("SMCCE_CACHE", &folder.0), 0, &["Removed"]);
        assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
        assert!(folder.0.join("mine.txt").exists());
    }
}

#[cfg(feature = "mpi")]
#[test]
fn under_mpi_it_gives_the_bits_of_one_process() {
    let folder = Folder::with("mpi", &[("decay.smcce", DECAY)]);
    folder.write("timers.smcce", "var n = 0; n < 3 -> n += 1 after weibull(2, 1);");
    for call in [
        "check decay.smcce gone(0.5) --importance",
        "check decay.smcce mean[1](A) --sensitivity",
        "check timers.smcce F[<=0.2](n==3)",
        "distribution decay.smcce A --at 1 --down-to 1e-6",
    ] {
        let call = format!("{call} --max-states 0 --rel-error 0.2 --seed 1 --json");
        assert_same_under_mpi(&folder, &call.split(' ').collect::<Vec<_>>());
    }
}

#[cfg(feature = "mpi")]
fn assert_same_under_mpi(folder: &Folder, words: &[&str]) {
    let alone = folder.command(words).output().unwrap();
    let mut launcher = Command::new("mpirun");
    launcher.args([
        "--allow-run-as-root",
        "--oversubscribe",
        "-n",
        "3",
        env!("CARGO_BIN_EXE_smcce"),
    ]);
    let ranks = launcher.current_dir(&folder.0).args(words).output().unwrap();
    assert!(alone.status.success() && ranks.status.success(), "{ranks:?}");
    let answers = |output: &Output| -> Vec<Value> {
        let mut all = objects(output);
        all.iter_mut().for_each(|own| own["seconds"] = Value::Null);
        all
    };
    assert_eq!(answers(&ranks), answers(&alone), "{words:?}");
}

#[test]
fn it_tells_its_version_its_examples_and_its_completions() {
    let folder = Folder::with("help", &[]);
    let version = format!("smcce {}", env!("CARGO_PKG_VERSION"));
    for (words, part) in [
        (&["--version"][..], &*version),
        (&["check", "--help"], "--molecules"),
        (&["--help"], "Examples"),
        (&["completions", "bash"], "--histogram"),
    ] {
        let output = folder.command(words).output().unwrap();
        assert!(
            output.status.success() && String::from_utf8_lossy(&output.stdout).contains(part),
            "{output:?}"
        );
    }
}

#[test]
fn a_constant_with_a_value_is_swept_and_has_an_elasticity() {
    let closed = PARTS.replace("const int N;", "const int N = 3;").replace("k = 1", "k = 2 / 2");
    let folder = Folder::with("constants", &[("parts.sm", &closed)]);
    let asked = ["check", "parts.sm", "P=? [ F<=1 up=0 ]", "--json"];
    let swept = folder.command(&asked).args(["--set", "N=10:10:20"]).output().unwrap();
    assert_values(swept, &[gone(1.0).sqrt(), gone(1.0)]);
    let output = folder.command(&asked).arg("--sensitivity").output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(result["sensitivity"][0]["parameter"], "k");
    assert_eq!(result["not_covered"][0]["parameter"], "N");
    assert_fails(folder.command(&asked).args(["--set", "N=2.5"]), 2, &["integer"]);
}
