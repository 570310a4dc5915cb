//! The thresholds at which paths are split, and the survey of paths that places them.

use rustc_hash::FxHashMap;

use super::coordinate::Score;

/// The squares of weights must not underflow. It allows for chances down to 1e-120.
const MOST_LEVELS: usize = 400;
/// A threshold is only placed where this many independent trees have been.
const WITNESSES: usize = 8;

/// Plain paths spend half as many steps past each threshold as past the one before. As each doubles
/// the paths, every level takes about the same work.
#[derive(Clone, Debug, Default)]
pub(super) struct Ladder {
    /// They never increase.
    thresholds: Vec<Score>,
}

impl Ladder {
    pub fn top(&self) -> usize {
        self.thresholds.len()
    }

    /// The number of thresholds that a score has reached, sought from one that is `near`.
    #[inline]
    pub fn level(&self, score: Score, near: usize) -> usize {
        let mut level = near;
        while self.thresholds.get(level).is_some_and(|&next| score <= next) {
            level += 1;
        }
        while level > 0 && score > self.thresholds[level - 1] {
            level -= 1;
        }
        level
    }
}

/// What a path counts for on a level.
#[inline]
pub(super) fn weight(level: usize) -> f64 {
    f64::from_bits((1023 - level as u64) << 52)
}

/// Where some trees have been.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Survey {
    /// Each score with the weight of the looks that found it, in the order of the tasks.
    occupancy: Vec<(Score, f64)>,
    /// The best score of each of the trees that came nearest.
    records: Vec<Score>,
    /// The weight of the looks that found a hit, or a rare reward earned.
    pub yielding: f64,
    /// The squares of the levels that a path moved by between two looks.
    pub moves: Mean,
    /// How long ago the paths on the top level were last on the lowest.
    pub ascents: Mean,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.merge(Mean { sum: value, count: 1.0 });
    }

    #[inline]
    fn merge(&mut self, other: Mean) {
        self.sum += other.sum;
        self.count += other.count;
    }

    pub fn value(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

impl Survey {
    /// Takes in the histogram of one task, and the best score of each of its trees.
    pub fn close(&mut self, histogram: FxHashMap<Score, f64>, records: &[Score]) {
        self.occupancy.extend(histogram);
        self.records.extend(records);
        self.tidy();
    }

    pub fn merge(&mut self, other: Survey) {
        self.occupancy.extend(other.occupancy);
        self.records.extend(other.records);
        self.yielding += other.yielding;
        self.moves.merge(other.moves);
        self.ascents.merge(other.ascents);
        self.tidy();
    }

    fn tidy(&mut self) {
        self.occupancy.sort_by_key(|&(score, _)| score);
        self.occupancy.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            kept.1 += if is_same { later.1 } else { 0.0 };
            is_same
        });
        self.records.sort_unstable();
        self.records.truncate(WITNESSES);
    }

    /// The thresholds as far as enough trees have been. None lies past the goal, if `knows_goal` says
    /// that enough trees have been there.
    pub fn ladder(&self, knows_goal: bool) -> Ladder {
        let total: f64 = self.occupancy.iter().map(|&(_, weight)| weight).sum();
        let Some(&witnessed) = self.records.last().filter(|_| total > 0.0) else {
            return Ladder::default();
        };
        let level_of = |weight: f64| (libm::log2(total / weight) as usize).min(MOST_LEVELS);
        let known = self.occupancy.iter().take_while(|&&(score, _)| score <= witnessed);
        let least = known.map(|&(_, weight)| weight).sum::<f64>().max(self.occupancy[0].1);
        let top = level_of(if knows_goal { least.max(self.yielding) } else { least });
        let (mut thresholds, mut nearer) = (vec![0; top], 0.0);
        for &(score, weight) in &self.occupancy {
            nearer += weight;
            thresholds[..level_of(nearer).min(top)].fill(score);
        }
        Ladder { thresholds }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Scores 1 to 10, each of which has with the nearer ones four times the weight of those alone.
    fn survey(record: Score) -> Survey {
        let share = |score: Score| if score == 1 { 1.0 } else { 3.0 * 4f64.powi(score as i32 - 2) };
        let mut survey = Survey::default();
        survey.close((1..=10).map(|score| (score, share(score))).collect(), &[record; WITNESSES]);
        survey
    }

    #[test]
    fn a_level_halves_the_occupancy_as_far_as_trees_have_been() {
        let ladder = survey(7).ladder(false);
        assert_eq!(ladder.thresholds, [9, 9, 8, 8, 7, 7]);
        assert_eq!([10, 9, 8, 1].map(|score| ladder.level(score, 3)), [0, 2, 4, 6]);
        assert_eq!(weight(6), 1.0 / 64.0);
    }

    #[test]
    fn no_threshold_lies_past_the_goal() {
        let survey = Survey { yielding: 4f64.powi(5), ..survey(1) };
        assert_eq!([survey.ladder(false).top(), survey.ladder(true).top()], [18, 8]);
    }
}
