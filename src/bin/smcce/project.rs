//! The cargo project in the cache: smcce's own sources, and a crate for the model in hand.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use smcce::VectorLevel;

use crate::cache::{children, remove};
use crate::request::Request;

/// A hash of the three crates, and their files.
const SOURCES: (u64, &[(&str, &str)]) = include!(concat!(env!("OUT_DIR"), "/sources.rs"));
const SOURCE_HASH: u64 = SOURCES.0;
/// Each path with its text.
const SOURCE_FILES: &[(&str, &str)] = SOURCES.1;
/// The tables of a manifest that name files which are not packed, or that cargo ignores in a dependency.
const LEFT_OUT: [&str; 6] =
    ["[[bin", "[[example", "[[test", "[[bench", "[dev-dependencies", "[profile"];

/// The project's name. Machines may share a home folder, so it has all that a program depends on.
pub fn name() -> String {
    let level = VectorLevel::best();
    let mpi = if cfg!(feature = "mpi") { "-mpi" } else { "" };
    format!("{:016x}-{}-{}-{level}{mpi}", SOURCE_HASH, std::env::consts::OS, std::env::consts::ARCH)
}

pub struct Project {
    pub root: PathBuf,
}

impl Project {
    pub fn manifest(&self) -> PathBuf {
        self.root.join("model/Cargo.toml")
    }

    pub fn target(&self) -> PathBuf {
        self.root.join("target")
    }

    /// Whether some build has got past the libraries.
    pub fn is_warm(&self) -> bool {
        let files = children(&self.target().join("release/deps"));
        files
            .iter()
            .filter_map(|path| path.file_name()?.to_str())
            .any(|name| name.starts_with("libsmcce-") && name.ends_with(".rlib"))
    }

    /// Writes whatever is missing or damaged. The user's text goes only into files of data.
    pub fn prepare(&self, request: &Request, key: &str) -> io::Result<()> {
        for &(name, text) in SOURCE_FILES {
            let text =
                if name.ends_with("Cargo.toml") { bare_manifest(text) } else { text.to_owned() };
            write(&self.root.join("smcce").join(name), text.as_bytes())?;
        }
        self.tidy();
        let folder = self.root.join("model").join(key);
        let mut inputs = String::new();
        for (index, input) in request.inputs.iter().enumerate() {
            write(&folder.join(index.to_string()), &input.contents)?;
            // As a string literal, every character of a name is escaped that could end it.
            let _ = writeln!(inputs, "{:?} {:?} \"{key}/{index}\"", input.role, input.name);
        }
        let main = format!(
            "#![allow(warnings, text_direction_codepoint_in_literal)]\nsmcce::__private::file_program! {{\n{inputs}}}\n"
        );
        write(&folder.join("main.rs"), main.as_bytes())?;
        write(&self.manifest(), model_manifest(key).as_bytes())
    }

    /// Has cargo take the versions that smcce was tested with, or else choose for itself.
    pub fn pin_versions(&self, pinned: bool) -> io::Result<()> {
        let lock = SOURCE_FILES.iter().find(|file| pinned && file.0 == "Cargo.lock");
        write(&self.root.join("model/Cargo.lock"), lock.map_or("", |file| file.1).as_bytes())
    }

    /// Removes all that is left of single models.
    pub fn tidy(&self) {
        let _ = remove(&self.root.join("model"));
        let is_model = |name: &str| {
            name.strip_prefix('m')
                .and_then(|rest| rest.get(..32))
                .is_some_and(|hash| hash.bytes().all(|byte| byte.is_ascii_hexdigit()))
        };
        for folder in ["release", "release/deps", "release/.fingerprint"] {
            for path in children(&self.target().join(folder)) {
                if path.file_name().and_then(|name| name.to_str()).is_some_and(is_model) {
                    let _ = remove(&path);
                }
            }
        }
    }
}

/// A file that is right already keeps its date, or cargo would build it again.
fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    if fs::read(path).is_ok_and(|found| found == contents) {
        return Ok(());
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, contents)
}

/// A manifest of ours, from a checkout or from a package, for the library alone.
fn bare_manifest(text: &str) -> String {
    let mut kept = true;
    let lines = text.lines().filter(|line| {
        if line.starts_with('[') {
            kept = !LEFT_OUT.iter().any(|table| line.starts_with(table));
        }
        kept && !line.starts_with("links =") && !line.starts_with("build =")
    });
    lines.flat_map(|line| [line, "\n"]).collect()
}

fn model_manifest(key: &str) -> String {
    let mpi = if cfg!(feature = "mpi") { ", \"mpi\"" } else { "" };
    format!(
        r#"[package]
name = "{key}"
edition = "2024"

[workspace]

[[bin]]
name = "{key}"
path = "{key}/main.rs"

[dependencies]
smcce = {{ path = "../smcce", default-features = false, features = ["cli"{mpi}] }}

[patch.crates-io]
smcce-core.path = "../smcce/smcce-core"
smcce-macros.path = "../smcce/smcce-macros"

[profile.release]
strip = true
"#
    )
}
