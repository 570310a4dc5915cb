//! An epidemic in a closed population, with or without a latent stage and immunity.

use super::super::solver::{Jumps, when};
use super::draw::Draw;
use super::family::{Family, Labels, twins};
use super::question::Form;

twins! {
    Epidemic, ColouredEpidemic;
    param people = 50, start = 1, contact = 0.5, onset = 1.0, recovery = 1.0, latent = false,
        immune = true, spared = 25, peak = 10;
    shared {
        let force = contact * ill / people;
        let goal = well <= spared;
        let alarm = ill >= peak;
        let busy = exposed + ill > 0;
    }
    plain {
        var well = people - start, exposed = 0, ill = start;

        expose: latent && well > 0 -> well -= 1, exposed += 1 @ force * well;
        infect: !latent && well > 0 -> well -= 1, ill += 1 @ force * well;
        sicken: exposed > 0 -> exposed -= 1, ill += 1 @ onset * exposed;
        remove: immune && ill > 0 -> ill -= 1 @ recovery * ill;
        recover: !immune && ill > 0 -> ill -= 1, well += 1 @ recovery * ill;
    }
    coloured {
        var ss[g in 0..6] = floor((people - start + g) / 6), es[g in 0..6] = 0;
        var is[g in 0..6] = floor((start + g) / 6);

        let well = sum(g in 0..6, ss[g]);
        let exposed = sum(g in 0..6, es[g]);
        let ill = sum(g in 0..6, is[g]);
        for g in 0..6 {
            expose: latent && ss[g] > 0 -> ss[g] -= 1, es[g] += 1 @ force * ss[g];
            infect: !latent && ss[g] > 0 -> ss[g] -= 1, is[g] += 1 @ force * ss[g];
            sicken: es[g] > 0 -> es[g] -= 1, is[g] += 1 @ onset * es[g];
            remove: immune && is[g] > 0 -> is[g] -= 1 @ recovery * is[g];
            recover: !immune && is[g] > 0 -> is[g] -= 1, ss[g] += 1 @ recovery * is[g];
        }
    }
}

impl Family<3> for Epidemic {
    const NAME: &str = "epidemic";

    /// The twins disagree on `init`, since the split counts do not start at zero.
    fn suits(form: Form) -> bool {
        form != Form::Cycle
    }

    fn draw(draw: &mut Draw, _: Form) -> Self {
        let (latent, immune, recovery) =
            (draw.chance(0.4), draw.chance(0.6), draw.scale(0.01, 10.0));
        let people = if latent && immune { draw.int(20..=40) } else { draw.int(30..=150) };
        Epidemic {
            people,
            start: draw.int(1..=4),
            contact: recovery * draw.scale(0.1, 1.6),
            onset: recovery * draw.scale(0.2, 5.0),
            recovery,
            latent,
            immune,
            spared: draw.int(people / 10..=people * 3 / 4),
            peak: draw.int(5..=people / 2),
        }
    }

    fn time_scale(&self) -> f64 {
        0.5 / self.recovery
    }

    fn initial(&self) -> [i64; 3] {
        [self.people - self.start, 0, self.start]
    }

    fn jumps(&self, [s, e, i]: [i64; 3]) -> Jumps<3> {
        let caught = if self.latent { [s - 1, e + 1, i] } else { [s - 1, e, i + 1] };
        vec![
            (self.contact * (s * i) as f64 / self.people as f64, caught),
            (self.onset * e as f64, [s, e - 1, i + 1]),
            (self.recovery * i as f64, [s + i64::from(!self.immune), e, i - 1]),
        ]
    }

    fn labels(&self, [s, e, i]: [i64; 3]) -> Labels {
        Labels { goal: s <= self.spared, alarm: i >= self.peak, busy: e + i > 0 }
    }
}
