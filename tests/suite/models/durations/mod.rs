//! Problems with delays and draws, as model text. No exact value comes from the code that runs those.

mod amounts;
mod law;
mod listed;
mod parts;
mod server;
mod stages;

pub use listed::listed;

use super::Case;
use super::random::Draw;

/// A question with its exact value.
pub struct Problem {
    pub name: String,
    pub text: String,
    pub question: String,
    pub exact: f64,
    /// The relative error of that value, if it comes from a grid.
    pub margin: f64,
}

type Family = fn(&mut Draw) -> Problem;

const FAMILIES: [(&str, Family); 8] = [
    ("server, long run", server::long_run),
    ("server, mean time", server::mean_time),
    ("parts, long run", parts::long_run),
    ("parts, at a time", parts::at_a_time),
    ("parts, no repair", parts::without_repair),
    ("stages", stages::against_stages),
    ("pending", amounts::pending),
    ("draws", amounts::draws),
];

/// So many seeds in a row have every family.
pub const SEEDS_OF_ALL_FAMILIES: u64 = FAMILIES.len() as u64;

impl Problem {
    pub fn new(text: String, question: String, exact: f64) -> Problem {
        Problem { name: String::new(), text, question, exact, margin: 0.0 }
    }

    pub fn draw(seed: u64) -> Problem {
        let (family, draw) = FAMILIES[(seed % SEEDS_OF_ALL_FAMILIES) as usize];
        let problem = draw(&mut Draw::new(seed));
        Problem {
            name: format!("{family} {seed}: {} {}", problem.text, problem.question),
            ..problem
        }
    }

    pub fn case(&self) -> Case {
        let check = smcce::parse(&self.text).and_then(|model| model.check(&self.question));
        let check = check.unwrap_or_else(|error| panic!("{}: {error}", self.name));
        Case::new(&self.name, check, self.exact).with_margin(self.margin * self.exact)
    }
}

/// The chance that at least so many of some independent things are so.
fn at_least(count: usize, chances: impl Iterator<Item = f64>) -> f64 {
    let law = chances.fold(vec![1.0], |law, chance| {
        let term = |place: usize| law.get(place).map_or(0.0, |own| own * (1.0 - chance));
        (0..=law.len())
            .map(|place| {
                term(place) + place.checked_sub(1).map_or(0.0, |below| law[below] * chance)
            })
            .collect()
    });
    law[count..].iter().sum()
}
