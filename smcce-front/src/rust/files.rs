//! The files that a macro names.

use std::io::{self, Read};
use std::path::PathBuf;
use std::rc::Rc;

use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::syntax::{Dialect, FilePath, Source};
use crate::{import, limits};

/// Where files come from.
pub trait Files {
    /// The bytes of a file, or a few more than the limit.
    fn read(&mut self, path: &str) -> io::Result<Vec<u8>>;
}

/// Reads relative to the manifest of the crate that is being compiled.
#[derive(Default)]
pub struct Disk {
    /// The files that were found, on which the build must depend.
    pub found: Vec<PathBuf>,
}

impl Files for Disk {
    fn read(&mut self, path: &str) -> io::Result<Vec<u8>> {
        let manifest = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
        let path = std::path::absolute(PathBuf::from(manifest).join(path))?;
        let mut bytes = Vec::new();
        match std::fs::metadata(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(io::Error::other(
                    "there is no such file; a relative path starts at the folder of `Cargo.toml`",
                ));
            }
            // Opening a pipe would wait for ever.
            Ok(found) if !found.is_file() => return Err(io::Error::other("it is not a file")),
            _ => std::fs::File::open(&path)?
                .take(limits::FILE_BYTES as u64 + 1)
                .read_to_end(&mut bytes)?,
        };
        if bytes.len() <= limits::FILE_BYTES {
            self.found.push(path);
        }
        Ok(bytes)
    }
}

/// Adds what the macro's files hold to its own items.
///
/// After an error the model is incomplete, and further errors about it would be guesses.
pub fn import(
    source: &mut Source,
    dialect: Dialect,
    files: &mut dyn Files,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    let Some(path) = source.model_file.clone() else {
        return if dialect.imports() { diagnostics.outcome() } else { Ok(()) };
    };
    let mut read = |path: &FilePath| -> Outcome<Rc<File>> {
        let bytes = files.read(&path.text).map_err(|error| error.to_string());
        import::decoded(&path.text, path.site, bytes.as_deref(), diagnostics)
    };
    let model = read(&path);
    let paths = source.property_files.clone();
    let properties: Vec<_> = paths.iter().map(read).collect();
    let model = model?;
    let properties = properties.into_iter().collect::<Outcome<Vec<_>>>()?;
    import::add(source, dialect, &model, &properties, diagnostics).map(drop)
}
