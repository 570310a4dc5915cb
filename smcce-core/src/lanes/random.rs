//! Random streams. A path owns its stream, so its number is enough to replay it in any lane.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Vector;
use super::math::ONE;

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The first output of SplitMix64. The crate's cannot be inlined, and takes no vectors.
#[inline(always)]
pub(crate) fn scramble(seed: u64) -> u64 {
    scramble_each::<f64>((), seed)
}

#[inline(always)]
fn scramble_each<V: Vector>(token: V::Token, seeds: V::Bits) -> V::Bits {
    let z = V::add_bits(seeds, V::splat_bits(token, GOLDEN));
    let z = V::multiply_bits(z ^ z >> 30, V::splat_bits(token, 0xbf58_476d_1ce4_e5b9));
    let z = V::multiply_bits(z ^ z >> 27, V::splat_bits(token, 0x94d0_49bb_1331_11eb));
    z ^ z >> 31
}

/// The state of a path's generator, which is xoroshiro128+.
pub(crate) type Words<Bits = u64> = [Bits; 2];

/// The key of one batch of paths.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stream(Words);

impl Stream {
    /// The key of batch number `batch` in the run with this seed.
    pub(crate) fn new(seed: u64, batch: u64) -> Stream {
        let run = scramble(seed);
        let mut keys = Xoshiro256PlusPlus::seed_from_u64(run ^ batch);
        Stream(std::array::from_fn(|_| keys.next_u64()))
    }

    /// The generator of a path. Each word is an independently keyed hash of its number.
    #[inline(always)]
    pub(crate) fn path(&self, path: u64) -> Words {
        self.paths::<f64>((), path)
    }

    /// The same for a vector of paths.
    #[inline(always)]
    pub(crate) fn paths<V: Vector>(&self, token: V::Token, paths: V::Bits) -> Words<V::Bits> {
        let spread = V::multiply_bits(paths, V::splat_bits(token, GOLDEN));
        let [a, b] = self.0;
        [
            scramble_each::<V>(token, V::add_bits(V::splat_bits(token, a), spread)),
            scramble_each::<V>(token, V::add_bits(V::splat_bits(token, b), spread)),
        ]
    }

    /// A generator for the choices that are made outside paths.
    pub(crate) fn generator(&self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.0[0] ^ self.0[1])
    }

    /// One of many independent ones.
    pub(crate) fn generator_of(&self, number: u64) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.path(number)[0])
    }
}

/// Steps the generator of every lane, and gives its output.
#[inline(always)]
pub(crate) fn next_bits<V: Vector>(words: &mut Words<V::Bits>) -> V::Bits {
    let [a, b] = *words;
    let mixed = a ^ b;
    *words = [((a << 24) | (a >> 40)) ^ mixed ^ (mixed << 16), (mixed << 37) | (mixed >> 27)];
    V::add_bits(a, b)
}

/// The top 52 bits of an output, as a number in `[1, 2)`.
#[inline(always)]
pub(crate) fn unit<V: Vector>(token: V::Token, bits: V::Bits) -> V {
    V::of_bits((bits >> 12) | V::splat_bits(token, ONE))
}

/// A second number out of the same output, in `(0, 1]`: six of its bytes, read from the other end.
///
/// With [`unit`] it forms a Hammersley set, so each is uniform and the chance of any pair of
/// intervals is right to about 1e-14. The lowest byte, the generator's weakest, is left out.
#[inline(always)]
pub(crate) fn mirrored<V: Vector>(token: V::Token, bits: V::Bits) -> V {
    // From 16 to 17, the last 48 bits of a float are its fraction.
    let fraction = (V::swap_bytes(bits) << 8) >> 16;
    V::splat(token, 17.0) - V::of_bits(fraction | V::splat_bits(token, 16.0_f64.to_bits()))
}

/// The next number of one path, in `[1, 2)`.
#[inline(always)]
pub(crate) fn next_unit(words: &mut Words) -> f64 {
    unit((), next_bits::<f64>(words))
}

/// Undoes one [`next_bits`].
pub(crate) fn step_back([a, b]: Words) -> Words {
    let mixed = b.rotate_right(37);
    let old_a = (a ^ mixed ^ (mixed << 16)).rotate_right(24);
    [old_a, old_a ^ mixed]
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::{SplitMix64, Xoroshiro128Plus};

    use super::*;

    #[test]
    fn seeds_are_scrambled_by_splitmix64() {
        for seed in [0, 1, 12345, u64::MAX] {
            assert_eq!(scramble(seed), SplitMix64::seed_from_u64(seed).next_u64());
        }
    }

    #[test]
    fn a_lane_is_xoroshiro128_plus_and_can_step_back() {
        let mut words = Stream::new(1, 2).path(3);
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        let mut reference = Xoroshiro128Plus::from_seed(bytes.try_into().unwrap());
        for _ in 0..1000 {
            let before = words;
            assert_eq!(next_unit(&mut words).to_bits(), reference.next_u64() >> 12 | ONE);
            assert_eq!(step_back(words), before);
        }
    }

    #[test]
    fn the_two_numbers_of_an_output_are_independent_however_narrow_one_of_them_is() {
        const SIDE: usize = 16;
        const DRAWS: usize = 100 * SIDE * SIDE;
        let mut words = Stream::new(1, 2).path(3);
        // The leading bits of one number are held at zero, as those of a very rare outcome are.
        for (choice_bits, wait_bits) in [(0, 0), (40, 0), (0, 40), (24, 16)] {
            let free = (u64::MAX >> choice_bits) & (u64::MAX << 8 << wait_bits);
            let mut counts = [[0.0_f64; SIDE]; SIDE];
            for _ in 0..DRAWS {
                let bits = next_bits::<f64>(&mut words) & free;
                let pair = [unit::<f64>((), bits) - 1.0, 1.0 - mirrored::<f64>((), bits)];
                let bin = |x: f64, zeros: i32| (x * 2.0_f64.powi(zeros) * SIDE as f64) as usize;
                counts[bin(pair[0], choice_bits)][bin(pair[1], wait_bits)] += 1.0;
            }
            let squares: f64 = counts.as_flattened().iter().map(|n| (n - 100.0).powi(2)).sum();
            let freedom = (SIDE * SIDE - 1) as f64;
            assert!((squares / 100.0 - freedom).abs() < 5.0 * (2.0 * freedom).sqrt(), "{squares}");
        }
    }
}
