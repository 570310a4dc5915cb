//! Every order that chance could give the events of one moment.

use super::cascade::{Follower, Log};
use super::{Problem, Schedule};

/// Those of seven events that all tie.
const MOST_ORDERS: usize = 5040;

/// It makes the choices of a script, and the first alternative past its end.
#[derive(Default)]
struct Script {
    /// Each choice, and the number of its alternatives.
    choices: Vec<[usize; 2]>,
    made: usize,
    log: Log,
}

impl Follower for Script {
    fn choose(&mut self, count: usize) -> Option<usize> {
        if self.made == self.choices.len() {
            self.choices.push([0, count]);
        }
        self.made += 1;
        Some(self.choices[self.made - 1][0])
    }

    fn see(&mut self, cause: usize, state: &[f64]) {
        self.log.see(cause, state);
    }
}

impl Problem {
    /// The state after the events that are due, with a log that starts with the state before them, if
    /// every order of those that tie gives the same.
    pub(super) fn in_any_order(
        &self,
        schedule: &Schedule,
        before: &[f64],
    ) -> Option<(Vec<f64>, Log)> {
        let (mut choices, mut first) = (Vec::new(), None);
        for _ in 0..MOST_ORDERS {
            let (mut script, mut state) =
                (Script { choices, ..Script::default() }, before.to_vec());
            script.log.see(0, before);
            self.cascade(schedule, &mut state, true, &mut script).ok()?;
            if first.get_or_insert_with(|| (state.clone(), script.log)).0 != state {
                return None;
            }
            choices = script.choices;
            while choices.pop_if(|[chosen, count]| *chosen + 1 == *count).is_some() {}
            match choices.last_mut() {
                Some([chosen, _]) => *chosen += 1,
                None => return first,
            }
        }
        None
    }
}
