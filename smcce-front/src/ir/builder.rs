//! How a front end puts a model together.
//!
//! Plain expressions are built on the [`Graph`]. Those that can fail or that call Rust are built
//! here, because they must know the conditions that they are evaluated under.

use std::collections::HashMap;

use super::Callee;

use super::{
    Command, External, Facts, Graph, Id, Interval, Model, Op, Parameter, Requirement, Type,
    Variable,
};
use crate::diagnostics::Site;
use crate::limits::LARGEST_COUNT;
use crate::monitor::{Edge, Temporal, Window};

/// Where the expression being built is evaluated.
#[derive(Clone, Copy)]
pub struct Scope {
    live: Id,
    /// The part of `live` that does not read the state.
    fixed: Id,
    command: Option<usize>,
}

impl Default for Scope {
    fn default() -> Self {
        Scope { live: Id::TRUE, fixed: Id::TRUE, command: None }
    }
}

#[derive(Default)]
pub struct Builder {
    pub model: Model,
    /// Save it before an `assume` or a `begin_...`, and put it back afterwards.
    pub scope: Scope,
    /// Counts the times that what was built depended on the scope. A value whose building raised
    /// the count must be built anew in each scope.
    pub scoped: usize,
    externals: HashMap<(String, Option<usize>), usize>,
    command_names: HashMap<String, usize>,
}

impl Builder {
    pub fn graph(&mut self) -> &mut Graph {
        &mut self.model.graph
    }

    pub fn parameter(&mut self, parameter: Parameter) -> Id {
        let id = self.model.graph.input(Op::Parameter(self.model.parameters.len()), parameter.ty);
        self.model.parameters.push(parameter);
        id
    }

    /// Declares a variable, which is a Boolean or a real if its initial value is.
    pub fn variable(&mut self, variable: Variable) -> Id {
        let graph = &mut self.model.graph;
        let (ty, range) = if graph[variable.initial].ty == Type::Boolean {
            (Type::Boolean, Interval::BOOLEAN)
        } else if graph[variable.initial].ty == Type::Real {
            (Type::Real, Interval::ANYTHING)
        } else {
            let [low, high] =
                variable.range.map(|end| end.map_or(Interval::ANYTHING, |id| graph[id].range));
            let range = Interval::new(low.low.max(-LARGEST_COUNT), high.high.min(LARGEST_COUNT));
            (Type::Integer, range)
        };
        let id = graph.leaf(Op::Variable(self.model.states.len()), ty, range);
        self.model.variables.push(variable);
        self.model.states.push(id);
        id
    }

    /// What is built next belongs to the next command.
    pub fn begin_command(&mut self) {
        self.scope.command = Some(self.model.commands.len());
    }

    /// Adds a command, and numbers its name if that is taken.
    pub fn command(&mut self, mut command: Command) {
        command.name = self.unique(command.name);
        command.updates.retain(|&mut (variable, value)| value != self.model.states[variable]);
        command.updates.sort_unstable();
        self.model.commands.push(command);
    }

    /// A name that no command or event has yet.
    pub fn unique(&mut self, name: String) -> String {
        let uses = self.command_names.entry(name.clone()).or_default();
        *uses += 1;
        if *uses > 1 { format!("{name} #{uses}") } else { name }
    }

    /// What is built next belongs to the next property.
    pub fn begin_property(&mut self) {
        let property = self.model.properties.len();
        let checking = self.graph().input(Op::Checking(property), Type::Boolean);
        self.assume(checking);
    }

    /// An argument of the next property.
    pub fn argument(&mut self, index: usize, ty: Type) -> Id {
        let property = self.model.properties.len();
        self.graph().input(Op::Argument { property, index }, ty)
    }

    /// What is built next is evaluated only where `condition` holds.
    pub fn assume(&mut self, condition: Id) {
        let graph = &mut self.model.graph;
        self.scope.live = graph.and(self.scope.live, condition);
        for part in graph.flatten(Op::And, condition) {
            if graph.is_fixed(part) {
                self.scope.fixed = graph.and(self.scope.fixed, part);
            }
        }
    }

    /// Whether what is being built is never evaluated, as `x[i - 1]` after `i > 0 &&` at `i = 0`.
    pub fn is_dead(&mut self) -> bool {
        self.scoped += 1;
        self.scope.live == Id::FALSE || self.facts().impossible()
    }

