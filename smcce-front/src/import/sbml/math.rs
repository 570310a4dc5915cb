//! The structure of MathML: numbers, names, choices and calls of the model's own functions.

use std::f64::consts::{E, PI};

use roxmltree::Node;

use super::{Reader, attribute, child, tag};
use crate::diagnostics::Outcome;
use crate::import::build;
use crate::limits;
use crate::syntax::{Binary, Expr, ExprKind};

/// The value that SBML Level 3 fixes.
pub(super) const AVOGADRO: f64 = 6.022_141_79e23;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    Initially,
    Always,
}

/// What names mean in one piece of mathematics.
pub(super) struct Frame<'a, 'f> {
    pub moment: Moment,
    /// A law's local parameters; or in a function, its arguments as the caller wrote them.
    pub names: Vec<(&'a str, Node<'a, 'a>)>,
    caller: Option<&'f Frame<'a, 'f>>,
}

impl Frame<'_, '_> {
    pub fn at(moment: Moment) -> Self {
        Frame { moment, names: Vec::new(), caller: None }
    }
}

/// SBML lets numbers and truth values stand for each other.
pub(super) enum Term {
    Number(Expr),
    Truth(Expr),
}

impl Term {
    pub fn number(self) -> Expr {
        match self {
            Term::Number(expr) => expr,
            Term::Truth(expr) => {
                let site = expr.site;
                Expr::new(
                    ExprKind::If(vec![(expr, build::real(1.0, site))], build::real(0.0, site)),
                    site,
                )
            }
        }
    }

    pub fn truth(self) -> Expr {
        match self {
            Term::Truth(expr) => expr,
            Term::Number(expr) => {
                let site = expr.site;
                build::binary(expr, Binary::Unequal, build::real(0.0, site), site)
            }
        }
    }
}

pub(super) fn elements<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(Node::is_element)
}

/// The text of an element, which a comment may have cut in pieces.
fn text<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = &'a str> {
    node.children()
        .filter(Node::is_text)
        .filter_map(|text| text.text())
        .map(str::trim)
        .filter(|text| !text.is_empty())
}

impl<'a> Reader<'a> {
    /// The number that an element's `math` stands for.
    pub(super) fn math(&mut self, owner: Node<'a, 'a>, frame: &Frame<'a, '_>) -> Outcome<Expr> {
        let math = child(owner, "math").ok_or_else(|| self.error(owner, "this has no `math`"))?;
        self.only(math, frame).map(Term::number)
    }

    /// The one term inside an element.
    pub(super) fn only(&mut self, parent: Node<'a, 'a>, frame: &Frame<'a, '_>) -> Outcome<Term> {
        match elements(parent).collect::<Vec<_>>()[..] {
            [inner] => self.term(inner, frame),
            _ => {
                Err(self
                    .error(parent, format!("`{}` must hold exactly one expression", tag(parent))))
            }
        }
    }

    /// Counts terms against the limit. One that is expanded several times counts each time.
    pub(super) fn spend(&mut self, terms: usize, node: Node<'a, 'a>) -> Outcome<()> {
        self.terms += terms;
        if self.terms > limits::WORK {
            return Err(self.error(self.model, format!("with its functions expanded, the model has more than {} terms, which is the limit", limits::WORK)));
        }
        if self.depth >= limits::ELEMENTS {
            return Err(self.error(node, format!("this is nested more than {} deep, which is the limit; does a function call itself?", limits::ELEMENTS)));
        }
        Ok(())
    }

    pub(super) fn term(&mut self, node: Node<'a, 'a>, frame: &Frame<'a, '_>) -> Outcome<Term> {
        self.spend(1, node)?;
        self.depth += 1;
        let term = match (tag(node), elements(node).next()) {
            ("ci", _) => self.identifier(node, frame),
            ("apply", Some(head)) if tag(head) == "ci" => self.call(head, frame),
            ("apply", Some(head)) if tag(head) == "csymbol" => self.leaf(head, Moment::Always),
            ("apply", Some(head)) => self.operator(head, frame),
            ("piecewise", _) => self.piecewise(node, frame),
            ("semantics", Some(inner)) => self.term(inner, frame),
            _ => self.leaf(node, frame.moment),
        };
        self.depth -= 1;
        term
    }

