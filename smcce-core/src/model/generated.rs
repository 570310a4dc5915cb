//! The traits that a generated struct implements.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Definition;

/// The link from a generated struct to its [`Definition`]. Only the macros implement it.
pub trait Generated: Sized {
    /// The model's description and code.
    fn definition() -> &'static Arc<Definition>;
    /// The fields in order, with Booleans as 0 and 1.
    fn to_parameters(&self) -> Vec<f64>;
    /// The inverse of [`Generated::to_parameters`].
    fn from_parameters(parameters: &[f64]) -> Self;
}

/// A property of the model `M`, with its arguments filled in.
///
/// Each `property` of a model becomes a function that returns one, such as `Queue::overflow(25)`.
pub struct Property<M> {
    pub(crate) index: usize,
    pub(crate) arguments: Vec<f64>,
    model: PhantomData<fn() -> M>,
}

/// The property at `index` in the model's definition.
pub fn property<M>(index: usize, arguments: &[f64]) -> Property<M> {
    Property { index, arguments: arguments.to_vec(), model: PhantomData }
}

impl<M> Clone for Property<M> {
    fn clone(&self) -> Self {
        property(self.index, &self.arguments)
    }
}

impl<M> PartialEq for Property<M> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && self.arguments == other.arguments
    }
}

impl<M: Generated> fmt::Display for Property<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&M::definition().properties[self.index].call(&self.arguments))
    }
}

impl<M: Generated> fmt::Debug for Property<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}::{self}", M::definition().name)
    }
}
