//! Carrying a vector through a phase with a deadline, by the cheapest method that is fine enough.

use super::context::{Context, Method};
use super::errors::Errors;
use super::number::{LN_LEAST_FLOAT, Number, ROUNDING};
use super::poisson::TAILS_LOST;
use super::request::CONVERGED_TOLERANCES;
use super::series::{self, Direction, Series};
use super::set_chain::{self, SetChain};
use super::settle::{Passage, Settling, first_jumps};
use super::squaring::{self, Powers};
use super::uniformise::Uniformised;
use super::wide::Wide;
use crate::budgets::MOST_SET_CHAIN_WORK;
use crate::work::Stopped;

/// The logarithm of what one series may lose on each side, if the whole span may lose `ln_loss`.
pub(super) fn ln_tail(matrix: &Uniformised<'_>, ln_loss: f64) -> f64 {
    // Squaring repeats a series once for each jump.
    ln_loss - ((matrix.jumps + 2.0.into()) * TAILS_LOST.into()).ln()
}

/// A series, and its powers if those are cheaper.
pub(super) struct Propagator<'a, T> {
    matrix: &'a Uniformised<'a>,
    series: Series<T>,
    powers: Option<Powers<T>>,
    ln_tail: f64,
}

impl<'a, T: Number> Propagator<'a, T> {
    pub fn new(matrix: &'a Uniformised<'a>, context: &Context<'_>, direction: Direction) -> Self {
        let ln_tail = ln_tail(matrix, context.ln_loss);
        let squares = Self::squares(matrix, context, ln_tail);
        let powers = squares.then(|| Powers::new(matrix));
        Propagator { matrix, series: Series::new(matrix, direction, ln_tail), powers, ln_tail }
    }

    fn squares(matrix: &Uniformised<'_>, context: &Context<'_>, ln_tail: f64) -> bool {
        let series_work = Self::series_work(matrix, matrix.jumps.float(), ln_tail);
        let is_cheaper = Self::squaring_work(matrix, ln_tail) < series_work;
        context.forces(Method::Squaring) || (is_cheaper && !context.forces(Method::Series))
    }

    fn series_work(matrix: &Uniformised<'_>, jumps: f64, ln_tail: f64) -> f64 {
        series::terms(matrix, jumps, ln_tail) * series::jump_work::<T>(matrix)
    }

    fn squaring_work(matrix: &Uniformised<'_>, ln_tail: f64) -> f64 {
        let base_work = matrix.columns() as f64 * Self::series_work(matrix, 1.0, ln_tail);
        base_work + squaring::work::<T>(matrix)
    }

    /// How many jumps this much work is enough for.
    pub fn reach(&self, work: f64) -> f64 {
        match self.powers {
            Some(_) => f64::INFINITY,
            None => work / series::jump_work::<T>(self.matrix),
        }
    }

    /// Takes every one of this many jumps, and gives the logarithm of its rounding's factor.
    pub fn advance(
        &mut self,
        context: &mut Context<'_>,
        vector: &mut [T],
        mean: f64,
    ) -> Result<f64, Stopped> {
        match &mut self.powers {
            Some(powers) => powers.advance(&self.series, context, vector, mean.min(f64::MAX)),
            None => self.series.advance(context, vector, mean),
        }
    }

    fn carry(
        &mut self,
        context: &mut Context<'_>,
        masses: &mut [Wide],
        mean: f64,
    ) -> Result<Option<Passage>, Stopped> {
        let mut vector: Vec<T> = masses.iter().map(|&mass| T::from_wide(mass)).collect();
        let phase = self.matrix.phase;
        let passage = if self.powers.is_some() {
            if Self::squaring_work(self.matrix, self.ln_tail) > context.work_left() {
                return Ok(None);
            }
            let errors = Errors::relative(self.advance(context, &mut vector, mean)?);
            Some(Passage { errors, settled: f64::INFINITY })
        } else {
            if Self::series_work(self.matrix, first_jumps(mean), self.ln_tail) > context.work_left()
            {
                return Ok(None);
            }
            let places = phase.nodes.len();
            Settling { series: &self.series, live: phase.live, places }.advance(
                context,
                &mut vector,
                mean,
            )?
        };
        let Some(mut passage) = passage else { return Ok(None) };
        if !self.matrix.discrete {
            passage.errors.lost += Wide::exp(context.ln_loss);
        }
        if !self.matrix.discrete || self.ln_least_product(masses, mean) < T::LN_UNDERFLOW {
            passage.errors.underflow += Wide::exp(T::LN_UNDERFLOW);
        }
        masses.iter_mut().zip(vector).for_each(|(mass, carried)| *mass = carried.wide());
        Ok(Some(passage))
    }

