//! A sender in discrete time, which retries each frame a few times over a channel that fades.

use super::super::solver::{Jumps, when};
use super::draw::Draw;
use super::family::{Family, Labels, twins};
use super::question::Form;

twins! {
    Protocol, ColouredProtocol: dtmc;
    param load = 0.3, fade = 0.0, clear = 0.1, clear_loss = 0.01, faded_loss = 0.5, retries = 3,
        cap = 20, start = 0, drops = 1, backlog = 10;
    shared {
        var faded = false, tries = 0, dropped = 0;

        let loss = if faded { faded_loss } else { clear_loss };
        worsen: !faded -> faded = true @ fade;
        improve: faded -> faded = false @ clear;
        retry: q > 0 && tries < retries -> tries += 1 @ loss;
        idle: q == 0 -> skip @ 1;

        let goal = dropped >= drops;
        let alarm = q >= backlog;
        let busy = q > 0;
    }
    plain {
        var q = start;

        offer: q < cap -> q += 1 @ load;
        deliver: q > 0 -> q -= 1, tries = 0 @ 1 - loss;
        give_up: q > 0 && tries == retries ->
            q -= 1, tries = 0, dropped = min(dropped + 1, drops) @ loss;
    }
    coloured {
        const SHARE = [0.25, 0.2, 0.15, 0.12, 0.1, 0.08, 0.06, 0.04];
        var flow[i in 0..8] = if i == 0 { start } else { 0 };

        let q = sum(i in 0..8, flow[i]);
        for i in 0..8 {
            offer: q < cap -> flow[i] += 1 @ SHARE[i] * load;
            deliver: flow[i] > 0 -> flow[i] -= 1, tries = 0 @ (1 - loss) * flow[i] / q;
            give_up: flow[i] > 0 && tries == retries ->
                flow[i] -= 1, tries = 0, dropped = min(dropped + 1, drops) @ loss * flow[i] / q;
        }
    }
}

impl Family<4> for Protocol {
    const NAME: &str = "protocol";
    const DISCRETE: bool = true;

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let cap = draw.int(15..=40);
        Protocol {
            load: draw.scale(0.05, 0.8),
            fade: draw.optional(1e-6, 0.03),
            clear: draw.scale(0.03, 0.5),
            clear_loss: draw.scale(1e-4, 0.3),
            faded_loss: draw.scale(0.2, 0.9),
            retries: draw.int(1..=8),
            cap,
            start: form.starts_busy().into(),
            // After one drop of several the state is never `init` again, and a cycle runs on.
            drops: if form == Form::Cycle { 1 } else { draw.int(1..=4) },
            backlog: draw.int(4..=cap),
        }
    }

    fn time_scale(&self) -> f64 {
        10.0
    }

    fn initial(&self) -> [i64; 4] {
        [self.start, 0, 0, 0]
    }

    fn jumps(&self, [q, faded, tries, dropped]: [i64; 4]) -> Jumps<4> {
        let (loss, change) =
            if faded == 1 { (self.faded_loss, self.clear) } else { (self.clear_loss, self.fade) };
        let lost = if tries < self.retries {
            [q, faded, tries + 1, dropped]
        } else {
            [q - 1, faded, 0, (dropped + 1).min(self.drops)]
        };
        vec![
            (change, [q, 1 - faded, tries, dropped]),
            (when(q < self.cap, self.load), [q + 1, faded, tries, dropped]),
            (when(q > 0, 1.0 - loss), [q - 1, faded, 0, dropped]),
            (when(q > 0, loss), lost),
            (when(q == 0, 1.0), [q, faded, tries, dropped]),
        ]
    }

    fn labels(&self, [q, _, _, dropped]: [i64; 4]) -> Labels {
        Labels { goal: dropped >= self.drops, alarm: q >= self.backlog, busy: q > 0 }
    }
}
