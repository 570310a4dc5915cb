//! Two or three queues in a row, with blocking, feedback, batches and a source that pauses.

use super::super::solver::{Jumps, when};
use super::draw::Draw;
use super::family::{Family, Labels, twins};
use super::question::Form;

twins! {
    Queues, ColouredQueues;
    param arrive = 0.1, batches = 0.0, batch = 2, pause = 0.0, resume = 1.0, servers = 1,
        mu0 = 1.0, mu1 = 1.0, mu2 = 1.0, feedback = 0.0, three = false, cap = 10, start = 0,
        level = 10, second = 5;
    shared {
        var on = true;

        stop: on -> on = false @ pause;
        restart: !on -> on = true @ resume;

        let goal = q0 + q1 + q2 >= level;
        let alarm = q1 >= second;
        let busy = q0 + q1 + q2 > 0;
    }
    plain {
        var q0 = start, q1 = 0, q2 = 0;

        single: on && q0 < cap -> q0 += 1 @ arrive;
        group: on && q0 + batch <= cap -> q0 += batch @ batches;
        pass: q0 > 0 && q1 < cap -> q0 -= 1, q1 += 1 @ mu0 * min(q0, servers);
        back: q1 > 0 && q0 < cap -> q1 -= 1, q0 += 1 @ mu1 * feedback;
        onward: three && q1 > 0 && q2 < cap -> q1 -= 1, q2 += 1 @ mu1;
        leave: !three && q1 > 0 -> q1 -= 1 @ mu1;
        finish: q2 > 0 -> q2 -= 1 @ mu2;
    }
    coloured {
        const SHARE = [0.35, 0.25, 0.2, 0.12, 0.08];
        var a[i in 0..5] = if i == 0 { start } else { 0 }, b[i in 0..5] = 0, c[i in 0..5] = 0;

        let q0 = sum(i in 0..5, a[i]);
        let q1 = sum(i in 0..5, b[i]);
        let q2 = sum(i in 0..5, c[i]);
        for i in 0..5 {
            single: on && q0 < cap -> a[i] += 1 @ SHARE[i] * arrive;
            group: on && q0 + batch <= cap -> a[i] += batch @ SHARE[i] * batches;
            pass: a[i] > 0 && q1 < cap -> a[i] -= 1, b[i] += 1 @ mu0 * min(q0, servers) * a[i] / q0;
            back: b[i] > 0 && q0 < cap -> b[i] -= 1, a[i] += 1 @ mu1 * feedback * b[i] / q1;
            onward: three && b[i] > 0 && q2 < cap -> b[i] -= 1, c[i] += 1 @ mu1 * b[i] / q1;
            leave: !three && b[i] > 0 -> b[i] -= 1 @ mu1 * b[i] / q1;
            finish: c[i] > 0 -> c[i] -= 1 @ mu2 * c[i] / q2;
        }
    }
}

impl Family<4> for Queues {
    const NAME: &str = "queues";

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let (unit, three) = (draw.scale(1e-2, 1e3), draw.chance(0.4));
        let cap = if three { draw.int(6..=14) } else { draw.int(10..=50) };
        let (arrive, batch) = (unit * draw.scale(0.03, 0.7), draw.int(2..=5));
        Queues {
            arrive,
            batches: arrive * draw.optional(1e-4, 1.0) / batch as f64,
            batch,
            pause: unit * draw.optional(0.03, 3.0),
            resume: unit * draw.scale(0.03, 1.0),
            servers: draw.one_of(&[1, 1, 2, 4]),
            mu0: unit * draw.scale(0.7, 3.0),
            mu1: unit * draw.scale(0.7, 3.0),
            mu2: unit * draw.scale(0.7, 3.0),
            feedback: draw.optional(0.05, 1.0),
            three,
            cap,
            start: form.starts_busy().into(),
            level: draw.int(cap / 2..=3 * cap / 2),
            second: draw.int(cap / 3..=cap),
        }
    }

    fn time_scale(&self) -> f64 {
        3.0 / self.mu1
    }

    fn initial(&self) -> [i64; 4] {
        [self.start, 0, 0, 1]
    }

    fn jumps(&self, [a, b, c, on]: [i64; 4]) -> Jumps<4> {
        let Queues { cap, batch, three, .. } = *self;
        vec![
            (if on == 1 { self.pause } else { self.resume }, [a, b, c, 1 - on]),
            (when(on == 1 && a < cap, self.arrive), [a + 1, b, c, on]),
            (when(on == 1 && a + batch <= cap, self.batches), [a + batch, b, c, on]),
            (when(b < cap, self.mu0 * a.min(self.servers) as f64), [a - 1, b + 1, c, on]),
            (when(b > 0 && a < cap, self.mu1 * self.feedback), [a + 1, b - 1, c, on]),
            (when(b > 0 && c < cap, self.mu1), [a, b - 1, c + i64::from(three), on]),
            (when(c > 0, self.mu2), [a, b, c - 1, on]),
        ]
    }

    fn labels(&self, [a, b, c, _]: [i64; 4]) -> Labels {
        Labels { goal: a + b + c >= self.level, alarm: b >= self.second, busy: a + b + c > 0 }
    }
}
