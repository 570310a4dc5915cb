//! Solvers for Markov chains that are held in memory, and the only source of certain bounds.
//!
//! [`solve`] answers every objective. A phase with a deadline is crossed by uniformisation: as a
//! series, by squaring, or by set-chains. A phase without one is split into its closed classes, and
//! solved in one pass, by elimination, by Gauss-Seidel sweeps or by aggregation. All of them work with positive
//! terms only, and keep a bound on what they round and what they leave out.

mod absorb;
mod arithmetic;
mod bins;
mod chain;
mod chances;
mod classes;
mod components;
mod context;
mod eliminate;
mod embedded;
mod errors;
mod factors;
mod flow;
mod front;
mod horizon;
mod interval;
mod large;
mod lasting;
mod law;
mod leaks;
mod matrix;
mod number;
mod phase;
mod poisson;
mod probability;
pub(crate) mod product;
mod propagate;
mod queue;
mod ratios;
mod remainder;
mod request;
mod rewards;
mod series;
mod set_chain;
mod settle;
mod solve;
mod squaring;
mod stays;
mod sweeps;
#[cfg(test)]
mod tests;
mod unbounded;
mod uniformise;
mod visits;
mod wide;

pub(crate) use arithmetic::Arithmetic;
pub(crate) use chain::{Chain, FAULT, FIRST_HIT, MISS, Node, Span, UNKNOWN};
pub(crate) use chances::{Hints, Keep, chances};
pub(crate) use interval::{Bounds, Interval, mapped};
pub(crate) use large::LARGE_CHAIN;
pub(crate) use lasting::{Stretches, solve_lasting};
pub(crate) use law::{Law, law};
pub(crate) use request::{Objective, Request, Solution};
pub(crate) use solve::{before_exploring, solve, solve_shortened};
pub(crate) use wide::Wide;
