//! One moment of a path.

use std::fmt;
use std::ops::Index;
use std::sync::Arc;

use crate::model::{Definition, Kind, Problem};

/// A path at one moment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The time; in a DTMC, the number of steps.
    pub time: f64,
    /// The command that has just fired, or the model's own event; none at the start and on a grid.
    pub command: Option<&'static str>,
    /// The state from this moment on.
    pub state: State,
}

/// The value of each variable, by name. Booleans are 0 and 1.
#[derive(Clone)]
pub struct State {
    definition: Arc<Definition>,
    values: Vec<f64>,
}

impl Event {
    pub(super) fn at_start(problem: &Problem, values: &[f64]) -> Event {
        let mut state = State { definition: problem.definition.clone(), values: Vec::new() };
        state.read(problem, values);
        Event { time: 0.0, command: None, state }
    }
}

impl State {
    pub(super) fn read(&mut self, problem: &Problem, state: &[f64]) {
        problem.outputs(state, &mut self.values);
    }

    /// The value of a variable such as `q` or `down[2]`, if the model has it.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.definition
            .output_names()
            .position(|known| known == name)
            .map(|place| self.values[place])
    }

    /// Every variable with its value, in the order of declaration.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, f64)> + '_ {
        self.definition.lasting_names().outputs.iter().copied().zip(self.values.iter().copied())
    }

    /// The values alone.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

/// # Panics
///
/// If the model has no such variable; [`State::get`] does not.
impl Index<&str> for State {
    type Output = f64;

    fn index(&self, name: &str) -> &f64 {
        match self.definition.output_names().position(|known| known == name) {
            Some(index) => &self.values[index],
            None => panic!("the model {} has no variable `{name}`", self.definition.name),
        }
    }
}

impl PartialEq for State {
    fn eq(&self, other: &State) -> bool {
        self.iter().eq(other.iter())
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (name, value)) in self.iter().enumerate() {
            write!(f, "{}{name} = {}", if index == 0 { "" } else { ", " }, Kind::Real.show(value))?;
        }
        Ok(())
    }
}
