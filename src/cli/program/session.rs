//! The command, for a caller that keeps a model and asks many things of it: the Python package.
//!
//! It takes the command's own words and runs the command's own code, so it gives the same bits.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use clap::{ArgMatches, Command};
use smcce_core::{Error, Traces};
use smcce_front::text::Text;

use super::grammar::file_grammar;
use super::request::{Asked, Built};
use crate::cli::context::{Context, Invocation};
use crate::cli::points::Table;
use crate::cli::runner::SingleProcess;
use crate::cli::status::{Failure, Status};
use crate::cli::{dispatch, output, simulate};
use crate::loaded::{as_error, read};

/// The questions whose compiled forms are kept, so that a loop over values compiles none again.
const KEPT_QUESTIONS: usize = 16;

/// Building it takes longer than many answers do.
static GRAMMAR: LazyLock<Mutex<Command>> = LazyLock::new(|| Mutex::new(file_grammar()));

/// A model's files.
#[derive(Debug)]
pub struct Session {
    model: Text,
    property_files: Vec<Text>,
    /// The latest first.
    built: Mutex<VecDeque<(Asked, Arc<Built>)>>,
}

/// What the command would have printed.
#[derive(Debug, Default)]
pub struct Reply {
    /// Its standard output.
    pub output: String,
    /// The messages on its standard error, but for those about the model's text.
    pub messages: Vec<String>,
    /// For `simulate`, the paths in place of any output.
    pub traces: Option<Traces>,
}

impl Session {
    /// Nothing is compiled until something is asked.
    pub fn new(model: Text, property_files: Vec<Text>) -> Session {
        Session { model, property_files, built: Mutex::default() }
    }

    /// Compiles the model under some flags, and gives what the compiler found doubtful.
    ///
    /// # Errors
    ///
    /// Its mistakes.
    pub fn doubts(&self, flags: &[String]) -> Result<Vec<String>, Error> {
        let matches = parse(&with_model(&[&["describe".to_owned()], flags].concat()))?;
        Ok(self.built(&matches, None)?.notes.warnings.clone())
    }

    /// Runs a subcommand, whose name is the first of the words. The model's is left out of them, and
    /// `points` stands for the file of `--points`.
    ///
    /// # Errors
    ///
    /// Where the command would end with the status 1 or 2.
    pub fn run(
        &self,
        words: &[String],
        points: Option<&Text>,
        interrupt: Arc<AtomicBool>,
    ) -> Result<Reply, Error> {
        let mut words = with_model(words);
        let matches = parse(&words)?;
        let Some((subcommand, options)) = matches.subcommand() else { return Ok(Reply::default()) };
        let points = points
            .map(|own| Table::new(&own.name, &own.bytes))
            .transpose()
            .map_err(Error::Setting)?;
        let built = self.built(&matches, points.as_ref())?;
        words[2].clone_from(&self.model.name);
        let call = Invocation {
            words,
            matches: &matches,
            points: points.as_ref(),
            interrupt: Some(interrupt),
        };
        let (outcome, printed) = output::capture(|| {
            let mut context = Context::new(built.program(), call, &SingleProcess)?;
            if subcommand == "simulate" {
                return simulate::traces(&context, options)
                    .map(|traces| (Status::Success, Some(traces)));
            }
            let status = dispatch::perform(&mut context, subcommand, options)?;
            context.output.flush().map(|()| (status, None)).map_err(Failure::Write)
        });
        let traces = match outcome {
            Ok((_, traces)) => traces,
            Err(Failure::Run(_, error)) => return Err(error),
            Err(failure) => return Err(Error::Setting(failure.to_string())),
        };
        let output = String::from_utf8_lossy(&printed.output).into_owned();
        Ok(Reply { output, messages: printed.messages, traces })
    }

    fn built(&self, matches: &ArgMatches, points: Option<&Table>) -> Result<Arc<Built>, Error> {
        let mut asked =
            Asked::of(matches, points, &|word| read(word.as_ref())).map_err(Error::Setting)?;
        asked.request.property_files.splice(..0, self.property_files.iter().cloned());
        let kept = || self.built.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, built)) =
            kept().iter().find(|(key, built)| *key == built.key(asked.clone()))
        {
            return Ok(built.clone());
        }
        let built = Arc::new(Built::new(&self.model, &asked).map_err(as_error)?);
        let mut kept = kept();
        kept.push_front((built.key(asked), built.clone()));
        kept.truncate(KEPT_QUESTIONS);
        Ok(built)
    }
}

/// A whole command line, with a word in the model's place.
fn with_model(words: &[String]) -> Vec<String> {
    let (subcommand, rest) = words.split_at(words.len().min(1));
    [&["smcce".to_owned()], subcommand, &["MODEL".to_owned()], rest].concat()
}

fn parse(words: &[String]) -> Result<ArgMatches, Error> {
    let matches =
        GRAMMAR.lock().unwrap_or_else(PoisonError::into_inner).try_get_matches_from_mut(words);
    matches.map_err(|error| {
        // The usage, and the advice to ask for help, follow an empty line.
        let text = error.to_string();
        Error::Setting(
            text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").to_owned(),
        )
    })
}

impl Built {
    /// What was asked, without the values that this would be the same for. A value only matters to the
    /// compiler if it decides what a reaction does, or is an amount that may be rounded.
    fn key(&self, mut asked: Asked) -> Asked {
        for (name, value) in &mut asked.request.given.values {
            let is_rounded = value.is_some_and(|own| own.fract() != 0.0)
                && self.definition.output_names().any(|own| own == name);
            value.take_if(|_| !is_rounded && !self.notes.compiled_in.contains(name));
        }
        asked
    }
}
