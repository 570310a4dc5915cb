//! From expressions to tapes.

use rustc_hash::FxHashMap;
use smcce_description::{Elementary, Instruction, Operation, Routine, Source, Tape};

use crate::ir::{Callee, External, Graph, Id, Level, Op, Type};

/// What a call becomes on a tape.
#[derive(Clone, Copy)]
enum Call {
    /// By its place among the Rust constants and functions.
    Rust(usize),
    Elementary(Elementary),
}

/// The expressions that are computed once before any path, in the order that they are stored.
#[derive(Default)]
pub struct Constants {
    values: Vec<Id>,
    slots: FxHashMap<Id, usize>,
}

impl Constants {
    pub fn slot(&mut self, id: Id) -> usize {
        *self.slots.entry(id).or_insert_with(|| {
            self.values.push(id);
            self.values.len() - 1
        })
    }
}

/// What the tapes of one model share.
pub struct Tapes {
    calls: Vec<Call>,
    pub constants: Constants,
    pub routines: Vec<Tape>,
    /// The routine of each list of expressions so far.
    known: FxHashMap<Vec<Id>, Routine>,
}

impl Tapes {
    pub fn new(externals: &[External]) -> Tapes {
        let mut places = 0..;
        let call = |external: &External| match external.callee {
            Callee::Rust(_) => Call::Rust(places.next().unwrap_or_default()),
            Callee::Elementary(function) => Call::Elementary(function),
        };
        let (constants, routines, known) = Default::default();
        Tapes { calls: externals.iter().map(call).collect(), constants, routines, known }
    }

    pub fn slot(&mut self, id: Id) -> usize {
        self.constants.slot(id)
    }

    /// A tape that reads all that does not depend on the state from the constants.
    pub fn tape(&mut self, graph: &Graph, roots: &[Id]) -> Tape {
        self.tape_with(graph, roots, |constants, id| match graph[id].op {
            Op::Literal(bits) => Some(Source::Literal(bits)),
            _ if graph[id].level < Level::State => Some(Source::Constant(constants.slot(id))),
            Op::Variable(variable) => Some(Source::Variable(variable)),
            Op::Chosen(command) => Some(Source::Chosen(command)),
            Op::Aim(bit) => Some(Source::Aim(bit)),
            _ => None,
        })
    }

    /// `source` is asked once for each expression, and says where it is read from, if it is.
    pub fn tape_with(
        &mut self,
        graph: &Graph,
        roots: &[Id],
        mut source: impl FnMut(&mut Constants, Id) -> Option<Source>,
    ) -> Tape {
        let constants = &mut self.constants;
        Writer::new(graph, &self.calls).write(roots, |writer, id| {
            Some(writer.read(source(constants, id)?, graph[id].ty == Type::Boolean))
        })
    }

    /// The same as [`Tapes::tape`], for one state at a time.
    pub fn routine(&mut self, graph: &Graph, roots: &[Id]) -> Routine {
        if let Some(&routine) = self.known.get(roots) {
            return routine;
        }
        let tape = self.tape(graph, roots);
        let routine = self.keep(tape);
        self.known.insert(roots.to_vec(), routine);
        routine
    }

    /// The routine that computes the constants, after which there can be no more of them. Its
    /// variables are the property, the parameters and the arguments; it gives how many of the last.
    pub fn finish(&mut self, graph: &Graph, parameters: usize) -> (Routine, usize) {
        let mut arguments = 0;
        let leaf = |writer: &mut Writer<'_>, id: Id| {
            let boolean = graph[id].ty == Type::Boolean;
            Some(match graph[id].op {
                Op::Literal(bits) => writer.read(Source::Literal(bits), boolean),
                Op::Parameter(place) => writer.read(Source::Variable(1 + place), boolean),
                Op::Checking(property) => writer.is_checking(property),
                Op::Argument { property, index } => {
                    arguments = arguments.max(index + 1);
                    let is_asked = writer.is_checking(property);
                    let given = writer.read(Source::Variable(1 + parameters + index), boolean);
                    match boolean {
                        true => {
                            writer.push(Instruction::Apply(Operation::And, [is_asked, given, 0]))
                        }
                        false => writer.or_zero(is_asked, given),
                    }
                }
                _ => return None,
            })
        };
        let tape = Writer::new(graph, &self.calls).write(&self.constants.values, leaf);
        (self.keep(tape), arguments)
    }

    fn keep(&mut self, tape: Tape) -> Routine {
        self.routines.push(tape);
        Routine { place: self.routines.len() - 1 }
    }
}

