//! Random expressions. Conditions and integers are exact; only a real may be rounded.

use std::rc::Rc;

use super::super::random::Draw;

/// `x[0]`, `x[1]`, `x[2]`, `y` and `b`.
pub type State = [i64; 5];
pub const CELLS: i64 = 3;
pub const Y: usize = 3;
pub const B: usize = 4;

/// The declarations that every model has, and that the terms may read.
pub const DECLARATIONS: &str = "param k = 0.75, n = 2, on = true;\n\
    const W = [2, 1, 3], SQUARE[i in 0..3] = i * i, GRID = [[0.5, 2.0], [1.5, 0.25]];\n\
    let load = sum(i in 0..3, x[i]);\n";
const W: [f64; 3] = [2.0, 1.0, 3.0];
const GRID: [[f64; 2]; 2] = [[0.5, 2.0], [1.5, 0.25]];

/// Where a term is evaluated.
#[derive(Clone, Copy)]
pub struct Place {
    pub state: State,
    /// The values of the loops' and the aggregates' indices `i0`, `i1`, ...
    pub indices: [i64; 8],
}

impl Place {
    pub fn at(state: State) -> Place {
        Place { state, indices: [0; 8] }
    }

    pub fn with(mut self, depth: usize, index: i64) -> Place {
        self.indices[depth] = index;
        self
    }
}

/// A text and its value. A condition is 0 or 1.
#[derive(Clone)]
pub struct Term {
    pub text: String,
    value: Rc<dyn Fn(Place) -> f64>,
}

impl Term {
    pub fn new(text: impl Into<String>, value: impl Fn(Place) -> f64 + 'static) -> Term {
        Term { text: text.into(), value: Rc::new(value) }
    }

    pub fn at(&self, place: Place) -> f64 {
        (self.value)(place)
    }

    pub fn holds(&self, place: Place) -> bool {
        self.at(place) != 0.0
    }

    /// `pattern` has a `#` for it.
    pub fn map(self, pattern: &str, function: impl Fn(f64) -> f64 + 'static) -> Term {
        Term::new(pattern.replace('#', &self.text), move |place| function(self.at(place)))
    }

    /// `pattern` has a `#` for it and a `$` for the other.
    pub fn join(self, other: Term, pattern: &str, function: fn(f64, f64) -> f64) -> Term {
        let text = pattern.replace('#', &self.text).replace('$', &other.text);
        Term::new(text, move |place| function(self.at(place), other.at(place)))
    }
}

/// An operator's pattern and its meaning.
type Operator = (&'static str, fn(f64, f64) -> f64);

/// Draws terms that nest to a depth, within some loops, each of whose indices is below [`CELLS`].
pub struct Terms<'a> {
    pub draw: &'a mut Draw,
    pub loops: usize,
}

