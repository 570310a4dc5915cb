//! Finding what is wrong with a state, and saying it.

use super::{Fault, FaultKind, Kind, Problem};
use crate::kernel::{LARGEST_COUNT, LEAST_TOTAL};

impl Problem {
    /// Explains a state in which the kernel fired nothing. Without a fault, it lasts for ever.
    pub(crate) fn check_stuck(&self, state: &[f64], rates: &mut [f64]) -> Result<(), Fault> {
        self.check_requirements(state)?;
        let looping = self.rates(state, rates);
        self.delays().iter().for_each(|delay| rates[delay.command] = 0.0);
        let valid = rates.iter().all(|rate| (0.0..f64::INFINITY).contains(rate));
        if looping && valid { Ok(()) } else { self.check_rates(state, rates) }
    }

    /// Explains rates that cannot be simulated. Without a fault, they are all zero.
    pub(super) fn check_rates(&self, state: &[f64], rates: &[f64]) -> Result<(), Fault> {
        let invalid = rates.iter().position(|rate| !(0.0..f64::INFINITY).contains(rate));
        let total: f64 = rates.iter().sum();
        let (command, why) = match invalid {
            Some(command) => (command, "and a rate must be finite and not negative"),
            None if total == 0.0 => return Ok(()),
            None => {
                let largest = (0..rates.len()).max_by(|&a, &b| rates[a].total_cmp(&rates[b]));
                let small = total < LEAST_TOTAL;
                let why = if small { "too small to simulate" } else { "too large to simulate" };
                (largest.unwrap_or(0), why)
            }
        };
        let what = format!("the rate is {}, {why}", Kind::Real.show(rates[command]));
        Err(self.fault(FaultKind::Rate, Some(command), state, rates[command], &what))
    }

    pub(crate) fn check_requirements(&self, state: &[f64]) -> Result<(), Fault> {
        let Some(broken) = self.definition.violation(&self.constants, state) else {
            return Ok(());
        };
        let what = format!("{} {}", broken.what, Kind::Real.show(broken.value));
        Err(self.fault(FaultKind::Requirement, broken.command, state, broken.value, &what))
    }

    /// Explains an update from `state` to `next` that was refused.
    pub(crate) fn refusal(&self, command: usize, state: &[f64], next: &[f64]) -> Fault {
        let mut again = state.to_vec();
        if let Some(schedule) = self.definition.schedule()
            && self.fire_alone(&mut again, command)
            && let Err(fault) = self.settle(schedule, &mut again, state[schedule.now()], &mut ())
        {
            return fault;
        }
        self.outside(Some(command), state, self.first_outside(next).unwrap_or((0, f64::NAN)))
    }

    pub(super) fn outside(
        &self,
        cause: Option<usize>,
        state: &[f64],
        (variable, value): (usize, f64),
    ) -> Fault {
        let kind = if value.abs() > LARGEST_COUNT { FaultKind::Overflow } else { FaultKind::Range };
        let (name, why) =
            (&self.definition.variables[variable].name, self.why_not(variable, value));
        let what = match variable < self.definition.shown {
            true => format!("`{name}` would become {}, {why}", Kind::Real.show(value)),
            false => format!(
                "{value} of its firings would be pending at once, and the limit is {}",
                value - 1.0
            ),
        };
        self.fault(kind, cause, state, value, &what)
    }

    #[inline]
    pub(crate) fn range(&self, variable: usize) -> [f64; 2] {
        self.definition.variables[variable].range.map(|index| self.constants[index])
    }

    /// Makes a state of the sliced model fit for paths, which check every range. A variable that was
    /// sliced away keeps its value where it can, since that is in step with the others.
    pub(crate) fn mend_sliced(&self, state: &mut [f64]) {
        for (variable, value) in state.iter_mut().enumerate() {
            if !self.relevance.has_variable(variable) && !self.allows(variable, *value) {
                *value = self.initial[variable];
            }
        }
    }

    pub(super) fn allows(&self, variable: usize, value: f64) -> bool {
        let ([low, high], whole) =
            (self.range(variable), value.abs() <= LARGEST_COUNT && value.fract() == 0.0);
        (low..=high).contains(&value) && (whole || self.definition.variables[variable].real)
    }

    pub(super) fn first_outside(&self, state: &[f64]) -> Option<(usize, f64)> {
        let mut shown =
            state.iter().copied().enumerate().take(self.definition.model_variables().len());
        shown.find(|&(variable, value)| !self.allows(variable, value))
    }

    pub(super) fn why_not(&self, variable: usize, value: f64) -> String {
        match self.range(variable) {
            _ if value.abs() > LARGEST_COUNT => "past 2^53, the largest exact count".to_owned(),
            _ if value.fract() != 0.0 => "which is not a whole number".to_owned(),
            [low, high] if high >= LARGEST_COUNT => format!("below its least value {low}"),
            [low, high] => format!("outside its range {low}..={high}"),
        }
    }

    /// `cause` is a command, or past those an event.
    pub(crate) fn fault(
        &self,
        kind: FaultKind,
        cause: Option<usize>,
        state: &[f64],
        value: f64,
        what: &str,
    ) -> Fault {
        let command = cause.map(|index| self.definition.cause(index).to_owned());
        let noun = if cause < Some(self.commands()) { "command" } else { "event" };
        let place = command.as_ref().map_or(String::new(), |name| format!("{noun} `{name}`: "));
        let clock = self.definition.schedule().filter(|own| own.clocked || !own.delays.is_empty());
        let time = clock.map_or(String::new(), |own| {
            format!(" at the time {}", Kind::Real.show(state[own.now()]))
        });
        let state = &state[..self.definition.shown_variables().len()];
        let message = format!("{place}{what}, in the state {}{time}", self.show_state(state));
        let named = self.definition.variables.iter().zip(state);
        let state = named.map(|(variable, &value)| (variable.name.to_owned(), value)).collect();
        Fault { kind, command, state, value, message }
    }

    /// `(A = 1, up = true)`, cut short for a large model.
    fn show_state(&self, state: &[f64]) -> String {
        const SHOWN: usize = 40;
        let named = self.definition.variables.iter().zip(state).take(SHOWN);
        let mut parts: Vec<String> = named
            .map(|(variable, &value)| {
                let kind = if variable.boolean { Kind::Boolean } else { Kind::Real };
                format!("{} = {}", variable.name, kind.show(value))
            })
            .collect();
        if state.len() > SHOWN {
            parts.push(format!("and {} more", state.len() - SHOWN));
        }
        format!("({})", parts.join(", "))
    }
}
