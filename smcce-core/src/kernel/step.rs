//! The loop over steps, which is the same for every form of a model and is specialised by its type.

use std::mem::{forget, replace, take};

use super::draws::Draws;
use super::mode::Mode;
use super::ratio::Ratio;
use super::row::Row;
use super::rows::{Lanes, Signals};
use crate::lanes::Vector;

/// How a model's rates are summed, and its commands chosen and fired.
///
/// `V` is the machine's vector, and `W` one over all the lanes, or as near as is useful.
pub(super) trait StepForm {
    /// Moves every lane that can move, by the draws that have just been made. Gives the lanes that
    /// need no attention, unless they were signalled.
    fn step<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        step: &mut Step<'_>,
    ) -> u32;

    /// After the last step: fills in what the lanes that need attention are asked for.
    fn report<W: Vector>(&mut self, token: W::Token, step: &mut Step<'_>);

    /// Follows what links it can for some lanes that have jumped, and gives those that had one.
    #[inline(always)]
    fn follow_links<V: Vector>(_: V::Token, _: &mut Step<'_>, _: u32) -> u32 {
        0
    }
}

/// What does not change from step to step. Where it is constant, the tests of it fold away.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub constants: &'a [f64],
    pub mode: Mode,
    /// The lanes from this one on are idle.
    pub width: usize,
}

/// What a step works on.
pub(super) struct Step<'a> {
    pub constants: &'a [f64],
    pub mode: Mode,
    pub width: usize,
    pub lanes: &'a mut Lanes,
    /// Moved out of the lanes, so that the compiler knows that no store changes where they are.
    pub state: &'a mut [Row],
    pub lambdas: &'a mut [Row],
    copies: Option<Copies<'a>>,
}

/// Local stand-ins for some fields of the lanes.
struct Copies<'a> {
    draws: &'a mut Draws,
    time: &'a mut Row,
    ratio: &'a mut Ratio,
}

/// Undoes a `take`. The empty vector that it left is forgotten, to spare the test for memory to free.
#[inline(always)]
pub(super) fn give_back<T>(place: &mut Vec<T>, taken: Vec<T>) {
    forget(replace(place, taken));
}

impl Lanes {
    /// Lends the lanes to some steps.
    #[inline(always)]
    pub(super) fn lend<T>(&mut self, setting: Setting, work: impl FnOnce(&mut Step) -> T) -> T {
        let Setting { constants, mode, width } = setting;
        let mut state = take(&mut self.state);
        let mut lambdas = take(&mut self.lambdas);
        self.signals = Signals::default();
        let outcome = work(&mut Step {
            constants,
            mode,
            width,
            lanes: self,
            state: &mut state,
            lambdas: &mut lambdas,
            copies: None,
        });
        give_back(&mut self.state, state);
        give_back(&mut self.lambdas, lambdas);
        outcome
    }
}

impl<'a> Step<'a> {
    #[inline(always)]
    pub fn setting(&self) -> Setting<'a> {
        Setting { constants: self.constants, mode: self.mode, width: self.width }
    }

    /// Steps the lanes until one needs attention or the budget is spent, and gives the count.
    #[inline(always)]
    pub fn run<V: Vector, W: Vector<Token = V::Token>, F: StepForm>(
        &mut self,
        token: V::Token,
        form: &mut F,
        budget: u64,
    ) -> u64 {
        let mode = self.mode;
        let width = self.width;
        let live = self.lanes.live;
        let mut done = 0;
        let mut attention = 0;
        while done < budget && attention == 0 {
            while done < budget && attention == 0 {
                self.draws_and_time().0.draw::<V>(token, width, mode.timed);
                attention = !form.step::<V, W>(token, self) & live;
                attention |= self.lanes.signals.irregular();
                done += 1;
            }
            self.lanes.signals.attention = attention;
            if attention != 0 {
                form.report::<W>(token, self);
            }
            // After the last step of the budget some lane may be due, which no link knows of.
            if mode.weighted && done < budget && !self.lanes.links.entries.is_empty() {
                attention &=
                    !F::follow_links::<V>(token, self, attention & !self.lanes.signals.irregular());
                self.lanes.signals.attention = attention;
            }
        }
        done
    }

    /// Lends local copies of all that a bare step changes, which wide registers can hold.
    #[inline(always)]
    pub fn on_copies<const N: usize, T>(&mut self, work: impl FnOnce(&mut Step) -> T) -> T {
        let mut draws = self.lanes.draws;
        let mut time = self.lanes.time;
        let mut state = [Row::default(); N];
        state.copy_from_slice(&self.state[..N]);
        let mut ratio = if self.mode.weighted { self.lanes.ratio } else { Ratio::default() };
        let outcome = work(&mut Step {
            lanes: self.lanes,
            state: &mut state,
            lambdas: self.lambdas,
            copies: Some(Copies { draws: &mut draws, time: &mut time, ratio: &mut ratio }),
            ..*self
        });
        self.state[..N].copy_from_slice(&state);
        if self.mode.weighted {
            self.lanes.ratio = ratio;
        }
        self.lanes.draws.random = draws.random;
        self.lanes.time = time;
        outcome
    }

    #[inline(always)]
    pub fn draws_and_time(&mut self) -> (&mut Draws, &mut Row) {
        match &mut self.copies {
            Some(copies) => (copies.draws, copies.time),
            None => (&mut self.lanes.draws, &mut self.lanes.time),
        }
    }

    #[inline(always)]
    pub fn ratio(&mut self) -> &mut Ratio {
        match &mut self.copies {
            Some(copies) => copies.ratio,
            None => &mut self.lanes.ratio,
        }
    }

    /// Where each lane's draw falls among the running sums, once [`Step::hold`] has made it so.
    #[inline(always)]
    pub fn targets(&mut self) -> &Row {
        &self.draws_and_time().0.choice
    }
}
