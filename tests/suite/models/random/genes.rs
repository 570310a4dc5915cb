//! Two genes: `v` represses `u`, which comes in bursts, and `u` represses or activates `v`.

use super::super::solver::{Jumps, when};
use super::draw::Draw;
use super::family::{Family, Labels, twins};
use super::question::Form;

twins! {
    Genes, ColouredGenes;
    param make_u = 5.0, make_v = 5.0, decay_u = 1.0, decay_v = 1.0, leak = 0.0, half_u = 3.0,
        half_v = 3.0, sharpness = 2.0, activates = false, silence = 0.0, wake = 1.0, burst = 1,
        cap = 40, start = 0, level = 20, high = 20;
    shared {
        var on = true;

        close: on -> on = false @ silence;
        open: !on -> on = true @ wake;

        let bound = pow(u / half_u, sharpness);
        let u_rate = make_u * (leak + 1 / (1 + pow(v / half_v, sharpness)));
        let v_rate = make_v * (leak + (if activates { bound } else { 1 }) / (1 + bound));
        let goal = v >= level;
        let alarm = u >= high;
        let busy = u > 0;
    }
    plain {
        var u = start, v = 0;

        u_up: on && u + burst <= cap -> u += burst @ u_rate;
        v_up: v < cap -> v += 1 @ v_rate;
        u_down: u > 0 -> u -= 1 @ decay_u * u;
        v_down: v > 0 -> v -= 1 @ decay_v * v;
    }
    coloured {
        const SHARE = [0.3, 0.25, 0.2, 0.15, 0.1];
        var us[i in 0..5] = floor((start + i) / 5), vs[i in 0..5] = 0;

        let u = sum(i in 0..5, us[i]);
        let v = sum(i in 0..5, vs[i]);
        for i in 0..5 {
            u_up: on && u + burst <= cap -> us[i] += burst @ u_rate / 5;
            v_up: v < cap -> vs[i] += 1 @ SHARE[i] * v_rate;
            u_down: us[i] > 0 -> us[i] -= 1 @ decay_u * us[i];
            v_down: vs[i] > 0 -> vs[i] -= 1 @ decay_v * vs[i];
        }
    }
}

impl Family<3> for Genes {
    const NAME: &str = "genes";

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let decay_u = draw.scale(1e-3, 10.0);
        let decay_v = decay_u * draw.scale(0.2, 5.0);
        let (mean_u, mean_v) = (draw.scale(0.5, 20.0), draw.scale(1.0, 20.0));
        let (burst, cap) = (draw.one_of(&[1, 1, 2, 4]), draw.int(30..=50));
        Genes {
            make_u: decay_u * mean_u / burst as f64,
            make_v: decay_v * mean_v,
            decay_u,
            decay_v,
            leak: draw.optional(1e-3, 0.1),
            half_u: draw.scale(1.0, 15.0),
            half_v: draw.scale(1.0, 15.0),
            sharpness: draw.one_of(&[1.0, 2.0, 2.0, 4.0, 8.0]),
            activates: draw.chance(0.4),
            silence: decay_u * draw.optional(0.1, 10.0),
            wake: decay_u * draw.scale(0.1, 10.0),
            burst,
            cap,
            start: if form == Form::Cycle { 0 } else { mean_u.ceil() as i64 },
            level: draw.int(5..=cap),
            high: draw.int(mean_u as i64 + 3..=cap),
        }
    }

    fn time_scale(&self) -> f64 {
        0.5 / self.decay_u
    }

    fn initial(&self) -> [i64; 3] {
        [self.start, 0, 1]
    }

    fn jumps(&self, [u, v, on]: [i64; 3]) -> Jumps<3> {
        let bound = |count: i64, half: f64| (count as f64 / half).powf(self.sharpness);
        let (by_u, by_v) = (bound(u, self.half_u), bound(v, self.half_v));
        let u_rate = self.make_u * (self.leak + 1.0 / (1.0 + by_v));
        let drive = if self.activates { by_u } else { 1.0 } / (1.0 + by_u);
        vec![
            (if on == 1 { self.silence } else { self.wake }, [u, v, 1 - on]),
            (when(on == 1 && u + self.burst <= self.cap, u_rate), [u + self.burst, v, on]),
            (when(v < self.cap, self.make_v * (self.leak + drive)), [u, v + 1, on]),
            (self.decay_u * u as f64, [u - 1, v, on]),
            (self.decay_v * v as f64, [u, v - 1, on]),
        ]
    }

    fn labels(&self, [u, v, _]: [i64; 3]) -> Labels {
        Labels { goal: v >= self.level, alarm: u >= self.high, busy: u > 0 }
    }
}
