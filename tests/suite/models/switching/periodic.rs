//! Safety functions with periodic tests: independent voters, of which none may be down.
//!
//! Each voter is followed from test to test by matrix exponentials, and what they give together is
//! integrated by Boole's rule. A coloured function has several kinds of voter, and copies of each.

use super::matrix::{Matrix, dot};
use super::voter::{PERIOD, Voter};
use super::{Draw, Drawn, LONG, RARE, Style};

/// The periods after which the start is forgotten. Each renews all but a few in a hundred channels.
const SETTLING_PERIODS: usize = 12;
/// A slot is cut into panels that halve toward its start, where repairs make things change fastest.
/// With so many, the first is shorter than any repair.
const PANELS: i32 = 11;
/// The steps of a panel, which leave the rule an error under 1e-8.
const STEPS: usize = 32;
/// The weights of Boole's rule over four steps, in steps.
const BOOLE: [f64; 5] = [14.0 / 45.0, 64.0 / 45.0, 24.0 / 45.0, 64.0 / 45.0, 14.0 / 45.0];
const NAMES: [&str; 3] = ["sensor", "logic", "valve"];

/// The average unavailability over a mission.
pub fn unavailability(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let function = Function::draw(draw, style);
    let slots = style.int(draw, 13..=40, 24..=240) as usize;
    let hours = function.slot * slots as f64;
    let course = function.follow(slots, Failure::Mended);
    let exact = course.iter().map(|slot| slot.hours_down).sum::<f64>() / hours;
    let question = format!("total[<= {hours:?}](down) / {hours:?}");
    style.answers(RARE).contains(&exact).then(|| function.ask(question, exact))
}

/// The chance of being down at some time in a mission.
pub fn unreliability(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let function = Function::draw(draw, style);
    let slots = style.int(draw, 13..=40, 24..=240) as usize;
    let exact = -function.follow(slots, Failure::Final)[slots - 1].ln_up.exp_m1();
    let question = format!("F[<= {:?}](down)", function.slot * slots as f64);
    style.answers(RARE).contains(&exact).then(|| function.ask(question, exact))
}

/// The unavailability in the long run, which is that of one late period.
pub fn long_run(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let function = Function::draw(draw, style);
    let course = function.follow((SETTLING_PERIODS + 1) * PERIOD, Failure::Mended);
    let late = &course[SETTLING_PERIODS * PERIOD..];
    let exact = late.iter().map(|slot| slot.hours_down).sum::<f64>() / function.period();
    style.answers(RARE).contains(&exact).then(|| function.ask("long_run(down)".into(), exact))
}

/// The mean time to failure. Once settled, the chance of survival falls by one factor each period.
pub fn life(draw: &mut Draw, style: Style) -> Option<Drawn> {
    let function = Function::draw(draw, style);
    let course = function.follow((SETTLING_PERIODS + 1) * PERIOD, Failure::Final);
    let (early, late) = course.split_at(SETTLING_PERIODS * PERIOD);
    let hours_up =
        |slots: &[Slot]| slots.iter().map(|slot| function.slot - slot.hours_down).sum::<f64>();
    let lost_a_period = -(late[PERIOD - 1].ln_up - early[early.len() - 1].ln_up).exp_m1();
    let exact = hours_up(early) + hours_up(late) / lost_a_period;
    let periods = exact / function.period();
    style.answers(LONG).contains(&periods).then(|| function.ask("time_to(down)".into(), exact))
}

struct Function {
    voters: Vec<Voter>,
    /// The hours of a slot.
    slot: f64,
}

/// What becomes of a voter that is down.
#[derive(Clone, Copy, PartialEq)]
enum Failure {
    Mended,
    /// It stays down, so that being down means having been down.
    Final,
}

/// What the function does in one slot.
struct Slot {
    hours_down: f64,
    /// The logarithm of the chance that it is up at the end, before the tests.
    ln_up: f64,
}

