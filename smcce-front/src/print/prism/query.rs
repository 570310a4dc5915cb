//! A property as a PRISM query.

use super::language::{LARGEST_INT, Prism};
use crate::ir::{Graph, Id, Measure, Property, Quantity};
use crate::monitor::{Edge, Temporal, Window};
use crate::print::expr::Printer;

pub fn formula_roots(property: &Property) -> impl Iterator<Item = Id> {
    let roots = property.formula.parts().flat_map(|(part, _)| match part {
        Temporal::Atom(atom) => [Some(*atom), None],
        Temporal::Until { window: Some(window), .. } => {
            [window.from, window.to].map(|edge| Some(edge?.bound))
        }
        _ => [None, None],
    });
    roots.flatten().map(Id).chain(property.claim.map(|claim| claim.threshold))
}

/// All that the query of a property and its rewards read.
pub fn query_roots(property: &Property) -> Vec<Id> {
    let mut roots: Vec<Id> = formula_roots(property).collect();
    roots.extend(property.map.into_iter().flatten());
    if let Some(quantity) = &property.quantity {
        roots.push(quantity.reward);
        if let Measure::Mean(end) | Measure::Total(end) | Measure::Until(end) = quantity.measure {
            roots.push(end);
        }
    }
    roots
}

pub struct Query {
    pub text: String,
    /// The property's value in terms of the query's, `x`, where they differ.
    pub value: Option<String>,
}

/// There is none if PRISM has no way to write it. `structure` names its rewards.
pub fn query(
    graph: &Graph,
    printer: &mut Printer<'_, Prism>,
    property: &Property,
    structure: Option<&str>,
    discrete: bool,
) -> Option<Query> {
    // Formulas are a model's, and may not read a property's own constants, so none is defined here.
    let mut text = |id: Id| printer.spelt_out(id);
    let (inner, negated) = property.formula.unsigned();
    let mut opposite = false;
    // Storm has no `G` or `R` with a bound, and in a CTMC misreads a negated one.
    let path = match inner {
        Temporal::Until { left, right, window: Some(Window { from: None, to: Some(to), .. }) }
            if negated
                && !discrete
                && **left == Temporal::Const(true)
                && !right.is_temporal()
                && !counts_steps(inner) =>
        {
            let holds = path(&Temporal::not((**right).clone()), &mut text)?;
            let end = text(Id(to.bound))?;
            format!("{holds} U[{end}, {end}] {holds}")
        }
        Temporal::Until { left, right, window: Some(window) }
            if !left.is_temporal() && !right.is_temporal() =>
        {
            let bound = bound(graph, window, discrete, &mut text)?;
            let right = path(right, &mut text)?;
            let until = match **left {
                Temporal::Const(true) => format!("F{bound} {right}"),
                _ => format!("{} U{bound} {right}", path(left, &mut text)?),
            };
            opposite = negated && !discrete;
            if negated && discrete { format!("!({until})") } else { until }
        }
        _ => {
            let whole = path(&property.formula, &mut text)?;
            whole
                .strip_prefix('(')
                .and_then(|inner| inner.strip_suffix(')'))
                .map_or(whole.clone(), str::to_owned)
        }
    };
    let (operator, path) = match (&property.quantity, structure) {
        (Some(Quantity { condition: Some(condition), .. }), None) => {
            ("S".to_owned(), text(*condition)?)
        }
        (Some(quantity), Some(name)) => {
            (format!("R{{\"{name}\"}}"), reward(graph, quantity, discrete, &mut text)?)
        }
        _ => ("P".to_owned(), path),
    };
    let question = match property.claim {
        Some(claim) => {
            let sign = if claim.above != opposite { ">" } else { "<" };
            let equal = if claim.strict { "" } else { "=" };
            let threshold = text(claim.threshold)?;
            let threshold = if opposite { format!("(1 - ({threshold}))") } else { threshold };
            format!("{sign}{equal}{threshold}")
        }
        None => "=?".to_owned(),
    };
    // Storm does no arithmetic on a result, so that is left to the reader.
    let mut value = (opposite && property.claim.is_none()).then(|| "1 - x".to_owned());
    if let Some(map) = property.map {
        let x = value.unwrap_or("x".to_owned());
        let [a, b, c, d] = map.map(&mut text);
        value = Some(format!("(({}) * ({x}) + ({})) / (({}) * ({x}) + ({}))", a?, b?, c?, d?));
    }
    Some(Query { text: format!("{operator}{question} [ {path} ]"), value })
}

