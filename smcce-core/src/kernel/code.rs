//! The vector code that a macro generates for one model.

use smcce_description::Write;

use super::row::Strip;
use super::step::Step;
use crate::lanes::Vector;

/// What [`Code::rates`] learns about a state besides its rates.
pub struct Outlook<V: Vector> {
    /// Where every enabled command leaves the state as it is. It need not be set where nothing
    /// is enabled, so it is constantly false for a model whose commands always change something.
    pub looping: V::Mask,
    /// Where a requirement is broken.
    pub violated: V::Mask,
}

/// Where code finds one value for each variable or command. A large model's are not copied out of memory.
pub trait Values<V> {
    /// One of them.
    fn at(&self, index: usize) -> V;
}

/// Where code leaves them.
pub trait Places<V> {
    /// Sets one of them.
    fn put(&mut self, index: usize, value: V);
}

/// Where code learns which command fires.
pub trait Choices<V: Vector> {
    /// The lanes in which this one does.
    fn has(&mut self, command: usize) -> V::Mask;
}

/// The command of a single path.
impl Choices<f64> for usize {
    #[inline(always)]
    fn has(&mut self, command: usize) -> bool {
        *self == command
    }
}

impl<V: Copy> Values<V> for [V] {
    #[inline(always)]
    fn at(&self, index: usize) -> V {
        self[index]
    }
}

impl<V: Copy, const N: usize> Values<V> for [V; N] {
    #[inline(always)]
    fn at(&self, index: usize) -> V {
        self[index]
    }
}

impl<V, const N: usize> Places<V> for [V; N] {
    #[inline(always)]
    fn put(&mut self, index: usize, value: V) {
        self[index] = value;
    }
}

/// A model of `N` variables and `K` commands, as straight-line code over lanes.
///
/// Every method is `#[inline(always)]`. `state` holds one vector a variable, with Booleans as 0
/// and 1. `constants` is what `Definition::constants` filled in.
pub trait Code<const N: usize, const K: usize> {
    /// The length of `constants`.
    const CONSTANTS: usize;
    /// Whether no rate can be negative once the `signs` of the description hold.
    const SIGNS_PROVED: bool;
    /// Whether `update` checks no range.
    const RANGES_PROVED: bool;
    /// Whether it reads no variable after giving it a value, so that it can work in place.
    const IN_PLACE: bool;
    /// For each variable, whether nothing but its own update reads it.
    const UNREAD: [bool; N];
    /// Whether copies of the loop are worth their build time. They give the same bits.
    const SPECIALISED: bool;
    /// Whether it has delays, for which there is one more copy.
    const HAS_DELAYS: bool;
    /// Each command's updates, if they are many and simple enough to be read from a list. Else none.
    const WRITES: &'static [&'static [Write]];

    /// Writes every command's rate, which is exactly zero where its guard is false.
    fn rates<V: Vector>(
        token: V::Token,
        constants: &[f64],
        state: &(impl Values<V> + ?Sized),
        rates: &mut impl Places<V>,
    ) -> Outlook<V>;

    /// Gives each variable in turn its value after the chosen command. Whatever it reads must still
    /// be the value before. In each lane at most one command is chosen, and it is enabled.
    ///
    /// The mask is set where a variable left its range or became NaN. It may leave out what the
    /// guards prove, and the bound of 2^53 on a variable that only moves by fixed increments.
    fn update<V: Vector>(
        token: V::Token,
        constants: &[f64],
        state: &mut (impl Values<V> + Places<V>),
        chosen: &mut impl Choices<V>,
    ) -> V::Mask;

    /// The sum of `2^i` over the atoms `i` of a property that hold. Zero for an unknown property.
    fn valuation<V: Vector>(
        token: V::Token,
        property: usize,
        constants: &[f64],
        state: &(impl Values<V> + ?Sized),
    ) -> V;

    /// How far the state is from where `aims` points, or else the modeller's own distance.
    ///
    /// It sums, over the atoms `i`, the distance to the atom being true where bit `2 i` is set and
    /// to it being false where bit `2 i + 1` is set. Each is zero if so already, else positive.
    fn distance<V: Vector>(
        token: V::Token,
        property: usize,
        constants: &[f64],
        state: &(impl Values<V> + ?Sized),
        aims: V::Bits,
    ) -> V;

    /// The reward of a part of a quantity. Zero for any other property.
    fn reward<V: Vector>(
        token: V::Token,
        property: usize,
        constants: &[f64],
        state: &(impl Values<V> + ?Sized),
    ) -> V;
}

/// Whether a command can fire, but for the bounds on the total. The signs of the first `unproved`
/// rates are checked.
#[inline(always)]
pub(super) fn is_sound<V: Vector>(
    token: V::Token,
    rates: &impl Values<V>,
    unproved: usize,
    outlook: Outlook<V>,
) -> V::Mask {
    let zero = V::splat(token, 0.0);
    let mut least = zero;
    for k in 0..unproved {
        least = rates.at(k).lesser(least);
    }
    !(outlook.looping | outlook.violated) & zero.at_most(least)
}

/// The same for compiled code, in which the loop over the rates is unrolled or gone.
#[inline(always)]
pub(super) fn is_sound_in<V: Vector, C: Code<N, K>, const N: usize, const K: usize>(
    token: V::Token,
    rates: &impl Values<V>,
    outlook: Outlook<V>,
    careful: bool,
) -> V::Mask {
    match !C::SIGNS_PROVED || careful {
        true => is_sound(token, rates, K, outlook),
        false => !(outlook.looping | outlook.violated),
    }
}

/// Gives the timers the rates of the new states.
#[inline(always)]
pub(super) fn show_timers_the_rates<V: Vector, C: Code<N, K>, const N: usize, const K: usize>(
    token: V::Token,
    step: &mut Step<'_>,
) {
    for vector in 0..step.width.div_ceil(V::WIDTH) {
        let first = vector * V::WIDTH;
        let state = Strip { rows: &step.state[..N], token, first };
        let mut rates = Strip { rows: &mut step.lanes.timers.rates[..K], token, first };
        C::rates::<V>(token, step.constants, &state, &mut rates);
    }
}

/// The state of a single path after a command, and whether that is outside a range.
#[inline(always)]
pub(super) fn updated<C: Code<N, K>, const N: usize, const K: usize>(
    constants: &[f64],
    state: &[f64],
    mut command: usize,
) -> ([f64; N], bool) {
    let mut jump = ScalarJump { before: &state[..N], after: [0.0; N] };
    let refused = C::update::<f64>((), constants, &mut jump, &mut command);
    (jump.after, refused)
}

struct ScalarJump<'a, const N: usize> {
    before: &'a [f64],
    after: [f64; N],
}

impl<const N: usize> Values<f64> for ScalarJump<'_, N> {
    #[inline(always)]
    fn at(&self, variable: usize) -> f64 {
        self.before[variable]
    }
}

impl<const N: usize> Places<f64> for ScalarJump<'_, N> {
    #[inline(always)]
    fn put(&mut self, variable: usize, value: f64) {
        self.after[variable] = value;
    }
}
