//! A model bound to its parameters and to one property.

use std::sync::Arc;

use smcce_description::Readings;

use super::timetable::Timetable;
use super::{
    Command, Definition, Fault, FaultKind, Formula, Input, Kind, Log, Payoff, Quantity, Relevance,
    UNDRAWN, Windows,
};
use crate::kernel::{LARGEST_COUNT, MOST_DISTANCES, bounded};

/// Everything that fixes the law of a path and its verdict.
#[derive(Debug)]
pub(crate) struct Problem {
    pub definition: Arc<Definition>,
    /// The property's index, which is out of range if there is none.
    pub property: usize,
    pub(super) readings: Readings,
    /// What the constants were computed from. A part has no parameters of its own.
    pub parameters: Vec<f64>,
    pub arguments: Vec<f64>,
    pub constants: Vec<f64>,
    /// The state once the events of time zero are over.
    pub initial: Vec<f64>,
    /// With a schedule: the state as it was declared, and then those events.
    pub opening: Log,
    pub(super) timetable: Timetable,
    pub windows: Windows,
    /// The aims of the distances that a table may look at. They join several variables in the way
    /// that matters to the property, which no product of tables over single variables can.
    pub distances: Vec<u64>,
    /// The initial state in the first window of time, followed by those distances in it.
    pub origin: Vec<f64>,
    pub relevance: Relevance,
    /// For each delay whose law is constant, the rate that a rough model has in its place.
    pub(super) matching_rates: Vec<Option<f64>>,
    /// For each command, one; or zero if paths leave it out. Empty if they leave none out.
    pub kept: Vec<f64>,
    /// It only means something in a part of a quantity.
    pub payoff: Payoff,
    /// Whether it is a part of a quantity.
    pub has_reward: bool,
    pub reward_reads_time: bool,
}

impl Problem {
    pub(crate) fn new(
        definition: &Arc<Definition>,
        parameters: &[f64],
        property: Option<(usize, &[f64])>,
    ) -> Result<Problem, Fault> {
        let (index, arguments) = property.unwrap_or((usize::MAX, &[]));
        let formula = definition.formula(index);
        check_inputs("parameter", &definition.parameters, parameters)?;
        check_inputs("argument", formula.map_or(&[], |formula| &formula.arguments), arguments)?;
        let constants = definition.constants(parameters, index, arguments);
        let mut problem = Problem::bind(definition, constants, index, None)?;
        if let Some((variable, value)) = problem.first_outside(&problem.initial) {
            let (name, why) =
                (&definition.variables[variable].name, problem.why_not(variable, value));
            let message = format!(
                "with these parameters `{name}` starts at {}, {why}",
                Kind::Real.show(value)
            );
            return Err(Fault::early(FaultKind::Parameter, value, message));
        }
        definition.schedule().map(|schedule| problem.open(schedule)).transpose()?;
        problem.start_in(problem.initial.clone())?;
        problem.end_the_first_delays()?;
        Ok(Problem { parameters: parameters.to_vec(), arguments: arguments.to_vec(), ..problem })
    }

