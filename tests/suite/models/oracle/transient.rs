//! The law of a chain after some time, with every entry accurate however small it is.

use super::big::{add_scaled, dot};
use super::{Big, Budget, Chain};

/// A series ends when no term adds more than this share to its own sum.
const LAST_SHARE: f64 = 1e-13;
/// Uniformisation is this much faster than any state, so that no state's chance of staying is lost
/// to rounding and no chain is periodic.
const HEADROOM: f64 = 1.02;

/// The law of the state at some time, and the mean reward earned by then.
#[derive(Clone)]
pub struct Progress {
    pub law: Vec<Big>,
    pub earned: Big,
}

/// A path that is in this one of `count` states, and has earned nothing.
pub fn point_mass(state: usize, count: usize) -> Progress {
    let mut law = vec![Big::ZERO; count];
    law[state] = Big::ONE;
    Progress { law, earned: Big::ZERO }
}

impl Progress {
    /// The mean of a value of the state.
    pub fn mean(&self, values: &[Big]) -> Big {
        dot(&self.law, values)
    }

    /// One step by a dense matrix, whose rows are what becomes of each state.
    fn then(&self, rows: &[Progress]) -> Progress {
        let mut next = Progress { law: vec![Big::ZERO; rows.len()], earned: self.earned };
        for (&mass, row) in self.law.iter().zip(rows) {
            add_scaled(&mut next.law, mass, &row.law);
            next.earned += mass * row.earned;
        }
        next
    }

    /// Undoes the rounding of the total mass, which each squaring would double.
    fn normalised(mut self) -> Progress {
        let total: Big = self.law.iter().copied().sum();
        self.law.iter_mut().for_each(|mass| *mass = *mass / total);
        self
    }
}

/// A chain as seen at the ticks of a Poisson clock.
pub(super) struct Uniformised {
    pub rate: f64,
    chances: Vec<Vec<(Big, usize)>>,
    /// The multiplications of one tick, with the sums that go with it.
    pub work: f64,
}

impl Uniformised {
    pub fn tick(&self, law: &[Big]) -> Vec<Big> {
        let mut next = vec![Big::ZERO; law.len()];
        for (&mass, row) in law.iter().zip(&self.chances).filter(|(mass, _)| !mass.is_zero()) {
            row.iter().for_each(|&(chance, to)| next[to] += mass * chance);
        }
        next
    }

    /// About the most ticks that matter in this time: the Poisson tail, and a way to every state.
    pub fn ticks(&self, time: f64) -> f64 {
        let mean = self.rate * time;
        mean + 10.0 * mean.sqrt() + 20.0 + self.chances.len() as f64
    }
}

impl Chain {
    fn total(&self, state: usize) -> f64 {
        self.jumps[state].iter().map(|jump| jump.0.to_f64()).sum()
    }

    pub(super) fn uniformised(&self) -> Uniformised {
        let fastest = (0..self.len()).map(|state| self.total(state)).fold(0.0, f64::max);
        self.uniformised_at(HEADROOM * fastest.max(f64::MIN_POSITIVE))
    }

    fn uniformised_at(&self, rate: f64) -> Uniformised {
        let row = |(state, jumps): (usize, &Vec<(Big, usize)>)| {
            let stay = (Big::from(1.0 - self.total(state) / rate), state);
            jumps.iter().map(|&(own, to)| (own / Big::from(rate), to)).chain([stay]).collect()
        };
        let entries: usize = self.jumps.iter().map(Vec::len).sum();
        let chances = self.jumps.iter().enumerate().map(row).collect();
        Uniformised { rate, chances, work: (entries + 3 * self.len()) as f64 }
    }

    /// Steps in discrete time. Each state's rates must add up to one, unless it has none.
    pub fn after_steps(&self, mut now: Progress, steps: f64, budget: &Budget) -> Option<Progress> {
        let mut chain = self.uniformised_at(1.0);
        // What rounding leaves of one is no chance to stay.
        for row in chain.chances.iter_mut().filter(|row| row.len() > 1) {
            row.pop();
        }
        budget.spend(steps * chain.work)?;
        for _ in 0..steps as u64 {
            now.earned += now.mean(&self.rewards);
            now.law = chain.tick(&now.law);
        }
        Some(now)
    }

    /// By uniformisation, or by squaring the matrix of a short time if that is less work.
    pub fn after_time(&self, now: Progress, time: f64, budget: &Budget) -> Option<Progress> {
        let chain = self.uniformised();
        let count = self.len() as f64;
        let squarings = (chain.rate * time).log2().ceil().max(0.0);
        let short = time / squarings.exp2();
        let by_ticks = chain.ticks(time) * chain.work;
        let by_squaring = count * chain.ticks(short) * chain.work + squarings * count.powi(3);
        budget.affords(by_ticks.min(by_squaring))?;
        if by_ticks <= by_squaring {
            return self.poisson_sum(&chain, now, time, budget);
        }
        let row = |state| self.poisson_sum(&chain, point_mass(state, self.len()), short, budget);
        let mut rows: Vec<Progress> = (0..self.len()).map(row).collect::<Option<_>>()?;
        for _ in 0..squarings as u32 {
            budget.spend(count.powi(3))?;
            rows = rows.iter().map(|row| row.then(&rows).normalised()).collect();
        }
        Some(now.then(&rows))
    }

    fn poisson_sum(
        &self,
        chain: &Uniformised,
        now: Progress,
        time: f64,
        budget: &Budget,
    ) -> Option<Progress> {
        let mean = chain.rate * time;
        let mut law = now.law;
        let mut sums = vec![Big::ZERO; law.len()];
        // The Poisson weights lack their factor exp(-mean), and are divided by their sum instead.
        let (mut weight, mut weights) = (Big::ONE, Big::ZERO);
        let (mut visited, mut earned) = (Big::ZERO, Big::ZERO);
        for stays in (1..).map(f64::from) {
            budget.spend(chain.work)?;
            add_scaled(&mut sums, weight, &law);
            weights += weight;
            // Given n ticks, a path spends a share of 1 / (n + 1) of the time after each.
            visited += dot(&law, &self.rewards);
            earned += weight * visited * Big::from(time / stays);
            let is_negligible = |(&mass, &sum): (&Big, &Big)| {
                !(sum * Big::from(LAST_SHARE) - weight * mass).is_negative()
            };
            if stays > mean && law.iter().zip(&sums).all(is_negligible) {
                break;
            }
            weight = weight * Big::from(mean / stays);
            law = chain.tick(&law);
        }
        let law = sums.into_iter().map(|sum| sum / weights).collect();
        Some(Progress { law, earned: now.earned + earned / weights })
    }
}
