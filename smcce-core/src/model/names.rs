//! Names that outlive their model, as those in an [`Event`](crate::Event) must.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use smcce_description::Description;

/// Each different name is kept once, however many models have it.
static KEPT: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());

#[derive(Debug)]
pub(crate) struct Names {
    /// Of the commands, and after them the events.
    pub causes: Vec<&'static str>,
    pub outputs: Vec<&'static str>,
}

impl Names {
    pub(super) fn of(description: &Description) -> Names {
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        let mut keep = |name: &str| {
            kept.get(name).copied().unwrap_or_else(|| {
                let name: &'static str = Box::leak(name.into());
                kept.insert(name);
                name
            })
        };
        Names {
            causes: description.causes().map(&mut keep).collect(),
            outputs: description.output_names().map(keep).collect(),
        }
    }
}
