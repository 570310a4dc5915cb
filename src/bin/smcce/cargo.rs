//! Running cargo, and turning what it says into what a modeller can use.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;
use smcce::VectorLevel;

use crate::cache::{Cache, remove};
use crate::project::{self, Project};
use crate::request::Request;
use crate::stderr::say;

/// What starts each of the model compiler's own errors.
const MARK: &str = "smcce: ";
const TOOLCHAIN: &str = concat!(
    "smcce compiles each model, and for that it needs Rust ",
    env!("CARGO_PKG_RUST_VERSION"),
    " or later with a linker: install it from https://rustup.rs, and put `cargo` on the PATH"
);
/// Installing smcce has fetched some version of each library, so the network is the last resort.
const ATTEMPTS: [Attempt; 3] = [
    Attempt { pinned: true, offline: true },
    Attempt { pinned: false, offline: true },
    Attempt { pinned: true, offline: false },
];
/// The variables that would change what is built, or where.
const UNWANTED: [&str; 4] =
    ["CARGO_BUILD_", "CARGO_PROFILE_", "CARGO_INCREMENTAL", "RUSTC_WORKSPACE_WRAPPER"];
/// Without a terminal, the first build reports once for this many libraries.
const REPORT_EVERY: u64 = 20;
const MOST_LINES: usize = 12;

/// One way to get the libraries.
struct Attempt {
    /// Whether to keep to the versions that smcce was tested with.
    pinned: bool,
    offline: bool,
}

/// What one run of cargo said.
#[derive(Default)]
struct Outcome {
    /// It had all the libraries, and began to compile.
    began: bool,
    program: Option<PathBuf>,
    mistakes: Vec<String>,
    /// Any other errors, without the code that they point at.
    failures: Vec<String>,
}

