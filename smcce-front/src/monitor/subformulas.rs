//! The syntax of a formula, for the paths on which a monitor never reaches a verdict.

use std::collections::HashMap;

use smcce_description::Subformula;

use super::terms::{Node, Term, Terms};

/// The subformulas of a term that has no bounds, with the term itself last.
///
/// `atoms` has the condition behind each bit. The term's truth must not depend on any other.
pub fn list(root: Term, terms: &mut Terms, atoms: &[usize]) -> Vec<Subformula> {
    let mut builder = Builder { terms, atoms, list: Vec::new(), indices: HashMap::new() };
    builder.index(root);
    builder.list
}

/// Whether every path has the verdict that it would have if, late enough, it stayed in its state.
///
/// Then the events that a monitor reads tell all there is to know of the term. They do not for
/// `G F p && G F !p`, which is false on every path that comes to rest.
pub fn is_settled_by_rest(term: Term, terms: &Terms) -> bool {
    match terms.node(term) {
        Node::Atom(_) | Node::Hold { .. } => true,
        Node::And(parts) => parts.iter().all(|&part| is_settled_by_rest(part, terms)),
        Node::Next(p) => is_settled_by_rest(*p, terms),
        Node::Until(left, _, right) => is_guarantee(*left, terms) && is_guarantee(*right, terms),
    }
}

/// Whether a term is syntactically co-safe and has no `X`.
fn is_guarantee(term: Term, terms: &Terms) -> bool {
    match terms.node(term) {
        Node::Atom(_) => true,
        Node::And(parts) => {
            parts.iter().all(|part| is_guarantee(part.negated_if(term.negated), terms))
        }
        Node::Until(left, _, right) => {
            !term.negated && is_guarantee(*left, terms) && is_guarantee(*right, terms)
        }
        Node::Next(_) | Node::Hold { .. } => false,
    }
}

struct Builder<'a, 'b> {
    terms: &'a mut Terms<'b>,
    atoms: &'a [usize],
    list: Vec<Subformula>,
    indices: HashMap<Term, usize>,
}

impl Builder<'_, '_> {
    fn index(&mut self, term: Term) -> usize {
        if let Some(&known) = self.indices.get(&term) {
            return known;
        }
        let is_condition = self.terms.is_condition(term);
        let index = match self.terms.node(term).clone() {
            Node::And(parts) if parts.is_empty() => self.push(Subformula::Constant(!term.negated)),
            Node::And(parts) if !is_condition => self.junction(&parts, term.negated),
            _ if term.negated => {
                let positive = self.index(!term);
                self.push(Subformula::Not(positive))
            }
            Node::Next(p) => {
                let p = self.index(p);
                self.push(Subformula::Next(p))
            }
            Node::Until(left, _, right) => {
                let left = self.index(left);
                let right = self.index(right);
                self.push(Subformula::Until(left, right))
            }
            Node::Atom(_) | Node::And(_) | Node::Hold { .. } => {
                let condition = self.terms.condition(term);
                let bit = self.atoms.iter().position(|&atom| atom == condition);
                self.push(bit.map_or(Subformula::Constant(false), Subformula::Atom))
            }
        };
        self.indices.insert(term, index);
        index
    }

    /// A conjunction, or its negation as a disjunction.
    fn junction(&mut self, parts: &[Term], negated: bool) -> usize {
        let connective = if negated { Subformula::Or } else { Subformula::And };
        let mut whole = self.index(parts[0].negated_if(negated));
        for part in &parts[1..] {
            let part = self.index(part.negated_if(negated));
            whole = self.push(connective(whole, part));
        }
        whole
    }

    fn push(&mut self, subformula: Subformula) -> usize {
        self.list.push(subformula);
        self.list.len() - 1
    }
}