    /// It needs [`Problem::start_in`] before any path can run.
    pub(super) fn bind(
        definition: &Arc<Definition>,
        constants: Vec<f64>,
        index: usize,
        part_of: Option<&Quantity>,
    ) -> Result<Problem, Fault> {
        let formula = definition.formula(index);
        let mut windows = match formula {
            Some(formula) => Windows::new(formula, &constants, definition.discrete)?,
            None => Windows::default(),
        };
        let reward_reads_time = part_of.is_some_and(|quantity| quantity.reads_time);
        windows.timed |= reward_reads_time || definition.schedule().is_some_and(|own| own.clocked);
        if let Some(schedule) = definition.schedule() {
            // The lambda of a draw counts for itself, while on the embedded chain only their ratios do.
            windows.timed |=
                !schedule.delays.is_empty() || !(schedule.draws.is_empty() || definition.discrete);
            if schedule.starts_at_random
                && formula.is_some_and(|own| own.atoms.len() > UNDRAWN.ilog2() as usize)
            {
                let message =
                    "with initial values that are drawn, a property may have 31 conditions at most";
                return Err(Fault::early(FaultKind::Bound, f64::NAN, message.to_owned()));
            }
        }
        let also = part_of.map_or(&[][..], |quantity| &quantity.variables);
        let relevance = Relevance::new(definition, &constants, formula, also);
        Ok(Problem {
            definition: definition.clone(),
            property: index,
            readings: definition.readings(index),
            parameters: Vec::new(),
            arguments: Vec::new(),
            initial: definition.variables.iter().map(|v| constants[v.initial]).collect(),
            constants,
            opening: Log::default(),
            timetable: Timetable::default(),
            relevance,
            matching_rates: Vec::new(),
            windows,
            distances: formula.map_or(Vec::new(), joint_distances),
            origin: Vec::new(),
            kept: Vec::new(),
            payoff: Payoff::Instant,
            has_reward: part_of.is_some(),
            reward_reads_time,
        })
    }

    pub(super) fn start_in(&mut self, state: Vec<f64>) -> Result<(), Fault> {
        self.initial = state;
        let definition = self.definition.clone();
        let mut origin = match definition.schedule() {
            Some(schedule) => self.wind(schedule)?,
            None => self.initial.clone(),
        };
        if !self.is_undrawn(&origin) {
            self.check_requirements(&origin)?;
        }
        let constant = self
            .delays()
            .iter()
            .map(|own| own.is_constant.then(|| self.matching_rate(own, &origin)));
        self.matching_rates = constant.collect();
        origin.extend(
            self.distances.iter().map(|&aims| bounded((), self.distance(&self.initial, aims))),
        );
        self.origin = origin;
        Ok(())
    }

    /// Whether paths or their reward depend on the clock, and not on their state alone.
    pub(crate) fn is_clocked(&self) -> bool {
        self.reward_reads_time || self.definition.schedule().is_some_and(|own| own.clocked)
    }

    /// Whether a path goes on from any state as a new one would from there.
    pub(crate) fn forgets_its_past(&self) -> bool {
        !self.is_clocked() && !self.has_delays()
    }

    /// Whether [`Problem::rates`] and [`Problem::fire`] are the model itself, and not a rough one.
    pub(crate) fn is_explorable(&self) -> bool {
        !(self.is_clocked() || self.has_delays() || self.has_draws())
            && self.definition.schedule().is_none_or(|own| !own.may_tie)
    }

    /// Whether what an event does may depend on the moment at which a command sets it off.
    pub(crate) fn events_read_time(&self) -> bool {
        self.definition.schedule().is_some_and(|own| own.events_read_time)
    }

    pub(crate) fn formula(&self) -> Option<&Formula> {
        self.definition.formula(self.property)
    }

    pub(crate) fn commands(&self) -> usize {
        self.definition.commands.len()
    }

    /// Whether the verdict depends on holding times.
    pub(crate) fn timed(&self) -> bool {
        self.windows.timed || (self.formula().is_none() && !self.definition.discrete)
    }

    /// Whether the kernel must make the checks that the compiler left out on assumptions.
    pub(crate) fn needs_care(&self, max_steps: u64) -> bool {
        let signed = self.definition.signs.iter().any(|&i| !(0.0..).contains(&self.constants[i]));
        let mut writes = self.definition.commands.iter().flat_map(|command| &command.writes);
        signed
            || writes.any(|&(variable, increment)| {
                let reach = increment.unwrap_or(0.0).abs() * max_steps as f64;
                self.initial[variable].abs() + reach >= LARGEST_COUNT
            })
    }

    pub(crate) fn valuation(&self, state: &[f64]) -> u32 {
        if self.is_undrawn(state) {
            return UNDRAWN;
        }
        self.definition.value(self.readings.valuation, &self.constants, state, 0) as u64 as u32
    }

