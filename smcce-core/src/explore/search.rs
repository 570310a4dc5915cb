//! Exploring and solving in turns, until the bounds meet or going on is not worth its work.

use std::cell::Cell;

use super::closed::Judge;
use super::explorer::Explorer;
use super::modes::Modes;
use super::phases::{Phases, Resolution};
use super::slopes::Slopes;
use super::{Question, Space};
use crate::budgets::{Effort, GUIDE_WORK};
use crate::model::{Clock, Problem};
use crate::numeric::{
    Chain, Hints, Keep, LARGE_CHAIN, Objective, Request, Solution, UNKNOWN, Wide, before_exploring,
    chances, solve, solve_shortened,
};
use crate::stats::ln_add;
use crate::work::{Budget, Stopped, WorkMeter};

pub(super) const FIRST_NODES: usize = 256;
/// Where the clock comes round, each node costs a crossing of all the others.
const FIRST_REPEATING_NODES: usize = 64;
/// The logarithm of the share of the value that cutting series short may lose.
const LN_LOSS: f64 = -16.0;
/// Bounds that are tight enough are tightened further, to this error, while that is a trifle.
pub(super) const FINEST_ERROR: f64 = 1e-7;

/// A round that only shows where to grow needs no more digits than this.
pub(super) const ROUGH_TOLERANCE: f64 = 0.005;

/// The most that a chain may hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Room {
    pub nodes: usize,
    pub bytes: usize,
}

/// When a search has done enough.
pub(crate) struct Aim<'m, 'a, S> {
    /// About the relative error that it takes.
    pub error: f64,
    pub is_met: &'m dyn Fn(&Search<'a, S>) -> bool,
    /// A guess at the value from elsewhere, or zero. It helps to forecast the work.
    pub guess: Wide,
}

/// What one round found, and what it cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Round {
    pub estimate: Wide,
    /// See [`Solution::ln_dropped_share`].
    pub ln_frontier: f64,
    pub work: f64,
    pub nodes: usize,
    /// What it allowed series to lose.
    ln_loss: f64,
}

/// An exploration that can be taken up again. Each round doubles the chain and solves it.
#[derive(Debug)]
pub(crate) struct Search<'a, S> {
    pub explorer: Explorer<'a, S>,
    /// That of the last round, or what the question alone shows.
    pub solution: Solution,
    pub(super) room: Room,
    pub(super) rounds: Vec<Round>,
    /// The number of rounds, if the last one was found to have converged before the chain grew on.
    pub(super) converged_round: Cell<Option<usize>>,
    ln_loss: f64,
    /// Whether no round could improve the bounds.
    finished: bool,
}

impl<'a, S: Space> Search<'a, S> {
    pub(crate) fn new(problem: &'a Problem, question: Question, space: S, mut room: Room) -> Self {
        let mut phases = Phases::new(problem, &question);
        if problem.is_clocked() && S::CLOCKED {
            match Phases::following_the_clock(problem, &question, S::EXACT) {
                Some(clocked) => phases = clocked,
                None if S::EXACT || problem.jumps_with_the_clock() => room.nodes = 0,
                None => {}
            }
        }
        if S::EXACT && problem.has_delays() {
            room.nodes = 0;
        }
        let modes = Modes::new(problem, &question, phases, S::EXACT);
        Search::of(Explorer::new(problem, question, modes, space), room)
    }

    /// One in which rates that vary smoothly are at their means for a while, if there are any. Its
    /// bounds are not the model's.
    pub(crate) fn averaged(
        problem: &'a Problem,
        question: Question,
        space: S,
        room: Room,
        resolution: Resolution,
    ) -> Option<Self> {
        let phases =
            Phases::averaged(problem, &question, resolution).filter(|_| !problem.has_delays())?;
        let modes = Modes::new(problem, &question, phases, true);
        Some(Search::of(Explorer::new(problem, question, modes, space), room))
    }

    fn of(mut explorer: Explorer<'a, S>, room: Room) -> Self {
        let question = explorer.question;
        let solution = before_exploring(&explorer.chain, question.objective, question.reward_range);
        explorer.prior_bounds = solution.bounds;
        let finished = room.nodes == 0 || solution.bounds.interval().width().is_zero();
        Search {
            explorer,
            solution,
            room,
            rounds: Vec::new(),
            converged_round: Cell::new(None),
            ln_loss: 3.0 * LN_LOSS,
            finished,
        }
    }

    /// Whether its phases come round again, so that they have no last one to work back from.
    pub(crate) fn repeats(&self) -> bool {
        self.explorer.modes.phases.repeat()
    }

