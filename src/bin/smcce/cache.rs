//! The user's folder of built programs, and of the projects that they are built in.
//!
//! A program appears whole or not at all, so running one needs no lock. All else does.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::stderr::say;

/// A project takes about a quarter of this, and a program a few megabytes.
const DEFAULT_MEGABYTES: u64 = 1024;
const PROGRAMS: &str = "smcce-programs";
const PROJECTS: &str = "smcce-projects";
const FOLDERS: [&str; 2] = [PROGRAMS, PROJECTS];

pub struct Cache {
    pub root: PathBuf,
    most_bytes: u64,
}

impl Cache {
    pub fn open() -> Result<Cache, String> {
        let given = std::env::var_os("SMCCE_CACHE").filter(|path| !path.is_empty());
        let root = given
            .and_then(|path| std::path::absolute(path).ok())
            .or_else(|| Some(dirs::cache_dir()?.join("smcce")));
        let root = root.ok_or(
            "there is no home folder to keep built models in; set SMCCE_CACHE to a folder",
        )?;
        let megabytes = match std::env::var("SMCCE_CACHE_MB") {
            Ok(text) => text
                .trim()
                .parse()
                .map_err(|_| format!("SMCCE_CACHE_MB is `{text}`, and must be a whole number"))?,
            Err(_) => DEFAULT_MEGABYTES,
        };
        Ok(Cache { root, most_bytes: megabytes.saturating_mul(1 << 20) })
    }

    pub fn complaint(&self, error: &io::Error) -> String {
        let advice = match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space, or set",
            _ => "set",
        };
        format!(
            "cannot write to the cache `{}`: {error}; {advice} SMCCE_CACHE to another folder",
            self.root.display()
        )
    }

    pub fn project(&self, name: &str) -> PathBuf {
        self.root.join(PROJECTS).join(name)
    }

    fn program(&self, key: &str) -> PathBuf {
        self.root.join(PROGRAMS).join(key).with_extension(std::env::consts::EXE_EXTENSION)
    }

    /// A program that was built before, which now counts as the most recently used.
    pub fn find(&self, key: &str) -> Option<PathBuf> {
        let path = self.program(key);
        let file = File::open(&path)
            .ok()
            .filter(|file| file.metadata().is_ok_and(|found| found.len() > 0))?;
        // A cache that cannot be written can still be used.
        let _ = file.set_modified(SystemTime::now());
        Some(path)
    }

    /// Waits for any other build. The lock ends with the processes that hold it, however they end.
    pub fn lock(&self) -> Result<File, String> {
        let lock = || {
            let mut builder = DirBuilder::new();
            // Nobody else should be able to put a program here.
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            for folder in FOLDERS {
                builder.recursive(true).create(self.root.join(folder))?;
            }
            let file = File::options()
                .create(true)
                .append(true)
                .read(true)
                .open(self.root.join("smcce.lock"))?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => {
                    say("Waiting for another smcce to finish building");
                    file.lock()?;
                }
                Err(TryLockError::Error(error)) => return Err(error),
                Ok(()) => {}
            }
            Ok(file)
        };
        lock().map_err(|error| self.complaint(&error))
    }

    /// Moves a new program in.
    pub fn keep(&self, key: &str, built: &Path) -> io::Result<PathBuf> {
        File::options().append(true).open(built)?.sync_all()?;
        fs::rename(built, self.program(key)).map(|()| self.program(key))
    }

    /// Removes what has gone unused for longest until the rest is within the limit. The newest
    /// program stays, and its project goes last.
    pub fn trim(&self, program: &Path, project: &Path) {
        let mut entries: Vec<_> = self
            .entries()
            .map(|path| {
                let used = fs::metadata(&path).and_then(|found| found.modified()).ok();
                ((path == project, used), size(&path), path)
            })
            .collect();
        entries.sort();
        let mut bytes: u64 = entries.iter().map(|entry| entry.1).sum();
        for (_, size, path) in entries.into_iter().filter(|entry| entry.2 != program) {
            if bytes > self.most_bytes && remove(&path).is_ok() {
                bytes -= size;
            }
        }
    }

    /// Gives the bytes that it removed.
    pub fn clean(&self) -> Result<u64, String> {
        if self.entries().next().is_none() {
            return Ok(0);
        }
        let _lock = self.lock()?;
        self.entries().try_fold(0, |bytes, path| {
            let size = size(&path);
            remove(&path)
                .map(|()| bytes + size)
                .map_err(|error| format!("cannot remove `{}`: {error}", path.display()))
        })
    }

    /// Only what is in our own folders, since the user may have named any folder as the cache.
    fn entries(&self) -> impl Iterator<Item = PathBuf> {
        FOLDERS.iter().flat_map(|folder| children(&self.root.join(folder)))
    }
}

pub fn children(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

fn size(path: &Path) -> u64 {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => children(path).iter().map(|child| size(child)).sum(),
        found => found.map_or(0, |found| found.len()),
    }
}

pub fn remove(path: &Path) -> io::Result<()> {
    if fs::symlink_metadata(path)?.is_dir() {
        fs::remove_dir_all(path)
    } else {
        fs::remove_file(path)
    }
}
