//! The updates that are made outside the kernel: those of events, and of commands that draw.

use std::cell::RefCell;

use smcce_description::Effect;

use super::{Fault, FaultKind, Follower, Kind, Problem};
use crate::stats::Amount;

#[derive(Default)]
struct Room {
    /// The state that is read, followed by the draws.
    inputs: Vec<f64>,
    values: Vec<f64>,
    sizes: Vec<f64>,
}

thread_local! {
    /// Kept, so that an update allocates nothing.
    static ROOM: RefCell<Room> = RefCell::default();
}

impl Problem {
    /// Makes the updates of a command, or past those of an event. They read the `source` if there is
    /// one. A fault leaves the state as it was.
    pub(super) fn apply(
        &self,
        effect: &Effect,
        cause: usize,
        source: Option<&[f64]>,
        state: &mut [f64],
        follower: &mut dyn Follower,
    ) -> Result<(), Fault> {
        ROOM.with_borrow_mut(|Room { inputs, values, sizes }| {
            let (definition, constants) = (&self.definition, &self.constants);
            let mut source = source.unwrap_or(state);
            if !effect.draws.is_empty() {
                inputs.clear();
                inputs.extend(source);
                inputs.resize(source.len() + effect.draws.len(), 0.0);
                for (place, draw) in (source.len()..).zip(&effect.draws) {
                    let mut arguments = [0.0; 2];
                    definition.run(draw.arguments, constants, inputs, &mut arguments);
                    inputs[place] = follower.draw(draw.command, Amount::new(draw.law, arguments));
                }
                source = inputs;
            }
            if let Some(broken) = definition.first_broken(&effect.requirements, constants, source) {
                let what = format!("{} {}", broken.what, Kind::Real.show(broken.value));
                return Err(self.fault(
                    FaultKind::Requirement,
                    Some(cause),
                    state,
                    broken.value,
                    &what,
                ));
            }
            values.resize(effect.writes.len(), 0.0);
            definition.run(effect.values, constants, source, values);
            if let Some(routine) = effect.sizes {
                sizes.resize(effect.writes.len(), 0.0);
                definition.run(routine, constants, state, sizes);
                for ((value, size), &variable) in values.iter_mut().zip(&*sizes).zip(&effect.writes)
                {
                    *value *= size;
                    if !definition.variables[variable].real {
                        *value = value.floor() + f64::from(*value - value.floor() >= 0.5);
                    }
                }
            }
            let written = || effect.writes.iter().copied().zip(values.iter().copied());
            let is_outside = |&(variable, value): &(usize, f64)| {
                follower.checks(variable) && !self.allows(variable, value)
            };
            if let Some(outside) = written().find(is_outside) {
                return Err(self.outside(Some(cause), state, outside));
            }
            written().for_each(|(variable, value)| state[variable] = value);
            Ok(())
        })
    }

    /// Fires a command with its draws, but not the events that it sets off.
    pub(crate) fn fire_drawing(
        &self,
        state: &mut [f64],
        command: usize,
        follower: &mut dyn Follower,
    ) -> Result<(), Fault> {
        if let Some(effect) = &self.definition.commands[command].effect {
            return self.apply(effect, command, None, state, follower);
        }
        ROOM.with_borrow_mut(|Room { inputs: before, .. }| {
            before.clear();
            before.extend(&*state);
            if self.fire_alone(state, command) {
                return Ok(());
            }
            let writes = self.definition.commands[command].writes.iter();
            let mut written = writes.map(|&(variable, _)| (variable, state[variable]));
            let outside = written.find(|&(variable, value)| {
                follower.checks(variable) && !self.allows(variable, value)
            });
            outside.map_or(Ok(()), |own| Err(self.outside(Some(command), before, own)))
        })
    }
}
