//! Many checks in turn, each of which profits from the others.

use std::collections::{HashMap, VecDeque};

use super::Check;
use super::curve::{self, CurveKey};
use crate::estimate::Estimate;
use crate::execute::Ranks;
use crate::model::Error;
use crate::tilt::{LearntTilt, TiltRecord};

/// The points whose tilts are kept. A row of a grid is seldom longer.
const MOST_NEIGHBOURS: usize = 256;

/// Runs checks of one model in order, as an iterator over their results.
///
/// Each starts from the tilt of its nearest neighbour. Those that differ only in their deadline
/// form a curve, whose latest point runs first and lends the others its states or its guide. A seed
/// that is drawn serves the later checks too.
#[derive(Debug)]
#[must_use = "a sweep does nothing until it is iterated"]
pub struct Sweep {
    points: Vec<Point>,
    done: usize,
    /// The places of the points of each curve that has not begun.
    curves: HashMap<CurveKey, Vec<usize>>,
    neighbours: VecDeque<(usize, LearntTilt)>,
    seed: Option<u64>,
}

#[derive(Debug)]
struct Point {
    check: Check,
    /// Of one that ran ahead of its turn.
    result: Option<Result<Estimate, Error>>,
}

impl Sweep {
    /// Nothing runs until a result is asked for.
    pub fn new(checks: impl IntoIterator<Item = Check>) -> Sweep {
        let points: Vec<_> =
            checks.into_iter().map(|check| Point { check, result: None }).collect();
        let mut curves = HashMap::<_, Vec<usize>>::new();
        for (place, point) in points.iter().enumerate() {
            curves.entry(CurveKey::of(&point.check)).or_default().push(place);
        }
        Sweep { points, done: 0, curves, neighbours: VecDeque::new(), seed: None }
    }

    pub(crate) fn next_among<'r>(
        &mut self,
        ranks: Option<&'r Ranks<'r>>,
    ) -> Option<Result<Estimate, Error>> {
        let (place, key) = (self.done, CurveKey::of(&self.points.get(self.done)?.check));
        if let Some(places) = self.curves.remove(&key).filter(|places| places.len() > 1) {
            self.begin_curve(&places, ranks);
        }
        self.done += 1;
        let result = self.points[place].result.take().unwrap_or_else(|| self.run(place, ranks));
        self.points[place].check.lent = None;
        Some(result)
    }

    fn begin_curve<'r>(&mut self, places: &[usize], ranks: Option<&'r Ranks<'r>>) {
        let checks = places.iter().map(|&place| (place, &self.points[place].check));
        let mut earlier = curve::by_deadline(checks);
        let Some((latest, end)) = earlier.pop().filter(|_| !earlier.is_empty()) else { return };
        let result = self.run(latest, ranks);
        if let Ok(estimate) = &result {
            let deadlines: Vec<f64> = earlier.iter().map(|point| point.1).collect();
            let loans = self.seeded(latest).lend(ranks, (estimate, end), &deadlines);
            for ((place, _), lent) in earlier.into_iter().zip(loans) {
                self.points[place].check.lent = Some(lent);
            }
        }
        self.points[latest].result = Some(result);
    }

    fn seeded(&self, place: usize) -> Check {
        let mut check = self.points[place].check.clone();
        check.resources.seed = check.resources.seed.or(self.seed);
        check
    }

    fn run<'r>(&mut self, place: usize, ranks: Option<&'r Ranks<'r>>) -> Result<Estimate, Error> {
        let mut check = self.seeded(place);
        check.start = check.start.take().or_else(|| self.nearest(&check).cloned());
        let estimate = check.run_among(ranks)?;
        self.seed = Some(estimate.seed);
        if let Some(LearntTilt(record)) = estimate.tilt.as_ref().filter(|_| estimate.trusted) {
            // A guide is large, and is worked out anew for other parameters.
            let tilt = LearntTilt(TiltRecord { guide: None, ..record.clone() });
            self.neighbours.truncate(MOST_NEIGHBOURS - 1);
            self.neighbours.push_front((place, tilt));
        }
        Ok(estimate)
    }

    /// The tilt of the latest point among those that differ in the fewest values.
    fn nearest(&self, check: &Check) -> Option<&LearntTilt> {
        let alike = self.neighbours.iter().filter_map(|(place, tilt)| {
            let other = &self.points[*place].check;
            let differing = other.inputs().zip(check.inputs()).filter(|(a, b)| a != b).count();
            std::ptr::eq(other.formula(), check.formula()).then_some((differing, tilt))
        });
        alike.min_by_key(|(differing, _)| *differing).map(|(_, tilt)| tilt)
    }
}

impl Iterator for Sweep {
    type Item = Result<Estimate, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_among(None)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.points.len() - self.done;
        (left, Some(left))
    }
}

impl ExactSizeIterator for Sweep {}
