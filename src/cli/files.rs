//! The files of a run: the tilts that it loads and saves, and its report.

use std::io;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use smcce_core::__private::TiltRecord;
use smcce_core::{Decision, Distribution, Estimate, LearntTilt};

use super::arguments::value;
use super::calls::Call;
use super::context::Context;
use super::output::warn;
use super::status::Failure;
use crate::{Report, atomic_file, tilt_file};

pub struct Files {
    loaded: Vec<LearntTilt>,
    save_tilt: Option<PathBuf>,
    report: Option<PathBuf>,
    kept: Vec<Estimate>,
    decisions: Vec<(String, Decision)>,
    distribution: Option<Distribution>,
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |cause| Failure::Call(format!("cannot write `{}`: {cause}", path.display()))
}

impl Files {
    /// Reads the tilts, and refuses a path that could not be written later.
    pub fn open(context: &Context<'_>, options: &ArgMatches) -> Result<Files, Failure> {
        let [load_tilt, save_tilt, report] =
            ["load-tilt", "save-tilt", "report"].map(|name| value::<PathBuf>(options, name));
        for path in save_tilt.iter().chain(&report).filter(|_| context.runner.is_root()) {
            atomic_file::probe(path).map_err(unwritable(path))?;
        }
        let page = report.as_deref().map(atomic_file::resolve);
        if load_tilt.iter().chain(&save_tilt).any(|path| Some(atomic_file::resolve(path)) == page) {
            return Err(Failure::Call(
                "the report would overwrite the tilt; give each its own file".into(),
            ));
        }
        let mut loaded = Vec::new();
        if let Some(path) = load_tilt {
            let refuse =
                |cause: String| Failure::Call(format!("cannot load `{}`: {cause}", path.display()));
            loaded = tilt_file::load(&path).map_err(|cause| refuse(cause.to_string()))?;
            let fits = |tilt| TiltRecord::of(tilt).check_model(context.definition);
            loaded.iter().try_for_each(fits).map_err(|cause| refuse(cause.to_string()))?;
        }
        Ok(Files {
            loaded,
            save_tilt,
            report,
            kept: Vec::new(),
            decisions: Vec::new(),
            distribution: None,
        })
    }

    pub fn wanted(&self) -> bool {
        self.save_tilt.is_some() || self.report.is_some()
    }

    pub fn witnesses(&self) -> usize {
        self.report.is_some().into()
    }

    /// A tilt that was saved for this very point. The `first` of a sweep makes do with the nearest.
    pub fn start(&self, context: &Context<'_>, call: &Call, first: bool) -> Option<LearntTilt> {
        let saved = |alike: &dyn Fn(&TiltRecord) -> bool| {
            self.loaded.iter().rfind(|tilt| alike(TiltRecord::of(tilt)))
        };
        let name = context.name(call);
        let formula = &context.definition.properties[call.index];
        let here = |record: &TiltRecord| {
            record.parameters.iter().map(|own| &own.1).eq(&context.settings.points[call.point])
        };
        let nearest =
            || saved(&|record| formula.is_called(&record.property)).or(self.loaded.last());
        saved(&|record| record.property == name && here(record))
            .or_else(|| {
                saved(&|record| record.property == name).filter(|_| first || call.point == 0)
            })
            .or_else(|| nearest().filter(|_| first))
            .cloned()
    }

    pub fn keep_decision(&mut self, label: &str, decision: &Decision) {
        self.decisions.extend(self.report.is_some().then(|| (label.to_owned(), decision.clone())));
    }

    pub fn keep_distribution(&mut self, distribution: Distribution) {
        self.distribution = Some(distribution);
    }

    pub fn keep(&mut self, estimate: &Estimate) {
        if self.wanted() {
            self.kept.push(estimate.clone());
        }
    }

    pub fn save(self, context: &Context<'_>) -> Result<(), Failure> {
        if (self.kept.is_empty() && self.decisions.is_empty() && self.distribution.is_none())
            || !context.runner.is_root()
        {
            return Ok(());
        }
        let tilts: Vec<LearntTilt> = self.kept.iter().filter_map(|e| e.tilt.clone()).collect();
        let saved = self.save_tilt.map_or(Ok(()), |path| {
            if tilts.is_empty() && path.is_file() {
                warn(format_args!("no tilt was learnt, so `{}` is left as it was", path.display()));
                return Ok(());
            } else if tilts.is_empty() {
                warn(format_args!("no tilt was learnt, so `{}` holds none", path.display()));
            }
            tilt_file::save(&path, &tilts).map_err(unwritable(&path))
        });
        let reported = self.report.map_or(Ok(()), |path| {
            let settings = &context.settings;
            let mut report = Report::of(context.definition, settings.points[0].clone());
            report.command_line = Some(context.command_line());
            report.doubts = context.doubts().to_vec();
            report.unset =
                (0..settings.points[0].len()).filter(|&i| !settings.is_listed(i)).collect();
            report.decisions = self.decisions;
            report = self.distribution.into_iter().fold(report, Report::distribution);
            self.kept
                .into_iter()
                .fold(report, Report::estimate)
                .save(&path)
                .map_err(unwritable(&path))
        });
        saved.and(reported)
    }
}
