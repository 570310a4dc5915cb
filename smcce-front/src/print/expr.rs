//! Expressions as text. A large shared one is defined once under a name, so the text stays linear.

use std::collections::{HashMap, HashSet};

use crate::ir::{Graph, Id, Model, Op, Type, Walker};

/// A shared expression longer than this gets a name.
const LONGEST_REPEATED: usize = 80;
const LONGEST: usize = 1 << 20;

/// How tightly a text binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Choice,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

#[derive(Clone)]
pub struct Text(pub String, pub Binding);

impl Text {
    pub fn atom(text: String) -> Text {
        Text(text, Binding::Atom)
    }

    /// In brackets unless it binds at least this tightly.
    pub fn at(self, least: Binding) -> String {
        if self.1 >= least { self.0 } else { format!("({})", self.0) }
    }

    pub fn infix(self, operator: &str, right: Text, binding: Binding) -> Text {
        let chains = binding != Binding::Comparison;
        let mut text =
            if chains && self.1 == binding { self.0 } else { self.tighter_than(binding) };
        text.extend([" ", operator, " ", &right.tighter_than(binding)]);
        Text(text, binding)
    }

    fn tighter_than(self, binding: Binding) -> String {
        if self.1 > binding { self.0 } else { format!("({})", self.0) }
    }

    pub fn call(name: &str, arguments: Vec<Text>) -> Text {
        let arguments: Vec<String> = arguments.into_iter().map(|text| text.0).collect();
        Text::atom(format!("{name}({})", arguments.join(", ")))
    }
}

/// What differs between languages.
pub trait Language {
    const AND: &str;
    const OR: &str;
    const EQUAL: &str;

    /// The name of a parameter, a variable, an argument or a Rust constant.
    fn leaf(&self, op: Op) -> String;
    /// A function or a choice.
    fn function(&mut self, graph: &Graph, id: Id, operands: Vec<Text>) -> Text;
    /// A name like this one that nothing else has.
    fn fresh(&mut self, wanted: &str) -> String;
    /// Whether an integer has to be written as a real, being too large for the language's own.
    fn is_wide(&self, _: Id) -> bool {
        false
    }
}

pub struct Printer<'m, L> {
    graph: &'m Graph,
    pub language: L,
    texts: HashMap<Id, Text>,
    shared: HashSet<Id>,
    defined: HashMap<Id, String>,
    /// Each name with its expression, after those that it uses.
    pub definitions: Vec<(String, String)>,
}

impl<'m, L: Language> Printer<'m, L> {
    /// Prepares the text of these roots.
    pub fn new(model: &'m Model, language: L, roots: &[Id]) -> Self {
        let mut printer = Printer {
            graph: &model.graph,
            language,
            texts: Default::default(),
            shared: Default::default(),
            defined: Default::default(),
            definitions: Default::default(),
        };
        let names: HashMap<Id, &str> =
            model.named.iter().map(|n| (n.value, n.name.as_str())).collect();
        for id in printer.reach(roots) {
            let mut text = printer.write(id);
            let long = printer.shared.contains(&id) && text.0.len() > LONGEST_REPEATED;
            let given = names.get(&id).copied().or(long.then_some("term"));
            if let Some(wanted) = given.filter(|_| !model.graph[id].operands.is_empty()) {
                let name = printer.language.fresh(wanted);
                printer.definitions.push((name.clone(), text.0));
                printer.defined.insert(id, name.clone());
                text = Text::atom(name);
            }
            printer.texts.insert(id, text);
        }
        printer
    }

    /// The text of another expression with no new definitions, unless that would be vast.
    pub fn spelt_out(&mut self, root: Id) -> Option<String> {
        for id in self.reach(&[root]) {
            let text = self.write(id);
            let text = self.defined.get(&id).cloned().map_or(text, Text::atom);
            self.texts.insert(id, Some(text).filter(|text| text.0.len() < LONGEST)?);
        }
        Some(self.text(root).0)
    }

    /// The nodes under some roots, operands first. Notes those whose text is needed twice.
    fn reach(&mut self, roots: &[Id]) -> Vec<Id> {
        let graph = self.graph;
        let mut met = HashSet::new();
        let reached = Walker::default().reach(graph, roots, |_| true);
        let operands = reached.iter().flat_map(|&id| &graph[id].operands);
        self.shared.extend(operands.chain(roots).filter(|&&id| !met.insert(id)));
        // Some languages spell these with an operand twice.
        let repeats = |&&id: &&Id| matches!(graph[id].op, Op::Abs | Op::Remainder);
        self.shared.extend(reached.iter().filter(repeats).flat_map(|&id| &graph[id].operands));
        reached
    }

