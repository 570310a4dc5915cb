//! Builds numbers. Literals are folded, and no rewrite changes a rounding.

use super::{Curve, Graph, Id, Op, Type};

/// The largest whole exponent that is written out as products.
const SMALL_POWER: f64 = 64.0;

impl Graph {
    pub fn add(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = self.commute(a, b);
        match (self.value(a), self.value(b)) {
            (None, Some(0.0)) => a,
            _ => self.binary(Op::Add, a, b, |a, b| a + b),
        }
    }

    pub fn subtract(&mut self, a: Id, b: Id) -> Id {
        if self.value(b).is_some() {
            let negated = self.negate(b);
            return self.add(a, negated);
        }
        self.binary(Op::Subtract, a, b, |a, b| a - b)
    }

    pub fn multiply(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = self.commute(a, b);
        match (self.value(a), self.value(b)) {
            (None, Some(1.0)) => a,
            (None, Some(0.0)) if self[a].range.is_finite() => self.literal(0.0, self.join(a, b)),
            _ => self.binary(Op::Multiply, a, b, |a, b| a * b),
        }
    }

    /// Real division.
    pub fn divide(&mut self, a: Id, b: Id) -> Id {
        let power_of_two = |x: f64| x.is_normal() && x.to_bits() << 12 == 0;
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.real(a / b),
            (None, Some(b)) if power_of_two(b) => {
                let reciprocal = self.real(1.0 / b);
                let product = self.multiply(a, reciprocal);
                self.as_real(product)
            }
            _ => self.node(Op::Divide, &[a, b], Type::Real),
        }
    }

    /// Rust's `%`, and NaN where `b` is zero.
    pub fn remainder(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Remainder, a, b, |a, b| a % b)
    }

    pub fn min(&mut self, a: Id, b: Id) -> Id {
        if a == b { a } else { self.binary(Op::Min, a, b, |a, b| if a < b { a } else { b }) }
    }

    pub fn max(&mut self, a: Id, b: Id) -> Id {
        if a == b { a } else { self.binary(Op::Max, a, b, |a, b| if b < a { a } else { b }) }
    }

    pub fn negate(&mut self, a: Id) -> Id {
        match self[a].op {
            Op::Negate => self[a].operands[0],
            _ => self.unary(Op::Negate, a, self[a].ty, |a| -a),
        }
    }

    pub fn abs(&mut self, a: Id) -> Id {
        if self[a].range.low >= 0.0 { a } else { self.unary(Op::Abs, a, self[a].ty, f64::abs) }
    }

    pub fn floor(&mut self, a: Id) -> Id {
        if self.is_integer(a) { a } else { self.unary(Op::Floor, a, Type::Integer, f64::floor) }
    }

    pub fn ceil(&mut self, a: Id) -> Id {
        if self.is_integer(a) { a } else { self.unary(Op::Ceil, a, Type::Integer, f64::ceil) }
    }

    pub fn sqrt(&mut self, a: Id) -> Id {
        self.unary(Op::Sqrt, a, Type::Real, f64::sqrt)
    }

    pub fn exp(&mut self, a: Id) -> Id {
        // `libm`, because the standard library's bits depend on the compiler's machine.
        self.unary(Op::Exp, a, Type::Real, libm::exp)
    }

    pub fn ln(&mut self, a: Id) -> Id {
        self.unary(Op::Ln, a, Type::Real, libm::log)
    }

    pub fn curve(&mut self, curve: Curve, a: Id) -> Id {
        self.unary(Op::Curve(curve), a, Type::Real, |x| curve.elementary().apply(x))
    }

    /// An integer if both are, and the exponent is known not to be negative.
    pub fn pow(&mut self, base: Id, exponent: Id) -> Id {
        let natural = self.is_integer(exponent) && self[exponent].range.low >= 0.0;
        let ty = if natural { self[base].ty } else { Type::Real };
        match (self.value(base), self.value(exponent)) {
            (Some(base), Some(exponent)) => self.literal(libm::pow(base, exponent), ty),
            (_, Some(n)) if n.fract() == 0.0 && n.abs() <= SMALL_POWER => {
                let mut left = n.abs() as u32;
                let mut square = base;
                let mut product = Id::ONE;
                while left > 0 {
                    if left % 2 == 1 {
                        product = self.multiply(product, square);
                    }
                    left /= 2;
                    square = self.multiply(square, square);
                }
                let power = if n < 0.0 { self.divide(Id::ONE, product) } else { product };
                self.at_least(power, ty)
            }
            (_, Some(0.5)) => self.sqrt(base),
            _ => self.node(Op::Pow, &[base, exponent], ty),
        }
    }

    /// `v x^n / (x^n + k^n)`
    pub fn hill(&mut self, x: Id, v: Id, k: Id, n: Id) -> Id {
        let (x, k) = (self.pow(x, n), self.pow(k, n));
        let numerator = self.multiply(v, x);
        let denominator = self.add(x, k);
        self.divide(numerator, denominator)
    }

    /// The number of ways to choose `order` of `count` things, where there are that many.
    pub fn choose(&mut self, count: Id, order: usize) -> Id {
        let mut product = Id::ONE;
        let mut factorial = 1.0;
        for taken in 0..order {
            let less = self.integer(-(taken as f64));
            let left = self.add(count, less);
            product = self.multiply(product, left);
            factorial *= (taken + 1) as f64;
        }
        let share = self.real(1.0 / factorial);
        self.multiply(product, share)
    }

    pub fn add_where(&mut self, a: Id, condition: Id, term: Id) -> Id {
        if self.value(a).is_some() && self.is_fixed(term) || self.value(condition).is_some() {
            let sum = self.add(a, term);
            return self.select(condition, sum, a);
        }
        self.node(Op::AddWhere, &[a, condition, term], self.join(a, term))
    }

    /// The same number, typed as a real.
    pub fn as_real(&mut self, id: Id) -> Id {
        let one = self.real(1.0);
        if self[id].ty == Type::Real {
            id
        } else {
            self.binary(Op::Multiply, id, one, |a, b| a * b)
        }
    }

    /// A result that folding may have left an integer, typed as a real if it was meant to be one.
    pub fn at_least(&mut self, id: Id, ty: Type) -> Id {
        if ty == Type::Real { self.as_real(id) } else { id }
    }

    /// The number that [`Graph::as_real`] was given, for a use that does not look at its type.
    pub fn uncast(&self, id: Id) -> Id {
        match (self[id].op, &self[id].operands[..]) {
            (Op::Multiply, &[inner, one]) if self.value(one) == Some(1.0) => inner,
            _ => id,
        }
    }

    /// The logarithm to a base, exact where it has few digits, as that of 1000 to the base 10 has.
    pub fn logarithm(&mut self, x: Id, base: Id) -> Id {
        let (above, below) = (self.ln(x), self.ln(base));
        let near = self.divide(above, below);
        let short = self.shortened(near);
        let back = self.pow(base, short);
        let exact = self.equal(back, x);
        self.select(exact, short, near)
    }

    /// A root, exact where that can be written. An odd root of a negative number is negative.
    pub fn root(&mut self, x: Id, degree: Id) -> Id {
        if self.value(degree) == Some(2.0) {
            return self.sqrt(x);
        }
        let two = self.integer(2.0);
        let size = self.abs(degree);
        let parity = self.remainder(size, two);
        let negative = self.less(x, Id::ZERO);
        let odd = self.equal(parity, Id::ONE);
        let opposite = self.negate(x);
        let mirrored = self.and(odd, negative);
        let x = self.select(mirrored, opposite, x);
        let exponent = self.divide(Id::ONE, degree);
        let near = self.pow(x, exponent);
        let short = self.shortened(near);
        let back = self.pow(short, degree);
        let exact = self.equal(back, x);
        let root = self.select(exact, short, near);
        let opposite = self.negate(root);
        self.select(mirrored, opposite, root)
    }

    /// Rounded to 26 bits, by Veltkamp's splitting.
    fn shortened(&mut self, x: Id) -> Id {
        let splitter = self.real(f64::from((1 << 27) + 1));
        let scaled = self.multiply(x, splitter);
        let excess = self.subtract(scaled, x);
        self.subtract(scaled, excess)
    }

    pub fn is_integer(&self, id: Id) -> bool {
        self[id].ty == Type::Integer
    }

    pub fn join(&self, a: Id, b: Id) -> Type {
        self[a].ty.max(self[b].ty)
    }

    /// One order for the operands of a symmetric operation, with a literal last.
    pub(super) fn commute(&self, a: Id, b: Id) -> (Id, Id) {
        let key = |id| (self.value(id).is_some(), id);
        if key(a) <= key(b) { (a, b) } else { (b, a) }
    }

    fn unary(&mut self, op: Op, a: Id, ty: Type, fold: impl Fn(f64) -> f64) -> Id {
        match self.value(a) {
            Some(a) => self.literal(fold(a), ty),
            None => self.node(op, &[a], ty),
        }
    }

    fn binary(&mut self, op: Op, a: Id, b: Id, fold: fn(f64, f64) -> f64) -> Id {
        let ty = self.join(a, b);
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.literal(fold(a, b), ty),
            _ => self.node(op, &[a, b], ty),
        }
    }
}
