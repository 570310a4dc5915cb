//! A weighted estimate with the checks that do not share the blind spots of its paths.
//!
//! They gather their evidence before the estimate, so that a time limit finds them all in place.

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::run::Run;
use crate::audit::{Audit, Starved};
use crate::budgets::KIND_FIRST;
use crate::budgets::PILOT_PATHS;
use crate::budgets::{AUDIT_SHARE, GUIDE_AUDIT_WORK, PLAIN_WORK, TABLES_AUDIT_WORK};
use crate::estimate::{planned_paths, weighted, weighted_with_spare_paths};
use crate::execute::{Halt, Sampler};
use crate::numeric::{Bounds, Wide};
use crate::simulate::{Job, Tally, Timing, deadline_aims, decisive_commands};
use crate::tilt::GUIDE_TOLERANCE;
use crate::tilt::Grid;
use crate::train::{ChainValue, Trained};
use crate::verdict::WIDE_CHANCE;
use crate::verdict::{Criterion, Finding, Target, Warning};

/// The relative error of a chain of cells that only approximates timers, or rates that vary.
const APPROXIMATE_ERROR: f64 = 1.0;
/// A command that ends less than this share of the hits ends them by accident.
const UNTAKEN: f64 = 1e-4;

pub(super) struct SecondOpinions {
    target: Target,
    bounds: Bounds,
    /// The sampler's work when training began.
    started: f64,
    /// An ensemble uses no tilt, so each one speaks of every later estimate too.
    audits: Vec<Audit>,
}

impl SecondOpinions {
    pub fn new(run: &Run<'_, '_>) -> SecondOpinions {
        SecondOpinions {
            target: run.request.target,
            bounds: run.exploration.bounds(),
            started: run.sampler.work,
            audits: Vec::new(),
        }
    }

    pub fn estimate(
        &mut self,
        sampler: &mut Sampler<'_>,
        mut trained: Trained,
    ) -> Result<Finding, Halt> {
        // Bounds as near as these leave nothing for another check to find.
        if self.bounds.interval().relative_width() <= self.target.usual().error_or_usual(Wide::ONE)
        {
            return Ok(weighted(sampler, &trained, self.target)?);
        }
        let pilot = match trained.pilot.clone() {
            Some(pilot) => pilot,
            None => pilot(sampler, &mut trained)?,
        };
        let paths = planned_paths(&trained, self.target);
        let own = sampler.work - self.started + (trained.path_work * paths).min(PLAIN_WORK);
        let least = if trained.from_firings { TABLES_AUDIT_WORK } else { GUIDE_AUDIT_WORK };
        let work = (AUDIT_SHARE * own).max(least);
        let is_exact = trained.chain_value.is_some_and(|value| value.is_exact);
        if pilot.hits.count > 0 {
            let most_work = if is_exact { work } else { work.max(own) };
            self.audits.push(Audit::run(sampler, work, most_work, &pilot)?);
        }
        // An ensemble is too noisy to see a route that holds a quarter of the value.
        let starved = match is_exact {
            true => None,
            false => Starved::force(sampler, &trained.proposal, paths)?,
        };
        sampler.end_stage("second opinions", "gathered");

        let mut finding = match is_exact || self.ensemble_sees(pilot.ln_probability()) {
            true => weighted(sampler, &trained, self.target)?,
            false => weighted_with_spare_paths(sampler, &trained, self.target)?,
        };
        if finding.counts.hits > 0 {
            if !is_exact {
                finding.claim_only(self.target);
            }
            check_against_training(&mut finding, &trained);
            self.check_against_ensembles(&mut finding);
            check_starved_commands(&mut finding, starved, &trained, sampler);
            if trained.from_firings && !finding.checks.passed(Criterion::Ensemble) {
                check_routes(&mut finding, sampler);
            }
        }
        Ok(finding)
    }

    fn ensemble_sees(&self, ln_probability: f64) -> bool {
        self.audits.iter().any(|audit| audit.sees(ln_probability))
    }

    fn check_against_ensembles(&self, finding: &mut Finding) {
        let ln_value = finding.value.ln();
        let ln_most = ln_value + libm::log1p(WIDE_CHANCE * finding.relative_standard_error());
        let refuted = self.audits.iter().find_map(|audit| audit.refutes(ln_most, &finding.routes));
        match refuted {
            Some(ln_other) => {
                let warning = Warning::disagreement(libm::exp(ln_other - ln_value));
                finding.checks.fail(Criterion::Ensemble, warning);
            }
            None if self.ensemble_sees(ln_value) => {
                finding.checks.pass(Criterion::Ensemble, "its runs found the value, and no more");
            }
            None => finding.checks.skip(Criterion::Ensemble, "its runs saw too little to tell"),
        }
    }
}

