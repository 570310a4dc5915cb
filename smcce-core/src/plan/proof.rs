//! Exploring the model's own states, and the answer where that is enough.

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::rarity::is_rare;
use super::run::Run;
use super::{Strategy, aggregate, importance};
use crate::budgets::SPARE_WORK;
use crate::budgets::{
    DEFAULT_STATES, EXHAUST_FACTOR, EXPLORE_FIRST, EXPLORE_LAST, EXPLORE_RARE, EXPLORE_SHARE,
    Effort, STATE_BYTES, TRIFLING_WORK,
};
use crate::budgets::{FEW_PATHS, PILOT_PATHS};
use crate::execute::{Halt, Sampler};
use crate::explore::{Aim, FarStates, Question, Room, Search, Space, States, solve_with_stretches};
use crate::guide::{can_be_guided, from_states};
use crate::model::Problem;
use crate::numeric::{Bounds, Objective, Solution, Wide};
use crate::simulate::{Job, Tally};
use crate::tilt::{Grid, Proposal};
use crate::verdict::{Basis, Criterion, Finding, PathCounts, Target, Warning};

/// Bounds are widened by this share, which is more than a model's constants are ever known to.
const MARGIN: f64 = 1e-6;
/// A fault is reported if it has this probability.
pub(super) const LIKELY_FAULT: f64 = 1e-6;
/// So it is if it has this share of the property's probability.
pub(super) const FAULT_SHARE: f64 = 1e-3;
/// From this probability on, plain paths hit often enough.
pub(crate) const COMMON: f64 = 0.05;
/// The most steps of a path that confirms a proof.
pub(super) const CONFIRMING_STEPS: u64 = 200_000;

