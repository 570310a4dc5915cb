//! Sorting the branches of an ensemble into bins, and thinning each bin at fair odds.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use crate::numeric::Wide;

/// A weight below this share of the probability is dropped or raised to it, at fair odds.
const NEGLIGIBLE: f64 = 1e-3;

/// The branches that are thinned together, as a list through [`Bins::members`].
struct Bin {
    first: u32,
    last: u32,
    count: u32,
    total: Wide,
}

/// Weights, numbered as they come.
#[derive(Default)]
pub(super) struct Bins {
    numbers: FxHashMap<u64, u32>,
    bins: Vec<Bin>,
    /// Each weight, and the next one of its bin.
    members: Vec<(Wide, u32)>,
}

impl Bins {
    pub fn len(&self) -> usize {
        self.bins.len()
    }

    /// Bins are told apart by a hash: any grouping at all leaves the estimate unbiased.
    #[inline]
    pub fn add(&mut self, hash: u64, weight: Wide) {
        let (member, fresh) = (self.members.len() as u32, self.bins.len() as u32);
        self.members.push((weight, 0));
        match self.bins.get_mut(*self.numbers.entry(hash).or_insert(fresh) as usize) {
            Some(bin) => {
                self.members[bin.last as usize].1 = member;
                (bin.last, bin.count, bin.total) = (member, bin.count + 1, bin.total + weight);
            }
            None => self.bins.push(Bin { first: member, last: member, count: 1, total: weight }),
        }
    }

    /// Empties the bins, and lists about `each` members of every one with their new weights.
    ///
    /// This is systematic resampling: a member is kept with a chance in proportion to its weight.
    pub fn thin(
        &mut self,
        each: f64,
        random: &mut Xoshiro256PlusPlus,
        kept: &mut Vec<(u32, Wide)>,
    ) {
        kept.clear();
        for bin in self.bins.drain(..) {
            let even = bin.total / each.into();
            let step = if even.float() < NEGLIGIBLE { NEGLIGIBLE.into() } else { even };
            let (mut ahead, mut member) = (random.random::<f64>(), bin.first);
            let has_room = f64::from(bin.count) <= each;
            for _ in 0..bin.count {
                let (weight, next) = self.members[member as usize];
                let share = (weight / step).float();
                if share >= 1.0 || (has_room && weight.float() >= NEGLIGIBLE) {
                    kept.push((member, weight));
                } else {
                    ahead -= share;
                    if ahead < 0.0 {
                        ahead += 1.0;
                        kept.push((member, step));
                    }
                }
                member = next;
            }
        }
        self.numbers.clear();
        self.members.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::Stream;

    #[test]
    fn thinning_keeps_the_mean_of_every_weight() {
        const TRIALS: u32 = 20_000;
        let weights = [(7, 3.0), (7, 0.2), (9, 4e-4), (7, 0.05), (8, 0.5), (7, 0.6)];
        let (mut bins, mut random) = (Bins::default(), Stream::new(1, 1).generator());
        let (mut kept, mut sums) = (Vec::new(), [[0.0; 2]; 6]);
        for _ in 0..TRIALS {
            weights.iter().for_each(|&(hash, weight)| bins.add(hash, weight.into()));
            assert_eq!(bins.len(), 3);
            bins.thin(2.0, &mut random, &mut kept);
            assert!(kept.len() <= 4);
            for &(member, weight) in &kept {
                let [sum, squares] = &mut sums[member as usize];
                (*sum, *squares) = (*sum + weight.float(), *squares + weight.float().powi(2));
            }
        }
        for ((_, weight), [sum, squares]) in weights.into_iter().zip(sums) {
            let error = squares.sqrt() / f64::from(TRIALS);
            assert!((sum / f64::from(TRIALS) - weight).abs() < 4.0 * error, "{weight}");
        }
    }
}
