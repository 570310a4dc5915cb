//! PRISM's names, functions and 32-bit integers.

use std::collections::{HashMap, HashSet};

use crate::ir::{Graph, Id, Model, Op, Type, Walker};
use crate::limits::LARGEST_COUNT;
use crate::print::expr::{Binding, Language, Names, Text};

/// The reserved words of PRISM and of Storm.
const RESERVED: &str = "A bool ceil clock const ctmc ctmdp C double dtmc E endinit endinvariant endmodule \
    endobservables endplayer endrewards endsystem false floor formula filter func F global G init invariant I int \
    label log ma max mdp min mod module multi X nondeterministic observable observables of player Pmax Pmin P \
    pomdp popta pow probabilistic prob pta rate rewards Rmax Rmin R round S smg stochastic system true U W \
    deadlock LRA T atLeastOneOf atMostOneOf exactlyOneOf idtmc imdp ipomdp lts";
const E: &str = "2.718281828459045";
/// PRISM's largest integer. Past it a literal is refused, and a product silently wraps.
pub const LARGEST_INT: f64 = i32::MAX as f64;

pub struct Prism {
    names: Names,
    pub leaves: HashMap<Op, String>,
    wide: HashSet<Id>,
}

impl Prism {
    pub fn new(model: &Model, roots: &[Id]) -> Prism {
        Prism { names: Names::default(), leaves: HashMap::new(), wide: wide(model, roots) }
    }

    /// The text of an integer, for a place where PRISM takes no real.
    pub fn narrowed(&self, id: Id, text: String) -> String {
        if self.is_wide(id) { format!("floor({text})") } else { text }
    }
}

impl Language for Prism {
    const AND: &'static str = "&";
    const OR: &'static str = "|";
    const EQUAL: &'static str = "=";

    fn leaf(&self, op: Op) -> String {
        self.leaves.get(&op).cloned().unwrap_or("true".to_owned())
    }

    fn function(&mut self, graph: &Graph, id: Id, operands: Vec<Text>) -> Text {
        let node = &graph[id];
        let natural =
            |&id: &Id| graph.is_integer(id) && graph[id].range.low >= 0.0 && !self.is_wide(id);
        let texts: Vec<String> =
            operands.iter().map(|text| text.clone().at(Binding::Atom)).collect();
        Text::atom(match (node.op, &texts[..]) {
            (Op::If, [condition, yes, no]) => format!("({condition} ? {yes} : {no})"),
            (Op::Abs, [x]) => format!("max({x}, -{x})"),
            (Op::Sqrt, [x]) => format!("pow({x}, 0.5)"),
            (Op::Exp, [x]) => format!("pow({E}, {x})"),
            (Op::Ln, [x]) => format!("log({x}, {E})"),
            (Op::Pow, [x, y]) if node.ty != Type::Integer || self.is_wide(id) => {
                format!("pow(1.0 * {x}, {y})")
            }
            (Op::Remainder, [a, b]) if node.operands.iter().all(natural) => {
                format!("mod({a}, {b})")
            }
            (Op::Remainder, [a, b]) => {
                format!("({a} - {b} * ({a} / {b} < 0 ? ceil({a} / {b}) : floor({a} / {b})))")
            }
            (op, _) => return Text::call(&format!("{op:?}").to_lowercase(), operands),
        })
    }

    fn fresh(&mut self, wanted: &str) -> String {
        claim(&mut self.names, wanted)
    }

    fn is_wide(&self, id: Id) -> bool {
        self.wide.contains(&id)
    }
}

/// A name like this one that PRISM allows and that is not among `names` yet.
pub fn claim(names: &mut Names, wanted: &str) -> String {
    let plain = wanted.replace(']', "").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    names.claim(&if RESERVED.split(' ').any(|word| word == plain) { plain + "_" } else { plain })
}

pub fn type_name(ty: Type) -> &'static str {
    match ty {
        Type::Boolean => "bool",
        Type::Integer => "int",
        Type::Number | Type::Real => "double",
    }
}

/// The integers under `roots` that may not fit in 32 bits, even where every variable does.
fn wide(model: &Model, roots: &[Id]) -> HashSet<Id> {
    let graph = &model.graph;
    let mut wide = HashSet::new();
    for id in Walker::default().reach(graph, roots, |_| true) {
        let node = &graph[id];
        let size = graph[id].range.magnitude();
        let is_wide = match node.op {
            _ if node.ty != Type::Integer => false,
            Op::Parameter(index) => model.parameters[index].default.abs() > LARGEST_INT,
            Op::Floor | Op::Ceil => false,
            _ if node.operands.iter().any(|operand| wide.contains(operand)) => true,
            Op::Literal(_) | Op::Multiply | Op::Pow => size > LARGEST_INT,
            // A bound near 2^53 only means that a variable has no declared range, so it is ignored.
            Op::Add | Op::Subtract => (LARGEST_INT.next_up()..LARGEST_COUNT / 2.0).contains(&size),
            _ => false,
        };
        wide.extend(is_wide.then_some(id));
    }
    wide
}
