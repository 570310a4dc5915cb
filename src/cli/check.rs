//! The subcommand `check`.

use clap::ArgMatches;
use smcce_core::{Check, Estimate, Sweep, Warning};

use super::arguments::{strings, value, with};
use super::calls::Call;
use super::context::Context;
use super::files::Files;
use super::output::{is_captured, warn};
use super::progress::Bar;
use super::sheet::Sheet;
use super::status::{Failure, Status};
use super::{explain, json, table, test};

/// How results are printed.
enum Layout<'t> {
    Lines,
    Table {
        /// That of the first column.
        width: usize,
        head_printed: bool,
    },
    Json,
    Csv(Sheet<'t>),
}

struct Run<'a, 't> {
    context: &'a mut Context<'t>,
    options: &'a ArgMatches,
    files: &'a mut Files,
    layout: Layout<'t>,
    status: Status,
    /// The calls that have not begun.
    left: usize,
}

/// The options that `distribution` has too.
pub fn with_precision(check: Check, options: &ArgMatches) -> Check {
    let check = with(check, value(options, "rel-error"), Check::relative_error);
    with(check, value(options, "confidence"), Check::confidence)
}

/// Estimates each property in turn, and prints it as soon as it is known.
pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    // A mistake in the last call or in a path is found before any time is spent on the first.
    let sweeps = context.calls(&strings(options, "properties")).map_err(Failure::Call)?;
    let calls = || sweeps.iter().flatten();
    let layout = match (options.get_flag("csv"), context.output.json) {
        (true, true) => return Err(Failure::Call("give `--csv` or `--json`, not both".into())),
        (true, _) => Layout::Csv(Sheet::new(context, calls(), options)),
        (_, true) => Layout::Json,
        _ if sweeps.iter().all(|calls| calls.len() == 1) => Layout::Lines,
        _ => Layout::Table {
            width: calls().map(|call| context.label(call).chars().count()).max().unwrap_or(0),
            head_printed: false,
        },
    };
    let mut files = Files::open(context, options)?;
    let status = Status::Success;
    let left = calls().count();
    let status = Run { context, options, files: &mut files, layout, status, left }.all(&sweeps);
    // Whatever ended the run, the results so far are kept.
    files.save(context).and(status)
}

impl Run<'_, '_> {
    fn all(mut self, sweeps: &[Vec<Call>]) -> Result<Status, Failure> {
        if let Layout::Csv(sheet) = &self.layout {
            self.context.output.result(sheet.head(self.context))?;
        }
        for calls in sweeps {
            let bar = Bar::new("");
            let checks = calls
                .iter()
                .enumerate()
                .map(|(i, call)| bar.watch(self.check(call, i, calls.len())));
            let mut sweep = Sweep::new(checks);
            for call in calls {
                if self.context.output.closed() && !self.files.wanted() {
                    return Ok(self.status);
                }
                let status = self.answer(call, &mut sweep, &bar).or_else(Failure::pass_over)?;
                self.status = self.status.and(status);
                self.left -= 1;
                if self.context.interrupted() && self.left > 0 {
                    warn(format_args!("interrupted with {} properties left", self.left));
                    return Ok(self.status.and(Status::Untrusted));
                }
            }
        }
        Ok(self.status)
    }

    /// The check for one of a sweep's `points`. Only the last gets a witness for the report.
    fn check(&self, call: &Call, index: usize, points: usize) -> Check {
        let options = self.options;
        let check = self.context.check(call, self.options);
        let check = with(check, value(options, "abs-error"), Check::absolute_error);
        let check = with(check, value(options, "paths"), Check::paths);
        let check = with_precision(check, options);
        let check =
            with(check, self.files.start(self.context, call, index == 0), Check::start_from);
        let witnesses = if index + 1 == points { self.files.witnesses() } else { 0 };
        check
            .sensitivity(options.get_flag("sensitivity"))
            .importance(options.get_flag("importance"))
            .witnesses(witnesses)
    }

    fn answer(&mut self, call: &Call, sweep: &mut Sweep, bar: &Bar) -> Result<Status, Failure> {
        let label = self.context.label(call);
        let context = &mut *self.context;
        if context.definition.properties[call.index].claim.is_some() {
            let hypothesis = context.check(call, self.options).hypothesis();
            let hypothesis =
                hypothesis.ok_or_else(|| Failure::Call(format!("{label} has no threshold")))?;
            let decision = test::decide(context, self.options, self.files, call, hypothesis)?;
            let row = if let Layout::Csv(sheet) = &self.layout {
                Some(sheet.decision(context, call, &decision))
            } else {
                None
            };
            self.files.keep_decision(&label, &decision);
            return test::print(context, self.options, call, &decision, row);
        }
        bar.restart(&label);
        let outcome = context.runner.advance(sweep);
        bar.wipe();
        let Some(outcome) = outcome else { return Ok(Status::Success) };
        let estimate = outcome.map_err(|error| Failure::Run(Some(label.clone()), error))?;
        context.seed = Some(estimate.seed);
        self.print(call, &label, &estimate)?;
        // A caller would get a warning of its own for this note, which takes nothing from the result.
        let matters = |warning: &&Warning| !(is_captured() && **warning == Warning::DecidedAtStart);
        estimate
            .warnings
            .iter()
            .filter(matters)
            .for_each(|warning| warn(format_args!("{label}: {warning}")));
        estimate.advice.iter().for_each(|advice| warn(format_args!("{label}: {advice}")));
        self.files.keep(&estimate);
        Ok(Status::of(estimate.trusted))
    }

    fn print(&mut self, call: &Call, label: &str, estimate: &Estimate) -> Result<(), Failure> {
        let context = &mut *self.context;
        let text = match &mut self.layout {
            Layout::Lines => table::lines(estimate),
            Layout::Table { width, head_printed } => {
                if !std::mem::replace(head_printed, true) {
                    context.output.result(table::head(estimate, *width))?;
                }
                table::row(label, estimate, *width)
            }
            Layout::Json => {
                let parameters = json::parameters(&context.settings, call.point);
                let mut object =
                    json::estimate(estimate, &parameters, self.options.get_flag("sensitivity"));
                if self.options.get_flag("importance") {
                    json::add_shares(&mut object, estimate);
                }
                let arguments = context.definition.properties[call.index]
                    .arguments
                    .iter()
                    .zip(call.arguments.iter().copied());
                let inputs = context.settings.given_at(call.point).chain(arguments);
                json::for_a_caller(object, || table::lines(estimate), inputs).to_string()
            }
            Layout::Csv(sheet) => sheet.estimate(context, call, estimate),
        };
        context.output.result(text)?;
        if self.options.get_flag("explain") {
            let is_text = !matches!(self.layout, Layout::Json | Layout::Csv(_));
            explain::print(
                &mut context.output,
                is_text,
                label,
                &estimate.stages,
                &estimate.checks,
            )?;
        }
        Ok(())
    }
}