/// Builds a request's program and puts it in the cache.
pub fn build(cache: &Cache, lock: &File, request: &Request, key: &str) -> Result<PathBuf, String> {
    let project = Project { root: cache.project(&project::name()) };
    let version = cargo(&project.root).arg("--version").output();
    match version.map_err(|error| format!("cannot run `cargo`: {error}\n{TOOLCHAIN}"))? {
        found if found.status.success() => {}
        found => {
            return Err(format!(
                "`cargo` does not work: {}\n{TOOLCHAIN}",
                String::from_utf8_lossy(&found.stderr).trim()
            ));
        }
    }
    let unwritable = |error| cache.complaint(&error);
    let first = !project.is_warm();
    project.prepare(request, key).map_err(unwritable)?;
    if first {
        say(&format!(
            "Building smcce's libraries in {}. This happens once, and takes a minute or two.",
            cache.root.display()
        ));
    }
    let bar = ProgressBar::new_spinner()
        .with_prefix(format!("Building the simulator for {}", request.inputs[0].name));
    bar.set_style(
        ProgressStyle::with_template("{spinner} {prefix} {elapsed} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner()),
    );
    bar.enable_steady_tick(Duration::from_millis(100));
    let mut outcome = Outcome::default();
    for Attempt { pinned, offline } in ATTEMPTS {
        project.pin_versions(pinned).map_err(unwritable)?;
        outcome = run(&project, lock, offline, &bar, first)
            .map_err(|error| format!("cannot run `cargo`: {error}"))?;
        if outcome.began {
            break;
        }
    }
    bar.finish_and_clear();
    let kept = outcome.program.take().map(|built| cache.keep(key, &built));
    project.tidy();
    match kept {
        Some(kept) => {
            kept.inspect(|program| cache.trim(program, &project.root)).map_err(unwritable)
        }
        None if !outcome.mistakes.is_empty() => Err(outcome.mistakes.join("\n\nerror: ")),
        None => {
            // Whatever went wrong may have left the libraries damaged, or the disk full of them.
            let _ = outcome.began.then(|| remove(&project.root));
            Err(explain(cache, &outcome))
        }
    }
}

/// It runs at the top of the file system, where no folder's configuration or toolchain applies.
fn cargo(project: &Path) -> Command {
    let mut command = Command::new("cargo");
    command.current_dir(project.ancestors().last().unwrap_or(project)).stdin(Stdio::null());
    for (name, _) in std::env::vars_os() {
        let is_unwanted = |name: &str| UNWANTED.iter().any(|start| name.starts_with(start));
        if name.to_str().is_some_and(|name| is_unwanted(name) && name != "CARGO_BUILD_JOBS") {
            command.env_remove(name);
        }
    }
    // The program is for this machine alone, and one vector unit builds in half the time of two.
    let unused = if VectorLevel::best() == VectorLevel::Avx512 { "avx2" } else { "avx512" };
    command.env("CARGO_ENCODED_RUSTFLAGS", format!("--cfg\x1fsmcce_without=\"{unused}\""));
    command
}

fn run(
    project: &Project,
    lock: &File,
    offline: bool,
    bar: &ProgressBar,
    first: bool,
) -> io::Result<Outcome> {
    let mut command = cargo(&project.root);
    command.args(["build", "--release", "--quiet", "--color=never", "--message-format=json"]);
    command.args(offline.then_some("--offline")).arg("--manifest-path").arg(project.manifest());
    command.arg("--target-dir").arg(project.target());
    // Cargo gets the lock as its standard input, and so holds it even if this process is killed.
    let mut child =
        command.stdin(lock.try_clone()?).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (messages, mut remarks) =
        child.stdout.take().zip(child.stderr.take()).ok_or(io::ErrorKind::BrokenPipe)?;
    let remarks = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        remarks.read_to_end(&mut bytes).map(|_| bytes).unwrap_or_default()
    });
    let mut outcome = Outcome::default();
    let mut libraries = 0_u64;
    for line in BufReader::new(messages).split(b'\n') {
        let Ok(said) = serde_json::from_slice::<Value>(&line?) else { continue };
        outcome.note(&said);
        if said["reason"] == "compiler-artifact"
            && said["fresh"] == false
            && said["executable"].is_null()
        {
            libraries += 1;
            bar.set_message(format!("({libraries} libraries built)"));
            if first && bar.is_hidden() && libraries.is_multiple_of(REPORT_EVERY) {
                say(&format!("  {libraries} libraries built, {} s", bar.elapsed().as_secs()));
            }
        }
    }
    let succeeded = child.wait()?.success();
    outcome.program.take_if(|_| !succeeded);
    outcome
        .failures
        .push(String::from_utf8_lossy(&remarks.join().unwrap_or_default()).into_owned());
    Ok(outcome)
}

impl Outcome {
    fn note(&mut self, said: &Value) {
        self.began = true;
        self.program = said["executable"].as_str().map(PathBuf::from).or(self.program.take());
        let message = &said["message"];
        if let Some(text) = message["message"].as_str().filter(|_| message["level"] == "error") {
            let mut notes = message["children"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(|note| note["message"].as_str());
            match text.strip_prefix(MARK) {
                Some(mistake) => self.mistakes.push(mistake.trim_end().to_owned()),
                // The first note of a failed link is its whole command line.
                None => self
                    .failures
                    .extend([text].into_iter().chain(notes.next_back()).map(str::to_owned)),
            }
        }
    }
}

fn explain(cache: &Cache, outcome: &Outcome) -> String {
    let said = outcome.failures.join("\n");
    let lines: Vec<&str> =
        said.lines().filter(|line| !line.trim().is_empty()).take(MOST_LINES).collect();
    let advice = if said.contains("No space left") || said.contains("quota exceeded") {
        return cache.complaint(&io::ErrorKind::StorageFull.into());
    } else if said.contains("linker") || said.contains("rustc") || said.contains("edition") {
        TOOLCHAIN
    } else if outcome.began {
        "This is no mistake in the model. If the machine had memory and space enough, it is a fault in smcce."
    } else {
        "The first build needs some crates, and cargo could not fetch them."
    };
    format!("cargo could not build the simulator:\n  {}\n{advice}", lines.join("\n  "))
}
