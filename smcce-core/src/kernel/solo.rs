//! A plain path that has the lanes to itself.
//!
//! Vectors cannot help it, and branches let the processor run ahead. This loop takes only the steps
//! that need no attention, with the same bits, and leaves any other one to the dense step.

use super::code::{Code, is_sound_in, updated};
use super::draws::{holding_time, wait};
use super::limits::LEAST_TOTAL;
use super::masked::add_pair;
use super::rows::Lanes;
use crate::lanes::{next_bits, unit};

/// The commands that it has a branch for.
pub(super) const MOST_COMMANDS: usize = 24;

/// Gives the number of steps that it took.
#[inline(always)]
pub(super) fn run<C: Code<N, K>, const N: usize, const K: usize>(
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    let mode = lanes.mode;
    let lane = lanes.live.trailing_zeros() as usize;
    let constants = &constants[..C::CONSTANTS];
    let mut state = [0.0; N];
    let mut words = lanes.draws.words(lane);
    for i in 0..N {
        state[i] = lanes.state[i][lane];
    }
    let mut time = lanes.time[lane];
    let alarm = lanes.alarm[lane];
    let quiet = lanes.quiet[lane];
    let mut done = 0;
    while done < budget {
        let mut later_words = words;
        let mut later = time;
        let bits = next_bits::<f64>(&mut later_words);
        let mut rates = [0.0; K];
        let outlook = C::rates::<f64>((), constants, &state, &mut rates);
        let mut sums = rates;
        let mut total = 0.0;
        for pair in 0..K.div_ceil(2) {
            [sums[2 * pair], total] = add_pair::<f64>(pair, total, &rates, K, None);
            sums[(2 * pair + 1).min(K - 1)] = total;
        }
        if !(is_sound_in::<f64, C, N, K>((), &rates, outlook, false)
            && (LEAST_TOTAL..f64::INFINITY).contains(&total))
        {
            break;
        }
        if mode.timed {
            let (wait, scale) = holding_time::<f64>((), wait((), bits), total);
            later = wait.mul_add(scale, time);
            if later >= alarm {
                break;
            }
        }
        let (next, refused) =
            fire::<C, N, K>(constants, &state, &sums, unit::<f64>((), bits).mul_add(total, -total));
        if refused || C::valuation::<f64>((), mode.property, constants, &next) != quiet {
            break;
        }
        state = next;
        words = later_words;
        time = later;
        done += 1;
    }
    for i in 0..N {
        lanes.state[i][lane] = state[i];
    }
    lanes.launch(lane, words);
    lanes.time[lane] = time;
    done
}

/// One copy of the update for each command, in which all that belongs to the others folds away.
#[inline(always)]
fn fire<C: Code<N, K>, const N: usize, const K: usize>(
    constants: &[f64],
    state: &[f64; N],
    sums: &[f64; K],
    target: f64,
) -> ([f64; N], bool) {
    macro_rules! try_each {
        ($($command:literal)*) => {$(
            if const { $command < K } && ($command + 1 == K || target < sums[$command % K]) {
                return updated::<C, N, K>(constants, state, $command);
            }
        )*};
    }
    try_each!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23);
    (*state, true)
}
