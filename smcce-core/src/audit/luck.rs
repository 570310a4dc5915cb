//! The draws of one move of the ensemble, and the delays of its reactions.
//!
//! Plain draws would never show a rare outcome. So a move that draws is also taken a few times with one
//! of its draws pushed toward a tail, by one of several amounts. Each sample is weighed by its chance
//! under them all (the balance heuristic; Veach and Guibas, 1995), which keeps the sum unbiased.

use crate::lanes::scramble;
use crate::model::Follower;
use crate::stats::Amount;

/// The pushes toward each tail.
const RUNGS: u32 = 6;
/// The most samples of one move that are pushed.
pub(super) const MOST_PUSHED: f64 = 4.0 * RUNGS as f64;
/// The work of weighing one draw.
pub(super) const DRAW_WORK: f64 = 20.0 * RUNGS as f64;
/// The least and the greatest of the largest push, in standard deviations.
const REACH: [f64; 2] = [3.0, 40.0];

/// It fixes every draw of a move, so that they are the same each time that its branch is taken.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Luck {
    uniform: f64,
    /// The largest push. It is zero where no sample is to be weighed.
    reach: f32,
    push: Option<Push>,
}

#[derive(Clone, Copy, Debug)]
struct Push {
    /// Which of the move's draws.
    draw: u32,
    rung: u32,
}

impl Luck {
    pub fn plain(uniform: f64) -> Luck {
        Luck { uniform, ..Luck::default() }
    }

    /// The sample with this number, of a move with so many draws. The first is not pushed, and the
    /// others go through the rungs from a random one. Outcomes matter down to the chance `exp(-depth)`.
    pub fn sample(self, number: u32, draws: u32, depth: f64) -> Luck {
        let bits = scramble(self.uniform.to_bits() ^ u64::from(number + 1));
        let first_rung = scramble(!self.uniform.to_bits()) % u64::from(2 * RUNGS);
        let push = Push {
            draw: scramble(!bits) as u32 % draws,
            rung: (first_rung as u32 + number) % (2 * RUNGS),
        };
        let reach = (2.0 * depth.max(0.0)).sqrt().clamp(REACH[0], REACH[1]) as f32;
        Luck { uniform: unit(bits), reach, push: (number > 0).then_some(push) }
    }

    /// In standard deviations, and negative toward the lower tail.
    fn deviate(self, rung: u32) -> f64 {
        let size = f64::from(self.reach) * f64::from(rung / 2 + 1) / f64::from(RUNGS);
        if rung.is_multiple_of(2) { size } else { -size }
    }
}

fn unit(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}

/// Makes the draws of a move.
pub(super) struct Replay {
    luck: Luck,
    /// The draws so far.
    pub draws: u32,
    /// How many of them may be pushed, and for those the sum of `chance under a push / true chance - 1`.
    pushable: u32,
    excess: f64,
}

impl Replay {
    pub fn new(luck: Luck, pushable: u32) -> Replay {
        Replay { luck, draws: 0, pushable, excess: 0.0 }
    }

    /// The weight of this sample, where one is plain and so many are pushed.
    pub fn share(&self, pushed: u32) -> f64 {
        match self.pushable {
            0 => 1.0,
            draws => 1.0 / (1.0 + f64::from(pushed) * (1.0 + self.excess / f64::from(draws))),
        }
    }

    /// The push of the next draw.
    fn deviate(&self) -> Option<f64> {
        self.luck.push.filter(|own| own.draw == self.draws).map(|own| self.luck.deviate(own.rung))
    }

    /// Counts a draw. `ln_ratio` gives the logarithm of its chance under a push over its true one.
    fn weigh(&mut self, ln_ratio: impl Fn(f64) -> f64) {
        if self.draws < self.pushable {
            let ratios = (0..2 * RUNGS).map(|rung| libm::exp(ln_ratio(self.luck.deviate(rung))));
            self.excess += ratios.sum::<f64>() / f64::from(2 * RUNGS) - 1.0;
        }
        self.draws += 1;
    }

    fn next_uniform(&mut self) -> f64 {
        let next = unit(scramble(self.luck.uniform.to_bits()));
        std::mem::replace(&mut self.luck.uniform, next)
    }
}

impl Follower for Replay {
    fn uniform(&mut self) -> Option<f64> {
        Some(self.next_uniform())
    }

    fn draw(&mut self, _: usize, law: Amount) -> f64 {
        let lambda = self.deviate().map_or(1.0, |own| law.lambda_toward(own));
        let drawn = law.draw_tilted(lambda, self.next_uniform());
        self.weigh(|deviate| law.ln_ratio(law.lambda_toward(deviate), drawn.count));
        drawn.value
    }

    fn last_hazard(&mut self) -> f64 {
        let rate = |deviate: f64| match deviate * deviate / 2.0 {
            depth if deviate > 0.0 => 1.0 / (1.0 + depth),
            depth => libm::exp(depth.min(f64::MAX.ln() / 2.0)),
        };
        let hazard = -libm::log1p(-self.next_uniform()) / self.deviate().map_or(1.0, rate);
        self.weigh(|deviate| libm::log(rate(deviate)) + (1.0 - rate(deviate)) * hazard);
        hazard
    }

    fn draws_delays(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// Checks the chance that a move of two draws finds for an event of its second.
    fn assert_finds(exact: f64, happens: impl Fn(&mut Replay) -> bool) {
        const MOVES: usize = 4000;
        const PUSHED: u32 = 12;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let estimates = (0..MOVES).map(|_| {
            let luck = Luck::plain(random.random());
            let shares = (0..=PUSHED).map(|number| {
                let mut replay = Replay::new(luck.sample(number, 2, 25.0), 2);
                replay.draw(0, Amount::Poisson { mean: 2.0 });
                if happens(&mut replay) { replay.share(PUSHED) } else { 0.0 }
            });
            shares.sum::<f64>() / exact
        });
        let estimates: Vec<f64> = estimates.collect();
        let mean = estimates.iter().sum::<f64>() / MOVES as f64;
        let error =
            estimates.iter().map(|own| (own - mean).powi(2)).sum::<f64>().sqrt() / MOVES as f64;
        assert!(error < 0.1 && (mean - 1.0).abs() < 4.5 * error, "{mean} +- {error} for {exact:e}");
    }

    #[test]
    fn both_tails_are_found_without_bias() {
        let coins = Amount::Binomial { trials: 30.0, chance: 0.5 };
        assert_finds(0.5_f64.powi(30), |own| own.draw(0, coins) == 0.0);
        assert_finds(31.0 * 0.5_f64.powi(30), |own| own.draw(0, coins) >= 29.0);
        assert_finds(1e-9, |own| {
            own.draw(0, Amount::Binomial { trials: 1.0, chance: 1e-9 }) == 1.0
        });
        assert_finds(libm::exp(-20.0), |own| own.draw(0, Amount::Poisson { mean: 20.0 }) == 0.0);
        assert_finds(0.5_f64.powi(30), |own| own.draw(0, Amount::Geometric { mean: 1.0 }) >= 30.0);
        assert_finds(libm::exp(-20.0), |own| own.last_hazard() > 20.0);
        assert_finds(1e-8, |own| own.last_hazard() < 1e-8);
        assert_finds(0.5, |own| own.last_hazard() < std::f64::consts::LN_2);
    }
}
