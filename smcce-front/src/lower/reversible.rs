//! A file's reversible reaction, whose one law is a forward rate less a backward one.
//!
//! No rule on how a law is spelt can tell `k A (A - 1)` from `k (A - B)`, so the signs of its parts
//! are read at sample states. If they mislead, a rate is negative at run time, which is a fault.

use std::collections::HashMap;

use super::Lowerer;
use super::reaction::{Rate, Stoichiometry};
use crate::diagnostics::Outcome;
use crate::ir::{Graph, Id, Model, Op};
use crate::syntax::{Command, Expr, Side};

/// The sample states. Each kind has as many.
const POINTS: usize = 128;
const KINDS: [Kind; 4] = [Kind::Any, Kind::NoReactants, Kind::NoProducts, Kind::NothingMade];
/// The counts in them, which are small where factors change sign and large where terms take over.
const COUNTS: [f64; 11] = [0.0, 1.0, 2.0, 3.0, 5.0, 12.0, 100.0, 1e3, 1e5, 1e8, 1e12];
/// Stands for a parameter that is zero by default, since it may be set to more.
const TRACE: f64 = 1e-9;
/// The parts of one law that may change sign, which bounds the work and the depth of splitting it.
const MOST_PARTS: usize = 300;

/// What is absent in a sample state. All else is present, except in the first kind.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Any,
    /// Of the reactants, those that are not products too.
    NoReactants,
    NoProducts,
    /// Of the products, those that are not reactants too.
    NothingMade,
}

type Samples = HashMap<Id, [f64; POINTS]>;

impl<'a> Lowerer<'a> {
    pub(super) fn reversible(
        &mut self,
        command: &Command,
        left: &'a Side,
        right: &'a Side,
        net: &'a Expr,
    ) -> Outcome<()> {
        let (reactants, products) = (self.side(left), self.side(right));
        let law = self.number(net)?;
        let (reactants, products) = (&reactants?, &products?);
        let direction = |this: &mut Self, from, to, rate: Id, suffix| {
            this.add_command(command, |this| {
                this.reaction(command, from, Some(to), Rate::Lowered(rate, net.site), suffix)
            })
        };
        let samples = sample(&self.builder.model, law, reactants, products);
        if sign(&samples[&law]) == Some(true) {
            return direction(self, left, right, law, "");
        }
        let halves = halves(self.graph(), &samples, law, &mut { MOST_PARTS });
        let name = self.command_name(command.label.as_ref(), "", "");
        let Some([forward, back]) = halves.filter(|&[forward, back]| {
            are_rates(&self.builder.model, forward, back, reactants, products)
        }) else {
            // Without its reactants the reaction is off, so the sign of its law there means nothing.
            if sign(&where_possible(&self.builder.model, law, reactants)) == Some(true) {
                return direction(self, left, right, law, "");
            }
            return self.fail(command.site, format!(
                "`{name}` is reversible and its law can be negative, but the law is not a forward rate minus a \
                 backward rate that needs a product, so it cannot be split; write it as two reactions, or say \
                 `reversible=\"false\"` if it never runs backward"
            ));
        };
        let message = format!(
            "the reversible reaction `{name}` is split in two by the signs of its law's terms"
        );
        self.diagnostics.warn(command.site, message);
        direction(self, left, right, forward, ".forward")
            .and(direction(self, right, left, back, ".back"))
    }
}

fn sample(model: &Model, root: Id, reactants: &Stoichiometry, products: &Stoichiometry) -> Samples {
    sample_at(model, root, |variable: usize, point: usize| {
        let (consumed, made) =
            (reactants.contains_key(&variable), products.contains_key(&variable));
        let draw = scrambled(variable, point);
        match KINDS[point % KINDS.len()] {
            Kind::Any => COUNTS[draw % COUNTS.len()],
            Kind::NoReactants if consumed && !made => 0.0,
            Kind::NoProducts if made => 0.0,
            Kind::NothingMade if made && !consumed => 0.0,
            _ => COUNTS[1 + draw % (COUNTS.len() - 1)],
        }
    })
}

