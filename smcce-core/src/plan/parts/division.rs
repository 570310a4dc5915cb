//! The ways to put a question as a function of where independent parts are.
//!
//! A reward is one, and so is a condition at one moment. That a goal is met at *some* time is not,
//! except in two cases. A goal that never ceases to hold was met if it holds at the end. And a goal
//! that any one part can meet alone becomes such a one, if each part is frozen once it does.

use smcce_description::{Operation, UNSETTLED};

use super::coupling::{Coupling, Part};
use super::expressions::{Expressions, Id, Node};
use super::window::Window;
use crate::explore::Question;
use crate::model::Problem;
use crate::numeric::Objective;

/// What a node reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owner {
    Nobody,
    Part(usize),
    Several,
}

/// A multiple of a node. The expectation of a sum is that of its terms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub factor: f64,
    pub node: Id,
}

/// What the question sees of one part.
#[derive(Clone, Debug, Default)]
pub(super) struct View {
    /// The nodes that read it alone, in order.
    pub nodes: Vec<Id>,
    /// The largest of those. States in which they have the same values are in one class.
    pub leaves: Vec<Id>,
    /// It is frozen where this holds, once the window is open.
    pub goal: Option<Id>,
}

#[derive(Clone, Debug)]
pub(super) struct Division {
    pub expressions: Expressions,
    pub owners: Vec<Owner>,
    pub parts: Vec<Part>,
    pub views: Vec<View>,
    pub terms: Vec<Term>,
    /// A reward has none.
    pub window: Option<Window>,
    /// Whether it only answers the question if no move can end the goal.
    pub must_last: bool,
    pub events_read_time: bool,
}

impl Division {
    /// Those that may answer a question, in the order that they are to be tried.
    pub fn all(problem: &Problem, question: Question) -> Vec<Division> {
        let divisions = match question.objective {
            _ if problem.has_delays() || problem.draws_after_the_start() => None,
            Objective::Probability => Division::of_a_formula(problem),
            Objective::Mean | Objective::Total if question.horizon > 0.0 => {
                Division::of_a_reward(problem)
            }
            // Parts that are tested at the same times are down at the same times.
            Objective::LongRun if problem.is_clocked_after_the_start() => None,
            Objective::LongRun => Division::of_a_reward(problem),
            _ => None,
        };
        divisions.unwrap_or_default()
    }

    fn of_a_reward(problem: &Problem) -> Option<Vec<Division>> {
        let coupling = Coupling::new(problem)?;
        let mut expressions = Expressions::default();
        let routine = problem.definition.readings(problem.property).reward;
        let reward = expressions.add(problem, routine, &coupling.changes)[0];
        Some(vec![Division::new(&coupling, expressions, reward, None)?])
    }

    fn of_a_formula(problem: &Problem) -> Option<Vec<Division>> {
        let window = Window::of(problem)?;
        let mut coupling = Coupling::new(problem)?;
        let mut expressions = Expressions::default();
        let routine = problem.definition.readings(problem.property).valuation;
        let mut atom = expressions.add(problem, routine, &coupling.changes)[0];
        if let Node::Apply(Operation::AddWhere, [own, _, flag]) = expressions.nodes[atom]
            && expressions.value(flag) == Some(UNSETTLED)
        {
            atom = own;
        }
        let alternatives = expressions.alternatives(atom, window.goal);
        let goal = expressions.any(&alternatives);
        let whole = Division::new(&coupling, expressions.clone(), goal, Some(window))?;
        if window.opens == window.closes {
            return Some(vec![whole]);
        }

        let mut divisions = Vec::new();
        if alternatives.iter().any(|&own| whole.owners[own] == Owner::Several) {
            divisions.push(Division { must_last: true, ..whole });
        }
        // The parts that one alternative reads are solved as one.
        let variables = coupling.join_each(&expressions, &alternatives);
        if coupling.falls_apart() && variables.iter().all(Option::is_some) {
            let (parts, places) = coupling.parts();
            let mut by_part = vec![Vec::new(); parts.len()];
            for (variable, alternative) in variables.into_iter().zip(alternatives) {
                by_part[places[variable?]?].push(alternative);
            }
            let goals: Vec<Id> = by_part.iter().map(|own| expressions.any(own)).collect();
            let goal = expressions.any(&goals);
            let mut frozen = Division::new(&coupling, expressions, goal, Some(window))?;
            for ((view, goal), own) in frozen.views.iter_mut().zip(goals).zip(by_part) {
                view.goal = (!own.is_empty()).then_some(goal);
            }
            divisions.push(frozen);
        }
        Some(divisions)
    }

