//! A queue whose servers a rare fault stops for a long time, or for good.

use super::super::random::Draw;
use super::super::solver::when;
use super::family::{Command, Family, Jump, Labels, State, twins};
use super::question::Form;

twins! {
    Workshop, coloured_workshop!: Continuous;
    param arrive = 0.5, serve = 1.0, servers = 1, cap = 20, start = 0, top = 1, onset = 1e-6,
        relieve = 1.0, restore = 1e-3, limp = 0.0, level = 10, high = 3, fault_counts = false,
        tally = 0;
    shared {
        // `_room` and `_served` only keep count, and only if `tally` is one.
        var fault = 0 in 0..=top, _room = cap - start in 0..=cap, _served = 0;

        unusual: fault < top -> fault += 1 @ onset;
        ease: fault > 0 -> fault -= 1 @ if fault == top { restore } else { relieve };

        let speed = serve * min(load, servers) * if fault == top { limp } else { 1.0 };
        let goal = load >= level || fault_counts && fault == top;
        let alarm = load >= high;
    }
    plain {
        var load = start;

        arrival: load < cap -> load += 1, _room -= tally @ arrive;
        usual: load > 0 -> load -= 1, _room += tally, _served += tally @ speed;
    }
    coloured {
        const SHARE = [0.25, 0.2, 0.15, 0.12, 0.1, 0.08, 0.06, 0.04];
        var jobs[i in 0..8] = if i == 0 { start } else { 0 };

        let load = sum(i in 0..8, jobs[i]);
        for i in 0..8 {
            arrival: load < cap -> jobs[i] += 1, _room -= tally @ SHARE[i] * arrive;
            usual: jobs[i] > 0 -> jobs[i] -= 1, _room += tally, _served += tally
                @ speed * jobs[i] / load;
        }
    }
}

impl Family for Workshop {
    const NAME: &str = "workshop";

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let (serve, top) = (draw.scale(1e-3, 1e3), draw.one_of(&[1, 1, 2, 3]));
        // A vast queue without faults has answers beyond the floats.
        let vast = draw.chance(0.25);
        let cap = if vast { draw.int(60..=1500) } else { draw.int(12..=40) };
        let has_faults = draw.chance(if vast { 0.4 } else { 0.9 });
        // Each step of the fault is as rare as the others.
        let onset = draw.scale(1e-14, 1e-3).powf(1.0 / top as f64);
        Workshop {
            arrive: serve * draw.scale(0.03, 0.9),
            serve,
            servers: draw.one_of(&[1, 1, 3]),
            cap,
            start: draw.int(form.starts_busy().into()..=2),
            top,
            onset: when(has_faults, serve * onset),
            relieve: serve * draw.scale(0.1, 3.0),
            restore: when(draw.chance(0.85), serve * draw.scale(1e-9, 0.1)),
            limp: draw.optional(0.01, 0.5),
            level: draw.int(cap / 3..=cap),
            high: draw.int(2..=8),
            fault_counts: draw.chance(0.3),
            tally: draw.int(0..=1),
        }
    }

    fn time_scale(&self) -> f64 {
        2.0 / self.serve
    }

    fn initial(&self) -> State {
        [self.start, 0]
    }

    fn jumps(&self, [load, fault]: State) -> Vec<Jump> {
        let (share, ease) =
            if fault == self.top { (self.limp, self.restore) } else { (1.0, self.relieve) };
        let speed = share * self.serve * load.min(self.servers) as f64;
        vec![
            Command::Other.jump(when(load < self.cap, self.arrive), [load + 1, fault]),
            Command::Usual.jump(speed, [load - 1, fault]),
            Command::Unusual.jump(when(fault < self.top, self.onset), [load, fault + 1]),
            Command::Other.jump(when(fault > 0, ease), [load, fault - 1]),
        ]
    }

    fn labels(&self, [load, fault]: State) -> Labels {
        let goal = load >= self.level || self.fault_counts && fault == self.top;
        Labels { goal, alarm: load >= self.high, load }
    }
}