    /// No path of this many steps is less likely. Unless that underflows, a zero is exact.
    fn ln_least_product(&self, masses: &[Wide], steps: f64) -> f64 {
        let mut least_entry = Wide::ONE;
        self.matrix.list(&mut |_, _, entry| least_entry = least_entry.min(entry));
        let held = masses.iter().copied().filter(|mass| !mass.is_zero());
        held.fold(Wide::ONE, Wide::min).ln() + steps * least_entry.ln()
    }
}

/// Carries probabilities forward, with bounds on its errors.
pub(super) struct Carrier<'a> {
    matrix: &'a Uniformised<'a>,
    engine: Engine<'a>,
}

enum Engine<'a> {
    Float(Propagator<'a, f64>),
    Wide(Propagator<'a, Wide>),
    SetChains { series: Series<Wide>, tail: Wide },
}

impl<'a> Carrier<'a> {
    pub fn new(matrix: &'a Uniformised<'a>, context: &Context<'_>) -> Self {
        let ln_tail = ln_tail(matrix, context.ln_loss);
        let engine = if needs_set_chains(matrix, context, ln_tail) {
            // Each entry of the upper matrix gets the whole tail.
            let ln_tail = ln_tail - 3.0 * libm::log(2.0 * matrix.columns() as f64);
            let series = Series::new(matrix, Direction::Forward, ln_tail);
            Engine::SetChains { series, tail: Wide::exp(ln_tail) }
        } else if ln_tail < LN_LEAST_FLOAT {
            Engine::Wide(Propagator::new(matrix, context, Direction::Forward))
        } else {
            Engine::Float(Propagator::new(matrix, context, Direction::Forward))
        };
        Carrier { matrix, engine }
    }

    /// Goes through this much of the span. There is no result if the budget runs out.
    pub fn carry(
        &mut self,
        context: &mut Context<'_>,
        masses: &mut [Wide],
        length: f64,
    ) -> Result<Option<Passage>, Stopped> {
        let mean = self.matrix.rate * length.into();
        // Past the largest float, the bound on the rounding says nothing anyway.
        let capped = mean.float().min(f64::MAX);
        match &mut self.engine {
            // The chance of any jump is no more than the mean.
            _ if capped < f64::MIN_POSITIVE => {
                let errors = Errors { lost: mean, ..Errors::default() };
                Ok(Some(Passage { errors, settled: f64::INFINITY }))
            }
            Engine::Float(propagator) => propagator.carry(context, masses, capped),
            Engine::Wide(propagator) => propagator.carry(context, masses, capped),
            Engine::SetChains { series, tail } => {
                let set_chain = SetChain { matrix: self.matrix, series, tail: *tail };
                let errors = set_chain.advance(context, masses, mean)?;
                Ok(Some(Passage { errors, settled: f64::INFINITY }))
            }
        }
    }
}

/// Whether the other methods would round too much, and set-chains can be afforded.
fn needs_set_chains(matrix: &Uniformised<'_>, context: &Context<'_>, ln_tail: f64) -> bool {
    if context.forces(Method::Series) || context.forces(Method::Squaring) {
        return false;
    }
    let mut ln_jump_error = matrix.ln_jump_error;
    if Propagator::<f64>::squares(matrix, context, ln_tail) {
        // Squaring repeats the rounding of a whole series, and of a dense product, for each jump.
        ln_jump_error *= series::terms(matrix, 1.0, ln_tail);
        ln_jump_error += ROUNDING * matrix.columns() as f64;
    }
    let ln_error = matrix.jumps.float() * ln_jump_error;
    let is_coarse = ln_error > CONVERGED_TOLERANCES / 2.0 * context.phase_tolerance();
    let affordable = (context.work_left() / context.phases.max(2.0)).min(MOST_SET_CHAIN_WORK);
    context.forces(Method::SetChains) || (is_coarse && set_chain::work(matrix) <= affordable)
}
