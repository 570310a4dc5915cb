//! Bricks that crack in a periodic heat, faster after a rare flaw, and a periodic relining.

use std::f64::consts::TAU;

use super::super::oracle::Schedule;
use super::super::random::Draw;
use super::super::solver::when;
use super::family::{Command, Family, Jump, Labels, State, Time, twins};
use super::question::Form;

twins! {
    Kiln, coloured_kiln!: Clocked;
    param bricks = 8, wear = 0.01, patch = 0.1, period = 24.0, turn = 0.26, swing = 0.0,
        shift = 8.0, peak = 1.0, relines = true, flaw = 1e-6, cure = 0.0, harm = 10.0, start = 0,
        level = 5, high = 2;
    shared {
        var flawed = false;

        unusual: !flawed -> flawed = true @ flaw;
        heal: flawed -> flawed = false @ cure;

        let heat = (1 + swing * sin(turn * time)) * if time % period < shift { peak } else { 1.0 };
        let cracking = (bricks - load) * wear * if flawed { harm } else { 1.0 };
        let goal = load >= level;
        let alarm = load >= high;
    }
    plain {
        var load = start;

        usual: load < bricks -> load += 1 @ cracking * heat;
        mend: load > 0 -> load -= 1 @ patch * load;
        every period: load = if relines { 0 } else { load };
    }
    coloured {
        const SHARE = [0.3, 0.25, 0.2, 0.12, 0.08, 0.05];
        var cracked[i in 0..6] = if i == 0 { start } else { 0 };

        let load = sum(i in 0..6, cracked[i]);
        for i in 0..6 {
            usual: load < bricks -> cracked[i] += 1 @ SHARE[i] * cracking * heat;
            mend: cracked[i] > 0 -> cracked[i] -= 1 @ patch * cracked[i];
            every period: cracked[i] = if relines { 0 } else { cracked[i] };
        }
    }
}

impl Family for Kiln {
    const NAME: &str = "kiln";
    const TIME: Time = Time::Clocked;

    fn draw(draw: &mut Draw, form: Form) -> Self {
        // Multiples of these periods are exact, so a horizon can fall on an event.
        let period = draw.one_of(&[0.5, 7.0, 24.0, 720.0]);
        let (bricks, relines) = (draw.int(4..=16), draw.chance(0.6));
        let patch = if relines { draw.optional(0.3, 10.0) } else { draw.scale(0.3, 10.0) };
        Kiln {
            bricks,
            wear: draw.scale(1e-4, 0.2) / period,
            patch: patch / period,
            period,
            turn: TAU / period,
            swing: draw.optional(0.3, 1.0),
            shift: period * draw.one_of(&[0.125, 0.25, 0.75]),
            peak: draw.one_of(&[0.0, 1.0, 1.0, 4.0, 20.0]),
            relines,
            flaw: when(draw.chance(0.7), draw.scale(1e-12, 1e-3) / period),
            cure: draw.optional(1e-4, 1.0) / period,
            harm: draw.scale(3.0, 300.0),
            start: draw.int(form.starts_busy().into()..=1),
            level: draw.int(3..=bricks),
            high: draw.int(1..=2),
        }
    }

    fn time_scale(&self) -> f64 {
        self.period
    }

    fn initial(&self) -> State {
        [self.start, 0]
    }

    fn jumps(&self, [load, flawed]: State) -> Vec<Jump> {
        let (harm, change) = if flawed == 1 {
            (self.harm, Command::Other.jump(self.cure, [load, 0]))
        } else {
            (1.0, Command::Unusual.jump(self.flaw, [load, 1]))
        };
        let cracking = (self.bricks - load) as f64 * self.wear * harm;
        vec![
            Command::Usual.paced_jump(cracking, [load + 1, flawed]),
            Command::Other.jump(self.patch * load as f64, [load - 1, flawed]),
            change,
        ]
    }

    fn labels(&self, [load, _]: State) -> Labels {
        Labels { goal: load >= self.level, alarm: load >= self.high, load }
    }

    fn schedule(&self) -> Option<Schedule> {
        let Kiln { period, turn, swing, shift, peak, .. } = *self;
        let pace = move |time: f64| {
            (1.0 + swing * (turn * time).sin()) * if time % period < shift { peak } else { 1.0 }
        };
        Some(Schedule {
            pace: Box::new(pace),
            smooth_over: (swing > 0.0).then_some(period / 4.0),
            breaks: vec![shift],
            event: period,
            period: Some(period),
        })
    }

    fn after_event(&self, [load, flawed]: State) -> State {
        [if self.relines { 0 } else { load }, flawed]
    }
}
