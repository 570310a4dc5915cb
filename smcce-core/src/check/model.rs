//! The trait of every generated model.

use super::{Check, check};
use crate::model::{Error, Generated, PrismExport, Property};
use crate::paths::{Simulation, simulation};

/// A model that one of the macros has generated. Only they implement it.
pub trait Model: Generated {
    /// Asks for the probability of one of the model's properties.
    fn check(&self, property: Property<Self>) -> Check {
        check(Self::definition(), self.to_parameters(), property.index, property.arguments)
    }

    /// Asks for paths of the model from time zero to `until`.
    fn simulate(&self, until: f64) -> Simulation {
        simulation(Self::definition(), self.to_parameters(), until)
    }

    /// The model as it was understood, with loops unrolled and these parameters' values.
    fn describe(&self) -> String {
        Self::definition().describe(&self.to_parameters())
    }

    /// Writes the model in the PRISM language, so that a numerical checker can confirm a small instance.
    ///
    /// # Errors
    ///
    /// If the model calls a function that the language does not have.
    fn to_prism(&self) -> Result<PrismExport, Error> {
        Self::definition().to_prism(&self.to_parameters())
    }
}

impl<M: Generated> Model for M {}
