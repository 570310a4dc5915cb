//! The largest weights of a sample, and how heavy a tail they show.

/// The most weights that the fit uses.
const KEPT: usize = 600;

/// The logarithms of the largest weights, in a buffer that never grows.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tail {
    largest: Vec<f64>,
    /// Nothing this small is among the largest.
    floor: f64,
}

impl Tail {
    /// Room for a sample of at most this many weights.
    pub(crate) fn new(weights: u64) -> Tail {
        let largest = Vec::with_capacity(weights.min(2 * KEPT as u64) as usize);
        Tail { largest, floor: f64::NEG_INFINITY }
    }

    #[inline]
    pub(crate) fn add(&mut self, ln_weight: f64) {
        if ln_weight <= self.floor {
            return;
        }
        self.largest.push(ln_weight);
        if self.largest.len() == 2 * KEPT {
            self.thin_out();
        }
    }

    /// The same for many, with no branch on any of them.
    pub(crate) fn extend(&mut self, mut ln_weights: &[f64]) {
        while !ln_weights.is_empty() {
            let mut count = self.largest.len();
            let (some, later) = ln_weights.split_at(ln_weights.len().min(2 * KEPT - count));
            self.largest.resize(count + some.len(), 0.0);
            for &ln_weight in some {
                self.largest[count] = ln_weight;
                count += usize::from(ln_weight > self.floor);
            }
            self.largest.truncate(count);
            if count > KEPT + KEPT / 2 {
                self.thin_out();
            }
            ln_weights = later;
        }
    }

    fn thin_out(&mut self) {
        self.floor = *self.largest.select_nth_unstable_by(KEPT, |a, b| b.total_cmp(a)).1;
        self.largest.truncate(KEPT + 1);
    }

    /// The logarithm of the largest weight of all.
    pub(crate) fn largest(&self) -> f64 {
        self.largest.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    pub(crate) fn merge(&mut self, other: &Tail) {
        self.extend(&other.largest);
    }

    /// The shape of a generalised Pareto law fitted to the tail of `count` weights, by the method
    /// of Zhang and Stephens (2009). Above 1/2 that law has no variance, and above 1 no mean.
    pub(crate) fn index(&self, count: u64) -> Option<f64> {
        let count = count as f64;
        let size = ((count / 5.0).min(3.0 * count.sqrt()) as usize).min(KEPT);
        let mut sorted = self.largest.clone();
        sorted.sort_by(|a, b| b.total_cmp(a));
        let relative = |ln_weight: f64| libm::exp(ln_weight - sorted[0]);
        let threshold = relative(*sorted.get(size)?);
        let excess = sorted[..size].iter().rev().map(|&ln_weight| relative(ln_weight) - threshold);
        // Models with few kinds of path have ties, which say nothing about the tail.
        let excess: Vec<f64> = excess.filter(|&excess| excess > 1e-9 * threshold).collect();
        if excess.len() < 15 {
            return None;
        }
        let size = excess.len() as f64;
        let shape = |theta: f64| excess.iter().map(|x| libm::log1p(-theta * x)).sum::<f64>() / size;
        let largest = excess[excess.len() - 1];
        let quartile = excess[excess.len() / 4];
        let points = 20 + size.sqrt() as u32;
        let profile: Vec<(f64, f64)> = (1..=points)
            .map(|point| {
                let spread = (f64::from(points) / (f64::from(point) - 0.5)).sqrt();
                let theta = 1.0 / largest + (1.0 - spread) / (3.0 * quartile);
                let shape = shape(theta);
                (theta, size * (libm::log(-theta / shape) - shape - 1.0))
            })
            .filter(|(_, likelihood)| likelihood.is_finite())
            .collect();
        let best = profile.iter().map(|point| point.1).reduce(f64::max)?;
        let mut total = 0.0;
        let mut mean = 0.0;
        for (theta, likelihood) in profile {
            total += libm::exp(likelihood - best);
            mean += theta * libm::exp(likelihood - best);
        }
        Some(shape(mean / total)).filter(|index| index.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn the_largest_weights_are_kept_however_they_come() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
        let mut all: Vec<f64> = (0..20_000).map(|_| random.random()).collect();
        let mut tail = Tail::new(20_000);
        for (turn, some) in all.chunks(1700).enumerate() {
            match turn % 3 {
                0 => some.iter().for_each(|&ln_weight| tail.add(ln_weight)),
                _ => tail.extend(some),
            }
        }
        all.sort_by(|a, b| b.total_cmp(a));
        tail.largest.sort_by(|a, b| b.total_cmp(a));
        assert_eq!(tail.largest[..=KEPT], all[..=KEPT]);
    }

    #[test]
    fn the_index_of_pareto_weights_is_recovered() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for index in [0.2, 0.5, 1.0] {
            let mut tail = Tail::new(100_000);
            (0..100_000).for_each(|_| tail.add(-index * random.random::<f64>().ln() - 900.0));
            let standard_error = (1.0 + index) / (KEPT as f64).sqrt();
            assert!((tail.index(100_000).unwrap() - index).abs() < 4.0 * standard_error);
        }
    }
}
