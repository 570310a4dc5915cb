//! A guide from cells: the coarsest that lose nothing, or else the finest that can be solved.

use std::ops::ControlFlow::Continue;

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::Trainer;
use super::trace::{SAMPLE_PATHS, Trace, replay};
use super::trial::Trial;
use crate::budgets::EXPLORE_LAST;
use crate::budgets::FEW_PATHS;
use crate::budgets::PILOT_PATHS;
use crate::budgets::TRIAL_PATHS;
use crate::budgets::{CELL_BYTES, EXPLORE_FIRST, Effort, MOST_CELLS};
use crate::execute::Halt;
use crate::explore::{Aim, FarStates, Question, Room, Search};
use crate::guide::{Cells, Partition, Sample, from_cells, ladder};
use crate::numeric::Wide;
use crate::simulate::Tally;
use crate::tilt::GUIDE_TOLERANCE;
use crate::tilt::{Feature, Keys, Tilt};

/// With fewer pairs of far states to compare, cells may only seem to lump them.
const LEAST_PAIRS: usize = 8;
/// The most cells that one which a single path met may stand for. Past it the estimate is a wild one.
const MOST_UNSEEN: f64 = 4.0;
/// A chain needs the unlikely cells too, which are at least this many times the likely unseen ones.
const TAILS: f64 = 3.0;
/// The visits that are offered to the cells in one round.
const MOST_VISITS: usize = 40_000;

/// Whether a round has taken all the steps that it can use, and still has no hit.
fn is_astray(tally: &Tally) -> bool {
    tally.hits.count == 0 && tally.paths >= FEW_PATHS && tally.steps > MOST_VISITS as u64
}

impl<'a> Trainer<'_, 'a> {
    /// There are none if no chain of cells can be solved and leads to the goal.
    pub(super) fn choose_cells(
        &mut self,
        effort: Effort,
        far: &FarStates,
    ) -> Result<Option<Search<'a, Cells<'a>>>, Halt> {
        let problem = self.sampler.problem;
        let (mut chosen, mut traces) = (None, None);
        let mut partitions = Vec::new();
        for features in ladder(problem) {
            let partition = Partition::new(problem, features).tried_on(far, self.sampler)?;
            // Cells that lump many far states are tried before the coarser ones that do not.
            let is_promising =
                |own: &Partition<'_>| own.lumps_far_states && own.pairs >= LEAST_PAIRS;
            match is_promising(&partition) && !partitions.iter().any(is_promising) {
                true => partitions.insert(0, partition),
                false => partitions.push(partition),
            }
        }
        let is_reordered = partitions
            .get(1)
            .is_some_and(|next| next.features.len() < partitions[0].features.len());
        for (place, partition) in partitions.into_iter().enumerate() {
            // Past cells that are too many, the finer ones are more still.
            let is_finest_so_far = place > 0 || !is_reordered;
            let first_look = effort.within(EXPLORE_FIRST.any);
            let mut search = self.solve_cells(partition, FxHashMap::default(), first_look)?;
            // A trace holds only commands, so it cannot be replayed through the clock's events.
            if search.relative_width() > GUIDE_TOLERANCE && !problem.jumps_with_the_clock() {
                if traces.is_none() {
                    let plain = Tilt::neutral(self.commands()).into();
                    traces = Some(self.traced(plain, FEW_PATHS)?.1);
                }
                let features = &search.explorer.space.partition.features;
                if self.census(features, traces.as_deref().unwrap_or_default())? > MOST_CELLS as f64
                {
                    if is_finest_so_far { break } else { continue }
                }
            }
            // Finer cells that still lose something are seldom worth much more than those in hand.
            let allowed = if chosen.is_some() { effort.within(effort.any) } else { effort };
            self.pursue(&mut search, allowed)?;
            if chosen.is_some() && search.explorer.space.lumpable {
                self.pursue(&mut search, Effort { any: 0.0, ..effort })?;
            }
            if search.solution.bounds.interval().high.is_zero() {
                // No state that stood for a cell had a way on, which finer cells may find.
                continue;
            } else if search.relative_width() > GUIDE_TOLERANCE {
                if is_finest_so_far { break } else { continue }
            } else if search.explorer.space.lumpable {
                return Ok(Some(search));
            }
            chosen = Some(search);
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
            spent <= EXPLORE_FIRST.any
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
        partition: Partition<'a>,
        visited: FxHashMap<u64, Sample>,
        effort: Effort,
    ) -> Result<Search<'a, Cells<'a>>, Halt> {
        let cells = Cells::new(partition, visited, self.sampler.stream().generator());
        let room = Room { nodes: MOST_CELLS, bytes: CELL_BYTES };
        let mut search = Search::new(self.sampler.problem, Question::PROBABILITY, cells, room);
        self.pursue(&mut search, effort)?;
        Ok(search)
    }

    fn pursue(&mut self, search: &mut Search<'a, Cells<'a>>, effort: Effort) -> Result<(), Halt> {
        let error = GUIDE_TOLERANCE / 10.0;
        let is_met = |search: &Search<'a, Cells<'a>>| search.relative_width() <= error;
        let effort = effort.within(self.budget.left(self.sampler));
        Ok(search.pursue(
            self.sampler,
            effort,
            &Aim { error, is_met: &is_met, guess: Wide::ZERO },
        )?)
    }

    /// Where cells lump unlike states, their flows are averaged anew over the states that paths visit.
    /// There is no guide if its paths do not hit.
    pub(super) fn cells(&mut self, search: &Search<'a, Cells<'a>>) -> Result<Option<Trial>, Halt> {
        let (problem, cells) = (self.sampler.problem, &search.explorer.space);
        let features = &cells.partition.features;
        let mut guide = from_cells(self.sampler, search)?;
        let is_averaged = !cells.lumpable && !problem.jumps_with_the_clock();
        for paths in [SAMPLE_PATHS, PILOT_PATHS].into_iter().filter(|_| is_averaged) {
            let (trial, traces) = self.traced_until(guide.clone().into(), paths, is_astray)?;
            if trial.tally.hits.count == 0 {
                return Ok(None);
            }
            let visited = self.visited(features, &traces)?;
            let again =
                self.solve_cells(Partition::new(problem, features.clone()), visited, EXPLORE_LAST)?;
            if !again.solution.estimate.is_zero() && again.relative_width() <= GUIDE_TOLERANCE {
                guide = from_cells(self.sampler, &again)?;
            }
        }
        let paths = if cells.lumpable { TRIAL_PATHS / 2 } else { TRIAL_PATHS };
        let trial = self.trial(guide.into(), paths)?;
        self.correct(trial).map(Some)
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
