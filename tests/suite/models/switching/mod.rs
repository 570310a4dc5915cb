//! Random problems of switching, extinction, queueing networks and periodic tests, as model text.
//!
//! Each has an exact value that shares no code with smcce. Every third is coloured: a count is split
//! among like species or individuals, or the parts are so many that the states cannot be explored.

mod bistable;
mod extinction;
mod lattice;
mod matrix;
mod networks;
mod periodic;
mod population;
mod voter;

use std::fmt;
use std::ops::{Range, RangeInclusive};

use super::Case;
use super::random::Draw;

/// The probabilities and shares of time that are kept at full size.
const RARE: Range<f64> = 1e-80..1e-3;
/// The mean times that are kept at full size, in units of the model's relaxation time.
const LONG: Range<f64> = 1e3..1e80;
/// What is kept of small problems, which need not be rare.
const ANY: Range<f64> = 1e-80..1e80;

/// A family's attempt at a problem. It gives none if what it drew is unfit, or too much work.
type Family = fn(&mut Draw, Style) -> Option<Drawn>;

/// The four kinds, each with its families.
const KINDS: [&[(&str, Family)]; 4] = [
    &[
        ("bistable, Schloegl", bistable::schloegl),
        ("bistable, repressors", bistable::repressors),
        ("bistable, activator", bistable::activator),
        ("bistable, exclusive", bistable::exclusive),
        ("bistable, spins", bistable::spins),
    ],
    &[
        ("extinction, logistic", extinction::logistic),
        ("extinction, SIS", extinction::sis),
        ("extinction, SIR", extinction::sir),
    ],
    &[("network, open", networks::open), ("network, closed", networks::closed)],
    &[
        ("periodic, unavailability", periodic::unavailability),
        ("periodic, unreliability", periodic::unreliability),
        ("periodic, long run", periodic::long_run),
        ("periodic, life", periodic::life),
    ],
];

/// So many seeds in a row have every family, both plain and coloured.
pub const SEEDS_OF_ALL_FAMILIES: u64 = 60;

/// How large a problem is.
#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    /// So few states, even if coloured, that a proof can check the exact value.
    Small,
    Full,
}

/// What is fixed of a problem before its family draws the rest.
#[derive(Clone, Copy)]
struct Style {
    size: Size,
    coloured: bool,
}

impl Style {
    fn is_small(self) -> bool {
        self.size == Size::Small
    }

    /// A whole number from the range for this size.
    fn int(self, draw: &mut Draw, small: RangeInclusive<i64>, full: RangeInclusive<i64>) -> i64 {
        let range = if self.is_small() { small } else { full };
        draw.scale(*range.start() as f64, *range.end() as f64 + 1.0) as i64
    }

    /// The answers that are kept, given those of full size.
    fn answers(self, full: Range<f64>) -> Range<f64> {
        if self.is_small() { ANY } else { full }
    }
}

/// What a family draws.
struct Drawn {
    /// A few words on what is asked.
    form: &'static str,
    model: String,
    question: String,
    exact: f64,
}

/// A model with one property, `asked`, and its value. It is displayed as a file for `smcce check`.
pub struct Problem {
    pub name: String,
    pub text: String,
    pub exact: f64,
}

impl Problem {
    /// How this seed's name starts. It is known without the work of drawing the problem.
    pub fn title(seed: u64) -> String {
        let colouring = if is_coloured(seed) { "coloured" } else { "plain" };
        format!("{}, seed {seed}, {colouring}", family(seed).0)
    }

    /// The problem of this seed. Its family draws until an answer is in range.
    pub fn draw(seed: u64, size: Size) -> Problem {
        let style = Style { size, coloured: is_coloured(seed) };
        let (_, attempt) = family(seed);
        let mut draw = Draw::new(seed);
        let Drawn { form, model, question, exact } = loop {
            if let Some(drawn) = attempt(&mut draw, style) {
                break drawn;
            }
        };
        Problem {
            name: format!("{}, {form}", Problem::title(seed)),
            text: format!("{model}property asked = {question};\n"),
            exact,
        }
    }

    /// The problem with default settings.
    pub fn case(&self) -> Result<Case, smcce::Error> {
        Ok(Case::new(&self.name, smcce::parse(&self.text)?.check("asked")?, self.exact))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "// {}: {:.7e}\n{}", self.name, self.exact, self.text)
    }
}

fn is_coloured(seed: u64) -> bool {
    seed.is_multiple_of(3)
}

/// Any twelve seeds in a row have each kind three times, once coloured.
fn family(seed: u64) -> (&'static str, Family) {
    let families = KINDS[seed as usize % KINDS.len()];
    // Each dozen starts one family later, so that the colouring meets them all.
    let turn = (seed / 12 + seed % 12 / 4) as usize;
    families[turn % families.len()]
}

/// A number to three digits, as a modeller would write it. The text and the exact value both use this.
fn rounded(number: f64) -> f64 {
    format!("{number:.2e}").parse().expect("a float reads back")
}

/// A rate to three digits, whose logarithm is uniform.
fn rate(draw: &mut Draw, low: f64, high: f64) -> f64 {
    rounded(draw.scale(low, high))
}
