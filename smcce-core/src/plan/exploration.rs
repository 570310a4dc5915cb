//! The model's own states as far as they are explored, and the bounds that they give.

use smcce_description::LARGEST_COUNT;

use crate::budgets::{
    DEFAULT_STATES, DRAWS_WORK, EXHAUST_FACTOR, EXPLORE_FIRST, EXPLORE_LAST, Effort, STATE_BYTES,
    scale_for,
};
use crate::execute::{Halt, Sampler};
use crate::explore::{Aim, FarStates, Question, Room, Search, Space, States, solve_with_stretches};
use crate::guide::{can_be_guided, from_states};
use crate::model::Problem;
use crate::numeric::{Bounds, Objective, Solution, Wide};
use crate::tilt::Proposal;
use crate::verdict::{Finding, Target};

/// Bounds are widened by this share, which is more than a model's constants are ever known to.
const MARGIN: f64 = 1e-6;
/// A fault is reported if it has this probability.
pub(super) const LIKELY_FAULT: f64 = 1e-6;
/// So it is if it has this share of the property's probability.
pub(super) const FAULT_SHARE: f64 = 1e-3;
/// From this probability on, plain paths hit often enough.
pub(crate) const COMMON: f64 = 0.05;

/// The explored states of one question, and the bounds that they give.
#[derive(Debug)]
pub(crate) struct Exploration<'a> {
    pub(super) search: Search<'a, States<'a>>,
    pub(super) question: Question,
    target: Target,
    room: Room,
    /// Larger than one where more states are allowed than by default.
    scale: f64,
    /// Whether fewer are allowed than by default.
    is_cramped: bool,
    /// The states behind a solution that was worked out elsewhere.
    pub(super) borrowed_states: u64,
    /// Whether the solution is that of a chain with stretches, once that has been tried.
    by_stretches: Option<bool>,
    /// Whether the bounds are those of independent parts, which were solved apart.
    pub(super) is_of_parts: bool,
}

