//! From a guide's ratios of chances to lambdas, a vector of commands at a time.

use crate::kernel::{Entry, Lanes, Side};
use crate::lanes::{Twin, Vector, VectorLevel, at_level};
use crate::tilt::{Guide, bounded_lambdas};

/// A lambda counts as raised above this, and as lowered below its inverse.
const TILTED: f64 = 1.5;

pub(super) struct Corrector {
    level: VectorLevel,
    floor: f64,
    /// What each command's lambda is multiplied by where it is lowered, and where it is raised.
    factors: [Vec<f64>; 2],
    /// And what it is multiplied by everywhere.
    base: Vec<f64>,
    /// Room for one lane's.
    pub lambdas: Vec<f64>,
}

/// The lanes whose ratios are raised, and those that are lowered.
#[inline(always)]
fn sides<V: Vector>(token: V::Token, ratio: V) -> [V::Mask; 2] {
    let lowered = V::splat(token, 0.0).less(ratio) & ratio.less(V::splat(token, 1.0 / TILTED));
    [V::splat(token, TILTED).less(ratio), lowered]
}

/// Which of the two corrections a ratio gets.
#[inline(always)]
pub(super) fn side(ratio: f64) -> Side {
    let [raised, lowered] = sides((), ratio);
    (raised | lowered).then_some(raised)
}

impl Corrector {
    pub fn new(guide: &Guide, base: &[f64], level: VectorLevel) -> Corrector {
        let factors = [0, 1].map(|side| guide.corrections.iter().map(|own| own[side]).collect());
        Corrector {
            level,
            floor: guide.floor,
            factors,
            base: base.to_vec(),
            lambdas: vec![1.0; guide.corrections.len()],
        }
    }

    /// The lambdas of a vector of commands from the first on.
    #[inline(always)]
    pub fn correct<V: Vector>(&self, token: V::Token, ratios: &[f64], first: usize) -> V {
        let own = first..first + V::WIDTH;
        let ratio = V::load(token, &ratios[own.clone()]);
        let [raised, lowered] = sides(token, ratio);
        let factor =
            V::select(lowered, V::load(token, &self.factors[0][own.clone()]), V::splat(token, 1.0));
        let factor = V::select(raised, V::load(token, &self.factors[1][own.clone()]), factor);
        let lambda =
            ratio.greater(V::splat(token, self.floor).only_where(raised | lowered)) * factor;
        let lambda = lambda * V::load(token, &self.base[own]);
        Entry::rounded(token, bounded_lambdas(token, lambda))
    }

    /// Gives a lane the lambdas of these ratios, and notes their sides.
    #[inline]
    pub fn set_all(&mut self, lanes: &mut Lanes, lane: usize, sides: &mut [Side], ratios: &[f64]) {
        self.correct_all(ratios);
        lanes.set_lambdas(lane, &self.lambdas);
        sides.iter_mut().zip(ratios).for_each(|(own, &ratio)| *own = side(ratio));
    }

    fn correct_all(&mut self, ratios: &[f64]) {
        let commands = self.lambdas.len();
        let done = at_level!(self.level, |token: V, _W| {
            for vector in 0..commands / V::WIDTH {
                let first = vector * V::WIDTH;
                self.correct::<V>(token, ratios, first)
                    .store(&mut self.lambdas[first..first + V::WIDTH]);
            }
            commands / V::WIDTH * V::WIDTH
        });
        for command in done..commands {
            self.lambdas[command] = self.correct((), ratios, command);
        }
    }
}
