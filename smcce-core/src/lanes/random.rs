//! Random streams. A path owns its stream, so its number is enough to replay it in any lane.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Vector;
use super::math::ONE;

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The first output of SplitMix64. The crate's cannot be inlined, which short paths would feel.
#[inline(always)]
pub(crate) fn scramble(seed: u64) -> u64 {
    let z = seed.wrapping_add(GOLDEN);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// The key of one batch of paths.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stream([u64; 4]);

impl Stream {
    /// The key of batch number `batch` in the run with this seed.
    pub(crate) fn new(seed: u64, batch: u64) -> Stream {
        let run = scramble(seed);
        let mut keys = Xoshiro256PlusPlus::seed_from_u64(run ^ batch);
        Stream(std::array::from_fn(|_| keys.next_u64()))
    }

    /// The xoshiro256+ state of a path. Each word is an independently keyed hash of its number.
    #[inline(always)]
    pub(crate) fn path(&self, path: u64) -> [u64; 4] {
        let spread = path.wrapping_mul(GOLDEN);
        let [a, b, c, d] = self.0;
        let word = |key: u64| scramble(key.wrapping_add(spread));
        [word(a), word(b), word(c), word(d)]
    }

    /// A generator for the choices that are made outside paths.
    pub(crate) fn generator(&self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.0[0] ^ self.0[3])
    }

    /// One of many independent ones.
    pub(crate) fn generator_of(&self, number: u64) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.path(number)[0])
    }
}

/// Steps xoshiro256+ in every lane, and gives its top 52 bits as a number in `[1, 2)`.
#[inline(always)]
pub(crate) fn next_unit<V: Vector>(token: V::Token, words: &mut [V::Bits; 4]) -> V {
    let [a, b, c, d] = *words;
    let output = V::add_bits(a, d);
    let (mixed_c, mixed_d) = (c ^ a, d ^ b);
    *words = [a ^ mixed_d, b ^ mixed_c, mixed_c ^ (b << 17), (mixed_d << 45) | (mixed_d >> 19)];
    V::of_bits((output >> 12) | V::splat_bits(token, ONE))
}

/// Undoes one [`next_unit`].
pub(crate) fn step_back([a, b, c, d]: [u64; 4]) -> [u64; 4] {
    let mixed_d = d.rotate_right(45);
    let old_a = a ^ mixed_d;
    let folded = b ^ c;
    let old_b = folded ^ (folded << 17) ^ (folded << 34) ^ (folded << 51);
    [old_a, old_b, b ^ old_b ^ old_a, mixed_d ^ old_b]
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::{SplitMix64, Xoshiro256Plus};

    use super::*;

    #[test]
    fn seeds_are_scrambled_by_splitmix64() {
        for seed in [0, 1, 12345, u64::MAX] {
            assert_eq!(scramble(seed), SplitMix64::seed_from_u64(seed).next_u64());
        }
    }

    #[test]
    fn a_lane_is_xoshiro256_plus_and_can_step_back() {
        let mut words = Stream::new(1, 2).path(3);
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        let mut reference = Xoshiro256Plus::from_seed(bytes.try_into().unwrap());
        for _ in 0..1000 {
            let before = words;
            let unit: f64 = next_unit((), &mut words);
            assert_eq!(unit.to_bits(), reference.next_u64() >> 12 | ONE);
            assert_eq!(step_back(words), before);
        }
    }
}
