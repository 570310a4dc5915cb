//! A quantity from what paths earn. It is put together from parts, each of which is a mean payoff or
//! a probability, and a probability is answered as any other is.

mod amount;
mod causes;
mod cycles;
mod earned;
mod exposure;
mod memory;
mod recipe;
mod regeneration;
mod settle;
mod stays;

use super::run::{Rewarded, Run};
use super::{Conclusion, Strategy, probability};
use crate::budgets::PILOT_PATHS;
use crate::execute::Halt;
use crate::explore::FarStates;
use crate::model::{Measure, Part, Problem, Quantity, Setting};
use crate::numeric::Wide;
use crate::stats::normal_quantile;
use crate::verdict::{Basis, Course, Criterion, Finding, Method, Target, Warning};
use amount::Amount;
pub(super) use cycles::far_starts;
pub(crate) use recipe::{Piece, Recipe};

pub(super) const PAYOFFS: Strategy = Strategy {
    name: "payoffs",
    applies: |run| run.needs_a_quantity(),
    attempt: |run| {
        let Some(Rewarded { owner, quantity }) = run.rewarded else { return Ok(String::new()) };
        if quantity.measure == Measure::LongRun && owner.is_clocked() {
            let mut finding = Finding::nothing();
            finding.checks.fail(Criterion::FarStates, Warning::ClockedLongRun);
            return Ok(run.offer(finding));
        }
        let lingering = match quantity.measure {
            Measure::Until | Measure::LongRun => run.exploration.lingering_state(run.sampler)?,
            Measure::Mean(_) | Measure::Total(_) => None,
        };
        let mut estimator = Estimator {
            far: run.far()?,
            lingering,
            run,
            owner,
            quantity,
            evidence: Finding::nothing(),
            coarsest: 0.0,
            least_paths: 0.0,
            is_stuck: false,
            course: None,
            has_strata: false,
        };
        let mut finding = estimator.estimate()?;
        let coarsest = estimator.coarsest;
        let is_sound = run.trust(&finding).trusted();
        match &mut run.reference {
            Some(reference) if finding.basis != Basis::DeadEnd => {
                reference.check_against(Criterion::ConfirmingPaths, &finding, is_sound);
                finding.check_against(Criterion::Cells, reference, true);
            }
            _ => finding.checks.skip(Criterion::Cells, "no chain that loses nothing was solved"),
        }
        let said = run.offer(finding);
        run.coarsest = Some(coarsest);
        Ok(said)
    },
};

struct Estimator<'e, 'r, 'a> {
    run: &'e mut Run<'r, 'a>,
    /// The problem of the property itself.
    owner: &'r Problem,
    quantity: &'r Quantity,
    far: FarStates,
    /// The explored state whose stays are longest for its chance.
    lingering: Option<Vec<f64>>,
    /// The checks, the notes and the paths of the parts so far.
    evidence: Finding,
    /// The largest relative half-width of any part.
    coarsest: f64,
    /// With fewer paths, some that are rare and long might go unseen and yet matter.
    least_paths: f64,
    /// Some cycle ended in a state that lasts for ever.
    is_stuck: bool,
    course: Option<Course>,
    /// Some rare cause was weighed apart from the ordinary paths.
    has_strata: bool,
}

