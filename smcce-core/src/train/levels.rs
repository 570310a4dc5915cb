//! The start by levels: train toward what the best paths reach, until that is the goal.

use super::Trainer;
use super::observers::Seen;
use super::survey::{Iterate, Survey};
use crate::execute::Halt;
use crate::simulate::{Score, Verdict};

/// The paths of a round of cross-entropy updates. Rounds grow from this while they learn too little.
pub(super) const ROUND_PATHS: u64 = 1000;
/// The most that they grow to.
pub(super) const MOST_ROUND_PATHS: u64 = 256_000;
/// The most rounds at the goal, if the tilt never settles.
pub(super) const MOST_ROUNDS: u32 = 50;

impl Trainer<'_, '_> {
    /// Updates a tilt until its hits are common. False if its paths stop getting nearer first,
    /// though a round has grown to `most_paths`.
    pub(super) fn climb(&mut self, iterate: &mut Iterate, most_paths: u64) -> Result<bool, Halt> {
        let mut paths = ROUND_PATHS;
        let mut reached = Score::WORST;
        loop {
            let survey = self.survey(iterate, paths, true)?;
            self.learn_path_length(&survey);
            let (level, advanced) = next_level(&survey, reached);
            let stuck = !advanced && (paths >= most_paths || survey.tally.paths < paths);
            let last = stuck || self.budget.is_spent(self.sampler);
            let level = if last && survey.tally.hits.count > 0 { Some(Score::GOAL) } else { level };
            let shown = Some(level.unwrap_or(reached)).filter(|&level| level != Score::GOAL);
            self.note(&iterate.tilt.base, &survey.tally, shown);
            if let Some(level) = level.filter(|&level| !last || level == Score::GOAL) {
                let elite: Vec<Seen> =
                    survey.seen.iter().filter(|seen| seen.score <= level).copied().collect();
                self.update(iterate, &survey, &elite, level)?;
                reached = if advanced { level } else { reached };
            }
            if last || level == Some(Score::GOAL) {
                return Ok(level == Some(Score::GOAL));
            }
            paths = if advanced { ROUND_PATHS.max(paths / 2) } else { paths * 4 };
        }
    }

    /// The first survey shows how long paths are, and later ones are cut off well past that.
    fn learn_path_length(&mut self, survey: &Survey) {
        if !std::mem::replace(&mut self.knows_path_length, true) {
            let ended = survey.seen.iter().filter(|seen| seen.verdict != Verdict::Undecided);
            self.step_cap = 0;
            self.allow_steps(ended.map(|seen| seen.steps).max().unwrap_or(0));
        }
    }
}

/// The level to train toward, and whether it is past the one already reached.
///
/// It is what the best tenth of the paths reached, or a smaller share if that is no progress.
fn next_level(survey: &Survey, reached: Score) -> (Option<Score>, bool) {
    let mut scores: Vec<Score> = survey.seen.iter().map(|seen| seen.score).collect();
    scores.sort_by(Score::order);
    let Some(&tenth) = scores.get(scores.len() / 10) else { return (None, false) };
    // A level that most paths share teaches nothing.
    let common = scores[scores.len() * 3 / 4];
    let bar = if common < reached { common } else { reached };
    let better = scores.partition_point(|&score| score < bar);
    if tenth < bar || tenth == Score::GOAL {
        (Some(tenth), true)
    } else if better >= 3 {
        (Some(scores[better - 1]), true)
    } else {
        ((tenth < common).then_some(tenth), false)
    }
}