struct Writer<'a> {
    graph: &'a Graph,
    calls: &'a [Call],
    instructions: Vec<Instruction>,
    places: FxHashMap<Id, u32>,
}

impl<'a> Writer<'a> {
    fn new(graph: &'a Graph, calls: &'a [Call]) -> Self {
        Writer { graph, calls, instructions: Vec::new(), places: FxHashMap::default() }
    }

    /// Writes each root in turn, depth first. `leaf` writes those that are not taken apart.
    fn write(mut self, roots: &[Id], mut leaf: impl FnMut(&mut Self, Id) -> Option<u32>) -> Tape {
        let mut pending: Vec<(Id, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((id, has_operands)) = pending.pop() {
            let place = if self.places.contains_key(&id) {
                continue;
            } else if has_operands {
                self.apply(id)
            } else if let Some(place) = leaf(&mut self, id) {
                place
            } else {
                pending.push((id, true));
                pending.extend(self.graph[id].operands.iter().rev().map(|&own| (own, false)));
                continue;
            };
            self.places.insert(id, place);
        }
        let outputs = roots.iter().map(|root| self.places[root]).collect();
        Tape { instructions: self.instructions, outputs }
    }

    fn apply(&mut self, id: Id) -> u32 {
        let node = &self.graph[id];
        let operand = |place: usize| node.operands.get(place).map_or(0, |own| self.places[own]);
        let (Op::Constant(external) | Op::Call(external)) = node.op else {
            return self.push(Instruction::Apply(operation(node.op), [0, 1, 2].map(operand)));
        };
        match self.calls[external] {
            Call::Rust(function) => {
                let operands = (0..node.operands.len()).map(operand).collect();
                self.push(Instruction::Call { function, operands })
            }
            Call::Elementary(function) => {
                let [is_active, argument] = [0, 1].map(operand);
                let value = Instruction::Apply(Operation::Function(function), [argument, 0, 0]);
                let value = self.push(value);
                self.or_zero(is_active, value)
            }
        }
    }

    fn push(&mut self, instruction: Instruction) -> u32 {
        self.instructions.push(instruction);
        self.instructions.len() as u32 - 1
    }

    fn read(&mut self, source: Source, boolean: bool) -> u32 {
        self.push(Instruction::Read { source, boolean })
    }

    fn or_zero(&mut self, condition: u32, value: u32) -> u32 {
        let zero = self.read(Source::Literal(0), false);
        self.push(Instruction::Apply(Operation::If, [condition, value, zero]))
    }

    fn is_checking(&mut self, property: usize) -> u32 {
        let asked = self.read(Source::Variable(0), false);
        let own = self.read(Source::Literal((property as f64).to_bits()), false);
        self.push(Instruction::Apply(Operation::Equal, [asked, own, 0]))
    }
}

fn operation(op: Op) -> Operation {
    macro_rules! alike {
        ($($name:ident)*) => {
            match op {
                $(Op::$name => Operation::$name,)*
                Op::Curve(curve) => Operation::Function(curve.elementary()),
                _ => unreachable!("{op:?} is a leaf, which no tape of this kind has"),
            }
        };
    }
    alike!(
        Add Subtract Multiply Divide Remainder Negate Min Max Abs Floor Ceil Sqrt Exp Ln Pow
        Less AtMost Equal Not And Or If AddWhere
    )
}
