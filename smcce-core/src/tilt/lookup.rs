//! A guide laid out for the simulator.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::guide::{LEVELS_PER_BIT, UNKNOWN_LEVEL};
use super::importances::Layers;
use super::{Diagram, Factor, Form, Guide, Keys, Memo};
use crate::model::Problem;

/// A bin whose levels all lie this close, about 2%, tilts too little to be worth following.
const NEUTRAL_SPREAD: i64 = 30;
/// The binary exponent past which a ratio is cut, within the bounds on a lambda.
const LARGEST_EXPONENT: i64 = 300;

#[derive(Debug)]
pub(crate) struct Lookup {
    pub keys: Keys,
    /// For each factor, the row of each key.
    pub rows: Vec<FxHashMap<u64, u32>>,
    /// For each command, those whose effect on the keys its jump may change.
    pub dependents: Vec<Vec<u32>>,
    /// For each bin of the clock, whether every lambda is one.
    pub neutral: Vec<bool>,
    /// Two to the power of each level below one bit.
    fractions: Vec<f64>,
    /// For a passage: each factor's values and their inverses, with a row's bins side by side.
    by_row: Vec<[Vec<f64>; 2]>,
    bins: usize,
    /// For a ladder: each factor's levels over those of its first row, with a row's layers of one bin
    /// side by side; and for each layer, the sum of the levels of the first rows.
    by_strength: Vec<Vec<i32>>,
    pub first_sums: Vec<i32>,
    /// For a diagram.
    pub layers: Layers,
    /// Those that no block is using now.
    memos: Mutex<Vec<Memo>>,
}

impl Lookup {
    pub(super) fn new(problem: &Problem, guide: &Guide) -> Lookup {
        let keys = Keys::new(problem, guide.factors.iter().map(|factor| &factor.features[..]));
        let rows =
            guide.factors.iter().map(|factor| factor.keys.iter().copied().zip(0..).collect());
        let neutral = (0..=guide.cuts.len()).map(|bin| {
            if let Form::Diagram(diagram) = &guide.form {
                return has_forgotten(diagram, guide.cuts.len() - bin);
            }
            // Without time, the same chance everywhere would still leave the verdicts to steer by.
            problem.timed()
                && guide.form != Form::Passage
                && guide.factors.iter().flat_map(|own| layers_of(own, guide, bin)).all(|levels| {
                    let known =
                        || levels.iter().filter(|&&l| l != UNKNOWN_LEVEL).map(|&l| i64::from(l));
                    let least = known().min().unwrap_or(0);
                    let most = known().max().unwrap_or(0);
                    // One cell alone has no spread, though a jump out of it may decide the path.
                    most - least <= NEUTRAL_SPREAD
                        && (guide.form != Form::Cells || known().count() > 2)
                })
        });
        let fraction = |level: i32| libm::exp2(f64::from(level) / f64::from(LEVELS_PER_BIT));
        let bins = guide.cuts.len() + 1;
        let passage = guide.form == Form::Passage;
        let by_row = guide.factors.iter().filter(|_| passage).map(|factor| {
            let rows = factor.keys.len();
            let at = |index: usize| f64::from(factor.levels[index]);
            // Over the first row, whose own level may be far out of range.
            let bits = (0..rows)
                .flat_map(|row| (0..bins).map(move |bin| at(bin * rows + row) - at(bin * rows)));
            let bits = bits.map(|level| (level / f64::from(LEVELS_PER_BIT)).clamp(-480.0, 480.0));
            [1.0, -1.0].map(|sign| bits.clone().map(|bits| libm::exp2(sign * bits)).collect())
        });
        let is_ladder = matches!(guide.form, Form::Ladder(_));
        let by_strength = guide.factors.iter().filter(|_| is_ladder).map(|factor| {
            let rows = (0..bins).flat_map(|bin| (0..factor.keys.len()).map(move |row| (bin, row)));
            rows.flat_map(|(bin, row)| {
                layers_of(factor, guide, bin).map(move |own| own[row].wrapping_sub(own[0]))
            })
            .collect()
        });
        let first_sum = |layer: usize| {
            let firsts =
                guide.factors.iter().filter_map(|own| own.levels.get(layer * own.keys.len()));
            firsts.fold(0, |sum: i32, &level| sum.wrapping_add(level))
        };
        Lookup {
            first_sums: (0..guide.layers(bins - 1).end)
                .filter(|_| is_ladder)
                .map(first_sum)
                .collect(),
            by_strength: by_strength.collect(),
            by_row: by_row.collect(),
            bins,
            layers: match &guide.form {
                Form::Diagram(diagram) => Layers::new(diagram),
                _ => Layers::default(),
            },
            memos: Mutex::default(),
            dependents: dependents(problem, &keys, &guide.form),
            keys,
            rows: rows.collect(),
            neutral: neutral.collect(),
            fractions: (0..LEVELS_PER_BIT).map(fraction).collect(),
        }
    }