/// The first route that tables meet may be one of several, and no ensemble could tell.
fn check_routes(finding: &mut Finding, sampler: &Sampler<'_>) {
    let is_untaken = |command: usize| finding.routes[command] < UNTAKEN;
    let decisive = decisive_commands(sampler.problem);
    // No command ends a path that is judged at a deadline, and a single way needs no telling apart.
    let is_judged_late =
        deadline_aims(sampler.problem).is_some_and(|own| own.2 == Timing::AtTheDeadline);
    if finding.checks.any_failed() {
        finding.checks.skip(Criterion::Routes, "another check had failed");
    } else if is_judged_late && decisive.len() < 2 {
        finding.checks.pass(Criterion::Routes, "no two commands can each reach the goal alone");
    } else if decisive.into_iter().any(is_untaken) {
        finding.checks.fail(Criterion::Routes, Warning::TooManyRoutes);
    } else {
        finding.checks.pass(Criterion::Routes, "each command that can reach the goal alone did");
    }
}

fn pilot(sampler: &mut Sampler<'_>, trained: &mut Trained) -> Result<Tally, Halt> {
    let (grid, commands) = (Grid::new(&trained.proposal), sampler.problem.commands());
    let job = Job { most_work: KIND_FIRST, ..sampler.job(&grid) };
    let (mut tally, before) = (Tally::new(commands, PILOT_PATHS), sampler.work);
    let block = |places: Range<u64>| Tally::new(commands, places.end - places.start);
    sampler.run(job, 0..PILOT_PATHS, block, |block| {
        tally.merge(&block);
        Continue(())
    })?;
    trained.path_work = (sampler.work - before) / tally.paths as f64;
    Ok(tally)
}

/// Against what the paths of other tilts have shown, and the solution of the guide's own chain.
fn check_against_training(finding: &mut Finding, trained: &Trained) {
    let (ln_value, error) = (finding.value.ln(), finding.relative_standard_error());
    let disagreement = |ln_other: f64| Warning::disagreement(libm::exp(ln_other - ln_value));
    if trained.ln_at_least > ln_value + libm::log1p(3.0 * error) {
        finding.checks.fail(Criterion::RivalTilts, disagreement(trained.ln_at_least));
    } else if trained.ln_at_least.is_finite() {
        finding.checks.pass(Criterion::RivalTilts, "no paths of training found more");
    }

    let Some(ChainValue { ln_probability, is_exact }) = trained.chain_value else {
        return finding.checks.skip(Criterion::Cells, "no chain that loses nothing was solved");
    };
    let slack = if is_exact { GUIDE_TOLERANCE } else { APPROXIMATE_ERROR };
    if ln_probability > ln_value + libm::log1p(slack) + WIDE_CHANCE * error {
        finding.checks.fail(Criterion::Cells, disagreement(ln_probability));
    } else if ln_probability < ln_value - 2.0 * APPROXIMATE_ERROR {
        finding.checks.skip(Criterion::Cells, "the chain found far less than the paths");
    } else {
        let ratio = libm::exp(ln_probability - ln_value);
        finding.checks.pass(Criterion::Cells, format!("it gave {ratio:.3} times as much"));
    }
}

fn check_starved_commands(
    finding: &mut Finding,
    starved: Option<Starved>,
    trained: &Trained,
    sampler: &Sampler<'_>,
) {
    let Some(starved) = starved else {
        return finding.checks.skip(Criterion::RareCommands, "none were forced");
    };
    match starved.culprit(finding.value.ln(), finding.relative_standard_error()) {
        Some(command) => {
            let command = sampler.problem.definition.cause(command).to_owned();
            finding.checks.fail(Criterion::RareCommands, Warning::RareCommand { command });
        }
        None if starved.commands == 0 => {
            finding
                .checks
                .pass(Criterion::RareCommands, "every command that was enabled fired often");
        }
        None if trained.from_firings => {
            let why = "some were forced, but the tilt has not learnt what follows them";
            finding.checks.skip(Criterion::RareCommands, why);
        }
        None => {
            let found = format!("{} were forced, and added nothing", starved.commands);
            finding.checks.pass(Criterion::RareCommands, found);
        }
    }
}
