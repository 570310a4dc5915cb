//! A property's bounds as numbers: when each window opens and closes.

use super::{Clock, Edge, Fault, FaultKind, Formula, Kind, Problem};

/// The moment at which one timer's window opens or closes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    /// A time or a number of jumps; negative for what happens before the first state is read.
    pub at: f64,
    pub timer: usize,
    pub opens: bool,
    /// It comes before an event of that very time: a start that is included, or an end that is not.
    pub early: bool,
}

/// The stretch of a "holds for d".
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    pub timer: usize,
    /// The atoms, a bit each, that start it and that keep it going.
    pub trigger: u32,
    pub keep: u32,
    pub clock: Clock,
    pub duration: f64,
    /// Its last moment is not included.
    pub strict: bool,
}

/// The moments of a property on each clock, in order.
///
/// On the clock of steps, a window opens before its first state is read and closes after its last.
#[derive(Debug, Default)]
pub(crate) struct Windows {
    pub times: Vec<Moment>,
    pub steps: Vec<Moment>,
    pub stretches: Vec<Stretch>,
    pub timed: bool,
}

impl Windows {
    pub(super) fn new(formula: &Formula, constants: &[f64], discrete: bool) -> Result<Self, Fault> {
        let fault = |value, what| {
            Fault::early(FaultKind::Bound, value, format!("property `{}`: {what}", formula.name))
        };
        let read = |edge: Edge| match constants[edge.constant] {
            value if value >= 0.0 => Ok((value, edge.strict)),
            value => {
                let shown = Kind::Real.show(value);
                Err(fault(value, format!("a bound is {shown}, and must be zero or more")))
            }
        };
        let counting = |clock| if discrete { Clock::Steps } else { clock };
        let mut windows = Windows::default();
        for (index, timer) in formula.timers.iter().enumerate() {
            let from = timer.from.map(read).transpose()?.unwrap_or((0.0, false));
            let to = timer.to.map(read).transpose()?.unwrap_or((f64::INFINITY, false));
            if to.0 < from.0 {
                return Err(fault(to.0, format!("the window [{}, {}] is empty", from.0, to.0)));
            }
            windows.add(index, counting(timer.clock), from, to);
            if let Some(hold) = &timer.hold {
                let (clock, end) = (counting(hold.clock), read(hold.duration)?);
                let duration = if clock == Clock::Steps { last_step(end) } else { end.0 };
                let keep = if end == (0.0, true) { 0 } else { 1 << hold.keep };
                let trigger = 1 << hold.trigger | keep;
                let duration = duration.max(0.0);
                windows.stretches.push(Stretch {
                    timer: index,
                    trigger,
                    keep,
                    clock,
                    duration,
                    strict: end.1,
                });
                windows.timed |= clock == Clock::Time;
            }
        }
        for moments in [&mut windows.times, &mut windows.steps] {
            moments.sort_by(|a, b| {
                a.at.total_cmp(&b.at).then((b.early, b.opens).cmp(&(a.early, a.opens)))
            });
        }
        windows.timed |= windows.times.iter().any(|moment| moment.at > 0.0);
        Ok(windows)
    }

    fn add(&mut self, timer: usize, clock: Clock, from: (f64, bool), to: (f64, bool)) {
        let (moments, first, last, empty) = match clock {
            Clock::Time => {
                let first = if from == (0.0, false) { -1.0 } else { from.0 };
                (&mut self.times, first, to.0, from.0 == to.0 && (from.1 || to.1))
            }
            Clock::Steps => {
                let first = if from.1 { from.0.floor() + 1.0 } else { from.0.ceil() };
                (&mut self.steps, first, last_step(to), last_step(to) < first)
            }
        };
        if empty || first == f64::INFINITY {
            moments.push(Moment { at: -1.0, timer, opens: false, early: false });
            return;
        }
        moments.push(Moment {
            at: first,
            timer,
            opens: true,
            early: clock == Clock::Time && !from.1,
        });
        if last < f64::INFINITY {
            moments.push(Moment {
                at: last,
                timer,
                opens: false,
                early: clock == Clock::Time && to.1,
            });
        }
    }

    /// The moments at which windows open or close, on the clock that a tilt should see.
    pub(crate) fn deadlines(&self) -> Vec<f64> {
        let moments = if self.timed { &self.times } else { &self.steps };
        let mut deadlines: Vec<f64> = moments.iter().map(|m| m.at).filter(|&at| at > 0.0).collect();
        deadlines.dedup();
        deadlines
    }

    /// The only moment past the start, if there is just one, and all the moments with it set to one.
    pub(crate) fn single_deadline(&self) -> Option<(f64, [Vec<Moment>; 2])> {
        let [deadline] = self.deadlines()[..] else { return None };
        let mixed = self.timed && self.steps.iter().any(|moment| moment.at > 0.0);
        let shape = [&self.times, &self.steps].map(|moments| {
            let unit = |&m: &Moment| Moment { at: if m.at > 0.0 { 1.0 } else { m.at }, ..m };
            moments.iter().map(unit).collect()
        });
        (self.stretches.is_empty() && !mixed).then_some((deadline, shape))
    }
}

impl Problem {
    /// Where a guide's clock begins to count the age of a "holds for d" stretch in real time.
    ///
    /// While one is under way, that clock is this offset plus the age of the first such stretch.
    /// Otherwise it is the time, held just below the offset.
    pub(crate) fn guide_stretch_offset(&self) -> f64 {
        let timed = self.windows.stretches.iter().filter(|stretch| stretch.clock == Clock::Time);
        let longest = timed.map(|stretch| stretch.duration).fold(0.0, f64::max);
        2.0 * (self.windows.deadlines().last().copied().unwrap_or(0.0) + longest)
    }
}

fn last_step((bound, strict): (f64, bool)) -> f64 {
    if strict { bound.ceil() - 1.0 } else { bound.floor() }
}