    /// Replaces `values` with what a simulation shows of a state.
    pub(crate) fn outputs(&self, state: &[f64], values: &mut Vec<f64>) {
        values.clear();
        if self.definition.outputs.is_empty() {
            values.extend(
                state[..self.definition.shown_variables().len()].iter().map(|value| value + 0.0),
            );
        } else {
            values.resize(self.definition.outputs.len(), 0.0);
            self.definition.run(self.definition.compute_outputs, &self.constants, state, values);
        }
    }

    pub(crate) fn distance(&self, state: &[f64], aims: u64) -> f64 {
        self.definition.value(self.readings.distance, &self.constants, state, aims)
    }

    /// Writes a state's rates, and tells whether it only loops on itself.
    pub(crate) fn rates(&self, state: &[f64], rates: &mut [f64]) -> bool {
        let looping = self.definition.kernel.rates(&self.constants, state, rates);
        rates.iter_mut().zip(&self.kept).for_each(|(rate, kept)| *rate *= kept);
        looping
    }

    /// About the work of finding one state's rates outside the kernel.
    pub(crate) fn scalar_cost(&self) -> f64 {
        5.0 + 0.4 * (self.commands() + self.initial.len()) as f64
    }

    /// Fires a command with the events that it sets off, and tells whether that had no fault.
    #[inline]
    pub(crate) fn fire(&self, state: &mut [f64], command: usize) -> bool {
        let settles = |state: &mut [f64], own| {
            self.is_settled(state) || self.cascade(own, state, false, &mut ()).is_ok()
        };
        self.fire_alone(state, command)
            && self
                .definition
                .schedule()
                .is_none_or(|own| own.events.is_empty() || settles(state, own))
    }

    /// Fires a command, and tells whether all that it wrote is still within its range. Each draw has
    /// its likeliest value.
    #[inline]
    pub(crate) fn fire_alone(&self, state: &mut [f64], command: usize) -> bool {
        let Command { writes, effect, .. } = &self.definition.commands[command];
        if let Some(effect) = effect {
            return self.apply(effect, command, None, state, &mut ()).is_ok();
        }
        let adds = writes.iter().all(|write| write.1.is_some());
        if !adds {
            self.definition.kernel.fire(&self.constants, state, command);
            self.definition.schedule().inspect(|own| state[own.candidate()] = 0.0);
        }
        writes.iter().fold(true, |inside, &(variable, by)| {
            let ([low, high], value) = (self.range(variable), &mut state[variable]);
            *value += by.filter(|_| adds).unwrap_or(0.0);
            inside & (low <= *value) & (*value <= high)
        })
    }

    /// Takes back a [`Problem::fire`] that began in the state `before`.
    #[inline]
    pub(crate) fn undo(&self, state: &mut [f64], command: usize, before: &[f64]) {
        let writes = &self.definition.commands[command].writes;
        writes.iter().for_each(|&(variable, _)| state[variable] = before[variable]);
    }
}

/// The modeller's distance, or those to each truth value of the atoms that read most variables.
fn joint_distances(formula: &Formula) -> Vec<u64> {
    if formula.has_distance {
        return vec![0];
    }
    let mut atoms: Vec<usize> =
        (0..formula.atoms.len()).filter(|&atom| formula.atoms[atom].len() > 1).collect();
    atoms.sort_by_key(|&atom| std::cmp::Reverse(formula.atoms[atom].len()));
    atoms
        .into_iter()
        .take(MOST_DISTANCES / 2)
        .flat_map(|atom| [1 << (2 * atom), 2 << (2 * atom)])
        .collect()
}

fn check_inputs(role: &str, inputs: &[Input], values: &[f64]) -> Result<(), Fault> {
    for (input, &value) in inputs.iter().zip(values) {
        let why = match input.kind {
            _ if value.is_nan() => "NaN",
            Kind::Integer if value.abs() > LARGEST_COUNT => "past 2^53, the largest exact count",
            _ => continue,
        };
        let message = format!("the {role} `{}` is {why}", input.name);
        return Err(Fault::early(FaultKind::Parameter, value, message));
    }
    Ok(())
}
