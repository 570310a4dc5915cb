//! From a guide's ratios of chances to lambdas, a vector of commands at a time.

use crate::kernel::{Entry, Lanes, Side};
use crate::lanes::Vector;
use crate::tilt::{Guide, bounded_lambdas};

/// A lambda counts as raised above this, and as lowered below its inverse.
const TILTED: f64 = 1.5;

pub(super) struct Corrector {
    /// Whether anything reads the sides of the lambdas.
    notes_sides: bool,
    floor: f64,
    /// What each command's lambda is multiplied by where it is lowered, and where it is raised.
    factors: [Vec<f64>; 2],
    /// And what it is multiplied by everywhere.
    base: Vec<f64>,
    /// Room for one lane's.
    pub lambdas: Vec<f64>,
}

/// The lane that gets some lambdas, with its path's notes of their sides.
pub(super) struct Target<'a> {
    pub lanes: &'a mut Lanes,
    pub lane: usize,
    pub sides: &'a mut [Side],
}

/// The lanes whose ratios are raised, and those that are lowered.
#[inline(always)]
fn sides<V: Vector>(token: V::Token, ratio: V) -> [V::Mask; 2] {
    let lowered = V::splat(token, 0.0).less(ratio) & ratio.less(V::splat(token, 1.0 / TILTED));
    [V::splat(token, TILTED).less(ratio), lowered]
}

/// Which of the two corrections a ratio gets.
#[inline(always)]
fn side(ratio: f64) -> Side {
    let [raised, lowered] = sides((), ratio);
    (raised | lowered).then_some(raised)
}

impl Corrector {
    pub fn new(guide: &Guide, base: &[f64], notes_sides: bool) -> Corrector {
        let factors = [0, 1].map(|side| guide.corrections.iter().map(|own| own[side]).collect());
        Corrector {
            notes_sides,
            floor: guide.floor,
            factors,
            base: base.to_vec(),
            lambdas: vec![1.0; guide.corrections.len()],
        }
    }

    /// The lambdas of a vector of commands from the first on.
    #[inline(always)]
    fn correct<V: Vector>(&self, token: V::Token, ratios: &[f64], first: usize) -> V {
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
    #[inline(always)]
    pub fn set_all<V: Vector>(&mut self, token: V::Token, target: Target<'_>, ratios: &[f64]) {
        let commands = self.lambdas.len();
        if let Some(last) = commands.checked_sub(V::WIDTH) {
            for vector in 0..commands.div_ceil(V::WIDTH) {
                // The last vector may overlap the one before.
                let first = last.min(vector * V::WIDTH);
                let lambdas = self.correct::<V>(token, ratios, first);
                lambdas.store(&mut self.lambdas[first..first + V::WIDTH]);
            }
        } else {
            for command in 0..commands {
                self.lambdas[command] = self.correct((), ratios, command);
            }
        }
        target.lanes.set_lambdas(target.lane, &self.lambdas);
        if self.notes_sides {
            for (own, &ratio) in target.sides.iter_mut().zip(ratios) {
                *own = side(ratio);
            }
        }
    }

    /// The same for some commands alone.
    #[inline(always)]
    pub fn set_some(&self, target: Target<'_>, ratios: &[f64], commands: &[u32]) {
        for command in commands.iter().map(|&command| command as usize) {
            target.lanes.set_lambda(target.lane, command, self.correct((), ratios, command));
            if self.notes_sides {
                target.sides[command] = side(ratios[command]);
            }
        }
    }
}
