//! Expressions grouped by shape, so that a thousand like commands share one piece of code.

use rustc_hash::FxHashMap;
use smcce_description::{Shapes, Source, Tape, Term, Terms};

use super::tapes::Tapes;
use crate::ir::{Graph, Id, Op};

#[derive(Default)]
pub struct Sorter {
    known: FxHashMap<Tape, u32>,
    pub shapes: Shapes,
    /// The values that each term reads.
    pub reads: Vec<Vec<usize>>,
}

impl Sorter {
    /// Adds a term. `stored` gives the index of an expression that is kept among the values.
    pub fn add(
        &mut self,
        graph: &Graph,
        root: Id,
        stored: impl Fn(Id) -> Option<usize>,
        tapes: &mut Tapes,
    ) -> usize {
        let Shapes { tapes: shapes, terms, slots } = &mut self.shapes;
        let (start, mut reads) = (slots.len(), Vec::new());
        let tape = tapes.tape_with(graph, &[root], |constants, id| {
            let slot = slots.len() - start;
            if graph.is_fixed(id) {
                slots.push(constants.slot(id) as u32);
                return Some(Source::Constant(slot));
            }
            let value = if let Op::Variable(own) = graph[id].op { own } else { stored(id)? };
            slots.push(value as u32);
            reads.push(value);
            Some(Source::Variable(slot))
        });
        let shape = *self.known.entry(tape).or_insert_with_key(|tape| {
            shapes.push(tape.clone());
            shapes.len() as u32 - 1
        });
        self.reads.push(reads);
        terms.push(Term { shape, start: start as u32 });
        terms.len() - 1
    }

    /// The operations of a term.
    pub fn size(&self, term: usize) -> usize {
        self.shapes.tapes[self.shapes.terms[term].shape as usize].instructions.len()
    }
}

/// Some expressions over the state. `multiple` gives the factor of one that is a multiple of a variable.
pub fn terms(
    graph: &Graph,
    roots: &[Id],
    multiple: impl Fn(Id) -> f64,
    tapes: &mut Tapes,
) -> Terms {
    let mut sorter = Sorter::default();
    for &root in roots {
        sorter.add(graph, root, |_| None, tapes);
    }
    let multiples = roots.iter().copied().map(multiple).collect();
    Terms { shapes: sorter.shapes, reads: sorter.reads, multiples }
}