/// A law in states that have all its reactants.
fn where_possible(model: &Model, law: Id, reactants: &Stoichiometry) -> [f64; POINTS] {
    let count = |variable: usize, point: usize| {
        COUNTS[scrambled(variable, point) % COUNTS.len()] + reactants.get(&variable).unwrap_or(&0.0)
    };
    sample_at(model, law, count)[&law]
}

fn scrambled(variable: usize, point: usize) -> usize {
    let mixed = ((variable * POINTS + point + 1) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as usize
}

/// `count` gives that of a variable at a point.
fn sample_at(model: &Model, root: Id, count: impl Fn(usize, usize) -> f64) -> Samples {
    model.graph.evaluate(root, |op| match op {
        Op::Variable(variable) => std::array::from_fn(|point| count(variable, point)),
        Op::Time => std::array::from_fn(|point| COUNTS[point / KINDS.len() % COUNTS.len()]),
        Op::Parameter(index) if model.parameters[index].default == 0.0 => [TRACE; POINTS],
        Op::Parameter(index) => [model.parameters[index].default; POINTS],
        // A function such as `sinh` cannot be run here, and is taken to be positive.
        _ => [1.0; POINTS],
    })
}

/// `Some(true)` if no value is negative, `Some(false)` if none is positive, and `None` if signs differ.
fn sign(values: &[f64; POINTS]) -> Option<bool> {
    let (negative, positive) = (values.iter().any(|&x| x < 0.0), values.iter().any(|&x| x > 0.0));
    (!(negative && positive)).then_some(!negative)
}

/// An expression as the difference of two that are never negative.
fn halves(graph: &mut Graph, samples: &Samples, id: Id, fuel: &mut usize) -> Option<[Id; 2]> {
    let sign_of = |id: Id| sign(&samples[&id]);
    match sign_of(id) {
        Some(true) => return Some([id, Id::ZERO]),
        Some(false) => return Some([Id::ZERO, graph.negate(id)]),
        None => *fuel = fuel.checked_sub(1)?,
    }
    let op = graph[id].op;
    let operands = graph[id].operands.clone();
    let mut split = |id| halves(graph, samples, id, fuel);
    match (op, &operands[..]) {
        (Op::Negate, &[a]) => split(a).map(|[plus, minus]| [minus, plus]),
        (Op::Add | Op::Subtract, &[a, b]) => {
            let a = split(a)?;
            let b = split(b)?;
            let flip = usize::from(op == Op::Subtract);
            Some([0, 1].map(|half| graph.add(a[half], b[half ^ flip])))
        }
        (Op::Multiply | Op::Divide, &[a, b]) => {
            let (varying, factor) =
                if op == Op::Multiply && sign_of(b).is_none() { (b, a) } else { (a, b) };
            let positive = sign_of(factor)?;
            let parts = split(varying)?;
            let size = if positive { factor } else { graph.negate(factor) };
            let [plus, minus] = parts.map(|part| {
                if op == Op::Multiply {
                    graph.multiply(part, size)
                } else {
                    graph.divide(part, size)
                }
            });
            Some(if positive { [plus, minus] } else { [minus, plus] })
        }
        (Op::If, &[condition, yes, no]) => {
            let (yes, no) = (split(yes)?, split(no)?);
            Some([0, 1].map(|half| graph.select(condition, yes[half], no[half])))
        }
        _ => None,
    }
}

/// Whether the halves behave as the rates of two directions: the backward one is zero without the
/// products, and each can be positive without the species that it makes. Otherwise the minus sign
/// stands for something else, such as a lack of room.
fn are_rates(
    model: &Model,
    forward: Id,
    back: Id,
    reactants: &Stoichiometry,
    products: &Stoichiometry,
) -> bool {
    let runs = |half: Id, kind: Kind| {
        let values = sample(model, half, reactants, products)[&half];
        values.iter().zip(KINDS.iter().cycle()).any(|(&value, &of)| of == kind && value > 0.0)
    };
    (products.is_empty() || !runs(back, Kind::NoProducts))
        && runs(back, Kind::NoReactants)
        && (forward == Id::ZERO || runs(forward, Kind::NothingMade))
}