    pub fn text(&self, root: Id) -> Text {
        self.texts[&root].clone()
    }

    /// Moves the text out if nothing else needs it, as copies would make a long sum quadratic.
    fn take(&mut self, id: Id) -> Text {
        let alone = !self.shared.contains(&id);
        alone.then(|| self.texts.remove(&id)).flatten().unwrap_or_else(|| self.text(id))
    }

    fn written_type(&self, id: Id) -> Type {
        if self.language.is_wide(id) { Type::Real } else { self.graph[id].ty }
    }

    fn write(&mut self, id: Id) -> Text {
        let graph = self.graph;
        let and = L::AND;
        let or = L::OR;
        let equal = L::EQUAL;
        let node = &graph[id];
        let (a, b) = match (node.op, &node.operands[..]) {
            (Op::Literal(bits), _) => return literal(f64::from_bits(bits), self.written_type(id)),
            (op, []) => return Text::atom(self.language.leaf(op)),
            (Op::Not, &[a]) => {
                return Text(format!("!{}", self.take(a).at(Binding::Atom)), Binding::And);
            }
            (Op::Negate, &[a]) => {
                return Text(format!("-{}", self.take(a).at(Binding::Atom)), Binding::Sum);
            }
            (_, &[a, b]) => (a, b),
            _ => (id, id),
        };
        let flipped = graph.is_fixed(a) && !graph.is_fixed(b);
        let (left, operator, right, binding) = match node.op {
            Op::Add if graph.offset(id).1 < 0.0 => {
                let less = graph.offset(id).1;
                return self.take(a).infix("-", literal(-less, self.written_type(b)), Binding::Sum);
            }
            Op::Add => (a, "+", b, Binding::Sum),
            Op::Subtract => (a, "-", b, Binding::Sum),
            Op::Multiply => (a, "*", b, Binding::Product),
            Op::Divide => (a, "/", b, Binding::Product),
            Op::Less if flipped => (b, ">", a, Binding::Comparison),
            Op::AtMost if flipped => (b, ">=", a, Binding::Comparison),
            Op::Equal if flipped => (b, equal, a, Binding::Comparison),
            Op::Less => (a, "<", b, Binding::Comparison),
            Op::AtMost => (a, "<=", b, Binding::Comparison),
            Op::Equal => (a, equal, b, Binding::Comparison),
            Op::And => (a, and, b, Binding::And),
            Op::Or => (a, or, b, Binding::Or),
            _ => {
                let operands = node.operands.iter().map(|&id| self.take(id)).collect();
                return self.language.function(graph, id, operands);
            }
        };
        let widens =
            self.language.is_wide(id) && !(self.language.is_wide(a) || self.language.is_wide(b));
        let (mut left, right) = (self.take(left), self.take(right));
        if widens {
            left = literal(1.0, Type::Real).infix("*", left, Binding::Product);
        }
        left.infix(operator, right, binding)
    }
}

fn literal(value: f64, ty: Type) -> Text {
    let text = match ty {
        Type::Boolean => (value != 0.0).to_string(),
        _ if !value.is_finite() => {
            format!("({} / 0)", if value.is_nan() { 0.0 } else { value.signum() })
        }
        Type::Integer if value.abs() < 1e16 => value.to_string(),
        _ => format!("{value:?}"),
    };
    Text(text, if value < 0.0 { Binding::Sum } else { Binding::Atom })
}

/// The names in use.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    clashes: HashMap<String, usize>,
}

impl Names {
    /// `wanted`, or failing that `wanted_2` and so on.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            let clashes = self.clashes.entry(wanted.to_owned()).or_insert(1);
            *clashes += 1;
            name = format!("{wanted}_{clashes}");
        }
        name
    }
}

/// The guard, the rate and the assigned values of every command.
pub fn command_roots(model: &Model) -> Vec<Id> {
    let roots = model.commands.iter().flat_map(|command| {
        let updates = command.updates.iter().map(|update| update.1);
        updates.chain([command.guard, command.rate]).chain(command.delay_arguments())
    });
    roots.collect()
}