impl Terms<'_> {
    /// An index of a cell.
    pub fn index(&mut self, depth: u32) -> Term {
        match self.draw.int(0..=3) {
            0 | 1 if self.loops > 0 => {
                let own = self.draw.int(0..=self.loops as i64 - 1) as usize;
                Term::new(format!("i{own}"), move |place| place.indices[own] as f64)
            }
            2 if depth > 0 => self.integer(depth - 1).map("abs(#) % 3", |x| x.abs() % 3.0),
            _ => self.literal(0, CELLS - 1),
        }
    }

    pub fn integer(&mut self, depth: u32) -> Term {
        const OPERATORS: [Operator; 6] = [
            ("(# + $)", |a, b| a + b),
            ("(# - $)", |a, b| a - b),
            ("(# * $)", |a, b| a * b),
            ("(# % (abs($) + 2))", |a, b| a % (b.abs() + 2.0)),
            ("min(#, $)", f64::min),
            ("max(#, 1, $)", |a, b| a.max(1.0).max(b)),
        ];
        let less = depth.saturating_sub(1);
        match self.draw.int(0..=if depth == 0 { 7 } else { 17 }) {
            0 => self.literal(0, 3),
            1 => Term::new("n", |_| 2.0),
            2 => Term::new("y", |place| place.state[Y] as f64),
            3 => Term::new("load", |place| place.state[..Y].iter().sum::<i64>() as f64),
            4 => self.index(depth).map("W[#]", |index| W[index as usize]),
            5 => self.index(depth).map("SQUARE[#]", |index| index * index),
            6 | 7 => {
                let index = self.index(depth);
                Term::new(format!("x[{}]", index.text), move |place| {
                    place.state[index.at(place) as usize] as f64
                })
            }
            8 => self.integer(less).map("(-#)", |x| -x),
            9 => self.integer(less).map("floor(# / 2)", |x| (x / 2.0).floor()),
            10 => self.integer(less).map("ceil(# * k)", |x| (x * 0.75).ceil()),
            11 => self.integer(0).map("pow(#, 2)", |x| x * x),
            12 => self.choice(less, Self::integer),
            13 => self.aggregate("sum", less, Self::integer, |all| all.iter().sum()),
            14 => self.aggregate("count", less, Self::condition, |all| all.iter().sum()),
            _ => {
                let (pattern, function) = self.draw.one_of(&OPERATORS);
                self.integer(less).join(self.integer(less), pattern, function)
            }
        }
    }

    pub fn condition(&mut self, depth: u32) -> Term {
        const COMPARISONS: [Operator; 7] = [
            ("(# < $)", |a, b| f64::from(a < b)),
            ("(# <= $)", |a, b| f64::from(a <= b)),
            ("(# > $)", |a, b| f64::from(a > b)),
            ("(# >= $)", |a, b| f64::from(a >= b)),
            ("(# == $)", |a, b| f64::from(a == b)),
            ("(# != $)", |a, b| f64::from(a != b)),
            ("(# * k < $ / 4)", |a, b| f64::from(a * 0.75 < b / 4.0)),
        ];
        const CONNECTIVES: [Operator; 4] = [
            ("(# && $)", f64::min),
            ("(# || $)", f64::max),
            ("(# => $)", |a, b| f64::from(a <= b)),
            ("(# == $)", |a, b| f64::from(a == b)),
        ];
        let less = depth.saturating_sub(1);
        match self.draw.int(0..=if depth == 0 { 7 } else { 13 }) {
            0 => Term::new("b", |place| place.state[B] as f64),
            1 if self.draw.chance(0.3) => Term::new("on", |_| 1.0),
            8 => self.condition(less).map("(!#)", |x| 1.0 - x),
            9 => self.aggregate("any", less, Self::condition, |all| f64::from(all.contains(&1.0))),
            10 => {
                self.aggregate("all", less, Self::condition, |all| f64::from(!all.contains(&0.0)))
            }
            11.. => {
                let (pattern, function) = self.draw.one_of(&CONNECTIVES);
                self.condition(less).join(self.condition(less), pattern, function)
            }
            _ => {
                let (pattern, function) = self.draw.one_of(&COMPARISONS);
                self.integer(depth).join(self.integer(less), pattern, function)
            }
        }
    }

    /// A real of moderate size that is not negative.
    pub fn amount(&mut self, depth: u32) -> Term {
        const OPERATORS: [Operator; 7] = [
            ("(# + $)", |a, b| a + b),
            ("(# * $)", |a, b| a * b),
            ("(# / (1 + $))", |a, b| a / (1.0 + b)),
            ("min(#, $)", f64::min),
            ("pow(# + 0.5, min($, 2) - 1)", |a, b| (a + 0.5).powf(b.min(2.0) - 1.0)),
            ("mm(#, $, k)", |x, v| v * x / (x + 0.75)),
            ("hill(#, $, 1.5, n)", |x, v| v * x * x / (x * x + 2.25)),
        ];
        let less = depth.saturating_sub(1);
        match self.draw.int(0..=if depth == 0 { 4 } else { 13 }) {
            0 => Term::new("k", |_| 0.75),
            1 => {
                let value = self.draw.scale(0.01, 4.0);
                Term::new(format!("{value:e}"), move |_| value)
            }
            2 => self.index(0).join(self.integer(0), "GRID[# % 2][abs($) % 2]", |row, column| {
                GRID[row as usize % 2][column.abs() as usize % 2]
            }),
            3 | 4 => self.integer(less).map("min(abs(#), 4)", |x| x.abs().min(4.0)),
            5 => self.amount(less).map("sqrt(#)", f64::sqrt),
            6 => self.amount(less).map("exp(-#)", |x| (-x).exp()),
            7 => self.amount(less).map("ln(2 + #)", |x| (2.0 + x).ln()),
            8 => self.amount(less).map("(2 + sin(#) * cos(k))", |x| 2.0 + x.sin() * 0.75_f64.cos()),
            9 => self.choice(less, Self::amount),
            _ => {
                let (pattern, function) = self.draw.one_of(&OPERATORS);
                self.amount(less).join(self.amount(less), pattern, function)
            }
        }
    }

    pub fn literal(&mut self, low: i64, high: i64) -> Term {
        let value = self.draw.int(low..=high);
        Term::new(value.to_string(), move |_| value as f64)
    }

    fn choice(&mut self, depth: u32, branch: fn(&mut Self, u32) -> Term) -> Term {
        let (condition, yes, no) =
            (self.condition(depth), branch(self, depth), branch(self, depth));
        let text = format!("(if {} {{ {} }} else {{ {} }})", condition.text, yes.text, no.text);
        Term::new(text, move |place| if condition.holds(place) { &yes } else { &no }.at(place))
    }

    fn aggregate(
        &mut self,
        name: &str,
        depth: u32,
        body: fn(&mut Self, u32) -> Term,
        fold: fn(&[f64]) -> f64,
    ) -> Term {
        let (own, from) = (self.loops, self.draw.one_of(&[0, 0, 1, CELLS]));
        self.loops += 1;
        let body = body(self, depth);
        self.loops -= 1;
        Term::new(format!("{name}(i{own} in {from}..3, {})", body.text), move |place| {
            fold(&(from..CELLS).map(|index| body.at(place.with(own, index))).collect::<Vec<_>>())
        })
    }
}
