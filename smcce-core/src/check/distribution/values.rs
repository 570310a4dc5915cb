//! A distribution value by value, each by a run of its own. That serves the long run, and models whose
//! values can be proved or split for one at a time.

use rand::RngExt;

use super::{MOST_VALUES, Survey};
use crate::execute::Halt;
use crate::model::Successors;
use crate::plan::Conclusion;
use crate::verdict::Warning;

/// The jumps of a plain path, whose second half shows the common values.
const WALK_STEPS: usize = 40_000;
/// A tail is given up after so many values in a row that are not trusted.
const MOST_FAILURES: usize = 2;

impl Survey<'_, '_> {
    /// Goes outward from the commonest value, to both ends of the number's range.
    pub(super) fn by_values(&mut self) -> Result<(), Halt> {
        let [low, high] = self.question.reward_range;
        let mut seen: Vec<f64> =
            self.table.within([low, high]).iter().map(|own| own.value).collect();
        if seen.is_empty() {
            seen = self.values_on_a_path()?;
        }
        seen.sort_by(f64::total_cmp);
        let Some(&middle) = seen.get(seen.len() / 2) else {
            self.warnings.push(Warning::ValuesMissing { range: [low, high] });
            return Ok(());
        };
        if self.ask_for(middle)?.finding.basis.is_sampled() {
            // Exploring would fail for each of the others too.
            self.within.max_states = 0;
        }
        seen.dedup();
        let Some(step) = self.step_of(seen.iter().copied()) else {
            let span = seen[0]..=seen[seen.len() - 1];
            seen.extend(self.far_values.iter().filter(|own| span.contains(own)));
            seen.sort_by(f64::total_cmp);
            seen.dedup();
            seen.iter().try_for_each(|&value| self.ask_for(value).map(drop))?;
            for tail in [[low, seen[0].next_down()], [seen[seen.len() - 1].next_up(), high]] {
                self.leave(tail)?;
            }
            return Ok(());
        };
        self.go_out(middle + step, high, step)?;
        self.go_out(middle - step, low, -step)
    }

    /// Goes through a range whose finite end is next to a value.
    pub(super) fn walk(&mut self, [low, high]: [f64; 2], step: f64) -> Result<(), Halt> {
        match self.table.get(low - 1.0) {
            Some(_) => self.go_out(low - 1.0 + step, high, step),
            None if self.table.get(high + 1.0).is_some() => {
                self.go_out(high + 1.0 - step, low, -step)
            }
            None => self.leave([low, high]),
        }
    }

    pub(super) fn ask_for(&mut self, value: f64) -> Result<Conclusion, Halt> {
        let conclusion = self.ask([value; 2])?;
        self.table.offer(value, &conclusion.finding, conclusion.bounds, self.target);
        Ok(conclusion)
    }

    fn go_out(&mut self, mut value: f64, end: f64, step: f64) -> Result<(), Halt> {
        let from = |value: f64| if step > 0.0 { [value, end] } else { [end, value] };
        let (mut failures, mut is_faint, is_sampled) = (0, false, self.within.max_states == 0);
        while from(value)[0] <= from(value)[1] && self.table.len() <= MOST_VALUES {
            if is_faint || failures == MOST_FAILURES {
                // It may only be a valley.
                let rest = self.ask(from(value))?;
                if self.is_negligible(&rest) {
                    self.table.dismiss(from(value));
                    return Ok(());
                } else if failures > 0 || !rest.trust(self.target).trusted() {
                    self.warnings.push(Warning::ValuesMissing { range: from(value) });
                    return Ok(());
                }
            }
            if !self.table.get(value).is_some_and(|own| own.proved || (own.trusted && is_sampled)) {
                let conclusion = self.ask_for(value)?;
                is_faint = self.is_negligible(&conclusion);
                failures = if is_faint || conclusion.trust(self.target).trusted() {
                    0
                } else {
                    failures + 1
                };
            }
            value += step;
        }
        Ok(())
    }

    /// Warns of a range whose values are not sought, unless it is too unlikely to matter.
    fn leave(&mut self, range: [f64; 2]) -> Result<(), Halt> {
        if range[0] <= range[1] {
            let conclusion = self.ask(range)?;
            self.warnings.extend(
                (!self.is_negligible(&conclusion)).then_some(Warning::ValuesMissing { range }),
            );
        }
        Ok(())
    }

    /// One for each jump, or that of a state which lasts for ever.
    fn values_on_a_path(&mut self) -> Result<Vec<f64>, Halt> {
        let (problem, mut random) = (self.rewarded, self.sampler.stream().generator());
        let (mut successors, mut state, mut values) =
            (Successors::new(problem), problem.initial.clone(), Vec::new());
        problem
            .definition
            .schedule()
            .inspect(|schedule| problem.stamp(schedule, &mut state, self.question.horizon));
        for step in 0..WALK_STEPS {
            let Some(next) = successors.step(&state, random.random()) else {
                values.clear();
                break;
            };
            state.copy_from_slice(next);
            values.extend(problem.reward(&state).ok().filter(|_| 2 * step >= WALK_STEPS));
        }
        values.extend(problem.reward(&state).ok());
        self.sampler.spend(WALK_STEPS as f64 * problem.scalar_cost())?;
        Ok(values)
    }
}
