//! A backlog whose link changes speed once and fades smoothly, gets one burst, and may rarely jam.

use crate::models::oracle::Schedule;
use crate::models::random::Draw;
use crate::models::solver::when;
use crate::models::wide::Form;
use crate::models::wide::family::{Command, Family, Jump, Labels, State, Time, twins};

twins! {
    Mission, coloured_mission!: Clocked;
    param arrive = 0.2, send = 1.0, cap = 15, launch = 2.0, grounded = 1.0, fade = 0.0, far = 10.0,
        flyby = 4.0, burst = 3, jam = 1e-6, clear = 1e-4, start = 0, level = 10, high = 3;
    shared {
        var jammed = false;

        unusual: !jammed -> jammed = true @ jam;
        unjam: jammed -> jammed = false @ clear;

        let link = send * exp(-fade * min(time, far)) * if time < launch { grounded } else { 1.0 };
        let goal = load >= level;
        let alarm = load >= high;
    }
    plain {
        var load = start;

        arrival: load < cap -> load += 1 @ arrive;
        usual: !jammed && load > 0 -> load -= 1 @ link;
        at flyby: load += min(burst, cap - load);
    }
    coloured {
        const SHARE = [0.3, 0.25, 0.2, 0.12, 0.08, 0.05];
        var files[i in 0..6] = if i == 0 { start } else { 0 };

        let load = sum(i in 0..6, files[i]);
        for i in 0..6 {
            arrival: load < cap -> files[i] += 1 @ SHARE[i] * arrive;
            usual: !jammed && files[i] > 0 -> files[i] -= 1 @ link * files[i] / load;
        }
        at flyby: files[5] += min(burst, cap - load);
    }
}

impl Family for Mission {
    const NAME: &str = "mission";
    const TIME: Time = Time::Clocked;

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let (flyby, cap) = (draw.one_of(&[0.25, 3.0, 100.0]), draw.int(8..=30));
        let (send, far) = (draw.scale(0.5, 10.0) / flyby, flyby * draw.scale(0.5, 10.0));
        Mission {
            arrive: send * draw.scale(0.01, 0.5),
            send,
            cap,
            launch: flyby * draw.scale(0.1, 5.0),
            grounded: draw.one_of(&[0.0, 0.2, 1.0, 5.0]),
            fade: draw.optional(0.2, 1.5) / far,
            far,
            flyby,
            burst: draw.int(0..=cap / 3),
            jam: when(draw.chance(0.7), send * draw.scale(1e-12, 1e-3)),
            clear: when(draw.chance(0.85), send * draw.scale(1e-10, 0.1)),
            start: draw.int(form.starts_busy().into()..=3),
            level: draw.int(cap / 2..=cap),
            high: draw.int(1..=3),
        }
    }

    fn time_scale(&self) -> f64 {
        self.flyby
    }

    fn initial(&self) -> State {
        [self.start, 0]
    }

    fn jumps(&self, [load, jammed]: State) -> Vec<Jump> {
        vec![
            Command::Other.jump(when(load < self.cap, self.arrive), [load + 1, jammed]),
            Command::Usual.paced_jump(when(jammed == 0 && load > 0, self.send), [load - 1, 0]),
            Command::Unusual.jump(when(jammed == 0, self.jam), [load, 1]),
            Command::Other.jump(when(jammed == 1, self.clear), [load, 0]),
        ]
    }

    fn labels(&self, [load, _]: State) -> Labels {
        Labels { goal: load >= self.level, alarm: load >= self.high, load }
    }

    fn schedule(&self) -> Option<Schedule> {
        let Mission { launch, grounded, fade, far, flyby, .. } = *self;
        let pace = move |time: f64| {
            (-fade * time.min(far)).exp() * if time < launch { grounded } else { 1.0 }
        };
        Some(Schedule {
            pace: Box::new(pace),
            smooth_over: (fade > 0.0).then_some(far / 4.0),
            breaks: vec![launch, far],
            event: flyby,
            period: None,
        })
    }

    fn after_event(&self, [load, jammed]: State) -> State {
        [(load + self.burst).min(self.cap), jammed]
    }
}