    /// What earlier blocks have remembered. A block takes one, and puts it back.
    pub(crate) fn memos(&self) -> MutexGuard<'_, Vec<Memo>> {
        self.memos.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For a passage, a row's values and their inverses in the last `count` bins.
    #[inline(always)]
    pub(crate) fn by_bin(&self, factor: usize, row: u32, count: usize) -> [&[f64]; 2] {
        let end = (row as usize + 1) * self.bins;
        let [values, inverses] = &self.by_row[factor];
        [&values[end - count..end], &inverses[end - count..end]]
    }

    /// For a ladder, a row's levels in the layers of one bin, where its factor has so many rows.
    #[inline(always)]
    pub(crate) fn by_strength(
        &self,
        factor: usize,
        rows: usize,
        row: u32,
        layers: &Range<usize>,
    ) -> &[i32] {
        &self.by_strength[factor][layers.start * rows + row as usize * layers.len()..]
            [..layers.len()]
    }

    /// The ratio of two chances whose levels differ by this much.
    #[inline(always)]
    pub(crate) fn ratio(&self, difference: i64) -> f64 {
        let per_bit = i64::from(LEVELS_PER_BIT);
        let exponent = difference.div_euclid(per_bit).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
        self.fractions[difference.rem_euclid(per_bit) as usize]
            * f64::from_bits(((1023 + exponent) as u64) << 52)
    }
}

/// A factor's levels in each layer of a bin.
fn layers_of<'g>(
    factor: &'g Factor,
    guide: &Guide,
    bin: usize,
) -> impl Iterator<Item = &'g [i32]> + use<'g> {
    guide.layers(bin).map(|layer| &factor.levels[layer * factor.keys.len()..][..factor.keys.len()])
}

/// Whether the deadline is so far from a bin that no component's state matters to the goal.
fn has_forgotten(diagram: &Diagram, later_bins: usize) -> bool {
    let spread = libm::exp2(NEUTRAL_SPREAD as f64 / f64::from(LEVELS_PER_BIT));
    !diagram.counts_entries()
        && diagram.forecasts.iter().all(|forecast| {
            let chances =
                &forecast.chances[forecast.at(diagram.horizon(later_bins), diagram.horizons)];
            let mut pairs = chances.iter().zip(chances[..forecast.outcomes].iter().cycle());
            pairs.all(|(&own, &first)| own <= spread * first && first <= spread * own)
        })
}

fn dependents(problem: &Problem, keys: &Keys, form: &Form) -> Vec<Vec<u32>> {
    let commands = &problem.definition.commands;
    let mut readers = vec![Vec::new(); problem.initial.len()];
    let mut movers = FxHashMap::<_, Vec<u32>>::default();
    for (command, index) in commands.iter().zip(0_u32..) {
        let links = &keys.links[keys.spans[index as usize].clone()];
        let read = links.iter().flat_map(|link| link.reads(problem));
        let read = read.chain(command.writes.iter().map(|write| write.0));
        read.chain(command.sources.iter().copied()).for_each(|v| readers[v].push(index));
        // The rows of a product are remembered, so they are stale once their factor's key moves.
        for link in links.iter().filter(|_| *form != Form::Cells) {
            movers.entry(link.factor).or_default().push(index);
        }
    }
    let of_command = |(command, span): (&crate::model::Command, &std::ops::Range<usize>)| {
        let moved = keys.links[span.clone()].iter().filter_map(|link| movers.get(&link.factor));
        let lists = command.writes.iter().map(|write| &readers[write.0]).chain(moved);
        let mut all: Vec<u32> = lists.flatten().copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    };
    commands.iter().zip(&keys.spans).map(of_command).collect()
}
