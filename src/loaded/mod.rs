//! Models that are read at run time, and interpreted.

mod call;
mod model;
mod options;

use std::path::Path;

#[cfg(feature = "program")]
pub use call::is_call;
pub use model::LoadedModel;
#[cfg(feature = "program")]
pub use model::as_error;
pub use options::LoadOptions;
#[cfg(feature = "program")]
pub use options::read;
use smcce_core::Error;

/// Reads a model from a PRISM, SBML, Galileo or `.smcce` file. Its extension tells its language, and failing
/// that its text. [`LoadOptions`] adds files of properties, and the units of an SBML file.
///
/// ```
/// let pumps = smcce::load("examples/models/pumps.sm")?.with("N", 4.0)?;
/// let estimate = pumps.check(r#"P=? [ F<=100 "dry" ]"#)?.run()?;
/// assert!(estimate.proved);
/// # Ok::<(), smcce::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Mistakes`], if the file cannot be read or has any.
pub fn load(path: impl AsRef<Path>) -> Result<LoadedModel, Error> {
    LoadOptions::new().load(path)
}

/// Reads a model from text: the body of [`reactions!`](crate::reactions) or
/// [`guarded!`](crate::guarded), or what a PRISM, SBML or Galileo file would hold.
///
/// ```
/// let decay = smcce::parse("param k = 1.0; species A = 20; A -> 0 @ k;")?;
/// let estimate = decay.check("F[<= 0.5](A == 0)")?.seed(1).run()?;
/// assert!(estimate.trusted && estimate.value < 1e-8);
/// # Ok::<(), smcce::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Mistakes`], each with its line and column.
pub fn parse(text: &str) -> Result<LoadedModel, Error> {
    LoadOptions::new().parse(text)
}
