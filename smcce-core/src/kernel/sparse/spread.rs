//! How a jump spreads through the ledger: to the values, to the rates, and to their sums.
//!
//! Each stage is a short loop over what all the lanes have left for it, so that the processor
//! overlaps one lane's waits for memory with those of the others.

use smcce_description::Update;

use crate::kernel::ledger::{Change, Ledger, Readers};
use crate::kernel::row::{LANES, Row, lanes_of};
use crate::kernel::step::Step;
use crate::kernel::write::allows;

impl Ledger {
    /// Lists what the commands of some lanes would write. Gives the lanes in which some command
    /// leaves the state, and those whose own keeps within the ranges.
    #[inline(never)]
    pub(super) fn prepare(&mut self, constants: &[f64], commands: &Row<u64>, set: u32) -> [u32; 2] {
        let plan = &*self.plan;
        let mut pending = std::mem::take(&mut self.pending);
        let writes = &plan.form.writes[..];
        let [mut moving, mut outside] = [0; 2];
        pending.clear();
        for lane in lanes_of(set) {
            pending.extend(writes[commands[lane] as usize].iter().map(|&write| (lane, write)));
        }
        self.changes.resize(pending.len(), Change::new(0, 0, 0.0));
        for (change, &(lane, write)) in self.changes.iter_mut().zip(&pending) {
            let old = self.values[lane % LANES][write.variable as usize];
            *change = Change::new(lane, write.variable as usize, old);
        }
        for (change, &(lane, write)) in self.changes.iter_mut().zip(&pending) {
            let value = match write.value {
                Update::Add(increment) => change.value + increment,
                Update::Set(term) => {
                    plan.term(term as usize, constants, &self.values[lane % LANES])
                }
            };
            moving |=
                u32::from(matches!(write.value, Update::Add(_)) || value != change.value) << lane;
            outside |= u32::from(!allows(&write, constants, value)) << lane;
            change.value = value;
        }
        for lane in lanes_of(set & !moving) {
            let loops = plan.loops(constants, &self.values[lane], |k| self.rates.get(lane, k));
            moving |= u32::from(!loops) << lane;
        }
        self.pending = pending;
        [moving, set & !outside]
    }

    /// Makes the listed changes, and all that follows from them. Gives the lanes in which the
    /// property reads a value that has changed.
    #[inline(always)]
    pub(super) fn apply(&mut self, step: &mut Step<'_>) -> u32 {
        if self.plan.shared() > 0 {
            self.reshare(step.constants);
        }
        let seen = self.store(step.state);
        self.evaluate(step.constants);
        if step.mode.sliced {
            self.rerated.retain(|change| step.lanes.kept[change.place().1] != 0.0);
        }
        for index in 0..if step.mode.gather { self.rerated.len() } else { 0 } {
            let (lane, command) = self.rerated[index].place();
            self.settle(step, command, lane);
        }
        self.rates.set_all(&self.rerated, |_, _| 1.0);
        if step.mode.weighted {
            self.tilted.set_all(&self.rerated, |lane, command| step.lambdas[command][lane]);
        }
        seen
    }

    /// Adds to the changes of the variables those of the shared expressions.
    #[inline(never)]
    fn reshare(&mut self, constants: &[f64]) {
        let count = self.changes.len();
        for index in 0..count {
            let change = self.changes[index];
            let (lane, variable) = self.changes[index].place();
            let values = &mut self.values[lane];
            let old = std::mem::replace(&mut values[variable], change.value);
            self.shared.note(&self.plan, variable, change.value - old);
            if index + 1 == count || self.changes[index + 1].lane != change.lane {
                let changes = &mut self.changes;
                self.shared.settle(&self.plan, constants, values, |place, value| {
                    changes.push(Change::new(lane, place, value));
                });
            }
        }
    }

    #[inline(never)]
    fn store(&mut self, state: &mut [Row]) -> u32 {
        let watched = &self.watched[..];
        let mut seen = 0;
        let state = &mut state[..watched.len() - self.plan.shared()];
        for change in &self.changes {
            let (lane, place) = change.place();
            self.values[lane][place] = change.value;
            if let Some(row) = state.get_mut(place) {
                row[lane] = change.value;
            }
            seen |= u32::from(watched[place]) << lane;
        }
        seen
    }

    /// Evaluates the rates and requirements that read the changed values.
    #[inline(never)]
    fn evaluate(&mut self, constants: &[f64]) {
        let code = &self.plan.terms;
        let commands = self.initial.rates.len();
        let Readers { starts, terms } = &self.readers;
        let mut rerated = std::mem::take(&mut self.rerated);
        rerated.clear();
        for (lane, place) in self.changes.iter().map(Change::place) {
            let values = &self.values[lane][..];
            for &(term, own) in &terms[starts[place] as usize..starts[place + 1] as usize] {
                let found = code.evaluate(own, constants, values);
                if (term as usize) < commands && found >= 0.0 {
                    rerated.push(Change::new(lane, term as usize, found));
                } else if found != 0.0 {
                    self.faulty |= 1 << lane;
                }
            }
        }
        self.rerated = rerated;
    }
}
