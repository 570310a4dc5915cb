//! The families of random problems that only the benchmark builds, and the mix of all families.

mod colony;
mod insurer;
mod mission;
mod rack;

pub use {colony::Colony, insurer::Insurer, mission::Mission, rack::Rack};

use crate::models::Case;
use crate::models::random::unfiltered;
use crate::models::wide::{Kiln, Workshop, instance, kiln, workshop};

/// The instance of this seed, with default settings. Every third seed is coloured.
///
/// A quarter are of the classic families, which have the most forms of formula.
pub fn random(seed: u64) -> Case {
    match seed % 8 {
        0 => instance(seed, Some(kiln::coloured_kiln!())),
        1 => instance(seed, Some(workshop::coloured_workshop!())),
        2 => instance(seed, Some(rack::coloured_rack!())),
        3 => instance(seed, Some(colony::coloured_colony!())),
        4 => instance(seed, Some(mission::coloured_mission!())),
        5 => instance(seed, Some(insurer::coloured_insurer!())),
        _ => unfiltered(seed),
    }
}
