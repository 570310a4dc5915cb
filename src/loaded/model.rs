//! A loaded model, and the questions about it.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use smcce_core::__private::{Definition, Notes, check, mistake, simulation, stop_at};
use smcce_core::{Check, Error, PrismExport, Simulation};
use smcce_front::Mistake;
use smcce_front::text::{Compiled, Request, compile};

use super::call::{Call, fits};

/// The formulas whose compiled forms a model keeps, so that a loop over values compiles none again.
const KEPT_FORMULAS: usize = 16;

/// A model that was read at run time, with values for its parameters.
///
/// It gives the same bits as the same model in a macro. A clone is cheap, and the last one to be
/// dropped frees the model.
#[derive(Clone)]
pub struct LoadedModel {
    source: Arc<Source>,
    /// The parameters that were given a value, by name.
    values: BTreeMap<String, f64>,
}

struct Source {
    request: Request,
    /// The model with its own properties.
    bare: Arc<Program>,
    /// The same with one formula each, the latest first.
    asked: Mutex<VecDeque<Arc<Program>>>,
}

struct Program {
    definition: Arc<Definition>,
    notes: Notes,
}

/// One property of a program, ready to be checked.
struct Question {
    program: Arc<Program>,
    property: usize,
    arguments: Vec<f64>,
}

impl Program {
    fn new(request: &Request) -> Result<Arc<Program>, Error> {
        let Compiled { description, notes } = compile(request).map_err(as_error)?;
        Ok(Arc::new(Program { definition: Definition::interpreted(description), notes }))
    }

    /// Whether a value needs compiling again: its name is no parameter yet, it decides what a reaction
    /// does, or it is an amount that may be rounded.
    fn must_know(&self, name: &str, value: f64) -> bool {
        let definition = &self.definition;
        let is_an_amount = definition.output_names().any(|own| own == name);
        definition.parameters.iter().all(|input| input.name != name)
            || self.notes.compiled_in.iter().any(|own| own == name)
            || (is_an_amount && value.fract() != 0.0)
    }

    /// The properties that a formula became, if it is the one that this was compiled with.
    fn properties_of(&self, formula: &str) -> Option<&[usize]> {
        let mut groups = self.notes.groups.iter();
        groups.find(|own| !own.is_file && own.word == formula).map(|own| &own.properties[..])
    }
}

impl LoadedModel {
    pub(super) fn new(request: Request) -> Result<LoadedModel, Error> {
        let source = Source { bare: Program::new(&request)?, request, asked: Mutex::default() };
        Ok(LoadedModel { source: Arc::new(source), values: BTreeMap::new() })
    }

    /// The same model with another value of a parameter, or of any constant, size or initial amount of
    /// a PRISM or SBML file. A Boolean is 0 or 1.
    ///
    /// # Errors
    ///
    /// If it has no such value, or the new one is not of its type.
    pub fn with(&self, parameter: &str, value: f64) -> Result<LoadedModel, Error> {
        let mut changed = self.clone();
        if self.source.bare.must_know(parameter, value) {
            let mut request = self.source.request.clone();
            request.given.values.retain(|own| own.0 != parameter);
            request.given.values.push((parameter.to_owned(), Some(value)));
            changed.source = LoadedModel::new(request)?.source;
        }
        let definition = &changed.source.bare.definition;
        let Some(input) = definition.parameters.iter().find(|input| input.name == parameter) else {
            let known = list(definition.parameters.iter().map(|input| input.name.clone()));
            let unknown = format!("there is no parameter `{parameter}`; the model has {known}");
            return Err(Error::Setting(
                definition.why_unsettable(parameter).map_or(unknown, str::to_owned),
            ));
        };
        if !fits(input.kind, value) {
            let cause = format!("`{parameter}` is {}, and cannot be {value}", input.kind.name());
            return Err(Error::Setting(cause));
        }
        changed.values.insert(parameter.to_owned(), value);
        Ok(changed)
    }

    /// Asks for the value of a property of the model, such as `overflow(25)`, or of a formula or a
    /// quantity in our language or in PRISM's, such as `F[<= 10](q >= 25)`.
    ///
    /// # Errors
    ///
    /// A mistake in the question, or a constant that has no value.
    pub fn check(&self, question: &str) -> Result<Check, Error> {
        let Question { program, property, arguments } = self.question(question)?;
        let parameters = self.parameters(&program, Some(property))?;
        Ok(check(&program.definition, parameters, property, arguments))
    }

    /// Asks for paths of the model from time zero to `until`.
    ///
    /// # Errors
    ///
    /// If a constant has no value.
    pub fn simulate(&self, until: f64) -> Result<Simulation, Error> {
        let program = &self.source.bare;
        Ok(simulation(&program.definition, self.parameters(program, None)?, until))
    }

