//! A learnt tilt as users keep it, with the names that tie it to its model.

use std::sync::Arc;

use super::{Guide, LAMBDAS, Proposal, Source, Tilt};
use crate::model::{Definition, Error, Problem};

/// The tilt that a run learnt. Another check of the same model can start from it.
#[derive(Clone, Debug, PartialEq)]
pub struct LearntTilt(pub(crate) TiltRecord);

/// The contents of a [`LearntTilt`], for whoever stores one.
#[derive(Clone, Debug, PartialEq)]
pub struct TiltRecord {
    /// The name of the model.
    pub model: String,
    /// Its commands, in the order of the lambdas.
    pub commands: Vec<String>,
    /// Its variables, which tables refer to by index.
    pub variables: Vec<String>,
    /// Its parameters when the tilt was learnt.
    pub parameters: Vec<(String, f64)>,
    /// The property as it was called.
    pub property: String,
    /// Whether tables over the clock count time, not steps.
    pub timed: bool,
    /// The paths for each unit of relative variance that it proved good for; zero if it did not.
    pub proven_for: f64,
    /// A hash of the problem and of the tilt. While both are unchanged, no training is needed.
    pub fingerprint: u64,
    /// Tilts with their shares. Training gives one, but a file may hold several.
    pub parts: Vec<(f64, Tilt)>,
    /// See [`Proposal::release`].
    pub release: Option<u64>,
    /// Beside one, the only tilt is neutral.
    pub guide: Option<Arc<Guide>>,
}

impl TiltRecord {
    /// The record of a proposal for a model, tied to no property and not proven.
    /// Lambdas beside a guide are left out, as a file cannot hold them.
    pub(crate) fn new(definition: &Definition, proposal: &Proposal) -> TiltRecord {
        let tilt = proposal.tilt.clone().filter(|_| proposal.guide.is_none());
        TiltRecord {
            model: definition.name.to_owned(),
            commands: definition.commands.iter().map(|own| own.name.to_owned()).collect(),
            variables: definition.variables.iter().map(|own| own.name.to_owned()).collect(),
            parameters: Vec::new(),
            property: String::new(),
            timed: false,
            proven_for: 0.0,
            fingerprint: 0,
            parts: vec![(1.0, tilt.unwrap_or_else(|| Tilt::neutral(definition.commands.len())))],
            release: proposal.release,
            guide: proposal.guide.clone(),
        }
    }

    /// What paths are sampled under: of several tilts, the one with the largest share.
    pub fn proposal(&self) -> Proposal {
        let largest = self.parts.iter().min_by(|a, b| b.0.total_cmp(&a.0));
        let tilt = largest.map(|(_, tilt)| tilt.clone());
        Proposal { tilt, release: self.release, guide: self.guide.clone() }
    }

    /// Whether [`TiltRecord::proposal`] proved good for about this many paths for each unit of
    /// relative variance. What several tilts proved together says nothing of one of them.
    pub(crate) fn is_proven_for(&self, paths: f64) -> bool {
        self.parts.len() == 1 && paths <= 10.0 * self.proven_for
    }

    /// What a tilt holds.
    pub fn of(tilt: &LearntTilt) -> &TiltRecord {
        &tilt.0
    }

    /// The tilt, or what is wrong with the record.
    pub fn into_tilt(self) -> Result<LearntTilt, String> {
        let commands = self.commands.len();
        let parts = &self.parts;
        let ensure = |holds: bool, cause: &str| if holds { Ok(()) } else { Err(cause.to_owned()) };
        ensure((1..=256).contains(&parts.len()), "it must hold from 1 to 256 tilts")?;
        ensure(parts.iter().all(|part| part.0 > 0.0), "a share is not positive")?;
        ensure(
            (parts.iter().map(|part| part.0).sum::<f64>() - 1.0).abs() < 1e-9,
            "the shares do not sum to 1",
        )?;
        for (_, tilt) in parts {
            ensure(tilt.base.len() == commands, "there is not one lambda for each command")?;
            let mut factors = tilt.tables.iter().flat_map(|table| &table.factors).chain(&tilt.base);
            ensure(
                factors.all(|factor| LAMBDAS.contains(factor)),
                "a lambda or a factor is not from 1e-100 to 1e100",
            )?;
            for table in &tilt.tables {
                let axis = &table.axis;
                let cuts = &table.axis.cuts;
                ensure(
                    table.factors.len() == axis.bins() * commands,
                    "a table lacks a factor for some bin or command, or has too many",
                )?;
                ensure(
                    cuts.iter().all(|cut| cut.is_finite()) && cuts.is_sorted_by(|a, b| a < b),
                    "the cuts of a table do not increase",
                )?;
                ensure(
                    !matches!(axis.source, Source::Variable(index) if index >= self.variables.len()),
                    "a table looks at an unknown variable",
                )?;
            }
        }
        if let Some(guide) = &self.guide {
            let neutral = *parts == [(1.0, Tilt::neutral(commands))];
            ensure(neutral, "beside a guide there must be one tilt, whose lambdas are all 1")?;
            guide.validate(commands, self.variables.len())?;
        }
        Ok(LearntTilt(self))
    }

    /// Refuses a tilt that was learnt on another model.
    pub fn check_model(&self, definition: &Definition) -> Result<(), Error> {
        let differs = |kind: &str, saved: &[String], own: Vec<&str>| {
            let place = (0..saved.len().max(own.len()))
                .find(|&i| saved.get(i).map(String::as_str) != own.get(i).copied())?;
            let show =
                |name: Option<&str>| name.map_or("none".to_owned(), |name| format!("`{name}`"));
            let theirs = show(saved.get(place).map(String::as_str));
            let mine = show(own.get(place).copied());
            Some(format!(
                "its {kind} number {} is {theirs}, where this model has {mine}",
                place + 1
            ))
        };
        let renamed = (self.model != definition.name).then(|| {
            format!("it was learnt on `{}`, and this is `{}`", self.model, definition.name)
        });
        let cause = renamed
            .or_else(|| {
                differs(
                    "command",
                    &self.commands,
                    definition.commands.iter().map(|c| &*c.name).collect(),
                )
            })
            .or_else(|| {
                differs(
                    "variable",
                    &self.variables,
                    definition.variables.iter().map(|v| &*v.name).collect(),
                )
            });
        cause.map_or(Ok(()), |cause| {
            Err(Error::Setting(format!("the tilt is for another model: {cause}")))
        })
    }

    /// The proposal without the tables that mean nothing to this problem. A guide is worked out
    /// anew for each, so it is left out too.
    pub(crate) fn start_for(&self, problem: &Problem) -> Proposal {
        let same_formula =
            problem.formula().is_some_and(|formula| formula.is_called(&self.property));
        let mut proposal = Proposal { guide: None, ..self.proposal() };
        if let Some(tilt) = &mut proposal.tilt {
            tilt.tables.retain(|table| match table.axis.source {
                Source::Variable(_) => true,
                Source::Clock => self.timed == problem.timed(),
                Source::Monitor => same_formula,
                Source::Distance(index) => same_formula && index < problem.distances.len(),
            });
        }
        proposal
    }
}
