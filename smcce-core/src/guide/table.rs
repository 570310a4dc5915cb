//! From a solved chain to a guide.

use std::f64::consts::LN_2;

use rustc_hash::FxHashMap;

use super::Cells;
use crate::execute::{Halt, Sampler};
use crate::explore::{Search, Space, States};
use crate::model::{Clock, Problem};
use crate::stats::ln_add;
use crate::tilt::{
    Factor, Feature, Form, Guide, Keys, LAMBDAS, LEVELS_PER_BIT, UNKNOWN_LEVEL, ZERO_LEVEL, level,
};

/// The least lambda where cells lump unlike states, whose chances may be far above their cell's.
const FLOOR: f64 = 1e-3;

/// Whether the monitor counts no jumps, other than from the start and with no time beside them.
pub(crate) fn can_be_guided(problem: &Problem) -> bool {
    let windows = &problem.windows;
    // A guide looks one jump ahead, and takes that to have one outcome.
    !problem.has_draws()
        && windows.stretches.iter().all(|stretch| stretch.clock == Clock::Time)
        && !(windows.timed && windows.steps.iter().any(|moment| moment.at > 0.0))
}

/// The guide that has a cell for each explored state.
pub(crate) fn from_states(
    sampler: &mut Sampler<'_>,
    search: &Search<'_, States<'_>>,
) -> Result<Guide, Halt> {
    let problem = sampler.problem;
    let features: Vec<Feature> =
        problem.relevance.variables.iter().map(|&v| Feature::Sum(vec![v])).collect();
    let keys = Keys::new(problem, [&features[..]].into_iter());
    let mut state = problem.initial.clone();
    let key = |place, automaton| {
        search.explorer.space.read(place, &mut state);
        Keys::monitored(keys.key(problem, 0, &state), automaton)
    };
    tabulate(sampler, search, features, key, *LAMBDAS.start())
}

pub(crate) fn from_cells(
    sampler: &mut Sampler<'_>,
    search: &Search<'_, Cells<'_>>,
) -> Result<Guide, Halt> {
    let cells = &search.explorer.space;
    let floor = if cells.lumpable && search.is_faithful() { *LAMBDAS.start() } else { FLOOR };
    let key = |place, automaton| Keys::monitored(cells.key(place), automaton);
    tabulate(sampler, search, cells.partition.features.clone(), key, floor)
}

/// One bin of a guide's clock.
struct Bin {
    start: f64,
    /// By row. Those that are missing at the end are unknown.
    levels: Vec<i32>,
}

/// `key_of` gets a place and a state of the automaton.
pub(super) fn tabulate<S: Space>(
    sampler: &mut Sampler<'_>,
    search: &Search<'_, S>,
    features: Vec<Feature>,
    mut key_of: impl FnMut(u32, u32) -> u64,
    floor: f64,
) -> Result<Guide, Halt> {
    // A cell has one row, whichever phases it has nodes in.
    let (mut keys, mut by_key) = (Vec::new(), FxHashMap::default());
    let mut rows: Vec<Option<usize>> = Vec::new();
    let mut bins: Vec<Bin> = Vec::new();
    search.chances(sampler, &mut |start, chances| {
        let mut levels = vec![UNKNOWN_LEVEL; keys.len()];
        for (node, ln_chance) in chances {
            rows.resize(rows.len().max(node as usize + 1), None);
            let row = *rows[node as usize].get_or_insert_with(|| {
                let (place, automaton) = search.explorer.label(node);
                *by_key.entry(key_of(place, automaton)).or_insert_with_key(|&key| {
                    keys.push(key);
                    levels.push(UNKNOWN_LEVEL);
                    keys.len() - 1
                })
            });
            levels[row] = level(ln_chance);
        }
        // Rounding may leave a bin no length.
        if bins.last().is_none_or(|later| start < later.start) {
            bins.push(Bin { start, levels });
        }
    })?;
    bins.reverse();
    bins.iter_mut().for_each(|bin| bin.levels.resize(keys.len(), UNKNOWN_LEVEL));
    add_stretch(sampler, search, &rows, &mut bins)?;
    bins.dedup_by(|later, earlier| later.levels == earlier.levels);

    let cuts = bins.iter().skip(1).map(|bin| bin.start).collect();
    let levels = bins.into_iter().flat_map(|bin| bin.levels).collect();
    Ok(Guide {
        form: Form::Cells,
        cuts,
        factors: vec![Factor { features, keys, levels }],
        floor,
        corrections: vec![[1.0; 2]; sampler.problem.commands()],
    })
}

/// Gives the cells inside a "holds for d" their chance of lasting: for all of d in the bins of the
/// time, where a stretch begins, and for the rest of it in new bins of the stretch's age.
fn add_stretch<S: Space>(
    sampler: &mut Sampler<'_>,
    search: &Search<'_, S>,
    rows: &[Option<usize>],
    bins: &mut Vec<Bin>,
) -> Result<(), Halt> {
    let problem = sampler.problem;
    // What a path has left if its stretch breaks off is taken from halfway to the deadline.
    let halfway = problem.windows.deadlines().last().map_or(0.0, |last| last / 2.0);
    let Some(usual) = bins.iter().rfind(|bin| bin.start <= halfway) else { return Ok(()) };
    let raised = |levels: &[i32], chances: &mut dyn Iterator<Item = (u32, f64)>| {
        let mut raised = levels.to_vec();
        for (node, ln_lasting) in chances.filter(|own| own.1 > f64::NEG_INFINITY) {
            let Some(row) = rows.get(node as usize).copied().flatten() else { continue };
            let own = level(ln_add(ln_lasting, ln_of_level(levels[row])));
            raised[row] = if raised[row] == UNKNOWN_LEVEL { own } else { raised[row].max(own) };
        }
        raised
    };
    let (offset, mut by_age) = (problem.guide_stretch_offset(), Vec::<Bin>::new());
    let ln_lasting = search.chances_of_lasting(sampler, &mut |age, chances| {
        let is_inside = age < offset / 2.0 - 2.0 * halfway;
        if is_inside && by_age.last().is_none_or(|later| offset + age < later.start) {
            by_age.push(Bin { start: offset + age, levels: raised(&usual.levels, chances) });
        }
    })?;
    for bin in bins.iter_mut().filter(|_| !ln_lasting.is_empty()) {
        bin.levels = raised(&bin.levels, &mut (0..).zip(ln_lasting.iter().copied()));
    }
    bins.extend(by_age.into_iter().rev());
    Ok(())
}

fn ln_of_level(level: i32) -> f64 {
    match level {
        UNKNOWN_LEVEL | ZERO_LEVEL => f64::NEG_INFINITY,
        _ => f64::from(level) / f64::from(LEVELS_PER_BIT) * LN_2,
    }
}
