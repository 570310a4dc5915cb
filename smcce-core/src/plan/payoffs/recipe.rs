//! The paths of a sampled quantity once more, for whatever else is to be learnt from them.

use super::cycles::around;
use crate::execute::{Halt, Sampler};
use crate::model::{Counted, Measure, Part, Problem, Quantity, Setting};
use crate::numeric::Wide;
use crate::plan::{Request, probability};
use crate::simulate::{Verdict, initial_verdict};
use crate::tilt::Proposal;
use crate::verdict::{Course, Method};

/// One mean over paths: of what they earn, or else of whether they hit.
pub(crate) struct Piece {
    pub problem: Problem,
    pub proposal: Proposal,
    /// About the chance of a hit.
    pub chance: Wide,
    pub earns: bool,
    /// The hits before this time do not count.
    pub from: f64,
}

/// Finds the pieces of a quantity, each with a tilt that has passed its checks.
pub(crate) struct Recipe<'r> {
    pub owner: &'r Problem,
    pub quantity: &'r Quantity,
    pub course: &'r Course,
    pub request: Request<'r>,
}

impl Recipe<'_> {
    /// The quantity is this times the sum of what is [`Recipe::earned`], or one if that is nothing,
    /// over its [`Recipe::divisor`].
    pub(crate) fn factor(&self) -> f64 {
        match *self.course {
            Course::Window { length, .. } => 1.0 / length,
            Course::Hazard { early, late, reward } => reward * (late - early),
            Course::ToTheGoal | Course::Cycles(_) => 1.0,
        }
    }

    /// One for each term of the reward that can be earned. A piece is missing if it has no tilt.
    pub(crate) fn earned(&self, sampler: &mut Sampler<'_>) -> Result<Vec<Option<Piece>>, Halt> {
        let (part, setting) = match self.course {
            &Course::Window { window, .. } => {
                (Part::Window, Setting { window, ..Setting::default() })
            }
            Course::ToTheGoal => (Part::Cycle, Setting::default()),
            Course::Cycles(state) => (Part::Cycle, around(state)),
            Course::Hazard { .. } => return Ok(Vec::new()),
        };
        let mut pieces = Vec::new();
        for (term, ends) in self.quantity.terms.iter().enumerate() {
            if ends.iter().any(|&end| self.owner.constants[end] != 0.0) {
                pieces.push(self.piece(
                    sampler,
                    part,
                    Setting { counted: Counted::Terms(vec![term]), ..setting.clone() },
                    true,
                )?);
            }
        }
        pieces.retain(|piece| piece.as_ref().is_none_or(|own| !own.chance.is_zero()));
        Ok(pieces)
    }

    /// It has none or one.
    pub(crate) fn divisor(&self, sampler: &mut Sampler<'_>) -> Result<Vec<Option<Piece>>, Halt> {
        Ok(match self.course {
            Course::Window { .. } | Course::ToTheGoal => Vec::new(),
            Course::Cycles(state) if self.quantity.measure == Measure::LongRun => {
                vec![self.piece(sampler, Part::Cycle, around(state), true)?]
            }
            Course::Cycles(_) | Course::Hazard { .. } => vec![self.goal(sampler)?],
        })
    }

    /// For a total until a goal, the piece whose hits meet that goal as the model's own paths do.
    pub(crate) fn goal(&self, sampler: &mut Sampler<'_>) -> Result<Option<Piece>, Halt> {
        match *self.course {
            Course::Cycles(ref state) => self.piece(sampler, Part::Reach, around(state), false),
            Course::Hazard { early, late, .. } => {
                let piece = self.piece(
                    sampler,
                    Part::Deadline,
                    Setting { window: [0.0, late], ..Setting::default() },
                    false,
                )?;
                Ok(piece.map(|own| Piece { from: early, ..own }))
            }
            _ => self.piece(sampler, Part::Reach, Setting::default(), false),
        }
    }

    fn piece(
        &self,
        sampler: &mut Sampler<'_>,
        part: Part,
        setting: Setting,
        earns: bool,
    ) -> Result<Option<Piece>, Halt> {
        let problem = self.owner.part(self.quantity, part, &setting)?;
        let (proposal, chance) = match initial_verdict(&problem) {
            Some(verdict) => (Proposal::default(), f64::from(verdict == Verdict::Hit).into()),
            None => {
                let target = self.request.target.usual();
                let method = if self.request.method == Method::Split {
                    Method::Auto
                } else {
                    self.request.method
                };
                let request = Request { method, witnesses: true, ..self.request.afresh(target) };
                let conclusion = sampler.on(&problem, |sampler| probability(sampler, request))?;
                if conclusion.finding.was_interrupted() {
                    return Err(Halt::Stopped);
                } else if !conclusion.trust(target).trusted() {
                    return Ok(None);
                }
                (conclusion.finding.proposal, conclusion.finding.value)
            }
        };
        Ok(Some(Piece { problem, proposal, chance, earns, from: 0.0 }))
    }
}
