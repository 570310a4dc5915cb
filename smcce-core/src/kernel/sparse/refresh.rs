//! Keeping the ledger in step with what is done to the lanes between steps.

use crate::kernel::ledger::{Change, Ledger};
use crate::kernel::row::lanes_of;
use crate::kernel::step::Step;

impl Ledger {
    /// Catches up with the lanes that were cleared, or given another state.
    pub(super) fn refresh(&mut self, step: &mut Step<'_>) {
        let lanes = &mut *step.lanes;
        let cleared = std::mem::take(&mut lanes.cleared) & lanes.live;
        let initial = &self.initial;
        self.faulty = if initial.faulty { self.faulty | cleared } else { self.faulty & !cleared };
        for lane in lanes_of(cleared) {
            self.values[lane].copy_from_slice(&initial.values);
            self.rates.fill(lane, initial.rates.iter().copied());
            lanes.valuation[lane] = initial.valuation;
            lanes.reward[lane] = initial.reward;
        }
        let rewritten = std::mem::take(&mut lanes.rewritten) & lanes.live & !cleared;
        lanes_of(rewritten).for_each(|lane| self.reread(step, lane));
        if step.mode.weighted {
            for lane in lanes_of(cleared) {
                let pairs = step.lambdas.iter().zip(self.rates.leaves(lane));
                self.tilted.fill(lane, pairs.map(|(lambdas, rate)| lambdas[lane] * rate));
            }
        }
    }

    /// Follows the variables that were changed from outside.
    fn reread(&mut self, step: &mut Step<'_>, lane: usize) {
        // A fault may have been mended, and which term had it is not kept.
        let all = self.faulty >> lane & 1 == 1;
        self.faulty &= !(1 << lane);
        let rows = &step.state[..self.watched.len() - self.plan.shared()];
        let changed = rows.iter().zip(&self.values[lane]).enumerate();
        let changed = changed.filter(|(_, (row, old))| all || row[lane] != **old);
        self.changes.clear();
        self.changes.extend(changed.map(|(index, (row, _))| Change::new(lane, index, row[lane])));
        self.apply(step);
        self.look(step, lane, true);
    }

    /// Credits a command with the exposure since its rate last changed.
    #[inline(always)]
    pub(super) fn settle(&mut self, step: &mut Step<'_>, command: usize, lane: usize) {
        let since = std::mem::replace(&mut self.settled[command][lane], self.exposure[lane]);
        step.lanes.sums[command][1][lane] +=
            self.rates.get(lane, command) * (self.exposure[lane] - since);
    }

    /// Brings a lane's sums up to date, before anyone reads them.
    pub(super) fn settle_all(&mut self, step: &mut Step<'_>, lane: usize) {
        for command in 0..self.settled.len() {
            self.settle(step, command, lane);
            self.settled[command][lane] = 0.0;
        }
        self.exposure[lane] = 0.0;
    }
}
