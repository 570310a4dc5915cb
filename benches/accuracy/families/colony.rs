//! A bistable population with no limit, which breeds well only above a threshold and not in a drought.
//!
//! Without immigrants it dies out in the end. It may also stop for good at the goal.

use crate::models::random::Draw;
use crate::models::solver::when;
use crate::models::wide::Form;
use crate::models::wide::family::{Command, Family, Jump, Labels, State, twins};

/// The oracle stops births this far past the goal and twice the upper mode. Each step there at
/// least halves the chance of the next.
const TRUNCATION: i64 = 40;

twins! {
    Colony, coloured_colony!: Continuous;
    param die = 1.0, settle = 1.0, breed = 40.0, threshold = 20.0, sharpness = 4.0, dry = 0.0,
        rain = 1.0, hardship = 0.5, start = 0, level = 40, high = 10, ends = false;
    shared {
        var drought = false;

        unusual: !drought -> drought = true @ dry;
        relief: drought -> drought = false @ rain;

        let births = settle + hill(load, breed, threshold, sharpness)
            * if drought { hardship } else { 1.0 };
        let goal = load >= level;
        let alarm = load >= high;
        let goes_on = !(ends && goal);
    }
    plain {
        var load = start;

        usual: goes_on -> load += 1 @ births;
        death: goes_on && load > 0 -> load -= 1 @ die * load;
    }
    coloured {
        const SHARE = [0.3, 0.25, 0.2, 0.12, 0.08, 0.05];
        var kin[i in 0..6] = floor((start + i) / 6);

        let load = sum(i in 0..6, kin[i]);
        for i in 0..6 {
            usual: goes_on -> kin[i] += 1 @ SHARE[i] * births;
            death: goes_on && kin[i] > 0 -> kin[i] -= 1 @ die * kin[i];
        }
    }
}

impl Family for Colony {
    const NAME: &str = "colony";

    fn draw(draw: &mut Draw, form: Form) -> Self {
        let (die, upper) = (draw.scale(1e-3, 10.0), draw.scale(10.0, 400.0));
        let threshold = upper * draw.scale(0.25, 0.6);
        let starts_high = draw.chance(0.4);
        let rain = die * draw.scale(1e-3, 3.0);
        Colony {
            die,
            settle: when(draw.chance(0.7), die * threshold * draw.scale(0.03, 0.4)),
            breed: die * upper,
            threshold,
            sharpness: draw.one_of(&[3.0, 4.0, 8.0]),
            dry: rain * draw.optional(1e-9, 0.1),
            rain,
            hardship: draw.scale(0.1, 0.9),
            start: if starts_high { upper as i64 } else { draw.int(form.starts_busy().into()..=3) },
            level: (upper * if starts_high { draw.scale(1.3, 3.0) } else { draw.scale(0.5, 2.0) })
                as i64,
            high: (threshold * draw.scale(0.3, 3.0)).ceil() as i64,
            ends: draw.chance(0.2),
        }
    }

    fn time_scale(&self) -> f64 {
        1.0 / self.die
    }

    fn initial(&self) -> State {
        [self.start, 0]
    }

    fn jumps(&self, [load, drought]: State) -> Vec<Jump> {
        let (hardship, change) = if drought == 1 {
            (self.hardship, Command::Other.jump(self.rain, [load, 0]))
        } else {
            (1.0, Command::Unusual.jump(self.dry, [load, 1]))
        };
        if self.ends && load >= self.level {
            return vec![change];
        }
        let crowding = (load as f64 / self.threshold).powf(self.sharpness);
        let births = self.settle + hardship * self.breed * crowding / (1.0 + crowding);
        let twice_upper = (2.0 * (self.settle + self.breed) / self.die) as i64;
        let edge = self.level.max(twice_upper) + TRUNCATION;
        vec![
            Command::Usual.jump(when(load < edge, births), [load + 1, drought]),
            Command::Other.jump(self.die * load as f64, [load - 1, drought]),
            change,
        ]
    }

    fn labels(&self, [load, _]: State) -> Labels {
        Labels { goal: load >= self.level, alarm: load >= self.high, load }
    }
}
