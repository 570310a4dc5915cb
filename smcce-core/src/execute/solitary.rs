//! What stands in for other ranks in a build without MPI: there can be none.

use std::convert::Infallible;
use std::fmt::Debug;
use std::marker::PhantomData;

use super::Halt;
use crate::model::Error;

/// What a block of paths yields.
pub(crate) trait Summary: Send {}
impl<S: Send> Summary for S {}

#[derive(Debug)]
pub(crate) struct Ranks<'r>(Infallible, PhantomData<&'r ()>);

impl Ranks<'_> {
    pub(super) fn share_of_cores(&self) -> usize {
        match self.0 {}
    }

    pub(super) fn agree<O>(&self, _: &dyn Debug, _: O) -> Result<(Vec<usize>, u64), Error> {
        match self.0 {}
    }

    pub(super) fn fold<T, W, M>(&self, _: T, _: &[usize], _: u64, _: W, _: M) -> Result<(), Halt> {
        match self.0 {}
    }
}
