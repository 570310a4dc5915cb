//! Telling whether a tilt meets exactly the problem that it was learnt on.

use crate::lanes::{Stream, scramble};
use crate::model::Problem;
use crate::simulate::typical_rates;
use crate::tilt::{Form, Proposal, Source};
use crate::verdict::Method;

/// FNV-1a over the problem's numbers and formula, a sample of its rates, the method and the tilt.
pub(super) fn fingerprint(problem: &Problem, method: Method, proposal: &Proposal) -> u64 {
    let rates = typical_rates(problem, &mut Stream::new(0, 0).generator());
    let mut numbers: Vec<f64> =
        rates.into_iter().flatten().chain(problem.constants.iter().copied()).collect();
    numbers.push(proposal.release.map_or(-1.0, |release| release as f64));
    if let Some(tilt) = &proposal.tilt {
        // With the share that it has in a file.
        numbers.extend(tilt.base.iter().chain(&[1.0]));
        for table in &tilt.tables {
            numbers.push(match table.axis.source {
                Source::Variable(index) => index as f64,
                Source::Clock => -1.0,
                Source::Monitor => -2.0,
                Source::Distance(index) => -3.0 - index as f64,
            });
            numbers.extend(table.axis.cuts.iter().chain(&table.factors));
        }
    }
    if let Some(guide) = &proposal.guide {
        numbers.extend(
            guide.cuts.iter().chain(guide.corrections.as_flattened()).chain([&guide.floor]),
        );
        let form = match &guide.form {
            Form::Diagram(diagram) => {
                numbers.push(digest(format!("{diagram:?}").bytes().map(u64::from)));
                String::new()
            }
            Form::Ladder(ladder) => {
                numbers.extend(
                    ladder.ends.iter().map(|&end| end as f64).chain(ladder.lambdas.clone()),
                );
                numbers.extend(ladder.follows.iter().map(|&follows| f64::from(follows)));
                String::new()
            }
            form => format!("{form:?}"),
        };
        for factor in &guide.factors {
            numbers.push(digest(format!("{form} {:?}", factor.features).bytes().map(u64::from)));
            numbers.push(digest(
                factor.keys.iter().copied().chain(factor.levels.iter().map(|&l| l as u64)),
            ));
        }
    }
    let text = format!("{method} {}", problem.formula().map_or("", |formula| &formula.text));
    let bytes = text.bytes().chain(numbers.into_iter().flat_map(f64::to_le_bytes));
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// One number for very many.
fn digest(words: impl Iterator<Item = u64>) -> f64 {
    (scramble(
        words.fold(0, |hash: u64, word| (hash.rotate_left(5) ^ word).wrapping_mul(0x100_0000_01b3)),
    ) >> 11) as f64
}
