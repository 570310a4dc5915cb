//! What goes with a model's own text.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use smcce_core::__private::mistake;
use smcce_core::Error;
use smcce_front::text::{FILE_BYTES, Molecules, Request, Text};

use super::LoadedModel;

/// How a model is read, for when [`load`](crate::load) or [`parse`](crate::parse) is not enough.
///
/// ```
/// let options = smcce::LoadOptions::new().properties("examples/models/pumps.csl");
/// let pumps = options.load("examples/models/pumps.sm")?.with("N", 4.0)?.with("T", 100.0)?;
/// assert!(pumps.check("outage")?.run()?.proved);
/// # Ok::<(), smcce::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "options do nothing until a model is read with them"]
pub struct LoadOptions {
    property_files: Vec<PathBuf>,
    molecules: Option<Molecules>,
    falling_powers: Option<bool>,
}

impl LoadOptions {
    /// No files of properties, and SBML's amounts as counts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file of PRISM queries. They keep their names, or else are `p1`, `p2`, ... by their place.
    pub fn properties(mut self, path: impl AsRef<Path>) -> Self {
        self.property_files.push(path.as_ref().to_owned());
        self
    }

    /// Takes one unit of an SBML file's amounts as this many molecules.
    pub fn molecules(self, count: f64) -> Self {
        Self { molecules: Some(Molecules::Count(count)), ..self }
    }

    /// Takes it as what the file's own units say, such as a nanomole.
    pub fn declared_molecules(self) -> Self {
        Self { molecules: Some(Molecules::Declared), ..self }
    }

    /// Says whether an SBML law's `A^2`, in a reaction that takes two of `A`, stands for `A (A - 1)`.
    pub fn falling_powers(self, are_falling: bool) -> Self {
        Self { falling_powers: Some(are_falling), ..self }
    }

    /// As [`load`](crate::load).
    ///
    /// # Errors
    ///
    /// If a file cannot be read or has mistakes, or the molecules are no positive number.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<LoadedModel, Error> {
        self.compile(read(path.as_ref()).map_err(unreadable)?)
    }

    /// As [`parse`](crate::parse).
    ///
    /// # Errors
    ///
    /// As for [`LoadOptions::load`].
    pub fn parse(&self, text: &str) -> Result<LoadedModel, Error> {
        self.compile(Text { name: "model".to_owned(), bytes: text.into() })
    }

    fn compile(&self, model: Text) -> Result<LoadedModel, Error> {
        if let Some(Molecules::Count(count)) = self.molecules
            && !(count > 0.0 && count.is_finite())
        {
            let cause = format!("the molecules in a unit must be a positive number, not {count}");
            return Err(Error::Setting(cause));
        }
        let files = self.property_files.iter().map(|path| read(path).map_err(unreadable));
        let property_files = files.collect::<Result<_, _>>()?;
        let (molecules, falling_powers) = (self.molecules, self.falling_powers);
        LoadedModel::new(Request {
            model,
            property_files,
            molecules,
            falling_powers,
            ..Request::default()
        })
    }
}

/// A file's bytes, or one more than the compiler takes, so that it can say that they are too many.
pub fn read(path: &Path) -> Result<Text, String> {
    let (name, mut bytes) = (path.to_string_lossy().into_owned(), Vec::new());
    match File::open(path).and_then(|file| file.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
    {
        Ok(_) => Ok(Text { name, bytes }),
        Err(error) => Err(format!("cannot read `{name}`: {error}")),
    }
}

fn unreadable(cause: String) -> Error {
    Error::Mistakes(vec![mistake(None, cause)])
}