    /// Whether some outcomes of a draw were too unlikely, or too many, to be listed.
    pub(crate) fn leaves_outcomes_out(&self) -> bool {
        self.explorer.unlisted > 0.0
    }

    pub(crate) fn is_a_repeating_long_run(&self) -> bool {
        self.repeats() && self.explorer.question.objective == Objective::LongRun
    }

    /// The bounds' distance over the one that is nearer to zero.
    pub(crate) fn relative_width(&self) -> f64 {
        self.solution.bounds.interval().relative_width()
    }

    /// Whether every node that can be reached was in the last solution.
    pub(crate) fn is_complete(&self) -> bool {
        let solved = self.rounds.last().is_some_and(|round| round.nodes == self.explorer.expanded);
        solved && self.explorer.frontier_size() == 0
    }

    /// Whether the whole chain is known, and its bounds are as near as floats can bring them. They
    /// may still be far apart beside a value that cancels to zero.
    pub(crate) fn is_solved_but_for_rounding(&self) -> bool {
        let Solution { bounds, ln_unknown, ln_fault, converged, .. } = self.solution;
        let width = bounds.interval().width();
        // An estimate may converge where the solver could not bound it.
        let is_near = (converged && self.solution.is_bounded)
            || self.relative_width() <= FINEST_ERROR
            || (!self.explorer.question.is_probability()
                && self.ln_share(width) <= libm::log(FINEST_ERROR));
        let is_closed = ln_unknown.max(ln_fault) == f64::NEG_INFINITY;
        self.is_complete() && is_closed && is_near && width.is_finite()
    }

    /// The explored state whose stays vary a path's duration most, however seldom paths meet it.
    pub(crate) fn lingering_state(&self) -> Option<Vec<f64>> {
        let explorer = &self.explorer;
        explorer.space.example(explorer.label(explorer.chain.most_lingering()?).0)
    }

    /// Whether the chain has the rates and the timers just as the model does.
    pub(crate) fn is_faithful(&self) -> bool {
        let (problem, phases) = (self.explorer.problem, &self.explorer.modes.phases);
        let timed = problem.windows.stretches.iter().any(|stretch| stretch.clock == Clock::Time);
        !timed && self.follows_the_model() && phases.are_flat()
    }

    /// Whether it has them roughly: the clock is followed, and no stretch is under way at the start.
    pub(crate) fn follows_the_model(&self) -> bool {
        let explorer = &self.explorer;
        explorer.stretch(explorer.chain.start).is_none()
            && !explorer.problem.events_read_time()
            && !explorer.problem.has_delays()
            && !explorer.modes.phases.leave_the_clock()
            && (explorer.modes.phases.follow_the_clock() || !explorer.problem.is_clocked())
    }

    /// Goes on until the aim is met, for as long as that seems worth the work.
    pub(crate) fn pursue(
        &mut self,
        meter: &mut impl WorkMeter,
        effort: Effort,
        aim: &Aim<'_, 'a, S>,
    ) -> Result<(), Stopped> {
        let (started, mut failed_with) = (meter.spent(), 0.0);
        while !self.finished {
            let spent = meter.spent() - started;
            let allowed = self.allowance(effort, aim, spent);
            let next = self.rounds.last().map_or(0.0, |round| 2.0 * round.work);
            if spent + next > allowed || allowed <= failed_with {
                break;
            }
            // A round that is cut off is wasted, so one that has begun may run over.
            if !self.round(meter, Budget::new(meter, allowed - spent + next), aim.error)? {
                failed_with = allowed;
            }
        }
        Ok(())
    }

    /// Explores on without solving, and tells whether that has found every state.
    pub(crate) fn exhaust(
        &mut self,
        meter: &mut impl WorkMeter,
        work: f64,
    ) -> Result<bool, Stopped> {
        if !self.finished {
            self.explorer.grow(meter, Budget::new(meter, work), self.room)?;
        }
        Ok(self.explorer.frontier_size() == 0)
    }

    /// The same breadth first, which is the quickest order if all are to be found.
    pub(crate) fn exhaust_breadth_first(
        &mut self,
        meter: &mut impl WorkMeter,
        work: f64,
    ) -> Result<bool, Stopped> {
        self.explorer.slopes = Slopes::level(self.explorer.problem.commands());
        self.exhaust(meter, work)
    }

