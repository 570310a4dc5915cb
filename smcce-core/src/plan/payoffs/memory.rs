//! For how long timers remember the start of a path. The means of the variables need not show their ages.

use crate::explore::FarStates;
use crate::model::{Enabled, Problem, Successors};

/// They have forgotten it after this many lives, each weighed by its length.
const LIVES: f64 = 4.0;
/// A delay is regular if its variance is under this share of its squared mean.
const REGULAR: f64 = 0.125;
/// The beats of a regular delay that a mean is taken over, times the error.
const BEATS: f64 = 10.0;
/// A beat is kept up if a regular delay can end this often, with nothing between that takes as long.
const KEPT_UP: usize = 12;
/// The jumps within which that is tried, from each of this many far states.
const MOST_JUMPS: usize = 600;
const MOST_STARTS: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Memory {
    pub lasts: f64,
    /// If regular delays may keep up a beat, the time over which that averages out.
    pub beats: Option<f64>,
}

impl Memory {
    /// That which matters at this relative error.
    pub fn of(problem: &Problem, far: &FarStates, error: f64) -> Memory {
        let (mut memory, mut beats, mut longest) = (Memory::default(), 0.0_f64, 0.0_f64);
        for (_, law) in
            far.novel.iter().chain(&far.walked).flat_map(|state| problem.durations_in(state))
        {
            let [mean, variation] = law.moments();
            memory.lasts = memory.lasts.max(LIVES * mean * (1.0 + variation));
            if variation < REGULAR {
                // A beat fades within about one over the squared variation.
                beats = beats.max(mean * (1.0 / variation).min(BEATS / error));
                longest = longest.max(mean);
            }
        }
        let mut starts = std::iter::once(&problem.initial).chain(&far.walked).take(MOST_STARTS);
        if beats > 0.0 && starts.any(|start| keeps_a_beat(problem, start, longest)) {
            memory = Memory { lasts: memory.lasts.max(beats), beats: Some(beats) };
        }
        memory
    }
}

/// Whether one regular delay can end again and again, with only those and quicker commands in between.
fn keeps_a_beat(problem: &Problem, start: &[f64], longest: f64) -> bool {
    let (mut successors, mut state) = (Successors::new(problem), start.to_vec());
    let mut fired = vec![0; problem.commands()];
    for _ in 0..MOST_JUMPS {
        let regular = problem.durations_in(&state).filter(|own| own.1.moments()[1] < REGULAR);
        let regular: Vec<usize> = regular.map(|own| own.0).collect();
        if successors.enter(&state).is_err() {
            return false;
        }
        let is_timely =
            |own: &&Enabled| regular.contains(&own.command) || own.rate * longest >= 1.0;
        let next =
            successors.enabled().iter().filter(is_timely).min_by_key(|own| fired[own.command]);
        let Some(&Enabled { command, .. }) = next else { return false };
        fired[command] += 1;
        if fired[command] >= KEPT_UP && regular.contains(&command) {
            return true;
        }
        let Some(after) = successors.after(command) else { return false };
        state.copy_from_slice(after);
    }
    true
}
