//! Independent parts that age, and are new again after a repair.

use super::law::{Law, short};
use super::{Draw, Problem, at_least};

/// The steps of the grid for the renewal equation within the mean of a repair.
const STEPS_A_REPAIR: f64 = 16.0;

/// Parts of one or two kinds, each with its number, its life and its repair.
struct Plant(Vec<(usize, Law, Law)>);

impl Plant {
    fn draw(draw: &mut Draw) -> Plant {
        let (unit, ratio) = (draw.scale(0.1, 100.0), draw.scale(10.0, 60.0));
        let kind = |draw: &mut Draw| {
            let life = unit * ratio * draw.scale(1.0, 2.0);
            (draw.int(3..=6) as usize, Law::smooth(draw, life), Law::draw(draw, unit))
        };
        Plant((0..draw.int(1..=2)).map(|_| kind(draw)).collect())
    }

    fn size(&self) -> usize {
        self.0.iter().map(|kind| kind.0).sum()
    }

    fn text(&self, has_repair: bool) -> String {
        let (mut text, mut first) =
            (format!("var d[{0}] = false; let down = count(i in 0..{0}, d[i]);", self.size()), 0);
        for (count, life, repair) in &self.0 {
            let repair = if has_repair {
                format!(" d[i] -> d[i] = false after {repair};")
            } else {
                String::new()
            };
            text += &format!(
                " for i in {first}..{} {{ !d[i] -> d[i] = true after {life};{repair} }}",
                first + count
            );
            first += count;
        }
        text
    }

    /// Some number of them, and the chance that so many are down.
    fn many_down(&self, draw: &mut Draw, chance: impl Fn(Law, Law) -> f64) -> (usize, f64) {
        let count = draw.int(2..=self.size().min(6) as i64) as usize;
        let chances =
            self.0.iter().flat_map(|&(parts, life, repair)| vec![chance(life, repair); parts]);
        (count, at_least(count, chances))
    }
}

pub fn long_run(draw: &mut Draw) -> Problem {
    let plant = Plant::draw(draw);
    let (count, exact) =
        plant.many_down(draw, |life, repair| repair.mean() / (life.mean() + repair.mean()));
    Problem::new(plant.text(true), format!("long_run(down >= {count})"), exact)
}

pub fn without_repair(draw: &mut Draw) -> Problem {
    let plant = Plant::draw(draw);
    let time = short(plant.0[0].1.mean() * draw.scale(0.05, 0.5));
    let (count, exact) = plant.many_down(draw, |life, _| life.chances(time)[0]);
    Problem::new(plant.text(false), format!("F[<= {time}](down >= {count})"), exact)
}

pub fn at_a_time(draw: &mut Draw) -> Problem {
    let plant = Plant::draw(draw);
    let time = short(plant.0[0].1.mean() * draw.scale(0.5, 2.0));
    let (count, exact) = plant.many_down(draw, |life, repair| unavailability(life, repair, time));
    Problem {
        margin: 0.005,
        ..Problem::new(plant.text(true), format!("F[{time}, {time}](down >= {count})"), exact)
    }
}

/// By the renewal equation, with failures at the middles of the cells of a grid and renewals at their ends.
fn unavailability(life: Law, repair: Law, time: f64) -> f64 {
    let cells = (STEPS_A_REPAIR * time / repair.mean()).ceil() as usize;
    let step = time / cells as f64;
    let ends: Vec<f64> = (0..cells)
        .map(|cell| life.chances((cell + 1) as f64 * step)[0] - life.chances(cell as f64 * step)[0])
        .collect();
    // The chance that a repair lasts from somewhere in one cell to the end of a later one.
    let lasted: Vec<f64> = (0..=cells)
        .map(|cell| repair.integral(cell as f64 * step, |_, [_, lasts]| lasts) / step)
        .take_while({
            let mut last = -1.0;
            move |&sum| sum > std::mem::replace(&mut last, sum) + 1e-9
        })
        .collect();
    let lasts = |later: usize| lasted.get(later + 1).map_or(0.0, |sum| sum - lasted[later]);
    let mut failures = ends.clone();
    for cell in 0..cells {
        // Those within this cell, of which half count for each of its ends.
        let mended = |later: usize| if later == 0 { 1.0 } else { lasts(later - 1) } - lasts(later);
        let renewals: f64 =
            (0..=cell.min(lasted.len())).map(|later| failures[cell - later] * mended(later)).sum();
        for later in 1..cells - cell {
            let early = if later == 1 { ends[0] / 2.0 } else { 0.0 };
            failures[cell + later] += renewals * (early + ends[later - 1].midpoint(ends[later]));
        }
    }
    (0..cells).map(|later| failures[cells - 1 - later] * lasts(later)).sum()
}
