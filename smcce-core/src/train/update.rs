//! One cross-entropy update of a tilt, from the elite paths of a survey.

use std::f64::consts::LN_10;

use super::observers::Seen;
use super::smoothing::smoothed;
use super::survey::{Iterate, Survey};
use super::trace::SAMPLE_PATHS;
use super::{Smoothing, Trainer};
use crate::execute::Halt;
use crate::fit::fit;
use crate::simulate::Score;
use crate::stats::Moments;
use crate::tilt::Tilt;

impl Trainer<'_, '_> {
    /// Fits the tilt to some paths of a survey, each cut where it first reached `level`.
    pub(super) fn update(
        &mut self,
        iterate: &mut Iterate,
        survey: &Survey,
        elite: &[Seen],
        level: Score,
    ) -> Result<(), Halt> {
        let problem = self.sampler.problem;
        let at_goal = level == Score::GOAL;
        let retraced =
            if at_goal { &elite[..elite.len().min(SAMPLE_PATHS as usize)] } else { elite };
        let (cut, spans) = self.retrace(survey, retraced, level)?;
        let elite = if at_goal { elite } else { &cut };
        if elite.is_empty() {
            return Ok(());
        }
        if let Some(round) = self.rounds.last_mut().filter(|_| !at_goal) {
            let ln_sum = cut.iter().map(|seen| seen.ln_weight).collect::<Moments>().ln_sum();
            round.log10_level_probability = Some((ln_sum - libm::log(round.paths as f64)) / LN_10);
        }
        // Short of the goal the step limit rises slowly, as a tilt there may never end its paths.
        let longest = elite.iter().map(|seen| seen.steps).max().unwrap_or(0);
        self.allow_steps(if at_goal { longest } else { longest / 5 });
        let Some(features) = &mut iterate.features else {
            let counts = self.gather(survey, elite, level, &[])?.0.totals();
            iterate.tilt =
                Tilt::flat(smoothed(Smoothing::PseudoCounts(1.0), &iterate.tilt.base, &counts));
            return Ok(());
        };
        let mut axes = features.axes(problem, &iterate.tilt, &spans);
        let (mut cells, mut effective) = self.gather(survey, elite, level, &axes)?;
        while cells.overflowed {
            axes = features.coarser(problem, &spans);
            (cells, effective) = self.gather(survey, elite, level, &axes)?;
        }
        let (tilt, work) = fit(&cells, &axes, problem.commands(), effective, problem.timed());
        iterate.tilt = tilt;
        self.sampler.spend(work)
    }
}
