//! The chance of a hit from each node of a chain, on bins of the clock.

use super::absorb::chances;
use super::graph::{Chain, Phase, Span};
use super::modes::Modes;
use super::number::{Number, sum};
use super::transient::{Direction, Propagator};
use crate::execute::{Budget, Halt, Sampler};

/// Each bin of the time that remains is this many times as long as the next.
const BIN_RATIO: f64 = 1.25;
/// The last bin before a deadline is this share of the shortest mean holding time.
const LAST_BIN: f64 = 0.1;
/// The most chances that are kept. Where each jump could have a bin of its own, it decides how many do.
const MOST_CHANCES: f64 = 2e6;

/// Gets the moment at which a bin begins, and each node with the logarithm of its chance.
pub(crate) type Keep<'k> = &'k mut dyn FnMut(f64, &mut dyn Iterator<Item = (u32, f64)>);

/// What is known from solving forward.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hints<'h> {
    pub ln_probability: f64,
    pub settled: &'h [f64],
    /// The frontier is out of reach, so paths need not be kept away from it.
    pub reflecting: bool,
}

/// Gives the bins from the last to the first. On the clock of jumps, a bin has the chances of the
/// nodes that its jumps lead to.
pub(super) fn values<T: Number>(
    (chain, modes): (&Chain, &Modes<'_>),
    sampler: &mut Sampler<'_>,
    budget: Budget,
    hints: Hints<'_>,
    keep: Keep<'_>,
) -> Result<(), Halt> {
    let mut all: Vec<T> =
        (0..chain.nodes.len() as u32).map(|node| f64::from(chain.is_hit(node)).into()).collect();
    let mut later: Vec<u32> = Vec::new();
    for (index, &span) in chain.spans.iter().enumerate().rev() {
        let phase = chain.phase(index, hints.reflecting && span != Span::Forever);
        let (live, beginning) = (&phase.nodes[..phase.live], modes.beginning(index));
        let at_the_end = |&node: &u32| {
            let exits = chain.edges(&chain.nodes[node as usize].exits).iter();
            sum(exits.map(|&(to, p)| all[to as usize] * p.into())) + all[node as usize]
        };
        let mut vector: Vec<T> = phase.nodes.iter().map(at_the_end).collect();
        if let Span::Steps(length) = span {
            keep(
                beginning + length,
                &mut later.iter().map(|&node| (node, all[node as usize].ln())),
            );
        }
        let mut keep = |from: f64, vector: &[T]| {
            keep(
                beginning + from,
                &mut live.iter().zip(vector).map(|(&node, chance)| (node, chance.ln())),
            );
        };
        if span == Span::Forever {
            chances((chain, &phase), sampler, budget, &mut vector)?;
            keep(0.0, &vector);
        } else {
            let ln_loss = hints.ln_probability / 2.0 - 7.0;
            let propagator = Propagator::new(&phase, span, Direction::Backward, ln_loss);
            let horizon = 2.0 * hints.settled[index];
            let mut walk = Backward { propagator, vector, reached: 0.0, earlier: None, horizon };
            walk.through(sampler, (&phase, span, beginning), &mut keep)?;
            vector = walk.vector;
        }
        live.iter().zip(vector).for_each(|(&node, chance)| all[node as usize] = chance);
        later = live.to_vec();
    }
    Ok(())
}

/// The chances in one phase, with ever more of it remaining.
struct Backward<T> {
    propagator: Propagator<T>,
    vector: Vec<T>,
    reached: f64,
    earlier: Option<(f64, Vec<T>)>,
    /// Past this the chain has settled, and the chances go on as they have lately.
    horizon: f64,
}

impl<T: Number> Backward<T> {
    fn through(
        &mut self,
        sampler: &mut Sampler<'_>,
        (phase, span, beginning): (&Phase, Span, f64),
        keep: &mut dyn FnMut(f64, &[T]),
    ) -> Result<(), Halt> {
        let (Span::Time(length) | Span::Steps(length)) = span else { return Ok(()) };
        let mut near = 0.0;
        while near < length {
            let far = if let Span::Time(_) = span {
                // A bin must also be long enough for the clock to tell its ends apart.
                let shortest = (LAST_BIN / self.propagator.rate).max(1e-12 * (beginning + length));
                let far = (near * BIN_RATIO).max(shortest).min(length);
                self.go_to(sampler, near.midpoint(far))?;
                keep(length - far, &self.vector);
                far
            } else {
                let singly = length * phase.live as f64 <= MOST_CHANCES && length <= 1000.0;
                let width = if singly { 1.0 } else { (near * (BIN_RATIO - 1.0)).floor().max(1.0) };
                let far = (near + width).min(length);
                self.go_to(sampler, near.midpoint(far - 1.0).floor())?;
                let mut chances = self.vector.clone();
                if far - near > 1.0 {
                    // Two jumps in a row, for a chain that alternates between two sets of nodes.
                    self.go_to(sampler, self.reached + 1.0)?;
                    chances
                        .iter_mut()
                        .zip(&self.vector)
                        .for_each(|(a, &b)| *a = (*a + b) * 0.5.into());
                }
                keep(length - far, &chances);
                far
            };
            sampler.spend(5.0 * phase.live as f64)?;
            near = far;
        }
        self.go_to(sampler, length)
    }

    fn go_to(&mut self, sampler: &mut Sampler<'_>, remaining: f64) -> Result<(), Halt> {
        let before = (self.reached, self.vector.clone());
        match &self.earlier {
            Some((then, earlier)) if self.reached > self.horizon => {
                let repeats = (remaining - self.reached) / (self.reached - then);
                for (chance, &earlier) in
                    self.vector.iter_mut().zip(earlier).filter(|(x, _)| !x.is_zero())
                {
                    // What rises does so by equal amounts, and what falls by equal factors.
                    let ratio = (earlier / *chance).float();
                    let grown = match ratio <= 1.0 {
                        true => *chance * (1.0 + (1.0 - ratio) * repeats).into(),
                        false => *chance * T::exp(-repeats * libm::log(ratio)),
                    };
                    *chance = if grown.float() > 1.0 { 1.0.into() } else { grown };
                }
            }
            _ => self.propagator.advance(sampler, &mut self.vector, remaining - self.reached)?,
        }
        if remaining > self.reached + 1.0 / self.propagator.rate {
            self.earlier = Some(before);
        }
        self.reached = remaining;
        Ok(())
    }
}