impl Function {
    fn draw(draw: &mut Draw, style: Style) -> Function {
        let slot = draw.one_of(&[28.0, 182.5, 365.0, 730.0]);
        let kinds = if style.coloured { style.int(draw, 2..=2, 1..=3) } else { 1 };
        let voter = |_| {
            let copies =
                if style.coloured { style.int(draw, 1..=2, 12 / kinds..=60 / kinds) } else { 1 };
            Voter::draw(draw, style, slot, copies as usize)
        };
        Function { voters: (0..kinds).map(voter).collect(), slot }
    }

    fn period(&self) -> f64 {
        self.slot * PERIOD as f64
    }

    fn ask(&self, question: String, exact: f64) -> Drawn {
        let names = &NAMES[..self.voters.len()];
        let voters = self.voters.iter().zip(names).map(|(voter, name)| voter.text(name, self.slot));
        let downs: Vec<String> = names.iter().map(|name| format!("{name}_down")).collect();
        let model = format!("{}let down = {};\n", voters.collect::<String>(), downs.join(" || "));
        let form = ["one kind", "two kinds", "three kinds"][self.voters.len() - 1];
        Drawn { form, model, question, exact }
    }

    /// The first slots, from a start at which everything works.
    fn follow(&self, slots: usize, failure: Failure) -> Vec<Slot> {
        let steps = self.steps();
        let mut ln_up = vec![vec![0.0; steps.len() + 1]; slots];
        for voter in &self.voters {
            let chances = chances_down(voter, &steps, slots, failure);
            for (sum, down) in ln_up.iter_mut().flatten().zip(chances) {
                *sum += voter.copies as f64 * (-down).ln_1p();
            }
        }
        let integrate = |ln_up: Vec<f64>| {
            let down: Vec<f64> = ln_up.iter().map(|own| -own.exp_m1()).collect();
            let pieces = (0..steps.len()).step_by(BOOLE.len() - 1);
            let hours_down = pieces.map(|at| steps[at] * dot(&BOOLE, &down[at..])).sum();
            Slot { hours_down, ln_up: ln_up[steps.len()] }
        };
        ln_up.into_iter().map(integrate).collect()
    }

    /// The lengths of a slot's steps. Each is the one before it, or twice that.
    fn steps(&self) -> Vec<f64> {
        let panels = (0..PANELS).map(|panel| self.slot * 2_f64.powi(panel.max(1) - PANELS));
        panels.flat_map(|panel| [panel / STEPS as f64; STEPS]).collect()
    }
}

/// The chance that one copy is down, for each slot at its start and after each of its steps.
fn chances_down(voter: &Voter, steps: &[f64], slots: usize, failure: Failure) -> Vec<f64> {
    let states = 0..voter.states();
    let is_final = |state: usize| failure == Failure::Final && voter.is_down(state);
    let mut rates = voter.rates();
    for state in states.clone().filter(|&state| is_final(state)) {
        rates.0[state].fill(0.0);
    }

    // From each state at a slot's start, the chance of being down after each step.
    let mut down: Vec<Vec<f64>> = vec![states.map(|own| f64::from(voter.is_down(own))).collect()];
    let mut span = steps[0];
    let mut transitions = Matrix::exponential(&rates, span);
    let mut over = |hours: f64| {
        while span < hours {
            transitions = transitions.times(&transitions);
            span *= 2.0;
        }
        transitions.clone()
    };
    for panel in steps.chunks(STEPS) {
        let step = over(panel[0]);
        for _ in panel {
            down.push(step.backward(&down[down.len() - 1]));
        }
    }
    // The last panel is half of the slot.
    let whole_slot = over(steps[steps.len() - 1] * (2 * STEPS) as f64);

    let mut distribution = vec![0.0; voter.states()];
    distribution[0] = 1.0;
    let mut chances = Vec::new();
    for passed in 1..=slots {
        chances.extend(down.iter().map(|down| dot(&distribution, down)));
        let untested = whole_slot.forward(&distribution);
        distribution.fill(0.0);
        for (state, mass) in untested.into_iter().enumerate() {
            distribution[if is_final(state) { state } else { voter.tested(state, passed) }] += mass;
        }
    }
    chances
}