    /// What the size of the value is known to be at least, or else that of its estimate.
    pub(super) fn least_size(&self) -> Wide {
        match self.explorer.question.is_probability() {
            true => self.solution.bounds.interval().low,
            false if self.solution.estimate.is_nan() => Wide::ZERO,
            false => self.solution.estimate.abs(),
        }
    }

    /// The logarithm of the probability that would make up a value, at the largest reward.
    pub(super) fn ln_share(&self, value: Wide) -> f64 {
        let Question { objective, horizon, reward_range: [low, high], .. } = self.explorer.question;
        let largest = match self.explorer.question.is_bounded_by_a_part() {
            true => high.max(-low),
            false => self.explorer.largest_reward,
        };
        let ln_share = value.abs().ln() - libm::log(largest.max(f64::MIN_POSITIVE));
        match objective {
            _ if ln_share.is_nan() => f64::NEG_INFINITY,
            Objective::Until => 0.0,
            Objective::Total => (ln_share - libm::log(horizon.max(f64::MIN_POSITIVE))).min(0.0),
            _ => ln_share.min(0.0),
        }
    }

    /// Expands more nodes and solves again, to within a small part of this relative error.
    /// False if the budget ran out first.
    fn round(
        &mut self,
        meter: &mut impl WorkMeter,
        budget: Budget,
        error: f64,
    ) -> Result<bool, Stopped> {
        let (started, last) = (meter.spent(), self.rounds.last().copied());
        let growth = self.next_growth(error);
        let first =
            if self.is_a_repeating_long_run() { FIRST_REPEATING_NODES } else { FIRST_NODES };
        let nodes = last.map_or(first, |last| (growth * last.nodes as f64) as usize);
        let nodes = nodes.min(self.room.nodes);
        self.explorer.grow(meter, budget, Room { nodes, ..self.room })?;
        if self.explorer.question.recurs() {
            self.explorer.open_pockets(meter, self.room)?;
        }
        if budget.is_spent(meter) {
            return Ok(false);
        }
        let (nodes, ln_loss) = (self.explorer.expanded, self.ln_loss);
        if last.is_some_and(|last| last.nodes == nodes && last.ln_loss < ln_loss + 3.0) {
            self.finished = true;
            return Ok(true);
        }
        self.explorer.weigh_entries(meter, budget)?;
        let tolerance = self.tolerance(error);
        let Some(mut solution) = self.explorer.solve(meter, budget, tolerance, ln_loss)? else {
            return Ok(false);
        };
        let ln_visits = std::mem::take(&mut solution.ln_visits);
        self.explorer.rank(&std::mem::take(&mut solution.inflows), &ln_visits);
        self.explorer.ln_visits = ln_visits;
        // That only speaks of the tolerance.
        solution.converged &=
            tolerance < ROUGH_TOLERANCE || self.explorer.question.is_probability();
        let (estimate, ln_frontier) = (solution.estimate, solution.ln_dropped_share());
        self.solution = solution;
        let work = meter.spent() - started;
        self.rounds.push(Round { estimate, ln_frontier, work, nodes, ln_loss });
        self.finished = self.solution.bounds.interval().width().is_zero();
        self.ln_loss = self.next_loss(error);
        Ok(true)
    }

    /// The relative error that a solver's iteration may leave.
    fn tolerance(&self, error: f64) -> f64 {
        let question = self.explorer.question;
        let [low, high] = question.reward_range;
        let is_large = self.explorer.expanded >= LARGE_CHAIN && !question.has_horizon();
        if question.is_probability() {
            error / 100.0
        } else if is_large && self.is_far_from_converged(error) {
            ROUGH_TOLERANCE
        } else if is_large && (low >= 0.0 || high <= 0.0) {
            // A truncation only claims a tenth of the error, but bounds are worth a few more digits.
            let most = if self.explorer.frontier_size() == 0 {
                ROUGH_TOLERANCE / 100.0
            } else {
                ROUGH_TOLERANCE / 2.0
            };
            (error / 50.0).min(most)
        } else {
            // The parts of a reward may cancel.
            (error / 100.0).min(FINEST_ERROR)
        }
    }

    /// What the next round's series may lose. A value that was not found is sought far deeper.
    fn next_loss(&self, error: f64) -> f64 {
        let question = self.explorer.question;
        let low = self.ln_share(self.least_size());
        let high = match question.objective {
            Objective::Until | Objective::LongRun => return self.ln_loss,
            Objective::Probability => self.solution.bounds.interval().high.ln(),
            _ => ln_add(low, self.solution.ln_frontier).max(self.ln_loss).min(0.0),
        };
        let expected = if low > f64::NEG_INFINITY { low } else { 2.0 * high + LN_LOSS };
        (expected.max(2.0 * high + 4.0 * LN_LOSS) + LN_LOSS + libm::log(error)).max(-1e7)
    }