    /// The same, but a path ends as soon as a formula is decided, as under [`Simulation::stop`].
    ///
    /// # Errors
    ///
    /// As for [`LoadedModel::check`].
    pub fn simulate_with_stop(&self, until: f64, formula: &str) -> Result<Simulation, Error> {
        let Question { program, property, arguments } = self.question(formula)?;
        let parameters = self.parameters(&program, Some(property))?;
        Ok(stop_at(simulation(&program.definition, parameters, until), property, arguments))
    }

    /// The same model, whose simulations also show an expression such as `A + 2 * B`, under that name.
    ///
    /// # Errors
    ///
    /// A mistake in the expression.
    pub fn show(&self, expression: &str) -> Result<LoadedModel, Error> {
        let mut request = self.source.request.clone();
        request.shown.push(expression.to_owned());
        Ok(LoadedModel { values: self.values.clone(), ..LoadedModel::new(request)? })
    }

    /// The model as it was understood, with loops unrolled and these parameters' values.
    ///
    /// # Errors
    ///
    /// If a constant has no value.
    pub fn describe(&self) -> Result<String, Error> {
        let program = &self.source.bare;
        Ok(program.definition.describe(&self.parameters(program, None)?))
    }

    /// Writes the model in the PRISM language.
    ///
    /// # Errors
    ///
    /// If a constant has no value, or the model has something that the language has not.
    pub fn to_prism(&self) -> Result<PrismExport, Error> {
        let program = &self.source.bare;
        program.definition.to_prism(&self.parameters(program, None)?)
    }

    /// What the compiler found doubtful in the model's text, each with its place.
    pub fn warnings(&self) -> &[String] {
        &self.source.bare.notes.warnings
    }

    fn question(&self, text: &str) -> Result<Question, Error> {
        let bare = &self.source.bare;
        let properties = &bare.definition.properties;
        let call = Call::of(text);
        if let Some(call) = &call
            && let Some(property) = properties.iter().position(|own| own.name == call.name)
        {
            let arguments = call.values(&properties[property]).map_err(Error::Setting)?;
            return Ok(Question { program: bare.clone(), property, arguments });
        }
        let program = self.with_formula(text).map_err(|mistakes| match call {
            Some(call) if !call.is_operator() => {
                let (name, known) = (call.name, list(properties.iter().map(|own| own.signature())));
                Error::Setting(format!("there is no property `{name}`; the model has {known}"))
            }
            _ => mistakes,
        })?;
        match program.properties_of(text) {
            Some(&[property]) => Ok(Question { program, property, arguments: Vec::new() }),
            _ => Err(Error::Setting(format!("`{text}` is several queries; ask one at a time"))),
        }
    }

    fn with_formula(&self, formula: &str) -> Result<Arc<Program>, Error> {
        let asked = || self.source.asked.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = asked().iter().find(|own| own.properties_of(formula).is_some()) {
            return Ok(known.clone());
        }
        let formulas = vec![formula.to_owned()];
        let program = Program::new(&Request { formulas, ..self.source.request.clone() })?;
        let mut asked = asked();
        asked.push_front(program.clone());
        asked.truncate(KEPT_FORMULAS);
        Ok(program)
    }

    /// Their values, if every constant that the model or a property needs has one.
    fn parameters(&self, program: &Program, property: Option<usize>) -> Result<Vec<f64>, Error> {
        let definition = &program.definition;
        let read = property.map_or(&[][..], |own| &definition.properties[own].parameters);
        let undefined = program.notes.undefined.iter();
        let needed = undefined.filter(|own| own.in_model || read.contains(&own.parameter));
        let mut names = needed.map(|own| &definition.parameters[own.parameter].name);
        if let Some(name) = names.find(|&name| !self.values.contains_key(name)) {
            let cause = format!("the constant `{name}` has no value; give it one by `with`");
            return Err(Error::Setting(cause));
        }
        let inputs = definition.parameters.iter().zip(&definition.defaults);
        Ok(inputs
            .map(|(input, default)| *self.values.get(&input.name).unwrap_or(default))
            .collect())
    }
}

impl fmt::Debug for LoadedModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.source.bare.definition.name;
        f.debug_struct("LoadedModel").field("name", name).field("values", &self.values).finish()
    }
}

pub fn as_error(found: Vec<Mistake>) -> Error {
    let mistakes = found
        .into_iter()
        .map(|own| mistake(own.position.map(|place| [place.line, place.column]), own.message));
    Error::Mistakes(mistakes.collect())
}

/// Some names for a message.
fn list(names: impl Iterator<Item = String>) -> String {
    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}
