//! A guide from cells: the coarsest that lose nothing, or else the finest that can be solved.

use std::ops::ControlFlow::Continue;

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::Trainer;
use super::budgets::{CELLS, GLANCE, MOST_CELLS};
use super::trace::{Trace, replay};
use super::trial::{TRIAL_PATHS, Trial};
use crate::chain::{Bounds, Effort, Search};
use crate::execute::Halt;
use crate::guide::{Cells, Sample, from_cells, ladder};
use crate::simulate::Tally;
use crate::tilt::{Feature, Keys, Tilt};

/// The share of the probability that the cells left out may hold.
const ERROR: f64 = 0.01;
const MOST_BYTES: usize = 128 << 20;
/// The paths of each round that shows which states fill the cells.
const ROUND_PATHS: [u64; 2] = [64, 256];
/// The plain paths that show how many cells there are.
const CENSUS_PATHS: u64 = 32;
/// The most cells that one which a single path met may stand for. Past it the estimate is a wild one.
const MOST_UNSEEN: f64 = 4.0;
/// A chain needs the unlikely cells too, which are at least this many times the likely unseen ones.
const TAILS: f64 = 3.0;
/// The visits that are offered to the cells in one round.
const MOST_VISITS: usize = 40_000;
/// The paths that show a guide to be of no use, if they are long. Most paths of a good one hit.
const ASTRAY_PATHS: u64 = 32;

/// Whether a round has taken all the steps that it can use, and still has no hit.
fn is_astray(tally: &Tally) -> bool {
    tally.hits.count == 0 && tally.paths >= ASTRAY_PATHS && tally.steps > MOST_VISITS as u64
}