    fn leaf(&mut self, node: Node<'a, 'a>, moment: Moment) -> Outcome<Term> {
        let site = self.site(node);
        let symbol = attribute(node, "definitionURL").and_then(|url| url.rsplit('/').next());
        let value = match (tag(node), symbol.unwrap_or("")) {
            (truth @ ("true" | "false"), _) => {
                return Ok(Term::Truth(Expr::new(ExprKind::Truth(truth == "true"), site)));
            }
            ("cn", _) => numeral(node).ok_or("this is not a number in base 10".to_owned()),
            ("pi", _) => Ok(PI),
            ("exponentiale", _) => Ok(E),
            ("infinity", _) => Ok(f64::INFINITY),
            ("notanumber", _) => Ok(f64::NAN),
            ("csymbol", "avogadro") => Ok(AVOGADRO),
            ("csymbol", "time") if moment == Moment::Initially => Ok(0.0),
            ("csymbol", "time") => return Ok(Term::Number(Expr::new(ExprKind::Time, site))),
            ("csymbol", "delay") => {
                Err("the function `delay` is not supported, though the delays of events are"
                    .to_owned())
            }
            ("csymbol", other) => Err(format!("the symbol `{other}` is not supported")),
            (other, _) => Err(format!("`{other}` is not supported here")),
        };
        value
            .map(|value| Term::Number(build::real(value, site)))
            .map_err(|cause| self.error(node, cause))
    }

    fn identifier(&mut self, node: Node<'a, 'a>, frame: &Frame<'a, '_>) -> Outcome<Term> {
        let id = text(node).next().unwrap_or("");
        match (frame.names.iter().find(|(name, _)| *name == id), frame.caller) {
            (Some(&(_, argument)), Some(caller)) => self.term(argument, caller),
            (Some(&(_, local)), None) => self.local(local).map(Term::Number),
            (None, _) => self.symbol(node, id, frame).map(Term::Number),
        }
    }

    fn call(&mut self, head: Node<'a, 'a>, frame: &Frame<'a, '_>) -> Outcome<Term> {
        let id = text(head).next().unwrap_or("");
        let math = Some(self.element(head, id)?)
            .filter(|found| tag(*found) == "functionDefinition")
            .and_then(|found| child(found, "math"));
        let lambda =
            math.and_then(|math| child(child(math, "semantics").unwrap_or(math), "lambda"));
        let Some((lambda, body)) = lambda.zip(lambda.and_then(|lambda| elements(lambda).last()))
        else {
            return Err(self.error(head, format!("`{id}` is not a function with a `lambda`")));
        };
        let bound = elements(lambda).filter(|part| tag(*part) == "bvar");
        let names: Vec<&str> = bound
            .map(|bvar| child(bvar, "ci").and_then(|ci| text(ci).next()).unwrap_or(""))
            .collect();
        let arguments: Vec<_> = head.next_siblings().skip(1).filter(Node::is_element).collect();
        if names.len() != arguments.len() {
            return Err(self.error(
                head,
                format!("`{id}` takes {} arguments, not {}", names.len(), arguments.len()),
            ));
        }
        self.spend(names.len(), head)?;
        self.term(
            body,
            &Frame {
                moment: frame.moment,
                names: names.into_iter().zip(arguments).collect(),
                caller: Some(frame),
            },
        )
    }

    /// Where no piece applies the value is undefined, which as a rate is a fault.
    fn piecewise(&mut self, node: Node<'a, 'a>, frame: &Frame<'a, '_>) -> Outcome<Term> {
        let site = self.site(node);
        let mut pieces = Vec::new();
        let mut otherwise = build::real(f64::NAN, site);
        for part in elements(node) {
            match (tag(part), &elements(part).collect::<Vec<_>>()[..]) {
                ("piece", &[value, condition]) => pieces.push((self.term(condition, frame)?.truth(), self.term(value, frame)?.number())),
                ("otherwise", &[value]) => otherwise = self.term(value, frame)?.number(),
                _ => return Err(self.error(part, "expected a `piece` with a value and a condition, or an `otherwise` with a value")),
            }
        }
        Ok(Term::Number(Expr::new(ExprKind::If(pieces, otherwise), site)))
    }
}

fn numeral(node: Node<'_, '_>) -> Option<f64> {
    let parts: Vec<&str> = text(node).collect();
    match (attribute(node, "type").unwrap_or("real"), &parts[..]) {
        _ if attribute(node, "base").is_some_and(|base| base != "10") => None,
        ("real" | "integer" | "double", [digits]) => digits.parse().ok(),
        ("e-notation", [mantissa, exponent]) => format!("{mantissa}e{exponent}").parse().ok(),
        ("rational", [above, below]) => {
            Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?)
        }
        _ => None,
    }
}
