//! Like parts with a rare common cause, or with so much shared strain that they are bistable.

use crate::models::random::Draw;
use crate::models::solver::when;
use crate::models::wide::Form;
use crate::models::wide::family::{Command, Family, Jump, Labels, State, twins};

const PARTS: i64 = 22;

twins! {
    Rack, coloured_rack!: Continuous;
    param wear = 1e-3, mend = 1.0, crews = 22, strain = 1.0, fans = 2, stall = 1e-4, spin = 0.1,
        heat = 100.0, start = 0, level = 6, high = 2, tally = 0;
    shared {
        // `_up` only keeps count, and only if `tally` is one.
        var stalled = 0 in 0..=fans, _up = 22 - start in 0..=22;

        unusual: stalled < fans -> stalled += 1 @ (fans - stalled) * stall;
        restart: stalled > 0 -> stalled -= 1 @ stalled * spin;

        let failing = wear * pow(strain, load) * if stalled == fans { heat } else { 1.0 };
        let goal = load >= level;
        let alarm = load >= high;
    }
    plain {
        var load = start in 0..=22;

        fail: load < 22 -> load += 1, _up -= tally @ (22 - load) * failing;
        usual: load > 0 -> load -= 1, _up += tally @ mend * min(load, crews);
    }
    coloured {
        var down[i in 0..22] = i < start;

        let load = count(i in 0..22, down[i]);
        for i in 0..22 {
            fail: !down[i] -> down[i] = true, _up -= tally @ failing;
            usual: down[i] -> down[i] = false, _up += tally @ mend * min(1, crews / load);
        }
    }
}

impl Family for Rack {
    const NAME: &str = "rack";

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let (mend, odds, fans) = (draw.scale(0.01, 10.0), draw.scale(1e-6, 0.02), draw.int(1..=3));
        let spin = mend * draw.scale(1e-6, 1.0);
        let stalled_odds = draw.scale(1e-12, 1e-3).powf(1.0 / fans as f64);
        // At this strain, all parts down is as likely as none.
        let balanced = odds.powf(-2.0 / (PARTS - 1) as f64);
        let bistable = draw.chance(0.35);
        Rack {
            wear: mend * odds,
            mend,
            crews: if bistable { PARTS } else { draw.one_of(&[1, 3, PARTS]) },
            strain: if bistable { balanced.powf(draw.scale(0.85, 1.1)) } else { 1.0 },
            fans,
            stall: when(!bistable || draw.chance(0.3), spin * stalled_odds),
            spin,
            heat: draw.scale(0.03, 3.0) / odds,
            start: draw.int(form.starts_busy().into()..=1),
            level: draw.int(3..=PARTS),
            high: draw.int(1..=4),
            tally: draw.int(0..=1),
        }
    }

    fn time_scale(&self) -> f64 {
        1.0 / self.mend
    }

    fn initial(&self) -> State {
        [self.start, 0]
    }

    fn jumps(&self, [load, stalled]: State) -> Vec<Jump> {
        let heat = if stalled == self.fans { self.heat } else { 1.0 };
        let failing = self.wear * self.strain.powi(load as i32) * heat;
        vec![
            Command::Other.jump((PARTS - load) as f64 * failing, [load + 1, stalled]),
            Command::Usual.jump(self.mend * load.min(self.crews) as f64, [load - 1, stalled]),
            Command::Unusual.jump((self.fans - stalled) as f64 * self.stall, [load, stalled + 1]),
            Command::Other.jump(stalled as f64 * self.spin, [load, stalled - 1]),
        ]
    }

    fn labels(&self, [load, _]: State) -> Labels {
        Labels { goal: load >= self.level, alarm: load >= self.high, load }
    }
}
