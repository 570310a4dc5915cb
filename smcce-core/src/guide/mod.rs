//! Working out a guide from the known rates: from states, from cells of states, or from clusters of variables.

mod alternatives;
mod backward;
mod cells;
mod clusters;
mod components;
mod decisions;
mod fault_tree;
mod features;
mod flows;
mod ladder;
mod lumping;
mod marginal;
mod mean_field;
mod paces;
mod sample;
mod table;

pub(crate) use alternatives::sum_of_alternatives;
pub(crate) use cells::Cells;
pub(crate) use clusters::Clusters;
pub(crate) use fault_tree::from_fault_tree;
pub(crate) use features::{keep_roles_apart, ladder, of_property};
pub(crate) use ladder::{Distances, around_a_product};
pub(crate) use lumping::{Partition, far_states, far_states_of_formula};
pub(crate) use marginal::Snapshots;
pub(crate) use mean_field::{Course, MeanField};
pub(crate) use table::{can_be_guided, from_cells, from_states};
