//! Up to four types of part, with shared crews, load sharing and a shock that hits two types.

use super::super::solver::{Jumps, when};
use super::draw::Draw;
use super::family::{Family, Labels, twins};
use super::question::Form;

twins! {
    Repairable, ColouredRepairable;
    param n0 = 2, n1 = 2, n2 = 2, n3 = 2, f0 = 0.1, f1 = 0.1, f2 = 0.1, f3 = 0.1,
        r0 = 1.0, r1 = 1.0, r2 = 1.0, r3 = 1.0, priority = true, crews = 1, stress = 0.0,
        shock = 0.0, start = 0, level = 4;
    shared {
        let goal = total >= level;
        let alarm = x1 == n1 || x2 == n2;
        let busy = total > 0;
    }
    plain {
        var x[i in 0..4] = if i == 0 { start } else { 0 };

        let total = sum(i in 0..4, x[i]);
        let x1 = x[1];
        let x2 = x[2];
        for i in 0..4 {
            let n = if i == 0 { n0 } else if i == 1 { n1 } else if i == 2 { n2 } else { n3 };
            let f = if i == 0 { f0 } else if i == 1 { f1 } else if i == 2 { f2 } else { f3 };
            let r = if i == 0 { r0 } else if i == 1 { r1 } else if i == 2 { r2 } else { r3 };
            fail: x[i] < n -> x[i] += 1 @ (n - x[i]) * f * (1 + stress * total);
            mend: x[i] > 0 && (!priority || all(j in 0..i, x[j] == 0)) -> x[i] -= 1
                @ r * if priority { min(x[i], crews) } else { x[i] * min(1, crews / total) };
        }
        hit: x[0] < n0 || x1 < n1 -> x[0] = min(x[0] + 1, n0), x[1] = min(x1 + 1, n1) @ shock;
    }
    coloured {
        const SHARE = [0.4, 0.3, 0.2, 0.1];
        var x[k in 0..16] = if k == 0 { start } else { 0 };

        let total = sum(k in 0..16, x[k]);
        let x0 = sum(k in 0..4, x[k]);
        let x1 = sum(k in 4..8, x[k]);
        let x2 = sum(k in 8..12, x[k]);
        for i in 0..4 {
            let n = if i == 0 { n0 } else if i == 1 { n1 } else if i == 2 { n2 } else { n3 };
            let f = if i == 0 { f0 } else if i == 1 { f1 } else if i == 2 { f2 } else { f3 };
            let r = if i == 0 { r0 } else if i == 1 { r1 } else if i == 2 { r2 } else { r3 };
            let down = sum(k in 4 * i..4 * i + 4, x[k]);
            let served = !priority || all(k in 0..4 * i, x[k] == 0);
            for c in 0..4 {
                fail: down < n -> x[4 * i + c] += 1
                    @ SHARE[c] * (n - down) * f * (1 + stress * total);
                mend: x[4 * i + c] > 0 && served -> x[4 * i + c] -= 1
                    @ r * x[4 * i + c] * min(1, crews / if priority { down } else { total });
            }
        }
        hit: x0 < n0 || x1 < n1 -> x[0] += min(1, n0 - x0), x[4] += min(1, n1 - x1) @ shock;
    }
}

impl Family<4> for Repairable {
    const NAME: &str = "repairable";

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let (mend, wear) = (draw.scale(0.01, 10.0), draw.scale(1e-5, 0.05));
        let [n0, n1, n2] = [(); 3].map(|()| draw.int(2..=8));
        let n3 = draw.int(-3..=6).max(0);
        let [f0, f1, f2, f3] = [(); 4].map(|()| mend * wear * draw.scale(0.1, 5.0));
        let [r0, r1, r2, r3] = [(); 4].map(|()| mend * draw.scale(0.2, 5.0));
        let (priority, crews, stress) =
            (draw.chance(0.5), draw.int(1..=3), draw.optional(0.1, 1.0));
        let shock = mend * wear * draw.optional(1e-5, 0.1);
        let (start, level) = (form.starts_busy().into(), draw.int(3..=14.min(n0 + n1 + n2 + n3)));
        Repairable {
            n0,
            n1,
            n2,
            n3,
            f0,
            f1,
            f2,
            f3,
            r0,
            r1,
            r2,
            r3,
            priority,
            crews,
            stress,
            shock,
            start,
            level,
        }
    }

    fn time_scale(&self) -> f64 {
        1.0 / self.r0
    }

    fn initial(&self) -> [i64; 4] {
        [self.start, 0, 0, 0]
    }

    fn jumps(&self, x: [i64; 4]) -> Jumps<4> {
        let parts = [self.n0, self.n1, self.n2, self.n3];
        let (fail, mend) =
            ([self.f0, self.f1, self.f2, self.f3], [self.r0, self.r1, self.r2, self.r3]);
        let total: i64 = x.iter().sum();
        let shocked = [(x[0] + 1).min(self.n0), (x[1] + 1).min(self.n1), x[2], x[3]];
        let mut jumps = vec![(when(shocked != x, self.shock), shocked)];
        for i in 0..4 {
            let (mut up, mut down) = (x, x);
            up[i] += 1;
            down[i] -= 1;
            let load = 1.0 + self.stress * total as f64;
            let at_work = if self.priority {
                when(x[..i].iter().all(|&count| count == 0), x[i].min(self.crews) as f64)
            } else {
                (x[i] * self.crews) as f64 / total.max(self.crews) as f64
            };
            jumps.extend([
                ((parts[i] - x[i]) as f64 * fail[i] * load, up),
                (at_work * mend[i], down),
            ]);
        }
        jumps
    }

    fn labels(&self, x: [i64; 4]) -> Labels {
        let total: i64 = x.iter().sum();
        Labels {
            goal: total >= self.level,
            alarm: x[1] == self.n1 || x[2] == self.n2,
            busy: total > 0,
        }
    }
}
