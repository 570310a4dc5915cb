//! A model's own states by their numbers, each packed into a few words.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::model::Problem;

/// Where a key holds how far one variable is from its initial value.
#[derive(Clone, Copy, Debug)]
struct Field {
    variable: usize,
    initial: f64,
    word: usize,
    shift: u32,
    /// The least such offset, which is held as zero, and the most that the field holds.
    least: i64,
    mask: u64,
}

/// Only the variables that can affect the question are held.
#[derive(Debug)]
pub(super) struct Store {
    fields: Vec<Field>,
    /// For each variable, its field.
    field_of: Vec<Option<Field>>,
    /// The words of a key.
    width: usize,
    keys: Vec<u64>,
    valuations: Vec<u32>,
    numbers: HashTable<u32>,
}

impl Store {
    /// It holds the initial state, as number 0.
    pub fn new(problem: &Problem) -> Store {
        let (mut fields, mut field_of) = (Vec::new(), vec![None; problem.initial.len()]);
        let (mut word, mut shift) = (0, 0);
        for &variable in &problem.relevance.variables {
            let initial = problem.initial[variable];
            // A cast saturates, so a count without a range gets 32 bits.
            let [low, high] = problem.range(variable).map(|end| i64::from((end - initial) as i32));
            let least = low.min(0);
            let bits = (i64::BITS - (high.max(0) - least).leading_zeros()).max(1);
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            let field = Field { variable, initial, word, shift, least, mask: (1 << bits) - 1 };
            fields.push(field);
            field_of[variable] = Some(field);
            shift += bits;
        }
        let mut key = vec![0; word + 1];
        fields.iter().for_each(|own| key[own.word] |= own.least.unsigned_abs() << own.shift);
        let mut store = Store {
            fields,
            field_of,
            width: key.len(),
            keys: Vec::new(),
            valuations: Vec::new(),
            numbers: HashTable::new(),
        };
        store.number(&key, problem.valuation(&problem.initial));
        store
    }

    pub fn len(&self) -> usize {
        self.valuations.len()
    }

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn key(&self, place: u32) -> &[u64] {
        &self.keys[place as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn valuation(&self, place: u32) -> u32 {
        self.valuations[place as usize]
    }

    /// Writes the variables that it holds.
    #[inline]
    pub fn read(&self, place: u32, state: &mut [f64]) {
        let key = self.key(place);
        for field in &self.fields {
            let offset = (key[field.word] >> field.shift & field.mask) as i64 + field.least;
            state[field.variable] = field.initial + offset as f64;
        }
    }

    /// Gives some variables of a key their values in a state. False if no key can hold one of those.
    #[inline]
    pub fn write(
        &self,
        key: &mut [u64],
        state: &[f64],
        mut variables: impl Iterator<Item = usize>,
    ) -> bool {
        variables.all(|variable| {
            let Some(field) = &self.field_of[variable] else { return true };
            let offset = (state[variable] - field.initial) as i32;
            let held = (i64::from(offset) - field.least) as u64;
            key[field.word] &= !(field.mask << field.shift);
            key[field.word] |= (held & field.mask) << field.shift;
            held <= field.mask && field.initial + f64::from(offset) == state[variable]
        })
    }

    #[inline]
    pub fn find(&self, key: &[u64]) -> Option<u32> {
        self.numbers.find(hash(key), |&place| is_same(self.key(place), key)).copied()
    }

    /// The number of a state, which gets the next one if it has none.
    #[inline]
    pub fn number(&mut self, key: &[u64], valuation: u32) -> u32 {
        let fresh = self.len() as u32;
        let key_of = |place: &u32| &self.keys[*place as usize * self.width..][..self.width];
        let is_it = |place: &u32| is_same(key_of(place), key);
        let entry = self.numbers.entry(hash(key), is_it, |place| hash(key_of(place)));
        let place = *entry.or_insert(fresh).get();
        if place == fresh {
            self.keys.extend_from_slice(key);
            self.valuations.push(valuation);
        }
        place
    }

    pub fn bytes(&self) -> usize {
        // A vector may have twice the room that it uses.
        2 * size_of_val(&self.keys[..]) + 24 * self.len()
    }
}

#[inline]
fn hash(key: &[u64]) -> u64 {
    key.iter().fold(0, |hash, &word| FxBuildHasher.hash_one(hash ^ word ^ word >> 32))
}

/// Keys are too short to be worth a call of `memcmp`.
#[inline]
fn is_same(first: &[u64], second: &[u64]) -> bool {
    first.iter().zip(second).all(|(first, second)| first == second)
}
