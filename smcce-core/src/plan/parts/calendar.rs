//! The stages of one part: time is cut at its own events, and wherever a rate steps.

use super::Refusal;
use super::coupling::Part;
use super::division::Division;
use crate::model::{MOST_MOMENTS, Problem};
use crate::numeric::product::Stage;
use crate::work::{Budget, WorkMeter};

/// The work of listing a stage, for each of the part's events and once more.
const STAGE_WORK: f64 = 20.0;
/// The most stages of one part, and the most different things that happen at their ends.
const MOST_STAGES: usize = 1 << 18;
const MOST_RESETS: usize = MOST_MOMENTS;

const TOO_OFTEN: Refusal = Refusal::Because("the clock changes the model too often");

/// What fixes a generator.
#[derive(Clone, Debug)]
pub(super) struct Regime<'p> {
    /// The ends of the terms that read the time.
    pub terms: &'p [f64],
    /// Whether a part that has met its goal stays as it is.
    pub freezes: bool,
    /// The first time that it applies.
    pub start: f64,
}

/// What fixes a reset.
#[derive(Clone, Debug)]
pub(super) struct Occasion {
    pub events: Vec<usize>,
    pub freezes: bool,
    /// The first time that it applies.
    pub time: f64,
}

#[derive(Debug, Default)]
pub(super) struct Calendar<'p> {
    pub stages: Vec<Stage>,
    pub regimes: Vec<Regime<'p>>,
    pub occasions: Vec<Occasion>,
}

impl<'p> Calendar<'p> {
    pub fn new(
        problem: &'p Problem,
        division: &Division,
        place: usize,
        horizon: f64,
        meter: &mut dyn WorkMeter,
        budget: Budget,
    ) -> Result<Calendar<'p>, Refusal> {
        let Part { events, .. } = &division.parts[place];
        let schedule = problem.definition.schedule();
        let rules = schedule.map_or(&[][..], |own| &own.events);
        let frozen_from = match (division.window, division.views[place].goal) {
            (Some(window), Some(_)) => window.opens,
            _ => f64::INFINITY,
        };
        let mut calendar = Calendar::default();
        let (mut start, mut window) = (0.0, 0);
        while start < horizon {
            let (window_end, terms) = match schedule.filter(|own| own.clocked) {
                Some(_) => {
                    problem.window(window).filter(|_| window < MOST_MOMENTS).ok_or(TOO_OFTEN)?
                }
                None => (f64::INFINITY, &[][..]),
            };
            if terms.chunks(2).any(|ends| ends[0] != ends[1]) {
                return Err(Refusal::Because("a rate varies smoothly with the time"));
            }
            let freezes = start >= frozen_from;
            let due = events.iter().map(|&own| rules[own].timing.after(&problem.constants, start));
            let end = due
                .chain((!freezes).then_some(frozen_from))
                .fold(horizon.min(window_end), f64::min);

            let has_its_end = division.window.map_or(horizon.is_finite(), |own| own.has_its_end);
            let is_seen = end < horizon || has_its_end;
            let due =
                events.iter().copied().filter(|&own| is_seen && problem.is_due(&rules[own], end));
            let occasion = Occasion { events: due.collect(), freezes, time: end };
            let generator = calendar.number_regime(Regime { terms, freezes, start });
            let reset = calendar.number_occasion(occasion, division.events_read_time);
            calendar.stages.push(Stage { end, generator, reset });
            window += usize::from(end == window_end);
            start = end;

            let compared = calendar.regimes.len() + calendar.occasions.len();
            meter.spend(STAGE_WORK * (1 + events.len()) as f64 + compared as f64)?;
            if budget.is_spent(meter)
                || calendar.stages.len() > MOST_STAGES
                || calendar.occasions.len() > MOST_RESETS
            {
                return Err(TOO_OFTEN);
            }
        }
        Ok(calendar)
    }

    fn number_regime(&mut self, own: Regime<'p>) -> usize {
        let is_same = |other: &Regime<'_>| other.terms == own.terms && other.freezes == own.freezes;
        self.regimes.iter().position(is_same).unwrap_or_else(|| {
            self.regimes.push(own);
            self.regimes.len() - 1
        })
    }

    /// One without events has no number.
    fn number_occasion(&mut self, own: Occasion, time_matters: bool) -> Option<usize> {
        if own.events.is_empty() {
            return None;
        }
        let is_same = |other: &Occasion| {
            !time_matters && other.events == own.events && other.freezes == own.freezes
        };
        Some(self.occasions.iter().position(is_same).unwrap_or_else(|| {
            self.occasions.push(own);
            self.occasions.len() - 1
        }))
    }
}
