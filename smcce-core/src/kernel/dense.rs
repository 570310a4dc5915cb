//! The copies of the step loop for a dense model: the only code that is compiled anew for each model.

use std::marker::PhantomData;

use super::code::{Code, updated};
use super::listed::{self, Listed};
use super::masked::{Masked, SMALL_COMMANDS};
use super::mode::Mode;
use super::row::{LANES, Row};
use super::rows::Lanes;
use super::solo;
use super::step::{Setting, Step, give_back};
use crate::lanes::{Twin, Vector, VectorLevel, at_level};

/// Models up to this size get a copy of the loop for each common mode. In larger ones the tests of
/// the mode cost little beside the step, and the copies would cost build time.
const SPECIALISED_COMMANDS: usize = 40;

/// The machine code of a dense model, with its type erased.
#[derive(Clone, Copy, Debug)]
pub struct NativeDense {
    pub(super) advance: fn(VectorLevel, &[f64], &mut Lanes, u64) -> u64,
    pub(super) rates: fn(&[f64], &[f64], &mut [f64]) -> bool,
    pub(super) fire: fn(&[f64], &mut [f64], usize),
}

impl NativeDense {
    /// That of a model of `N` variables and `K` commands.
    pub const fn of<C: Code<N, K>, const N: usize, const K: usize>() -> NativeDense {
        NativeDense {
            advance: advance::<C, N, K>,
            rates: |constants, state, rates| {
                let found = rates.first_chunk_mut::<K>();
                found
                    .is_some_and(|rates| C::rates::<f64>((), constants, &state[..N], rates).looping)
            },
            fire: |constants, state, command| match const { C::WRITES.is_empty() } {
                true => {
                    let (next, _) = updated::<C, N, K>(constants, state, command);
                    state.copy_from_slice(&next);
                }
                false => listed::fire(C::WRITES[command], constants, state),
            },
        }
    }
}

/// Picks a copy of the loop. They all give the same bits.
fn advance<C: Code<N, K>, const N: usize, const K: usize>(
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    let mode = lanes.mode;
    if const { C::HAS_DELAYS } && mode.timers {
        return with_timers::<C, N, K>(level, constants, lanes, budget);
    }
    let mut done = 0;
    let trains = mode.gather | mode.score | mode.span;
    if const { C::SPECIALISED && K <= SPECIALISED_COMMANDS }
        && level != VectorLevel::Scalar
        && (mode.weighted || !trains)
        && !(mode.careful | mode.sliced | mode.earning)
    {
        if !lanes.live.is_power_of_two() && lanes.width() > LANES / 2 {
            let copy = match (mode.timed, mode.weighted, trains | mode.tabled) {
                (false, false, _) => specialised::<C, N, K, false, false, true>,
                (true, false, _) => specialised::<C, N, K, true, false, true>,
                (false, true, false) if const { K <= SMALL_COMMANDS } => {
                    specialised::<C, N, K, false, true, true>
                }
                (true, true, false) if const { K <= SMALL_COMMANDS } => {
                    specialised::<C, N, K, true, true, true>
                }
                (false, true, _) => specialised::<C, N, K, false, true, false>,
                (true, true, _) => specialised::<C, N, K, true, true, false>,
            };
            return copy(level, constants, lanes, budget);
        } else if lanes.live.is_power_of_two() && !mode.weighted {
            done = at_level!(level, |_token: V, W| {
                let _ = PhantomData::<W>;
                if const { V::WIDTH == 1 || K > solo::MOST_COMMANDS } {
                    0
                } else {
                    solo::run::<C, N, K>(constants, lanes, budget)
                }
            });
        }
    }
    done + general::<C, N, K>(level, constants, lanes, budget - done)
}

#[inline(never)]
fn general<C: Code<N, K>, const N: usize, const K: usize>(
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    at_level!(level, |token: V, W| {
        let mode = Mode { timers: false, ..lanes.mode };
        let setting = Setting { constants, mode, width: lanes.width() };
        run::<V, W, C, N, K, false>(token, setting, lanes, budget)
    })
}

#[inline(never)]
fn with_timers<C: Code<N, K>, const N: usize, const K: usize>(
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    at_level!(level, |token: V, W| {
        let width =
            if W::WIDTH == LANES { LANES } else { lanes.width().next_multiple_of(W::WIDTH) };
        let setting = Setting { constants, mode: lanes.mode.with_timers(), width };
        run::<V, W, C, N, K, false>(token, setting, lanes, budget)
    })
}

/// The loop over all the lanes in a common mode. `BARE` leaves out tables and training too.
#[inline(never)]
fn specialised<
    C: Code<N, K>,
    const N: usize,
    const K: usize,
    const TIMED: bool,
    const WEIGHTED: bool,
    const BARE: bool,
>(
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    at_level!(level, |token: V, W| {
        let Mode { property, gather, score, span, tabled, sensing, .. } = lanes.mode;
        let bare = Mode { property, timed: TIMED, weighted: WEIGHTED, ..Mode::default() };
        let mode = if BARE { bare } else { Mode { gather, score, span, tabled, sensing, ..bare } };
        let setting = Setting { constants, mode, width: LANES };
        if const { V::WIDTH == 1 } {
            0
        } else {
            run::<V, W, C, N, K, BARE>(token, setting, lanes, budget)
        }
    })
}

#[inline(always)]
fn run<
    V: Vector,
    W: Vector<Token = V::Token>,
    C: Code<N, K>,
    const N: usize,
    const K: usize,
    const BARE: bool,
>(
    token: V::Token,
    setting: Setting<'_>,
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    let constants = &setting.constants[..C::CONSTANTS];
    let code = PhantomData::<C>;
    // Clearing it anew at each call would cost a large model as much as a step.
    let mut room = std::mem::take(&mut lanes.room);
    let (sums, rates) = room.split_at_mut(K);
    let (Some(sums), Some(rates)) = (sums.first_chunk_mut(), rates.first_chunk_mut()) else {
        unreachable!("the lanes have two rows of room for each command")
    };
    let done = lanes.lend(
        Setting { constants, ..setting },
        #[inline(always)]
        |step: &mut Step| {
            let Step { state, lambdas, mode, .. } = &*step;
            // One check, after which the compiler drops those of the indices.
            assert!(state.len() >= N && (!mode.weighted || lambdas.len() >= K));
            if const { !C::WRITES.is_empty() } {
                step.run::<V, W, _>(token, &mut Listed { rates, starts: sums, code }, budget)
            } else if const { BARE && K <= SMALL_COMMANDS && 2 * V::WIDTH == LANES } {
                let form = &mut Masked { sums: &mut [Row::default(); K], code };
                step.on_copies::<N, _>(
                    #[inline(always)]
                    |step| step.run::<V, W, _>(token, form, budget),
                )
            } else {
                step.run::<V, W, _>(token, &mut Masked { sums, code }, budget)
            }
        },
    );
    give_back(&mut lanes.room, room);
    done
}