    /// What is known wherever the expression being built is evaluated.
    pub(super) fn facts(&self) -> Facts<'_> {
        Facts::given(&self.model.graph, self.scope.live)
    }

    /// Makes it a fault for `holds` to be false in this scope.
    pub fn require(&mut self, holds: Id, value: Id, what: String) {
        let fails = self.graph().not(holds);
        if self.model.graph[fails].range.high == 0.0 {
            return;
        }
        self.scoped += 1;
        let broken = self.model.graph.and(self.scope.live, fails);
        self.model.requirements.push(Requirement {
            broken,
            value,
            what,
            command: self.scope.command,
        });
    }

    /// `a % b`, where a zero `b` is a fault.
    pub fn remainder(&mut self, a: Id, b: Id) -> Id {
        let zero = self.graph().equal(b, Id::ZERO);
        let holds = self.graph().not(zero);
        self.require(holds, b, "the divisor of `%` is".to_owned());
        self.require_exact(&[a, b], "a side of `%`");
        self.graph().remainder(a, b)
    }

    pub fn rust_constant(&mut self, callee: &Callee) -> Id {
        let index = self.external(callee, None);
        self.graph().input(Op::Constant(index), Type::Number)
    }

    /// A call in this scope. One whose arguments do not read the state is made once, not each step.
    pub fn external_call(&mut self, callee: &Callee, arguments: &[Id]) -> Id {
        let index = self.external(callee, Some(arguments.len()));
        self.scoped += 1;
        let fixed = arguments.iter().all(|&id| self.model.graph.is_fixed(id));
        let active = if fixed { self.scope.fixed } else { self.scope.live };
        self.graph().node(Op::Call(index), &[&[active], arguments].concat(), Type::Real)
    }

    fn external(&mut self, callee: &Callee, arity: Option<usize>) -> usize {
        *self.externals.entry((callee.name().to_owned(), arity)).or_insert_with(|| {
            self.model.externals.push(External { callee: callee.clone(), arity });
            self.model.externals.len() - 1
        })
    }

    /// Whether the state is the initial one. All variables must have been declared.
    pub fn init(&mut self) -> Id {
        let Model { graph, variables, states, .. } = &mut self.model;
        variables.iter().zip(&*states).fold(Id::TRUE, |all, (variable, &state)| {
            let same = graph.equal(state, variable.initial);
            graph.and(all, same)
        })
    }

    /// Whether no command is enabled with a positive rate. All commands must have been added.
    pub fn deadlock(&mut self) -> Id {
        let Model { graph, commands, .. } = &mut self.model;
        let any = commands.iter().fold(Id::FALSE, |any, command| {
            let positive = graph.less(Id::ZERO, command.rate);
            let enabled = graph.and(command.guard, positive);
            graph.or(any, enabled)
        });
        graph.not(any)
    }

    /// The condition that no command can change the state.
    pub fn at_rest(&mut self) -> Id {
        let Model { graph, commands, states, .. } = &mut self.model;
        let any = commands.iter().fold(Id::FALSE, |any, command| {
            let stays = command.updates.iter().fold(Id::TRUE, |all, &(variable, value)| {
                let same = graph.equal(states[variable], value);
                graph.and(all, same)
            });
            let (positive, moves) = (graph.less(Id::ZERO, command.rate), graph.not(stays));
            let own =
                [positive, moves].into_iter().fold(command.guard, |all, next| graph.and(all, next));
            graph.or(any, own)
        });
        graph.not(any)
    }

    /// A condition as a formula.
    pub fn atom(&self, condition: Id) -> Temporal {
        let node = &self.model.graph[condition];
        match node.op {
            Op::Literal(_) => Temporal::Const(condition == Id::TRUE),
            Op::Not => Temporal::not(Temporal::Atom(node.operands[0].0)),
            _ => Temporal::Atom(condition.0),
        }
    }

    /// A window, whose site is recorded for the monitor's errors.
    pub fn window(
        &mut self,
        steps: bool,
        from: Option<Edge>,
        to: Option<Edge>,
        site: Site,
    ) -> Window {
        let window = Window { steps, from, to, site: self.model.windows.len() };
        self.model.windows.push(site);
        window
    }
}