    /// There is none if the root reads the clock, or cannot be evaluated.
    fn new(
        coupling: &Coupling,
        expressions: Expressions,
        root: Id,
        window: Option<Window>,
    ) -> Option<Division> {
        let (parts, places) = coupling.parts();
        let mut owners: Vec<Owner> = Vec::new();
        for (node, is_read) in expressions.nodes.iter().zip(expressions.beneath(&[root])) {
            owners.push(match *node {
                _ if !is_read => Owner::Nobody,
                Node::Opaque(_) => return None,
                Node::Variable(own) => Owner::Part(places[own]?),
                _ => {
                    node.operands().iter().map(|&own| owners[own]).fold(Owner::Nobody, Owner::with)
                }
            });
        }
        let terms = terms(&expressions, &owners, root);
        let mut is_leaf = vec![false; owners.len()];
        terms.iter().for_each(|term| is_leaf[term.node] = true);
        for (node, _) in
            expressions.nodes.iter().zip(&owners).filter(|own| *own.1 == Owner::Several)
        {
            node.operands().iter().for_each(|&operand| is_leaf[operand] = true);
        }
        let mut views = vec![View::default(); parts.len()];
        for (id, owner) in owners.iter().enumerate() {
            if let Owner::Part(part) = *owner {
                views[part].nodes.push(id);
                views[part].leaves.extend(is_leaf[id].then_some(id));
            }
        }
        let (must_last, events_read_time) = (false, coupling.events_read_time);
        Some(Division {
            expressions,
            owners,
            parts,
            views,
            terms,
            window,
            must_last,
            events_read_time,
        })
    }
}

impl Owner {
    fn with(self, other: Owner) -> Owner {
        match (self, other) {
            (Owner::Nobody, own) | (own, Owner::Nobody) => own,
            _ if self == other => self,
            _ => Owner::Several,
        }
    }
}

/// A root as a sum, as far as it is linear in several parts.
fn terms(expressions: &Expressions, owners: &[Owner], root: Id) -> Vec<Term> {
    // A shared node is taken apart only once, or there might be no end of terms.
    let mut is_apart = vec![false; owners.len()];
    let (mut pending, mut terms) = (vec![Term { factor: 1.0, node: root }], Vec::new());
    while let Some(term @ Term { factor, node }) = pending.pop() {
        let own = match expressions.nodes[node] {
            Node::Apply(operation, [a, b, _])
                if owners[node] == Owner::Several && !is_apart[node] =>
            {
                match (operation, expressions.value(a), expressions.value(b)) {
                    (Operation::Add, ..) => vec![(b, factor), (a, factor)],
                    (Operation::Subtract, ..) => vec![(b, -factor), (a, factor)],
                    (Operation::Negate, ..) => vec![(a, -factor)],
                    (Operation::Multiply, Some(by), _) => vec![(b, factor * by)],
                    (Operation::Multiply, _, Some(by)) => vec![(a, factor * by)],
                    (Operation::Divide, _, Some(by)) => vec![(a, factor / by)],
                    _ => Vec::new(),
                }
            }
            _ => Vec::new(),
        };
        is_apart[node] = true;
        terms.extend(own.is_empty().then_some(term));
        pending.extend(own.into_iter().map(|(node, factor)| Term { factor, node }));
    }
    terms
}
