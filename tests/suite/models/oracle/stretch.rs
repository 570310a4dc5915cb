//! The chance that a condition holds for some time on end.
//!
//! Let `u(t)` be the law at `t` of the paths on which no stretch has yet lasted for `d`. Let `K`
//! take a state outside the condition, by the rate of entering it, to the law after `d` of the
//! paths that stay inside. Then `u'(t) = u(t) Q - u(t - d) K`, and long stretches start at the
//! rate `u(t) K 1`. The method of steps solves this for one length `d` after another. In each, `u`
//! is a Poisson mixture whose terms follow from those of the last, so there is no grid.

use super::big::{add_scaled, dot};
use super::{Big, Budget, Chain, point_mass};

/// A state inside the condition in which a stretch may start.
struct Entry {
    state: usize,
    /// The jumps to it from outside, as the rate and the source.
    sources: Vec<(Big, usize)>,
    /// The law after `d` of the paths that stay inside.
    lasting: Vec<Big>,
}

impl Chain {
    /// The chance that a path from state 0 is `inside` for `length` on end, from a time up to `latest`.
    pub fn holds_for(
        &self,
        inside: &[bool],
        length: f64,
        latest: f64,
        budget: &Budget,
    ) -> Option<Big> {
        let chain = self.uniformised();
        let terms = chain.ticks(length).ceil();
        let turns = (latest / length).floor() + 1.0;
        budget.spend(turns * terms * chain.work)?;
        let entries = self.entries(inside, length, budget)?;
        budget.spend(turns * terms * (entries.len() * self.len()) as f64)?;

        let lasts: Vec<Big> = entries.iter().map(|e| e.lasting.iter().copied().sum()).collect();
        // For each entry, the mass that one tick brings to it.
        let entering = |law: &[Big]| -> Vec<Big> {
            let flow = |entry: &Entry| -> Big {
                entry.sources.iter().map(|&(rate, source)| rate * law[source]).sum()
            };
            entries.iter().map(|entry| flow(entry) / Big::from(chain.rate)).collect()
        };
        let from_start = entries.iter().position(|entry| entry.state == 0);

        let mut law = point_mass(0, self.len()).law;
        let mut chance = from_start.map_or(Big::ZERO, |entry| lasts[entry]);
        let mut entered = vec![vec![Big::ZERO; entries.len()]; terms as usize];
        for turn in 0..turns as u32 {
            let time = length.min(latest - f64::from(turn) * length).max(0.0);
            let mut at_end = vec![Big::ZERO; self.len()];
            let mut started = Big::ZERO;
            for (weight, earlier) in poisson(chain.rate * time, terms).zip(&mut entered) {
                add_scaled(&mut at_end, weight, &law);
                chance += weight * started;
                let now = entering(&law);
                started += dot(&now, &lasts);
                law = chain.tick(&law);
                for (entry, &mass) in entries.iter().zip(&*earlier) {
                    add_scaled(&mut law, Big::ZERO - mass, &entry.lasting);
                }
                *earlier = now;
            }
            law = at_end;
            if let (0, Some(entry)) = (turn, from_start) {
                add_scaled(&mut law, Big::from(-1.0), &entries[entry].lasting);
            }
        }
        Some(chance)
    }

    fn entries(&self, inside: &[bool], length: f64, budget: &Budget) -> Option<Vec<Entry>> {
        let mut sources = vec![Vec::new(); self.len()];
        let mut confined = Chain { jumps: self.jumps.clone(), rewards: self.rewards.clone() };
        for outside in (0..self.len()).filter(|&state| !inside[state]) {
            for (rate, next) in std::mem::take(&mut confined.jumps[outside]) {
                sources[next].push((rate, outside));
            }
        }
        let entry = |(state, sources)| {
            let law = confined.after_time(point_mass(state, self.len()), length, budget)?.law;
            let keep = |(mass, &inside)| if inside { mass } else { Big::ZERO };
            Some(Entry { state, sources, lasting: law.into_iter().zip(inside).map(keep).collect() })
        };
        let entered = sources.into_iter().enumerate();
        entered.filter(|(s, from)| inside[*s] && (*s == 0 || !from.is_empty())).map(entry).collect()
    }
}

/// The first masses of a Poisson law, which must be nearly all of it.
fn poisson(mean: f64, terms: f64) -> impl Iterator<Item = Big> {
    let mut masses = vec![Big::ONE];
    for count in 1..terms as usize {
        masses.push(masses[count - 1] * Big::from(mean / count as f64));
    }
    let total: Big = masses.iter().copied().sum();
    masses.into_iter().map(move |mass| mass / total)
}