impl Estimator<'_, '_, '_> {
    fn estimate(&mut self) -> Result<Finding, Halt> {
        let constants = &self.owner.constants;
        let last_step = f64::from(self.owner.definition.discrete);
        let (basis, amount) = match self.quantity.measure {
            Measure::Mean(time) => {
                (Basis::Payoffs, Some(self.over([constants[time]; 2], 1.0, 1.0)?))
            }
            Measure::Total(time) => {
                (Basis::Payoffs, Some(self.over([0.0, constants[time] - last_step], 1.0, 1.0)?))
            }
            Measure::Until => (Basis::LongPayoffs, self.until()?),
            Measure::LongRun => (Basis::LongPayoffs, self.long_run()?),
        };
        if self.is_stuck && self.quantity.measure == Measure::Until && self.owner.has_delays() {
            // Far states are those of the rough model, which delays may put out of reach.
            let problem = self.part(Part::Cycle, &Setting::default())?;
            self.is_stuck =
                self.payoffs_of(&problem, PILOT_PATHS, self.run.sampler.max_steps)?.stuck > 0;
            if !self.is_stuck {
                self.evidence.checks.fail(Criterion::FarStates, Warning::GoalNotMet);
            }
        }
        let evidence = std::mem::replace(&mut self.evidence, Finding::nothing());
        if self.is_stuck && self.quantity.measure == Measure::Until {
            let finding = Finding::of_dead_end("one that can be reached never meets the goal");
            return Ok(Finding { counts: evidence.counts, ..finding });
        }
        let Some(Amount { value, error }) = amount else { return Ok(evidence) };
        let normal = Finding::normal(basis, value, error, self.target().confidence);
        let mut finding =
            Finding { basis, value, interval: normal.interval, standard_error: error, ..evidence };
        finding.counts.relative_variance =
            finding.relative_standard_error().powi(2) * finding.counts.paths as f64;
        finding.checks.pass(Criterion::Parts, "each passed its own checks");
        finding.course = self.course.take().filter(|_| !self.has_strata);
        Ok(finding)
    }

    /// What is earned in a window over a length of time, to this share of the error.
    fn over(&mut self, window: [f64; 2], length: f64, share: f64) -> Result<Amount, Halt> {
        self.course.get_or_insert(Course::Window { window, length });
        let setting = Setting { window, ..Setting::default() };
        Ok(self.earned(Part::Window, &setting, share)? / Amount::exactly(length))
    }

    fn part(&self, part: Part, setting: &Setting) -> Result<Problem, Halt> {
        Ok(self.owner.part(self.quantity, part, setting)?)
    }

    fn target(&self) -> Target {
        self.run.request.target
    }

    /// The relative error that is asked of the whole.
    fn error(&self) -> f64 {
        self.target().error_or_usual(Wide::ONE)
    }

    /// The target of a part that may have this share of the error.
    fn target_for(&self, share: f64) -> Target {
        match self.target().counts_paths() {
            true => self.target(),
            false => self.target().with_relative_error(share * self.error()),
        }
    }

    /// Answers a part as any formula is answered, and takes over its evidence. `if_no_hits` says
    /// what it means for the quantity if no path hits.
    fn answer(
        &mut self,
        problem: &Problem,
        target: Target,
        if_no_hits: Warning,
    ) -> Result<Finding, Halt> {
        let mut request = self.run.request.afresh(target);
        // Splitting leaves no tilt for the payoffs to be sampled under.
        if request.method == Method::Split {
            request.method = Method::MonteCarlo;
        }
        let conclusion = self.run.sampler.on(problem, |sampler| probability(sampler, request))?;
        let is_trusted = conclusion.trust(target).trusted();
        let Conclusion { finding, training_paths, .. } = conclusion;
        self.run.training_paths += training_paths;
        if finding.was_interrupted() && !is_trusted {
            return Err(Halt::Stopped);
        }
        if finding.counts.hits == 0 && finding.basis != Basis::Bounds {
            self.evidence.checks.fail(Criterion::Parts, if_no_hits);
        } else {
            self.take_over(&finding);
            if !is_trusted && !finding.checks.any_failed() {
                self.evidence.checks.fail(Criterion::Parts, Warning::Unchecked);
            }
        }
        if !finding.proposal.is_plain() {
            self.evidence.routes.clone_from(&finding.routes);
            self.evidence.proposal = finding.proposal.clone();
        }
        Ok(finding)
    }

    /// The checks and the notes of a part are those of the whole.
    fn take_over(&mut self, part: &Finding) {
        self.evidence.checks.extend_with_part(&part.checks);
        for note in part.notes.iter().filter(|&note| *note != Warning::DecidedAtStart) {
            self.evidence.note(note.clone());
        }
    }

    /// Counts the paths of a part that goes into the value.
    fn count(&mut self, part: &Finding) {
        let counts = &mut self.evidence.counts;
        counts.paths += part.counts.paths;
        counts.hits += part.counts.hits;
        counts.undecided += part.counts.undecided;
        let error = normal_quantile(self.target().confidence) * part.relative_standard_error();
        self.coarsest = self.coarsest.max(error);
    }

    /// The probability of a part.
    fn probability(&mut self, part: Part, setting: &Setting, share: f64) -> Result<Amount, Halt> {
        let problem = self.part(part, setting)?;
        let finding = self.answer(&problem, self.target_for(share), Warning::GoalNotMet)?;
        self.count(&finding);
        if finding.value.is_nan() || finding.value.is_zero() {
            return Ok(Amount::default());
        }
        // Plain paths that all hit have no variance, though their interval has a width.
        let least =
            finding.interval.width() / (2.0 * normal_quantile(self.target().confidence)).into();
        let error = if finding.standard_error.is_zero() { least } else { finding.standard_error };
        Ok(Amount { value: finding.value, error })
    }

    fn end_stage(&mut self, name: &'static str, outcome: impl Into<String>) {
        self.run.sampler.end_stage(name, outcome);
    }
}
