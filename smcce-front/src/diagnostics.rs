//! Errors and warnings, gathered so that all of a model's are shown at once.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The most errors, or warnings, that are shown. More would bury the first.
pub const MOST_MESSAGES: usize = 100;

/// A run of the modeller's tokens, or a place in a model file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site {
    first: usize,
    last: usize,
}

impl Site {
    /// From the start of this site to the end of `other`.
    pub fn to(self, other: Site) -> Site {
        Site { first: self.first, last: other.last }
    }
}

pub struct File {
    /// The path as the modeller wrote it.
    pub name: String,
    pub text: String,
    /// Where the macro names it.
    pub site: Site,
    /// It is written for another tool, so it is meant to run unchanged.
    pub foreign: bool,
}

impl File {
    pub fn in_own_language(&self) -> Rc<File> {
        Rc::new(File {
            name: self.name.clone(),
            text: self.text.clone(),
            site: self.site,
            foreign: false,
        })
    }
}

enum Mark {
    /// What is in no file: a macro's token by its place among them all, or else the whole request.
    Outside(Option<usize>),
    Place(Rc<File>, Range<usize>),
}

/// An error in a model or a formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    /// Where it starts, unless it is about a whole file.
    pub position: Option<Position>,
    /// What is wrong, followed by the place and its line.
    pub message: String,
}

/// A place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    /// What messages call the text.
    pub file: String,
    /// Counted from one.
    pub line: usize,
    /// In characters, counted from one.
    pub column: usize,
}

/// Proof that an error has been recorded, so that what depends on it may fail in silence.
#[derive(Clone, Copy, Debug)]
pub struct Reported(());

pub type Outcome<T> = Result<T, Reported>;

#[derive(Default)]
pub struct Diagnostics {
    marks: Vec<Mark>,
    places: HashMap<(Site, Range<usize>), Site>,
    errors: Vec<(Site, String)>,
    warnings: Vec<(Site, String)>,
    /// A site has one error at most, however often a loop unrolls it.
    blamed: HashSet<Site>,
    /// The model is loaded at run time, so its user sees no macro and no Rust.
    pub standalone: bool,
}

impl Diagnostics {
    pub fn standalone() -> Diagnostics {
        Diagnostics { standalone: true, ..Diagnostics::default() }
    }

    /// A new site that is in no file, which may be one of a macro's tokens.
    pub fn outside(&mut self, token: Option<usize>) -> Site {
        self.marks.push(Mark::Outside(token));
        Site { first: self.marks.len(), last: self.marks.len() }
    }

    pub fn place(&mut self, file: &Rc<File>, bytes: Range<usize>) -> Site {
        *self.places.entry((file.site, bytes.clone())).or_insert_with(|| {
            self.marks.push(Mark::Place(file.clone(), bytes));
            Site { first: self.marks.len(), last: self.marks.len() }
        })
    }

    /// Whether a site is in a file for another tool.
    pub fn is_in_file(&self, site: Site) -> bool {
        matches!(self.mark(site.first), Some(Mark::Place(file, _)) if file.foreign)
    }

    pub fn error(&mut self, site: Site, message: impl Into<String>) -> Reported {
        if self.blamed.insert(site) {
            self.errors.push((site, message.into()));
        }
        Reported(())
    }

    pub fn error_in(
        &mut self,
        file: &Rc<File>,
        bytes: Range<usize>,
        message: impl Into<String>,
    ) -> Reported {
        let site = self.place(file, bytes);
        self.error(site, message)
    }

    pub fn warn(&mut self, site: Site, message: impl Into<String>) {
        self.warnings.push((site, message.into()));
    }

    /// A lint: a warning that is left out for a PRISM or SBML file, which is meant to run unchanged.
    pub fn suspect(&mut self, site: Site, message: impl Into<String>) {
        if !self.is_in_file(site) {
            self.warn(site, message);
        }
    }

    /// Warns that a file's property cannot be checked, and gives the error for whoever asks for it.
    pub fn set_aside(&mut self, site: Site, property: &str, cause: &str) -> String {
        if !self.standalone {
            self.warn(site, format!("the property `{property}` cannot be checked: {cause}"));
        }
        if self.warnings.len() > MOST_MESSAGES {
            cause.to_owned()
        } else {
            self.located(site, cause)
        }
    }

    /// A mark for [`Diagnostics::retract`].
    pub fn checkpoint(&self) -> usize {
        self.errors.len()
    }

    /// Takes back the errors since a checkpoint, and gives the first.
    pub fn retract(&mut self, checkpoint: usize) -> Option<(Site, String)> {
        let errors = self.errors.split_off(checkpoint);
        errors.iter().for_each(|(site, _)| _ = self.blamed.remove(site));
        errors.into_iter().next()
    }

    /// The error that a site has already, if any.
    pub fn reported(&self, site: Site) -> Option<Reported> {
        self.blamed.contains(&site).then_some(Reported(()))
    }

    pub fn failed(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn outcome(&self) -> Outcome<()> {
        if self.failed() { Err(Reported(())) } else { Ok(()) }
    }

    /// What to show, in source order. Warnings about a model with errors would be guesses.
    pub fn messages(&self) -> Vec<(Site, String)> {
        let shown = if self.failed() { &self.errors } else { &self.warnings };
        let mut shown: Vec<_> = shown.iter().take(MOST_MESSAGES).collect();
        shown.sort_by_key(|(site, _)| site.first);
        shown.into_iter().map(|(site, message)| (*site, self.located(*site, message))).collect()
    }

    /// A message about a file carries its place and its line, since rustc cannot point there.
    fn located(&self, site: Site, message: &str) -> String {
        let Some(Mark::Place(file, bytes)) = self.mark(site.first) else {
            return message.to_owned();
        };
        let bytes = match self.mark(site.last) {
            Some(Mark::Place(other, last)) if Rc::ptr_eq(file, other) && !file.foreign => {
                bytes.start..last.end.max(bytes.end)
            }
            _ => bytes.clone(),
        };
        let (before, after) = file.text.split_at(bytes.start);
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let end = bytes.start + after.find('\n').unwrap_or(after.len());
        let underlined =
            AnnotationKind::Primary.span(bytes.start - start..bytes.end.min(end) - start);
        let snippet =
            Snippet::source(&file.text[start..end]).line_start(before.matches('\n').count() + 1);
        let group = Group::with_level(Level::ERROR)
            .element(snippet.path(&file.name).annotation(underlined));
        format!("{message}\n{}", Renderer::plain().render(&[group]))
    }

    /// Where a site in a file starts.
    pub fn position(&self, site: Site) -> Option<Position> {
        let Some(Mark::Place(file, bytes)) = self.mark(site.first) else { return None };
        let before = &file.text[..bytes.start];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&own| own != '\n').count() + 1;
        Some(Position { file: file.name.clone(), line, column })
    }

    /// The places of a site's first and last token. A place in a file has that of the file's path.
    pub fn tokens(&self, site: Site) -> [Option<usize>; 2] {
        [site.first, site.last].map(|position| self.token(position))
    }

    /// Positions count from one; the default site is the whole call of the macro.
    fn mark(&self, position: usize) -> Option<&Mark> {
        self.marks.get(position.wrapping_sub(1))
    }

    fn token(&self, position: usize) -> Option<usize> {
        match self.mark(position)? {
            Mark::Outside(token) => *token,
            Mark::Place(file, _) => self.token(file.site.first),
        }
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let length = name.chars().count();
    let tolerance = if length == 1 { 0 } else { length.div_ceil(3) };
    candidates
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