    /// The estimate if paths end in any state of the last phase whose rates are not known in full.
    pub(crate) fn estimate_without_the_unknown(
        mut self,
        meter: &mut impl WorkMeter,
        error: f64,
    ) -> Result<Option<Wide>, Stopped> {
        let Chain { spans, nodes, edges, .. } = &mut self.explorer.chain;
        for node in nodes.iter_mut().filter(|node| node.phase as usize + 1 == spans.len()) {
            if node.jumps.clone().any(|edge| edges[edge as usize].0 == UNKNOWN) {
                (node.jumps, node.lasting) = (0..0, UNKNOWN);
            }
        }
        let budget = self.guide_budget(meter);
        let solution = self.explorer.solve(meter, budget, self.tolerance(error), self.ln_loss)?;
        Ok(solution.map(|own| own.estimate))
    }

    /// The solutions for some earlier deadlines in place of the property's only one, in their order.
    pub(crate) fn curve(
        &self,
        meter: &mut impl WorkMeter,
        error: f64,
        deadlines: &[f64],
    ) -> Result<Vec<Solution>, Stopped> {
        let judge = Judge::new(&self.explorer);
        // Their probabilities may be far smaller, and each piece adds its own error.
        let request = Request {
            objective: Objective::Probability,
            reward_range: self.explorer.question.reward_range,
            tolerance: error / 100.0 / deadlines.len() as f64,
            ln_loss: self.ln_loss + 8.0 * LN_LOSS,
            ln_guess: &[],
            ends_when_idle: false,
            closed_class: &|class| judge.end(class),
        };
        solve_shortened(&self.explorer.chain, &request, meter, deadlines)
    }

    /// The chance of a hit from each node, on bins of the clock from the last to the first.
    pub(crate) fn chances(
        &self,
        meter: &mut impl WorkMeter,
        keep: Keep<'_>,
    ) -> Result<(), Stopped> {
        let hints = Hints {
            ln_probability: self.solution.bounds.interval().low.ln(),
            settled: &self.solution.settled,
            reflecting: self.relative_width() < 1.0,
        };
        let budget = self.guide_budget(meter);
        chances(&self.explorer.chain, hints, meter, budget, keep).map(drop)
    }

    /// The chance that the first "holds for d" in real time lasts from each node inside it, on bins
    /// of its age from the last to the first. Gives the logarithms of those at the age zero.
    pub(crate) fn chances_of_lasting(
        &self,
        meter: &mut impl WorkMeter,
        keep: Keep<'_>,
    ) -> Result<Vec<f64>, Stopped> {
        let explorer = &self.explorer;
        let matures = |edge: usize| explorer.chain.is_hit(explorer.chain.edges[edge + 1].0);
        let entry = explorer.entries.iter().find(|entry| matures(entry.edge));
        let stretch = entry.and_then(|entry| explorer.stretch(explorer.chain.edges[entry.edge].0));
        let Some(stretch) = stretch else { return Ok(Vec::new()) };
        explorer.chances_of_lasting(stretch, meter, self.guide_budget(meter), keep)
    }

    fn guide_budget(&self, meter: &impl WorkMeter) -> Budget {
        Budget::new(meter, 4.0 * self.rounds.last().map_or(0.0, |round| round.work) + GUIDE_WORK)
    }
}

impl<S: Space> Explorer<'_, S> {
    pub(super) fn solve(
        &self,
        meter: &mut impl WorkMeter,
        budget: Budget,
        tolerance: f64,
        ln_loss: f64,
    ) -> Result<Option<Solution>, Stopped> {
        let Question { objective, reward_range, ends_when_idle, .. } = self.question;
        let judge = Judge::new(self);
        let closed_class = &|class: &[u32]| judge.end(class);
        let request = Request {
            objective,
            reward_range,
            tolerance,
            ln_loss,
            ln_guess: &self.ln_visits,
            ends_when_idle,
            closed_class,
        };
        let mut solved = solve(&self.chain, &request, meter, budget)?;
        if let Some(solution) = solved.as_mut().filter(|_| self.unlisted > 0.0) {
            solution.bounds = self.prior_bounds;
            solution.ln_unknown = ln_add(solution.ln_unknown, libm::log(self.unlisted));
        }
        Ok(solved)
    }
}
