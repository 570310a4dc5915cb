//! Formulas in a shared normal form, simplified as they are built so that they need few atoms.

use std::collections::{BTreeMap, HashMap};
use std::ops::Not;

use super::{Atoms, Edge, Window};

/// A node or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term {
    pub node: usize,
    pub negated: bool,
}

impl Term {
    pub const TRUE: Self = Self { node: 0, negated: false };
    pub const FALSE: Self = Self { node: 0, negated: true };

    pub fn negated_if(self, negate: bool) -> Self {
        Self { negated: self.negated != negate, ..self }
    }
}

impl Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

/// A window without its site, so that equal ones compare equal. The default is all of time.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Interval {
    pub steps: bool,
    pub from: Option<Edge>,
    pub to: Option<Edge>,
}

impl Interval {
    pub fn of(window: Option<Window>) -> Self {
        let window = window.filter(Window::is_bounded);
        window.map_or_else(Self::default, |Window { steps, from, to, .. }| Self { steps, from, to })
    }

    pub fn is_bounded(self) -> bool {
        self != Self::default()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Atom(usize),
    /// Sorted, and true when empty. A temporal one has at most one condition on the state.
    And(Vec<Term>),
    Next(Term),
    Until(Term, Interval, Term),
    /// `F[window](trigger && G[<= duration](keep))`.
    Hold {
        window: Interval,
        trigger: Term,
        keep: Term,
        steps: bool,
        duration: Edge,
    },
}

/// The store of all terms.
pub struct Terms<'a> {
    atoms: &'a mut dyn Atoms,
    /// Each node, and whether it is a condition on the state.
    nodes: Vec<(Node, bool)>,
    index: HashMap<Node, usize>,
    /// The term behind each of the caller's ids, negations and constants included.
    literals: HashMap<usize, Term>,
}

impl<'a> Terms<'a> {
    pub fn new(atoms: &'a mut dyn Atoms) -> Self {
        let constants = [(atoms.constant(true), Term::TRUE), (atoms.constant(false), Term::FALSE)];
        let literals = HashMap::from(constants);
        let mut terms = Self { atoms, nodes: Vec::new(), index: HashMap::new(), literals };
        terms.intern(Node::And(Vec::new()));
        terms
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.node].0
    }

    /// Whether a term speaks of the current state only.
    pub fn is_condition(&self, term: Term) -> bool {
        self.nodes[term.node].1
    }

    pub fn intern(&mut self, node: Node) -> Term {
        let is_condition = match &node {
            Node::Atom(_) => true,
            Node::And(parts) => parts.iter().all(|&part| self.is_condition(part)),
            _ => false,
        };
        let node = *self.index.entry(node).or_insert_with_key(|node| {
            self.nodes.push((node.clone(), is_condition));
            self.nodes.len() - 1
        });
        Term { node, negated: false }
    }

    pub fn atom(&mut self, id: usize) -> Term {
        if let Some(&known) = self.literals.get(&id) {
            return known;
        }
        // The caller may have folded a negation into its condition.
        let opposite = self.atoms.not(id);
        let term = match self.literals.get(&opposite) {
            Some(&known) => !known,
            None => self.intern(Node::Atom(id)),
        };
        self.literals.extend([(id, term), (opposite, !term)]);
        term
    }

    pub fn next(&mut self, p: Term) -> Term {
        if p.node == Term::TRUE.node {
            return p;
        }
        self.intern(Node::Next(p.negated_if(p.negated))).negated_if(p.negated)
    }

    pub fn until(&mut self, p: Term, window: Interval, q: Term) -> Term {
        let repeats = !q.negated
            && matches!(*self.node(q), Node::Until(left, inner, _) if left == p && inner == window);
        let is_q = q == Term::TRUE || p == Term::FALSE || p == q || repeats;
        // A window may start late or turn out empty, so only a false goal settles it.
        if q == Term::FALSE || (is_q && !window.is_bounded()) {
            return q;
        }
        self.intern(Node::Until(p, window, q))
    }

    pub fn or(&mut self, parts: Vec<Term>) -> Term {
        !self.and(parts.into_iter().map(Term::not).collect())
    }

    /// Merges all the conditions, all the `X`, and the `G` that share a window, into one each.
    pub fn and(&mut self, parts: Vec<Term>) -> Term {
        let Some(parts) = self.flatten(parts) else { return Term::FALSE };
        if let [only] = parts[..] {
            return only;
        }
        let mut merged = Vec::new();
        let mut nexts = Vec::new();
        let mut avoided = BTreeMap::<_, Vec<Term>>::new();
        for part in parts {
            match *self.node(part) {
                Node::Next(p) => nexts.push(p.negated_if(part.negated)),
                Node::Until(p, window, q) if part.negated => {
                    avoided.entry((p, window)).or_default().push(q);
                }
                _ => merged.push(part),
            }
        }
        if !nexts.is_empty() {
            let all = self.and_unless_alone(nexts);
            merged.push(self.next(all));
        }
        for ((p, window), goals) in avoided {
            let any = !self.and_unless_alone(goals.into_iter().map(Term::not).collect());
            merged.push(!self.until(p, window, any));
        }
        let Some(merged) = self.flatten(merged) else { return Term::FALSE };
        let (conditions, mut rest): (Vec<_>, Vec<_>) =
            merged.into_iter().partition(|&part| self.is_condition(part));
        if !conditions.is_empty() {
            rest.push(self.conjunction(conditions));
        }
        self.conjunction(rest)
    }

    /// The caller's id for a condition on the state.
    pub fn condition(&mut self, term: Term) -> usize {
        let id = match self.node(term).clone() {
            Node::Atom(id) => id,
            Node::And(parts) => self.all(&parts),
            _ => self.atoms.constant(false),
        };
        if term.negated { self.atoms.not(id) } else { id }
    }

    /// By halves, which keeps the caller's expression shallow.
    fn all(&mut self, parts: &[Term]) -> usize {
        match *parts {
            [] => self.atoms.constant(true),
            [only] => self.condition(only),
            _ => {
                let (a, b) = parts.split_at(parts.len() / 2);
                let (a, b) = (self.all(a), self.all(b));
                self.atoms.and(a, b)
            }
        }
    }

    /// A lone term is simplified already, and doing so again would walk all of it.
    fn and_unless_alone(&mut self, parts: Vec<Term>) -> Term {
        if let [only] = parts[..] { only } else { self.and(parts) }
    }

    fn conjunction(&mut self, mut parts: Vec<Term>) -> Term {
        parts.sort_unstable();
        if let [only] = parts[..] { only } else { self.intern(Node::And(parts)) }
    }

    /// The distinct conjuncts in order, or `None` if they contradict each other.
    fn flatten(&self, mut parts: Vec<Term>) -> Option<Vec<Term>> {
        let mut flat = Vec::new();
        while let Some(part) = parts.pop() {
            match self.node(part) {
                Node::And(inner) if !part.negated => parts.extend(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let clash = flat.windows(2).any(|pair| pair[0] == !pair[1]);
        (!clash && flat.first() != Some(&Term::FALSE)).then_some(flat)
    }
}
