//! A distribution from one solution of the explored states.

use rustc_hash::FxHashMap;

use super::Survey;
use crate::budgets::{LAW_FIRST_WORK, LAW_MOST_WORK, scale_for};
use crate::execute::Halt;
use crate::explore::Reach;
use crate::numeric::{Bounds, Interval, Wide};
use crate::plan::{Exploration, with_margin};
use crate::verdict::{Basis, Criterion, Finding, Method};

/// The share of the error that a truncated chain claims.
const CLAIM: f64 = 0.1;

impl Survey<'_, '_> {
    /// Tells whether that leaves no value open.
    pub(super) fn solve(&mut self) -> Result<bool, Halt> {
        let (check, target, problem) = (self.check, self.target, self.rewarded);
        if check.method != Method::Auto || check.max_states == 0 {
            return Ok(false);
        }
        let most_work = LAW_MOST_WORK * scale_for(check.max_states);
        let reach = Reach {
            least: check.down_to,
            error: self.error(),
            first_work: LAW_FIRST_WORK,
            most_work,
        };
        let search =
            Exploration::new(problem, self.question, check.max_states, target).into_search();
        let (mut values, mut groups) = (Vec::new(), FxHashMap::default());
        let group_of = |value: f64| {
            self.states += 1;
            *groups.entry((value + 0.0).to_bits()).or_insert_with(|| {
                values.push(value);
                values.len() as u32 - 1
            })
        };
        let Some((law, least_unharmed)) = search.law_of_reward(self.sampler, reach, group_of)?
        else {
            self.sampler.end_stage(
                "explore",
                "the states were not solved within the limits on their number and on work",
            );
            return Ok(false);
        };
        self.sampler.end_stage("explore", format!("{} states", self.states));

        let mut rows: Vec<(f64, Wide, Bounds)> = values
            .into_iter()
            .zip(law.estimates)
            .zip(law.bounds)
            .map(|((value, estimate), bounds)| (value, estimate, with_margin(target, bounds)))
            .collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (least, mut truncated) = (Wide::from(check.down_to), Vec::new());
        let mut is_whole = least_unharmed <= least * 2.0.into();
        for &(value, estimate, bounds) in &rows {
            if target.is_tight(bounds) && (estimate >= least || least_unharmed.is_zero()) {
                self.table.offer(
                    value,
                    &Finding::of_bounds(bounds, estimate, target.confidence),
                    bounds,
                    target,
                );
            } else if self.question.recurs()
                && law.converged
                && estimate >= least.max(least_unharmed)
            {
                truncated.push((value, estimate));
            } else {
                is_whole &= estimate < least && (law.converged || bounds.interval().high < least);
            }
        }
        if !self.accept_truncation(&truncated)? || !is_whole {
            return Ok(false);
        }
        let Some((first, last)) = truncated.first().zip(truncated.last()) else { return Ok(true) };
        let [low, high] = self.question.reward_range;
        for tail in [[low, first.0.next_down()], [last.0.next_up(), high]] {
            let within = rows.iter().filter(|own| (tail[0]..=tail[1]).contains(&own.0));
            if !self.holds_no_more(tail, within.fold(Wide::ZERO, |sum, own| sum + own.1))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a run of its own finds about as little in a tail as a truncated chain has there.
    fn holds_no_more(&mut self, tail: [f64; 2], known: Wide) -> Result<bool, Halt> {
        if tail[0] > tail[1] {
            return Ok(true);
        }
        let rest = self.ask(tail)?;
        let most = known * (1.0 + self.error()).into() + self.check.down_to.into();
        Ok(self.is_negligible(&rest)
            || (rest.trust(self.target).trusted() && rest.finding.interval.low <= most))
    }

    /// A truncated chain may have missed a whole mode. So its outermost values are asked for once more,
    /// each by a run of its own with all its checks.
    fn accept_truncation(&mut self, rows: &[(f64, Wide)]) -> Result<bool, Halt> {
        let claim = |estimate: Wide, share: f64| {
            let reach = estimate * share.into();
            let interval =
                Interval { low: estimate - reach, high: (estimate + reach).min(Wide::ONE) };
            Finding { standard_error: reach, ..Finding::new(Basis::Truncation, estimate, interval) }
        };
        let share = CLAIM * self.error();
        for &(value, estimate) in
            rows.first().into_iter().chain(rows.last().filter(|_| rows.len() > 1))
        {
            let (other, mut own) = (self.ask([value; 2])?, claim(estimate, share));
            own.check_against(
                Criterion::SecondRun,
                &other.finding,
                other.trust(self.target).trusted(),
            );
            if !own.checks.passed(Criterion::SecondRun) {
                return Ok(false);
            }
        }
        for &(value, estimate) in rows {
            let mut finding = claim(estimate, share);
            finding.checks.pass(Criterion::Convergence, "next to nothing meets the frontier, and runs of their own confirm the outermost values");
            self.table.offer(value, &finding, Bounds::of_a_probability(), self.target);
        }
        Ok(true)
    }
}
