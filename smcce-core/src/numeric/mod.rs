//! Solvers for Markov chains that are held in memory, and the only source of certain bounds.

mod chain;
mod interval;
mod number;
mod request;
mod wide;

pub(crate) use chain::{Chain, FAULT, FIRST_HIT, MISS, Node, Span, UNKNOWN};
pub(crate) use interval::{Bounds, Interval, mapped};
pub(crate) use number::Number;
pub(crate) use request::{Objective, Request, Solution};
pub(crate) use wide::Wide;
