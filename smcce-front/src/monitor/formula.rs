//! Temporal formulas as the front ends hand them over.

/// A formula over a path. Every other operator is written with these.
#[derive(Clone, Debug, PartialEq)]
pub enum Temporal {
    Const(bool),
    /// A condition on the state, by the id that [`Atoms`] knows it under.
    Atom(usize),
    Not(Box<Temporal>),
    And(Vec<Temporal>),
    Or(Vec<Temporal>),
    Next(Box<Temporal>),
    Until {
        left: Box<Temporal>,
        right: Box<Temporal>,
        window: Option<Window>,
    },
}

/// When the right side of an until may come true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    /// Whether it counts steps rather than time.
    pub steps: bool,
    pub from: Option<Edge>,
    pub to: Option<Edge>,
    /// The caller's id for the place to blame in an error.
    pub site: usize,
}

/// One end of a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    /// The caller's id for the expression; equal ids mean equal values.
    pub bound: usize,
    /// Whether the end itself is outside the window.
    pub strict: bool,
}

/// The caller's store of hash-consed conditions on the state.
pub trait Atoms {
    fn constant(&mut self, value: bool) -> usize;
    fn not(&mut self, atom: usize) -> usize;
    fn and(&mut self, a: usize, b: usize) -> usize;
}

impl Window {
    pub(super) fn is_bounded(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }
}

impl Temporal {
    /// Whether it is the same as another, wherever that was written.
    pub fn is_like(&self, other: &Self) -> bool {
        let unplaced = |window: &Option<Window>| window.map(|own| Window { site: 0, ..own });
        match (self, other) {
            (Self::Not(a), Self::Not(b)) | (Self::Next(a), Self::Next(b)) => a.is_like(b),
            (Self::And(a), Self::And(b)) | (Self::Or(a), Self::Or(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.is_like(b))
            }
            (
                Self::Until { left, right, window },
                Self::Until { left: its_left, right: its_right, window: its_window },
            ) => {
                left.is_like(its_left)
                    && right.is_like(its_right)
                    && unplaced(window) == unplaced(its_window)
            }
            _ => self == other,
        }
    }

    /// `!p`.
    pub fn not(p: Self) -> Self {
        match p {
            Self::Const(value) => Self::Const(!value),
            Self::Not(inner) => *inner,
            p => Self::Not(Box::new(p)),
        }
    }

    /// `a && b`. A chain of them stays flat, so its length costs no depth.
    pub fn and(a: Self, b: Self) -> Self {
        let mut parts = if let Self::And(parts) = a { parts } else { vec![a] };
        parts.push(b);
        Self::And(parts)
    }

    /// `a || b`, flat in the same way.
    pub fn or(a: Self, b: Self) -> Self {
        let mut parts = if let Self::Or(parts) = a { parts } else { vec![a] };
        parts.push(b);
        Self::Or(parts)
    }

    /// `a => b`.
    pub fn implies(a: Self, b: Self) -> Self {
        Self::or(Self::not(a), b)
    }

    /// `X(p)`.
    pub fn next(p: Self) -> Self {
        Self::Next(Box::new(p))
    }

    /// `F[window](p)`.
    pub fn eventually(window: Option<Window>, p: Self) -> Self {
        Self::until(Self::Const(true), window, p)
    }

    /// `G[window](p)`.
    pub fn always(window: Option<Window>, p: Self) -> Self {
        Self::not(Self::eventually(window, Self::not(p)))
    }

    /// `p U[window] q`.
    pub fn until(p: Self, window: Option<Window>, q: Self) -> Self {
        Self::Until { left: Box::new(p), right: Box::new(q), window }
    }

    /// `p W[window] q`, which is `!((p && !q) U[window] (!p && !q))` as in PRISM.
    pub fn weak_until(p: Self, window: Option<Window>, q: Self) -> Self {
        // Copying both operands would double the size of the formula at every level of nesting.
        if window.is_some_and(|window| window.is_bounded()) {
            if p.is_timed() || q.is_timed() {
                // The inner window is refused, here as it would be under the until.
                return Self::next(Self::and(p, q));
            }
            let left = Self::and(p.clone(), Self::not(q.clone()));
            Self::not(Self::until(left, window, Self::not(Self::or(p, q))))
        } else if q.parts().count() <= p.parts().count() {
            Self::release(q.clone(), None, Self::or(p, q))
        } else {
            Self::or(Self::until(p.clone(), None, q), Self::always(None, p))
        }
    }

    /// `p R[window] q`, which is `!(!p U[window] !q)`.
    pub fn release(p: Self, window: Option<Window>, q: Self) -> Self {
        Self::not(Self::until(Self::not(p), window, Self::not(q)))
    }

    /// Whether it looks past the current state.
    pub fn is_temporal(&self) -> bool {
        self.parts().any(|(part, _)| matches!(part, Self::Next(_) | Self::Until { .. }))
    }

    /// Whether a bounded operator occurs anywhere in it.
    pub(super) fn is_timed(&self) -> bool {
        self.parts().any(|(part, _)| {
            matches!(part, Self::Until { window: Some(window), .. } if window.is_bounded())
        })
    }

    /// Every subformula, with the number of operators other than `!` above it.
    pub fn parts(&self) -> impl Iterator<Item = (&Self, usize)> {
        let mut stack = vec![(self, 0)];
        std::iter::from_fn(move || {
            let (part, depth) = stack.pop()?;
            match part {
                Self::Const(_) | Self::Atom(_) => {}
                Self::Not(p) => stack.push((p, depth)),
                Self::Next(p) => stack.push((p, depth + 1)),
                Self::And(all) | Self::Or(all) => stack.extend(all.iter().map(|p| (p, depth + 1))),
                Self::Until { left, right, .. } => {
                    stack.extend([(&**left, depth + 1), (&**right, depth + 1)]);
                }
            }
            Some((part, depth))
        })
    }

    /// What lies under the leading negations, and whether there is an odd number of them.
    pub fn unsigned(&self) -> (&Self, bool) {
        let mut formula = self;
        let mut negated = false;
        while let Self::Not(inner) = formula {
            formula = inner;
            negated = !negated;
        }
        (formula, negated)
    }
}