impl<'a> Trainer<'_, 'a> {
    /// There are none if no chain of cells can be solved and leads to the goal.
    pub(super) fn choose_cells(
        &mut self,
        effort: Effort,
    ) -> Result<Option<Search<'a, Cells<'a>>>, Halt> {
        let (mut chosen, mut traces) = (None, None);
        for features in ladder(self.sampler.problem) {
            let mut search =
                self.solve_cells(features, FxHashMap::default(), effort.within(GLANCE))?;
            if search.bounds.relative_error() > ERROR {
                if traces.is_none() {
                    traces =
                        Some(self.traced(Tilt::neutral(self.commands()).into(), CENSUS_PATHS)?.1);
                }
                let traces = traces.as_deref().unwrap_or_default();
                if self.census(&search.explorer.space.features, traces)? > MOST_CELLS as f64 {
                    break;
                }
            }
            // Finer cells that still lose something are seldom worth much more than those in hand.
            self.pursue(
                &mut search,
                if chosen.is_some() { effort.within(effort.any) } else { effort },
            )?;
            if chosen.is_some() && search.explorer.space.lumpable {
                self.pursue(&mut search, Effort { any: 0.0, ..effort })?;
            }
            let lumpable = search.explorer.space.lumpable;
            match search.bounds.ln_range {
                // No state that stood for a cell had a way on, which finer cells may find.
                [_, f64::NEG_INFINITY] => {}
                _ if search.bounds.relative_error() > ERROR => break,
                _ if lumpable => return Ok(Some(search)),
                _ => chosen = Some(search),
            }
        }
        Ok(chosen)
    }

    /// About the fewest cells that a chain would need. Those that some plain paths have not met are
    /// estimated as Chao (1987) does, from the cells that one path met and those that two did.
    fn census(&mut self, features: &[Feature], traces: &[Trace]) -> Result<f64, Halt> {
        let problem = self.sampler.problem;
        let keys = Keys::new(problem, [features].into_iter());
        let mut spent = 0.0;
        let work = |trace: &Trace| problem.scalar_cost() * trace.len() as f64;
        let affordable = traces.iter().take_while(|trace| {
            spent += work(trace);
            spent <= GLANCE
        });
        let cells_of = |path: u64, _: &dyn Fn() -> bool| {
            let (trace, mut cells) = (&traces[path as usize], Vec::new());
            replay(problem, trace, |state, _, _| cells.push(keys.key(problem, 0, state)));
            cells.sort_unstable();
            cells.dedup();
            Ok((cells, work(trace)))
        };
        // Each cell once for every path that met it.
        let mut met = Vec::new();
        self.sampler.share(affordable.count() as u64, cells_of, |cells: Vec<u64>, _| {
            met.extend(cells);
            Continue(())
        })?;
        met.sort_unstable();
        let cells = || met.chunk_by(u64::eq);
        let [once, twice] =
            [1, 2].map(|paths| cells().filter(|cell| cell.len() == paths).count() as f64);
        let unseen = (once * once / (2.0 * twice.max(1.0))).min(MOST_UNSEEN * once);
        Ok(cells().count() as f64 + TAILS * unseen)
    }

    fn solve_cells(
        &mut self,
        features: Vec<Feature>,
        visited: FxHashMap<u64, Sample>,
        effort: Effort,
    ) -> Result<Search<'a, Cells<'a>>, Halt> {
        let problem = self.sampler.problem;
        let cells = Cells::new(problem, features, visited, self.sampler.stream().generator());
        let mut search = Search::new(problem, cells, [MOST_CELLS, MOST_BYTES]);
        self.pursue(&mut search, effort)?;
        Ok(search)
    }

    fn pursue(&mut self, search: &mut Search<'a, Cells<'a>>, effort: Effort) -> Result<(), Halt> {
        let met = |bounds: &Bounds| bounds.relative_error() <= ERROR / 10.0;
        let effort = effort.within(self.budget.left(self.sampler));
        search.pursue(self.sampler, effort, (ERROR / 10.0, &met), f64::NEG_INFINITY)
    }

    /// Where cells lump unlike states, their flows are averaged anew over the states that paths visit.
    /// There is no guide if its paths do not hit.
    pub(super) fn cells(&mut self, search: &Search<'a, Cells<'a>>) -> Result<Option<Trial>, Halt> {
        let (cells, mut guide) = (&search.explorer.space, from_cells(self.sampler, search)?);
        for paths in ROUND_PATHS.into_iter().filter(|_| !cells.lumpable) {
            let (trial, traces) = self.traced_until(guide.clone().into(), paths, is_astray)?;
            if trial.tally.hits.count == 0 {
                return Ok(None);
            }
            let visited = self.visited(&cells.features, &traces)?;
            let again = self.solve_cells(cells.features.clone(), visited, CELLS[1])?;
            if again.bounds.ln_range[0] > f64::NEG_INFINITY
                && again.bounds.relative_error() <= ERROR
            {
                guide = from_cells(self.sampler, &again)?;
            }
        }
        let trial =
            self.trial(guide.into(), if cells.lumpable { TRIAL_PATHS / 2 } else { TRIAL_PATHS })?;
        let ln_exact = cells.is_exact().then_some(search.bounds.ln_estimate);
        Ok(Some(Trial { ln_exact, ..self.correct(trial)? }))
    }

    /// For each cell, a sample of its states by the time that the model itself spends in them.
    fn visited(
        &mut self,
        features: &[Feature],
        traces: &[Trace],
    ) -> Result<FxHashMap<u64, Sample>, Halt> {
        let (problem, mut random) = (self.sampler.problem, self.sampler.stream().generator());
        let (keys, mut rates) =
            (Keys::new(problem, [features].into_iter()), vec![0.0; self.commands()]);
        let share =
            MOST_VISITS as f64 / traces.iter().map(|trace| trace.len() + 1).sum::<usize>() as f64;
        // Each cell's weights are taken over the first that it saw, as they may be far below any float.
        let mut samples = FxHashMap::<u64, (f64, Sample)>::default();
        for trace in traces {
            let mut visits = 0.0;
            replay(problem, trace, |state, _, ln_weight| {
                if random.random::<f64>() < share {
                    problem.rates(state, &mut rates);
                    let total: f64 =
                        if problem.definition.discrete { 1.0 } else { rates.iter().sum() };
                    let (ln_unit, sample) = samples
                        .entry(keys.key(problem, 0, state))
                        .or_insert((ln_weight, Sample::default()));
                    let weight = libm::exp((ln_weight - *ln_unit).clamp(-200.0, 200.0)) / total;
                    if weight.is_normal() {
                        sample.visit(state, weight, random.random());
                    }
                    visits += 1.0;
                }
            });
            self.sampler.spend(visits * (20.0 + 3.0 * problem.scalar_cost()))?;
        }
        Ok(samples.into_iter().map(|(key, (_, sample))| (key, sample)).collect())
    }
}