/// The reward structure that a property needs, unless it is a probability.
pub fn rewarded(property: &Property) -> Option<Id> {
    let quantity = property.quantity.as_ref()?;
    (quantity.condition.is_none() || quantity.measure != Measure::LongRun)
        .then_some(quantity.reward)
}

fn reward(
    graph: &Graph,
    quantity: &Quantity,
    discrete: bool,
    text: &mut dyn FnMut(Id) -> Option<String>,
) -> Option<String> {
    let fits = |time: Id| !discrete || graph.value(time).is_none_or(|time| time <= LARGEST_INT);
    Some(match quantity.measure {
        Measure::Mean(time) if fits(time) => format!("I=({})", text(time)?),
        Measure::Total(time) if fits(time) => format!("C<=({})", text(time)?),
        Measure::Mean(_) | Measure::Total(_) => return None,
        Measure::Until(_) if quantity.ends_when_idle => "C".to_owned(),
        Measure::Until(goal) => format!("F ({})", text(goal)?),
        Measure::LongRun => "S".to_owned(),
    })
}

fn counts_steps(formula: &Temporal) -> bool {
    matches!(formula, Temporal::Until { window: Some(window), .. } if window.steps)
}

fn bound(
    graph: &Graph,
    window: &Window,
    discrete: bool,
    text: &mut dyn FnMut(Id) -> Option<String>,
) -> Option<String> {
    // A DTMC's bound must be an integer, which is rounded so that the window keeps its steps.
    let mut end = |Edge { bound, .. }: Edge, upward: bool| match graph.value(Id(bound)) {
        _ if !discrete => text(Id(bound)),
        Some(value) => {
            let whole = if upward { value.ceil() } else { value.floor() };
            (whole <= LARGEST_INT).then(|| whole.to_string())
        }
        None if graph.is_integer(Id(bound)) && graph[Id(bound)].operands.is_empty() => {
            text(Id(bound))
        }
        None => Some(format!("{}({})", if upward { "ceil" } else { "floor" }, text(Id(bound))?)),
    };
    let sign = |strict| if strict { "" } else { "=" };
    Some(match (window.from, window.to) {
        _ if window.steps && !discrete => return None,
        (None, None) => String::new(),
        (None, Some(to)) => format!("<{}({})", sign(to.strict), end(to, to.strict)?),
        (Some(from), None) => format!(">{}({})", sign(from.strict), end(from, !from.strict)?),
        (Some(from), Some(to)) => format!("[{}, {}]", end(from, true)?, end(to, false)?),
    })
}

/// A formula without bounds, in brackets unless it is a constant.
fn path(formula: &Temporal, text: &mut dyn FnMut(Id) -> Option<String>) -> Option<String> {
    let mut joined = |parts: &[Temporal], between, empty: bool| {
        let parts: Vec<String> =
            parts.iter().map(|part| path(part, text)).collect::<Option<_>>()?;
        Some(if parts.is_empty() { empty.to_string() } else { parts.join(between) })
    };
    let inside = match formula {
        Temporal::Const(value) => return Some(value.to_string()),
        Temporal::And(parts) => joined(parts, " & ", true)?,
        Temporal::Or(parts) => joined(parts, " | ", false)?,
        Temporal::Atom(atom) => text(Id(*atom))?,
        Temporal::Not(inner) => format!("!{}", path(inner, text)?),
        Temporal::Next(inner) => format!("X {}", path(inner, text)?),
        Temporal::Until { window: Some(_), .. } => return None,
        Temporal::Until { left, right, .. } if **left == Temporal::Const(true) => {
            format!("F {}", path(right, text)?)
        }
        Temporal::Until { left, right, .. } => {
            format!("{} U {}", path(left, text)?, path(right, text)?)
        }
    };
    Some(format!("({inside})"))
}