impl<'a> Exploration<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        question: Question,
        max_states: u64,
        target: Target,
    ) -> Self {
        // Nodes and edges are numbered in 32 bits.
        let bytes = STATE_BYTES.saturating_mul(max_states.max(DEFAULT_STATES)).min(1 << 36);
        // A question about the first state alone is answered from that, whatever the limit.
        let nodes = max_states.max(question.reads_only_the_start(problem).into());
        let [nodes, bytes] = [nodes, bytes].map(|most| most.try_into().unwrap_or(usize::MAX));
        let room = Room { nodes, bytes };
        Exploration {
            search: Search::new(problem, question, States::new(problem), room),
            room,
            question,
            target,
            scale: scale_for(max_states),
            is_cramped: max_states < DEFAULT_STATES,
            borrowed_states: 0,
            by_stretches: None,
            is_of_parts: false,
        }
    }

    pub(super) fn question(&self) -> Question {
        self.question
    }

    pub(crate) fn into_search(self) -> Search<'a, States<'a>> {
        self.search
    }

    pub(crate) fn solution(&self) -> &Solution {
        &self.search.solution
    }

    pub(crate) fn bounds(&self) -> Bounds {
        widened(self.target, &self.search.solution)
    }

    pub(crate) fn states(&self) -> u64 {
        self.borrowed_states.max(self.search.explorer.expanded as u64)
    }

    /// Takes what independent parts have shown in place of its own solution.
    pub(crate) fn take_over(&mut self, apart: &super::parts::Apart) {
        let solution = &mut self.search.solution;
        solution.bounds = apart.bounds;
        solution.estimate = apart.estimate;
        solution.routes.clone_from(&apart.routes);
        self.borrowed_states = apart.states;
        self.is_of_parts = true;
    }

    /// Those that were met, the likeliest first.
    pub(super) fn explored_states(&self) -> impl Iterator<Item = Vec<f64>> {
        let space = &self.search.explorer.space;
        (0..space.len() as u32).filter_map(|place| space.example(place))
    }

    /// See [`Search::lingering_state`]. It serves a check, so the limit on states does not hold.
    pub(super) fn lingering_state(
        &self,
        sampler: &mut Sampler<'_>,
    ) -> Result<Option<Vec<f64>>, Halt> {
        if !self.is_cramped {
            return Ok(self.search.lingering_state());
        }
        let problem = self.search.explorer.problem;
        let mut search = Self::new(problem, self.question, DEFAULT_STATES, self.target).search;
        search.exhaust(sampler, EXHAUST_FACTOR * EXPLORE_FIRST.any)?;
        Ok(search.lingering_state())
    }

    /// Finds all the states at once, if only they can give bounds, and fit. Otherwise it changes nothing.
    pub(super) fn try_whole(&mut self, sampler: &mut Sampler<'_>, work: f64) -> Result<(), Halt> {
        let problem = self.search.explorer.problem;
        if self.question.is_bounded_by_a_part() || !self.has_ranges() {
            return Ok(());
        }
        let mut whole = Search::new(problem, self.question, States::new(problem), self.room);
        if whole.exhaust_breadth_first(sampler, work)? {
            self.search = whole;
        }
        Ok(())
    }

    /// See [`Search::exhaust`]. A repeating long run that may have no last state is only grown by
    /// rounds, since it would soon have more nodes than can be solved.
    pub(super) fn exhaust(&mut self, sampler: &mut Sampler<'_>, work: f64) -> Result<bool, Halt> {
        if self.search.is_a_repeating_long_run() && !self.has_ranges() {
            return Ok(self.search.explorer.frontier_size() == 0);
        }
        Ok(self.search.exhaust(sampler, work)?)
    }

    /// Whether more states could narrow the bounds.
    pub(super) fn could_go_further(&self) -> bool {
        let Solution { ln_unknown, ln_frontier, .. } = self.search.solution;
        self.search.follows_the_model() && !self.search.is_complete() && ln_unknown <= ln_frontier
    }

    /// Whether every variable that matters has a last value.
    fn has_ranges(&self) -> bool {
        let problem = self.search.explorer.problem;
        problem.relevance.variables.iter().all(|&own| problem.range(own)[1] < LARGEST_COUNT)
    }

    /// Whether the bounds are within the precision, or within the usual one if none was asked for.
    pub(crate) fn is_tight(&self) -> bool {
        self.target.is_tight(self.bounds())
    }

    /// Explores on until the bounds are tight, or a truncation has converged among these far states.
    /// `guess` helps to tell whether they will be.
    pub(crate) fn pursue(
        &mut self,
        sampler: &mut Sampler<'_>,
        effort: Effort,
        far: Option<&FarStates>,
        guess: Wide,
    ) -> Result<(), Halt> {
        let (target, error) = (self.target, self.error());
        let is_tight = |solution: &Solution| target.is_tight(widened(target, solution));
        let is_met = |search: &Search<'a, States<'a>>| {
            is_tight(&search.solution) || far.is_some_and(|far| search.has_converged(error, far))
        };
        self.pursue_until(sampler, effort, &Aim { error, is_met: &is_met, guess })
    }

    pub(crate) fn pursue_until(
        &mut self,
        sampler: &mut Sampler<'_>,
        effort: Effort,
        aim: &Aim<'_, 'a, States<'a>>,
    ) -> Result<(), Halt> {
        if self.is_solved_by_stretches(sampler, aim.error)? {
            return Ok(());
        }
        let any = if sampler.problem.has_draws() {
            effort.any.max(effort.narrow.min(DRAWS_WORK))
        } else {
            effort.any
        };
        let effort = Effort { any, promising: effort.promising * self.scale, ..effort };
        self.search.pursue(sampler, effort, aim)?;
        // Only a complete chain gives bounds where the time or the reward has no limit.
        let mut work = (EXHAUST_FACTOR * effort.any).min(effort.narrow) * self.scale;
        if (aim.is_met)(&self.search) && !self.has_ranges() {
            // There is an answer, and probably no last state.
            work = work.min(EXHAUST_FACTOR * EXPLORE_FIRST.any);
        }
        if !self.question.is_bounded_by_a_part()
            && !self.is_tight()
            && self.exhaust(sampler, work)?
        {
            let is_met = |search: &Search<'a, States<'a>>| search.is_complete();
            self.search.pursue(sampler, effort, &Aim { is_met: &is_met, ..*aim })?;
        }

        let ln_fault = self.search.solution.ln_fault;
        let ln_low = self.search.solution.bounds.interval().low.ln();
        let matters = match self.question.objective {
            _ if ln_fault > libm::log(LIKELY_FAULT) => true,
            Objective::Probability => {
                ln_low.is_finite() && ln_fault > ln_low + libm::log(FAULT_SHARE)
            }
            Objective::Mean | Objective::Total => false,
            Objective::Until | Objective::LongRun => self.search.is_complete() && !self.is_tight(),
        };
        match self.search.explorer.space.fault() {
            Some(fault) if matters => Err(fault.clone().into()),
            _ => Ok(()),
        }
    }

    /// The search stops where a "holds for d" begins, so a small model is solved without it.
    fn is_solved_by_stretches(
        &mut self,
        sampler: &mut Sampler<'_>,
        error: f64,
    ) -> Result<bool, Halt> {
        let is_open = !self.search.solution.bounds.interval().width().is_zero();
        if self.by_stretches.is_none() && self.question.is_probability() && is_open {
            let problem = self.search.explorer.problem;
            let solved = solve_with_stretches(problem, sampler, self.room, error)?;
            self.by_stretches = Some(solved.is_some());
            if let Some(solved) = solved {
                (self.search.solution, self.borrowed_states) = solved;
            }
        }
        Ok(self.by_stretches == Some(true))
    }

    /// Whether the solution was found in this run, and so has yet to be tried against paths.
    pub(super) fn is_unconfirmed(&self) -> bool {
        !self.is_of_parts && (self.search.explorer.expanded > 0 || self.by_stretches == Some(true))
    }

    pub(super) fn room(&self) -> Room {
        self.room
    }

    fn error(&self) -> f64 {
        self.target.error_or_usual(self.search.solution.bounds.interval().high)
    }

    pub(crate) fn has_converged(&self, far: &FarStates) -> bool {
        self.search.has_converged(self.error(), far)
    }

    /// The solutions at some earlier deadlines, for a property that is known to be provable.
    pub(crate) fn curve(
        &mut self,
        sampler: &mut Sampler<'_>,
        deadlines: &[f64],
    ) -> Result<Vec<Solution>, Halt> {
        self.pursue(sampler, EXPLORE_LAST, None, Wide::ZERO)?;
        match self.is_tight() {
            true => Ok(self.search.curve(sampler, self.error(), deadlines)?),
            false => Ok(Vec::new()),
        }
    }

    /// The guide of the explored states, where the event is rare and the property allows one.
    pub(super) fn guide(&self, sampler: &mut Sampler<'_>) -> Result<Option<Proposal>, Halt> {
        let low = self.bounds().interval().low;
        let has_a_chain = self.search.explorer.expanded > 0 && !self.search.repeats();
        let useful = has_a_chain
            && low > Wide::ZERO
            && low < COMMON.into()
            && can_be_guided(sampler.problem);
        useful.then(|| from_states(sampler, &self.search).map(Proposal::from)).transpose()
    }

    pub(super) fn finding(&self) -> Finding {
        let solution = &self.search.solution;
        let finding = Finding::of_bounds(self.bounds(), solution.estimate, self.target.confidence);
        Finding { routes: solution.routes.clone(), ..finding }
    }

    /// Whether the bounds are the answer: they are enough, or only rounding keeps them apart.
    pub(super) fn answers(&self) -> bool {
        let is_final = self.search.is_solved_but_for_rounding();
        self.target.is_met_by(self.bounds()) || (is_final && !self.target.counts_paths())
    }
}

pub(super) fn widened(target: Target, solution: &Solution) -> Bounds {
    with_margin(target, solution.bounds)
}

pub(crate) fn with_margin(target: Target, bounds: Bounds) -> Bounds {
    let error = target.error_or_usual(bounds.interval().high);
    bounds.widened(MARGIN.min(error / 10.0))
}
