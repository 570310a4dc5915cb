//! The trees of an estimate, in stages that each add a good part again, so that it does not stop on
//! the first narrow interval that luck gives it.

use super::Sought;
use super::climb::Climbed;
use super::forest::{Batch, Forest};
use super::judge::{finding_of_forest, is_drifting};
use super::returns::Return;
use crate::budgets::{DOUBTFUL_WORK, MOST_WORK, PATIENCE};
use crate::execute::{Halt, Sampler};
use crate::numeric::Wide;
use crate::stats::normal_quantile;
use crate::verdict::{Finding, Precision, Target, Warning};

/// The window of a quantity lasts this many warm-ups, so that little is thrown away.
const WARM_UPS: f64 = 4.0;
/// The looks that are kept, in whose states the rates show what is starved.
const SITES: u64 = 4096;
/// A stage ends with this many times the trees that its forecast calls for, but within these multiples
/// of those so far.
const MARGIN: f64 = 1.15;
const GROWTH: [f64; 2] = [1.25, 4.0];
/// The stages that are added for the sake of the weights alone, each of which doubles the trees.
const MOST_RETRIES: u32 = 2;
/// What has not been seen in a time t happens at a rate of less than this over t.
const UNSEEN: f64 = 3.0;
/// An estimate is not given up once this share of it is done.
const WELL_BEGUN: f64 = 0.25;

/// When an estimate is given up for something else.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bar {
    /// The work before which its forecast is not believed.
    pub trial: f64,
    /// The most that is forecast for the usual precision.
    pub forecast: f64,
}

impl Bar {
    pub const NONE: Bar = Bar { trial: 0.0, forecast: f64::INFINITY };
}

#[derive(Debug)]
pub(super) enum Staged {
    Complete(Box<Finding>),
    /// It did not pass the bar, with this forecast.
    Dear(f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stages<'s> {
    pub sought: Sought<'s>,
    pub target: Target,
    pub longest_return: Return,
}

impl Stages<'_> {
    /// With fewer trees, a stay as long as that after a far state could go unseen and yet matter.
    pub fn least_trees(&self, warm_up: f64) -> f64 {
        let felt = self.target.error_or_usual(Wide::ONE) * WARM_UPS * warm_up;
        if self.longest_return.time > 0.0 { UNSEEN * self.longest_return.time / felt } else { 0.0 }
    }

    /// Grows an empty forest until the target is met, or more trees would not help.
    pub fn grow(
        &self,
        sampler: &mut Sampler<'_>,
        climbed: &mut Climbed,
        bar: Bar,
        forest: &mut Forest,
    ) -> Result<Staged, Halt> {
        let (sought, target, warm_up) = (self.sought, self.target, climbed.warm_up);
        climbed.scheme.set_periods(warm_up, WARM_UPS * warm_up);
        let mut batch = self.first_batch(&climbed.pilot);
        let mut retries = 0;
        loop {
            let earlier = forest.yields.tally.paths;
            batch.most_work = PATIENCE + GROWTH[1] * batch.trees as f64 * batch.tree_work;
            sampler.meter.plan(earlier, (earlier + batch.trees) as f64);
            let horizon = (1.0 + WARM_UPS) * warm_up;
            let outcome =
                sought.until(horizon, sampler, |own| forest.grow(own, &climbed.scheme, batch));
            sampler.meter.drop_plan();
            let mut finding =
                Box::new(finding_of_forest(forest, sought, target, sampler.max_steps));
            match outcome {
                Err(Halt::Stopped) if forest.yields.trees() > 1.0 => {
                    finding.note(Warning::Interrupted)
                }
                outcome => outcome?,
            }
            let drifts = sought.is_quantity() && is_drifting(&forest.yields);
            let is_over =
                drifts || forest.has_overrun || forest.is_stuck || finding.was_interrupted();
            let Some(error) = target.relative_error(finding.value).filter(|_| !is_over) else {
                return Ok(Staged::Complete(finding));
            };

            let done = forest.yields.trees();
            let excess =
                normal_quantile(target.confidence) * finding.relative_standard_error() / error;
            let needed = (done * excess * excess).max(self.least_trees(warm_up));
            let is_met = excess <= 1.0 && needed <= done;
            let finer = (target.usual().error_or_usual(finding.value) / error).powi(2).max(1.0);
            let work = needed * forest.tree_work();
            if work / finer > bar.forecast && (bar.trial..WELL_BEGUN * work).contains(&forest.work)
            {
                return Ok(Staged::Dear(work / finer));
            }
            retries += u32::from(is_met);
            let is_sound = !finding.checks.any_failed();
            let allowed = if is_sound { MOST_WORK } else { finer * DOUBTFUL_WORK };
            let is_hopeless = work > MOST_WORK
                || forest.work > allowed
                || !excess.is_finite()
                || (finding.counts.undecided > 0 && !is_sound && retries > 0);
            if (is_met && is_sound) || retries > MOST_RETRIES || is_hopeless {
                if !is_met {
                    finding.note(Warning::TargetMissed);
                }
                finding.claim_only(target);
                return Ok(Staged::Complete(finding));
            }
            let least = if is_met { 2.0 } else { GROWTH[0] };
            let trees =
                ((MARGIN * needed).clamp(least * done, GROWTH[1] * done) - done).ceil() as u64;
            batch = Batch { trees, tree_work: forest.tree_work(), site_period: None, ..batch };
        }
    }

    /// It has twice the trees of the pilot, whose paths lasted for two warm-ups.
    fn first_batch(&self, pilot: &Forest) -> Batch {
        let longer = if self.sought.is_quantity() { (1.0 + WARM_UPS) / 2.0 } else { 1.0 };
        let trees = match self.target.precision {
            Precision::Paths(paths) => paths,
            _ => 2 * pilot.yields.tally.paths,
        };
        let looks = pilot.looks as f64 * longer * trees as f64 / pilot.yields.trees();
        Batch {
            trees,
            tree_work: longer * pilot.tree_work(),
            surveys: false,
            site_period: Some((looks as u64 / SITES).max(1)),
            most_work: 0.0,
        }
    }
}
