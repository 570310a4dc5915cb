//! Models of a few counts: how they are written, plain or coloured, and how they are solved.

use std::ops::Range;

use super::lattice::{Counts, Lattice, Measure, Move};
use super::{Draw, Style};

/// The most multiplications of one solution, which take about a second.
const MOST_WORK: f64 = 3e9;
/// The factor by which a truncation's caps grow.
const GROWTH: f64 = 1.15;
/// A truncation has converged once growing moves its value by less, well within a case's margin.
const CONVERGED: f64 = 2e-7;

/// How a model's species are written.
pub struct Notation {
    /// Among how many like species each count is split.
    pub colours: i64,
    /// Whether the text stops the counts at their caps. If not, they have no bound.
    pub capped: bool,
}

impl Notation {
    pub fn draw(draw: &mut Draw, style: Style) -> Notation {
        let colours = if style.coloured { style.int(draw, 2..=2, 5..=10) } else { 1 };
        Notation { colours, capped: style.is_small() || draw.chance(0.3) }
    }

    /// Declares a count, which has this name whether it is a species or a sum of colours.
    pub fn species(&self, name: &str, start: i64) -> String {
        match self.colours {
            1 => format!("species {name} = {start};\n"),
            colours => format!(
                "species {name}s[i in 0..{colours}] = floor(({start} + i) / {colours});\n\
                 let {name} = sum(i in 0..{colours}, {name}s[i]);\n"
            ),
        }
    }

    /// Reactions for each colour, in which `X#` stands for that colour of `X`.
    pub fn each(&self, reactions: &str) -> String {
        match self.colours {
            1 => format!("{}\n", reactions.replace('#', "")),
            colours => format!("for i in 0..{colours} {{ {} }}\n", reactions.replace('#', "s[i]")),
        }
    }

    /// One colour's part of a rate of creation.
    pub fn shared(&self, rate: &str) -> String {
        match self.colours {
            1 => rate.to_string(),
            colours => format!("({rate}) / {colours}"),
        }
    }

    /// A rate that is off from this count upward, if the counts are capped.
    pub fn below(&self, name: &str, cap: i64, rate: &str) -> String {
        match self.capped {
            true => format!("if {name} < {cap} {{ {rate} }} else {{ 0 }}"),
            false => rate.to_string(),
        }
    }

    /// The caps that a truncation must grow: those of the first counts, or none.
    pub fn unbounded(&self, counts: usize) -> usize {
        if self.capped { 0 } else { counts }
    }
}

/// A first cap for a count that is about Poisson with this mean at most.
pub fn cap_above(mean: f64, style: Style) -> i64 {
    let deviations = if style.is_small() { 1.0 } else { 6.5 };
    (mean + deviations * mean.sqrt()).ceil() as i64
}

/// What a model's text means.
pub struct Population {
    pub moves: Vec<Move>,
    pub start: Counts,
    pub caps: Counts,
    /// So many of the first counts have no cap in the text.
    pub unbounded: usize,
}

impl Population {
    /// The exact value, unless it is outside `answers` or its truncation needs too much work.
    pub fn solve(
        &self,
        measure: Measure,
        set: &dyn Fn(Counts) -> bool,
        answers: Range<f64>,
    ) -> Option<f64> {
        let mut lattice = Lattice { moves: &self.moves, caps: self.caps };
        let mut previous = f64::NAN;
        while lattice.work() <= MOST_WORK {
            let value = lattice.solve(self.start, measure, set);
            if !answers.contains(&value) {
                return None;
            }
            if self.unbounded == 0 || (previous / value - 1.0).abs() < CONVERGED {
                return Some(value);
            }
            previous = value;
            for cap in &mut lattice.caps[..self.unbounded] {
                *cap = (*cap as f64 * GROWTH).ceil() as i64;
            }
        }
        None
    }
}
