//! A guide from cells: the coarsest that lose nothing, or else the finest that can be solved.

use std::ops::ControlFlow::Continue;

use super::Trainer;
use super::trace::{Trace, replay};
use super::trial::Trial;
use crate::budgets::{CELL_BYTES, EXPLORE_FIRST, Effort, FEW_PATHS, MOST_CELLS, TRIAL_PATHS};
use crate::execute::Halt;
use crate::explore::{Aim, FarStates, Question, Room, Search};
use crate::guide::{Cells, Partition, from_cells, ladder};
use crate::numeric::Wide;
use crate::tilt::GUIDE_TOLERANCE;
use crate::tilt::{Feature, Keys, Tilt};

/// With fewer pairs of far states to compare, cells may only seem to lump them.
const LEAST_PAIRS: usize = 8;
/// The most cells that one which a single path met may stand for. Past it the estimate is a wild one.
const MOST_UNSEEN: f64 = 4.0;
/// A chain needs the unlikely cells too, which are at least this many times the likely unseen ones.
const TAILS: f64 = 3.0;

impl<'a> Trainer<'_, 'a> {
    /// The ways to tell cells apart, in the order that they are to be tried.
    pub(super) fn partitions(&mut self, far: &FarStates) -> Result<Vec<Partition<'a>>, Halt> {
        let problem = self.sampler.problem;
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
        Ok(partitions)
    }

    /// There are none if no chain of cells can be solved and leads to the goal.
    pub(super) fn choose_cells(
        &mut self,
        effort: Effort,
        partitions: Vec<Partition<'a>>,
    ) -> Result<Option<Search<'a, Cells<'a>>>, Halt> {
        let problem = self.sampler.problem;
        let (mut chosen, mut traces) = (None, None);
        let is_reordered = partitions
            .get(1)
            .is_some_and(|next| next.features.len() < partitions[0].features.len());
        for (place, partition) in partitions.into_iter().enumerate() {
            // Past cells that are too many, the finer ones are more still.
            let is_finest_so_far = place > 0 || !is_reordered;
            let first_look = effort.within(EXPLORE_FIRST.any);
            let cells = Cells::new(partition, self.sampler.stream().generator());
            let room = Room { nodes: MOST_CELLS, bytes: CELL_BYTES };
            let mut search = Search::new(problem, Question::PROBABILITY, cells, room);
            self.pursue(&mut search, first_look)?;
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
            replay(problem, trace, |state, _| cells.push(keys.key(problem, 0, state)));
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

    /// The guide of a chain of cells that was solved.
    pub(super) fn cells(&mut self, search: &Search<'a, Cells<'a>>) -> Result<Option<Trial>, Halt> {
        let guide = from_cells(self.sampler, search)?;
        // Under cells that lose nothing the weights are so even that few paths show it.
        let paths = if search.explorer.space.lumpable { TRIAL_PATHS / 4 } else { TRIAL_PATHS };
        let trial = self.trial(guide.into(), paths)?;
        self.correct(trial).map(Some)
    }
}
