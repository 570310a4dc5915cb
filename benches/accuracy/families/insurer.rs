//! A debt in discrete time, with small claims, rare large ones that may start a crisis, and ruin.

use crate::models::random::Draw;
use crate::models::solver::when;
use crate::models::wide::Form;
use crate::models::wide::family::{Command, Family, Jump, Labels, State, Time, twins};

twins! {
    Insurer, coloured_insurer!: Discrete;
    param claim = 0.3, disaster = 1e-6, size = 5, lingers = false, panic = 3.0, calm = 0.01,
        quiet = 0.0, cap = 30, ruins = false, start = 0, level = 20, high = 3;
    shared {
        var crisis = false;

        let trading = !(ruins && load == cap);
        let claims = claim * if crisis { panic } else { 1.0 };
        recover: trading && crisis -> crisis = false @ calm;
        wait: trading -> skip @ quiet;

        let goal = load >= level;
        let alarm = load >= high;
    }
    plain {
        var load = start in 0..=cap;

        small: load < cap -> load += 1 @ claims;
        unusual: load < cap -> load += min(size, cap - load), crisis = lingers @ disaster;
        usual: trading && load > 0 -> load -= 1 @ 1;
    }
    coloured {
        const SHARE = [0.25, 0.2, 0.15, 0.12, 0.1, 0.08, 0.06, 0.04];
        var owed[i in 0..8] = if i == 0 { start } else { 0 };

        let load = sum(i in 0..8, owed[i]);
        for i in 0..8 {
            small: load < cap -> owed[i] += 1 @ SHARE[i] * claims;
            unusual: load < cap -> owed[i] += min(size, cap - load), crisis = lingers
                @ SHARE[i] * disaster;
            usual: trading && owed[i] > 0 -> owed[i] -= 1 @ owed[i] / load;
        }
    }
}

impl Family for Insurer {
    const NAME: &str = "insurer";
    const TIME: Time = Time::Discrete;

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let cap = if draw.chance(0.25) { draw.int(60..=500) } else { draw.int(15..=50) };
        let claim = draw.scale(0.02, 0.8);
        Insurer {
            claim,
            disaster: when(draw.chance(0.8), draw.scale(1e-13, 1e-3)),
            size: draw.int(2..=30),
            lingers: draw.chance(0.5),
            panic: draw.scale(0.7, 3.0) / claim,
            calm: draw.scale(1e-8, 0.1),
            // Without it, the common steps have a period of two.
            quiet: draw.optional(0.1, 10.0),
            cap,
            ruins: draw.chance(0.25),
            start: draw.int(form.starts_busy().into()..=3),
            level: draw.int(cap / 3..=cap),
            high: draw.int(2..=8),
        }
    }

    fn time_scale(&self) -> f64 {
        10.0
    }

    fn initial(&self) -> State {
        [self.start, 0]
    }

    fn jumps(&self, [load, crisis]: State) -> Vec<Jump> {
        if self.ruins && load == self.cap {
            return Vec::new();
        }
        let claims = self.claim * if crisis == 1 { self.panic } else { 1.0 };
        let struck = [(load + self.size).min(self.cap), self.lingers.into()];
        vec![
            Command::Other.jump(when(load < self.cap, claims), [load + 1, crisis]),
            Command::Unusual.jump(when(load < self.cap, self.disaster), struck),
            Command::Usual.jump(when(load > 0, 1.0), [load - 1, crisis]),
            Command::Other.jump(when(crisis == 1, self.calm), [load, 0]),
            Command::Other.jump(self.quiet, [load, crisis]),
        ]
    }

    fn labels(&self, [load, _]: State) -> Labels {
        Labels { goal: load >= self.level, alarm: load >= self.high, load }
    }
}
