//! A guide laid out for the simulator.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::guide::{LEVELS_PER_BIT, UNKNOWN_LEVEL};
use super::importances::Layers;
use super::levels::Levels;
use super::neighbours::{Neighbours, UNKNOWN_ROW};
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
    rows: Vec<FxHashMap<u64, u32>>,
    /// For each factor that looks at one count alone, the rows of its least values.
    counts: Vec<Option<Counted>>,
    pub neighbours: Neighbours,
    pub levels: Levels,
    /// For each link, its factor.
    pub factors: Vec<u32>,
    /// For each command, those whose effect on the keys its jump may change.
    pub dependents: Vec<Vec<u32>>,
    /// For each bin of the clock, whether every lambda is one.
    pub neutral: Vec<bool>,
    /// Two to the power of each level below one bit.
    fractions: Box<[f64; LEVELS_PER_BIT as usize]>,
    /// For a passage: each factor's values and their inverses, with a row's bins side by side.
    by_row: Vec<[Vec<f64>; 2]>,
    bins: usize,
    /// For a diagram.
    pub layers: Layers,
    /// Those that no block is using now.
    memos: Mutex<Vec<Memo>>,
}

/// The rows of a count from zero up, which are found without a hash.
#[derive(Debug)]
struct Counted {
    variable: usize,
    rows: Vec<u32>,
}

impl Counted {
    /// For a factor with this row for each key, unless it looks at more than one variable.
    fn new(problem: &Problem, factor: &Factor, rows: &FxHashMap<u64, u32>) -> Option<Counted> {
        let [feature] = &factor.features[..] else { return None };
        let variable = feature.sole_variable()?;
        let key_of = Keys::of_features(problem, &factor.features);
        let mut state = problem.initial.clone();
        let row = |value: usize| {
            state[variable] = value as f64;
            rows.get(&key_of(&state)).copied().unwrap_or(UNKNOWN_ROW)
        };
        Some(Counted { variable, rows: (0..rows.len()).map(row).collect() })
    }
}

impl Lookup {
    pub(super) fn new(problem: &Problem, guide: &Guide) -> Lookup {
        let keys = Keys::new(problem, guide.factors.iter().map(|factor| &factor.features[..]));
        let by_key = |factor: &Factor| factor.keys.iter().copied().zip(0..).collect();
        let rows: Vec<FxHashMap<u64, u32>> = guide.factors.iter().map(by_key).collect();
        let counted = |(factor, rows)| {
            (guide.form != Form::Cells).then(|| Counted::new(problem, factor, rows)).flatten()
        };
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
        let fraction = |level: usize| libm::exp2(level as f64 / f64::from(LEVELS_PER_BIT));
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
        Lookup {
            by_row: by_row.collect(),
            bins,
            layers: match &guide.form {
                Form::Diagram(diagram) => Layers::new(diagram),
                _ => Layers::default(),
            },
            memos: Mutex::default(),
            dependents: dependents(problem, &keys, &guide.form),
            neighbours: Neighbours::new(problem, guide, &keys),
            levels: Levels::new(guide),
            factors: keys.links.iter().map(|link| link.factor as u32).collect(),
            keys,
            counts: guide.factors.iter().zip(&rows).map(counted).collect(),
            rows,
            neutral: neutral.collect(),
            fractions: Box::new(std::array::from_fn(fraction)),
        }
    }

    /// What earlier blocks have remembered. A block takes one, and puts it back.
    pub(crate) fn memos(&self) -> MutexGuard<'_, Vec<Memo>> {
        self.memos.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The row of a factor's cell.
    #[inline(always)]
    pub(crate) fn row(&self, factor: usize, key: u64) -> u32 {
        self.rows[factor].get(&key).copied().unwrap_or(UNKNOWN_ROW)
    }

    /// The same for the cell of a state.
    #[inline(always)]
    pub(crate) fn row_of(&self, problem: &Problem, factor: usize, state: &[f64]) -> u32 {
        if let Some(Counted { variable, rows }) = &self.counts[factor] {
            let count = state[*variable] as u32;
            if let Some(&row) = rows.get(count as usize)
                && f64::from(count) == state[*variable]
            {
                return row;
            }
        }
        self.row(factor, self.keys.key(problem, factor, state))
    }

    /// For a passage, a row's values and their inverses in the last `count` bins.
    #[inline(always)]
    pub(crate) fn by_bin(&self, factor: usize, row: u32, count: usize) -> [&[f64]; 2] {
        let end = (row as usize + 1) * self.bins;
        let [values, inverses] = &self.by_row[factor];
        [&values[end - count..end], &inverses[end - count..end]]
    }

    /// The ratio of two chances whose levels differ by this much.
    #[inline(always)]
    pub(crate) fn ratio(&self, difference: i64) -> f64 {
        // A Euclidean division would branch on the sign, which the processor cannot foresee.
        const { assert!(LEVELS_PER_BIT.count_ones() == 1) };
        let bits = difference >> LEVELS_PER_BIT.ilog2();
        let exponent = bits.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
        self.fractions[(difference & i64::from(LEVELS_PER_BIT - 1)) as usize]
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