/// The explored states of one question, and the bounds that they give.
#[derive(Debug)]
pub(crate) struct Exploration<'a> {
    search: Search<'a, States<'a>>,
    question: Question,
    target: Target,
    room: Room,
    /// Larger than one where more states are allowed than by default.
    scale: f64,
    /// Whether fewer are allowed than by default.
    is_cramped: bool,
    /// The states behind a solution that was worked out elsewhere.
    borrowed_states: u64,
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
            scale: (max_states as f64 / DEFAULT_STATES as f64).clamp(1.0, 256.0),
            is_cramped: max_states < DEFAULT_STATES,
            borrowed_states: 0,
            by_stretches: None,
            is_of_parts: false,
        }
    }

    pub(super) fn question(&self) -> Question {
        self.question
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
        let effort = Effort { promising: effort.promising * self.scale, ..effort };
        self.search.pursue(sampler, effort, aim)?;
        // Only a complete chain gives bounds where the time or the reward has no limit.
        if !self.question.is_bounded_by_a_part()
            && !self.is_tight()
            && self
                .search
                .exhaust(sampler, (EXHAUST_FACTOR * effort.any).min(effort.narrow) * self.scale)?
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
    fn is_unconfirmed(&self) -> bool {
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

    fn finding(&self) -> Finding {
        let solution = &self.search.solution;
        let finding = Finding::of_bounds(self.bounds(), solution.estimate, self.target.confidence);
        Finding { routes: solution.routes.clone(), ..finding }
    }

    /// Whether the bounds are the answer: they are enough, or only rounding keeps them apart.
    fn answers(&self) -> bool {
        let is_final = self.search.is_solved_but_for_rounding();
        self.target.is_met_by(self.bounds()) || (is_final && !self.target.counts_paths())
    }
}

fn widened(target: Target, solution: &Solution) -> Bounds {
    with_margin(target, solution.bounds)
}

pub(super) fn with_margin(target: Target, bounds: Bounds) -> Bounds {
    let error = target.error_or_usual(bounds.interval().high);
    bounds.widened(MARGIN.min(error / 10.0))
}

/// The initial state or a constant reward may settle the question, under any method.
pub(super) const AT_THE_START: Strategy = Strategy {
    name: "initial state",
    applies: |run| {
        let Exploration { search, question, .. } = &run.exploration;
        search.solution.bounds.interval().width().is_zero()
            || question.reads_only_the_start(run.sampler.problem)
    },
    attempt: |run| {
        run.exploration.pursue(run.sampler, EXPLORE_FIRST, None, Wide::ZERO)?;
        // No number of paths could say more.
        let is_known = run.exploration.bounds().interval().width().is_zero();
        let outcome = if is_known { run.offer(run.exploration.finding()) } else { adopt(run) };
        if run.rewarded.is_none() {
            let hits = u64::from(!run.finding.value.is_zero());
            run.finding.counts =
                PathCounts { paths: 1, hits, relative_variance: 0.0, ..run.finding.counts };
            run.finding.routes.clear();
            run.finding.note(Warning::DecidedAtStart);
        }
        Ok(outcome)
    },
};

pub(super) const FROM_A_CURVE: Strategy = Strategy {
    name: "curve",
    applies: |run| {
        let Some((solution, states)) = run.request.solved else { return false };
        let target = run.request.target;
        !run.is_answered()
            && states <= run.request.max_states
            && target.is_met_by(widened(target, solution))
    },
    attempt: |run| {
        if let Some((solution, states)) = run.request.solved {
            run.exploration.search.solution = solution.clone();
            run.exploration.borrowed_states = states;
        }
        Ok(adopt(run))
    },
};

pub(super) const EXPLORE: Strategy = Strategy {
    name: "explore",
    applies: |run| !run.is_answered() && run.request.max_states > 0,
    attempt: |run| {
        let outcome = explore(run, EXPLORE_FIRST, Wide::ZERO);
        run.explored_at = run.sampler.work;
        outcome
    },
};

/// A quantity with no deadline whose paths would be dear, since a long plain one earns nothing.
pub(super) const EXPLORE_THE_RARE: Strategy = Strategy {
    name: "explore",
    applies: |run| {
        run.needs_a_quantity()
            && run.request.max_states > 0
            && run.reference.is_none()
            && !run.exploration.question.has_horizon()
            && !run.request.target.counts_paths()
    },
    attempt: |run| {
        if !is_rare(run.sampler, run.exploration.question.objective == Objective::Until)? {
            return Ok("left for later: plain paths meet what is asked for".to_owned());
        }
        let outcome = explore(run, EXPLORE_RARE, Wide::ZERO);
        run.explored_at = run.sampler.work;
        outcome
    },
};

/// Once the price of simulating is known, exploring may have its share of it.
pub(super) const EXPLORE_FOR_THE_PRICE: Strategy = Strategy {
    name: "explore",
    applies: |run| run.request.max_states > 0 && run.pilot.is_some_and(|pilot| pilot.can_go_on),
    attempt: |run| {
        let Some(pilot) = run.pilot else { return Ok(String::new()) };
        let any = EXPLORE_SHARE * pilot.price_of_simulating();
        let promising = if pilot.is_common { any } else { any.max(EXPLORE_FIRST.promising) };
        explore(run, Effort { any: any / 2.0, narrow: any, promising }, pilot.share().into())
    },
};

/// After paths: with all that is left if they have failed, and else while it may soon refute them.
pub(super) const EXPLORE_AGAIN: Strategy = Strategy {
    name: "explore",
    applies: |run| {
        let is_sampled =
            !matches!(run.finding.basis, Basis::Bounds | Basis::Truncation | Basis::Cells);
        run.request.max_states > 0 && (is_sampled || !run.is_answered())
    },
    attempt: |run| {
        let value = run.finding.value;
        let mut effort = EXPLORE_LAST;
        if run.is_answered() {
            let share = EXPLORE_SHARE * (run.sampler.work - run.explored_at);
            let is_near = run.exploration.bounds().interval().low * 2.0.into() > value;
            let any = if is_near { share } else { 0.0 };
            effort = Effort { any, narrow: any, promising: share };
        }
        explore(run, effort, if value.is_nan() { Wide::ZERO } else { value })
    },
};

fn explore(run: &mut Run<'_, '_>, effort: Effort, guess: Wide) -> Result<String, Halt> {
    // A small chain is soon complete, and has no need of far states.
    let may_be_cut_off = !run.exploration.question.is_bounded_by_a_part()
        && !run.exploration.search.exhaust(run.sampler, TRIFLING_WORK.min(effort.any))?;
    let far = may_be_cut_off.then(|| run.far()).transpose()?;
    let outcome = run.exploration.pursue(run.sampler, effort, far.as_ref(), guess);
    let mut said = adopt(run);
    if run.finding.basis != Basis::Bounds
        && far.is_some_and(|far| run.exploration.has_converged(&far))
    {
        let estimate = run.exploration.solution().estimate;
        said = aggregate::offer_solution(run, Basis::Truncation, estimate);
    }
    outcome.map(|()| format!("{} states: {said}", run.exploration.states()))
}

/// Makes the bounds the answer, if they are one.
pub(super) fn adopt(run: &mut Run<'_, '_>) -> String {
    match run.exploration.answers() {
        true => run.offer(run.exploration.finding()),
        false => "the bounds are not within the precision".to_owned(),
    }
}

/// A few paths try a proved probability against the simulator, and supply its witnesses.
pub(super) const CONFIRM: Strategy = Strategy {
    name: "confirm",
    applies: |run| {
        run.rewarded.is_none()
            && run.finding.basis == Basis::Bounds
            && run.exploration.is_unconfirmed()
            && run.finding.interval.high > Wide::ZERO
    },
    attempt: |run| {
        run.finding
            .checks
            .skip(Criterion::ConfirmingPaths, "their weights were too uneven to tell");
        let proposal = run.exploration.guide(run.sampler)?.unwrap_or_default();
        let (grid, commands) = (Grid::new(&proposal), run.sampler.problem.commands());
        let max_steps = run.sampler.max_steps.min(CONFIRMING_STEPS);
        let job = Job { max_steps, most_work: SPARE_WORK, ..run.sampler.job(&grid) };
        let mut tally = Tally::new(commands, PILOT_PATHS);
        let block = |places: Range<u64>| Tally::new(commands, places.end - places.start);
        run.sampler.forget_path_length();
        run.sampler.run(job, 0..PILOT_PATHS, block, |block| {
            tally.merge(&block);
            Continue(())
        })?;

        let finding = &mut run.finding;
        finding.counts = PathCounts {
            paths: tally.paths,
            hits: tally.hits.count,
            undecided: 0,
            relative_variance: tally.relative_variance(),
            stream: Some(job.stream),
        };
        finding.proposal = proposal;
        let ratio = (Wide::exp(tally.ln_probability()) / finding.value).float();
        let slack = 0.1 + 6.0 * tally.relative_error() + 2.0 * finding.interval.relative_width();
        if tally.undecided.count == 0 && tally.hits.effective() > 0.8 * PILOT_PATHS as f64 {
            match (ratio - 1.0).abs() <= slack {
                true => finding.checks.pass(
                    Criterion::ConfirmingPaths,
                    format!("they found {ratio:.3} times as much"),
                ),
                false => {
                    finding.checks.fail(Criterion::ConfirmingPaths, Warning::disagreement(ratio))
                }
            }
        }
        if tally.hits.count == 0 {
            find_paths_that_hit(run)?;
        }
        Ok(format!("{} of {} paths hit", tally.hits.count, tally.paths))
    },
};

/// No path may hit what was proved impossible.
pub(super) const CONFIRM_ZERO: Strategy = Strategy {
    name: "confirm",
    applies: |run| {
        run.rewarded.is_none()
            && run.finding.basis == Basis::Bounds
            && run.exploration.is_unconfirmed()
            && run.finding.interval.high.is_zero()
    },
    attempt: |run| {
        let (grid, commands) = (Grid::default(), run.sampler.problem.commands());
        let max_steps = run.sampler.max_steps.min(CONFIRMING_STEPS / FEW_PATHS);
        let job = Job { max_steps, most_work: TRIFLING_WORK, ..run.sampler.job(&grid) };
        let block = |places: Range<u64>| Tally::new(commands, places.end - places.start);
        let mut hits = 0;
        let outcome = run.sampler.run(job, 0..FEW_PATHS, block, |block| {
            hits += block.hits.count;
            Continue(())
        });
        match outcome {
            _ if hits > 0 => run.finding.checks.fail(Criterion::ConfirmingPaths, Warning::Refuted),
            // Paths go on where the question has long been settled, and a fault there is not its own.
            Err(_) => run.finding.checks.skip(Criterion::ConfirmingPaths, "they did not finish"),
            Ok(_) => run.finding.checks.pass(Criterion::ConfirmingPaths, "none hit"),
        }
        Ok(format!("{hits} paths hit"))
    },
};

/// Gives a proof the paths of an estimate in place of its own, so that witnesses can be drawn.
pub(super) fn find_paths_that_hit(run: &mut Run<'_, '_>) -> Result<(), Halt> {
    let sampled = match run.displaced.take() {
        Some(displaced) => {
            run.training_paths -= displaced.counts.paths;
            displaced
        }
        None if run.request.witnesses => importance::estimate(run, 0.0)?,
        None => return Ok(()),
    };
    run.training_paths += run.finding.counts.paths;
    run.finding.counts = PathCounts { undecided: 0, ..sampled.counts };
    run.finding.proposal = sampled.proposal;
    Ok(())
}
