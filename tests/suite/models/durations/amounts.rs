//! Delayed reactions and draws whose counts have a Poisson or a negative binomial law.

use statrs::distribution::{DiscreteCDF, NegativeBinomial, Poisson};

use super::law::{Law, short};
use super::{Draw, Problem};

/// A count that is rare, and the chance of so many or more.
fn tail(draw: &mut Draw, law: impl DiscreteCDF<u64, f64>) -> (u64, f64) {
    let rarity = draw.scale(1e-14, 1e-2);
    let below = (0..).find(|&count| law.sf(count) < rarity).unwrap();
    (below + 1, law.sf(below))
}

fn poisson_tail(draw: &mut Draw, text: String, time: f64, mean: f64) -> Problem {
    let (count, exact) = tail(draw, Poisson::new(mean).unwrap());
    Problem::new(text, format!("F[{time}, {time}](P >= {count})"), exact)
}

/// Molecules that come after a delay, and are lost one by one.
pub fn pending(draw: &mut Draw) -> Problem {
    let (rate, delay, time) =
        (short(draw.scale(1.0, 10.0)), Law::draw(draw, 1.0), short(draw.scale(1.5, 4.0)));
    let mean = rate * delay.integral(time, |at, [over, _]| over * (at - time).exp());
    poisson_tail(
        draw,
        format!("species P = 0; 0 -> P @ {rate} after {delay}; P -> 0 @ 1;"),
        time,
        mean,
    )
}

pub fn draws(draw: &mut Draw) -> Problem {
    let (rate, share, time) =
        (short(draw.scale(1.0, 10.0)), short(draw.scale(0.2, 0.8)), short(draw.scale(1.1, 3.9)));
    match draw.int(0..=2) {
        0 => {
            let size = short(draw.scale(0.5, 5.0));
            let (count, exact) =
                tail(draw, NegativeBinomial::new(rate, 1.0 / (1.0 + size)).unwrap());
            let text = format!("species P = 0; 0 -> geometric({size}) P @ {rate}; P -> 0 @ 1;");
            Problem::new(text, format!("long_run(P >= {count})"), exact)
        }
        1 => {
            let kept = (0..time as usize).fold(0.0, |mean, _| (mean + rate) * share);
            let text =
                format!("species P = 0; 0 -> P @ {rate}; every 1: P = binomial(P, {share});");
            poisson_tail(draw, text, time, kept + rate * time.fract())
        }
        _ => {
            let (first, left) = (short(draw.scale(3.0, 30.0)), (-share * time).exp());
            let text = format!("species P = poisson({first}); 0 -> P @ {rate}; P -> 0 @ {share};");
            poisson_tail(draw, text, time, first * left + rate / share * (1.0 - left))
        }
    }
}
