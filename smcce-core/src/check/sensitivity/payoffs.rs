//! The elasticities of a sampled quantity, from the scores of paths like those that it came from.

use std::ops::ControlFlow::{Break, Continue};

use super::score::{Rates, Scorer, Sums};
use super::{Findings, LEAST_EFFECTIVE};
use crate::budgets::{SENSITIVITY_SHARE, SHARES_WORK};
use crate::check::Check;
use crate::execute::{Halt, Sampler};
use crate::model::{Fault, Problem};
use crate::numeric::Wide;
use crate::plan::{Piece, Recipe};
use crate::simulate::Job;
use crate::stats::normal_quantile;
use crate::tilt::Grid;
use crate::verdict::{Finding, WIDE_CHANCE};

/// The effective paths of each piece that are aimed at under the usual precision.
const WANTED_PATHS: f64 = 50_000.0;
/// No piece takes more paths than this many times those.
const MOST_PATHS: f64 = 1000.0;

/// A mean over paths, or a sum of such.
struct Scored {
    mean: Wide,
    relative_error: f64,
    /// For each parameter that is covered, with its standard error.
    elasticities: Vec<Option<[f64; 2]>>,
}

impl Scored {
    /// That of no pieces is one.
    fn sum(pieces: &[Scored], parameters: usize) -> Scored {
        let mean = pieces.iter().map(|own| own.mean).reduce(|a, b| a + b).unwrap_or(Wide::ONE);
        let share = |own: &Scored| (own.mean / mean).float();
        let of_parameter = |place: usize| {
            let each =
                pieces.iter().map(|own| own.elasticities[place]).collect::<Option<Vec<_>>>()?;
            let whole: f64 = pieces
                .iter()
                .zip(&each)
                .map(|(own, [elasticity, _])| share(own) * elasticity)
                .sum();
            // The shares are estimates too.
            let errors = pieces.iter().zip(&each).map(|(own, [elasticity, error])| {
                share(own) * error.hypot((elasticity - whole) * own.relative_error)
            });
            Some([whole, errors.fold(0.0, f64::hypot)])
        };
        let relative_error =
            pieces.iter().map(|own| share(own) * own.relative_error).fold(0.0, f64::hypot);
        Scored { mean, relative_error, elasticities: (0..parameters).map(of_parameter).collect() }
    }
}

impl Check {
    /// Those of a quantity's estimate, which took this much work.
    pub(super) fn of_payoffs(
        &self,
        owner: &Problem,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
        work: f64,
    ) -> Result<Findings, Fault> {
        let covered = self.covered();
        let (Some(quantity), Some(course), false) =
            (&self.formula().quantity, &finding.course, covered.is_empty())
        else {
            return self.listed(|_| {
                Ok(Err("the value does not come from ordinary or weighted paths alone"))
            });
        };
        let recipe = Recipe { owner, quantity, course, request: self.request(self.target) };
        let (wanted, work) = (
            WANTED_PATHS * self.target.dearness(finding.value),
            SHARES_WORK.max(SENSITIVITY_SHARE * work),
        );
        let mut both = || -> Result<Option<[Scored; 2]>, Halt> {
            let mut sums = Vec::new();
            for pieces in [recipe.earned(sampler)?, recipe.divisor(sampler)?] {
                let mut scored = Vec::new();
                for piece in &pieces {
                    let Some(piece) = piece else { return Ok(None) };
                    let Some(own) = self.score(sampler, piece, wanted, work)? else {
                        return Ok(None);
                    };
                    scored.push(own);
                }
                sums.push(Scored::sum(&scored, covered.len()));
            }
            Ok(sums.try_into().ok())
        };
        let [over, under] = match both() {
            Ok(Some(both)) => both,
            Ok(None) => return self.listed(|_| Ok(Err("too few paths hit"))),
            Err(Halt::Stopped) => return self.listed(|_| Err(Halt::Stopped)),
            Err(Halt::Fault(fault)) => return Err(*fault),
        };
        let gap = (over.mean * recipe.factor().into() / under.mean / finding.value).ln();
        let noise = over
            .relative_error
            .hypot(under.relative_error)
            .hypot(finding.relative_standard_error());
        let quantile = normal_quantile(self.target.confidence);
        self.listed(|parameter| {
            let place = covered.partition_point(|&other| other < parameter);
            Ok(match over.elasticities[place].zip(under.elasticities[place]) {
                _ if gap.is_nan() || gap.abs() > WIDE_CHANCE * noise + 1e-9 => {
                    Err("its paths did not find the value again")
                }
                None => Err("at its value a rate is just zero"),
                Some(([over, of_over], [under, of_under])) => {
                    Ok([over - under, quantile * of_over.hypot(of_under)])
                }
            })
        })
    }

    /// It takes paths until so many are `wanted`, or the work is done. There is no result from too few.
    fn score(
        &self,
        sampler: &mut Sampler<'_>,
        piece: &Piece,
        wanted: f64,
        work: f64,
    ) -> Result<Option<Scored>, Halt> {
        let (covered, grid) = (self.covered(), Grid::new(&piece.proposal));
        let constants = |parameters: &[f64]| {
            self.definition.constants(parameters, self.property, &piece.problem.arguments)
        };
        let mut rates =
            Rates::new(&piece.problem, &self.parameters, &covered, piece.chance.ln(), constants);
        rates.from = piece.from;
        let (mut sums, paths) = (Sums::new(&rates), 0..(MOST_PATHS * wanted) as u64);
        let mut merge = |block: Sums| {
            sums.merge(&block);
            if sums.effective() >= wanted { Break(()) } else { Continue(()) }
        };
        sampler.on(&piece.problem, |sampler| {
            let job = Job { most_work: work / rates.slowing_by_payoffs(), ..sampler.job(&grid) };
            match piece.earns {
                true => sampler.run(
                    job,
                    paths,
                    |_| Scorer::<true, true>::new(&rates),
                    |block| merge(block.sums),
                ),
                false => sampler.run(
                    job,
                    paths,
                    |_| Scorer::<true, false>::new(&rates),
                    |block| merge(block.sums),
                ),
            }
        })?;
        let [mean, relative_error] = sums.mean();
        let elasticities = (0..covered.len())
            .map(|place| sums.elasticity(place, rates.largest_elasticity(place)))
            .collect();
        let is_informed = sums.effective() >= LEAST_EFFECTIVE && sums.undecided == 0;
        Ok(is_informed.then_some(Scored {
            mean: piece.chance * mean.into(),
            relative_error,
            elasticities,
        }))
    }
}
