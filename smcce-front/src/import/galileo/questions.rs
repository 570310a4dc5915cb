//! The properties that every tree has, and what is shown of it.

use smcce_description::{FaultTree, TreeElement};

use super::translate::{TOP, Translator};
use crate::import::build;
use crate::ir::{Measure, Type};
use crate::syntax::{Argument, Bound, Expr, ExprKind, Property, Role};

impl Translator<'_> {
    pub fn add_questions(&mut self) {
        let (tree, site) = (self.tree, self.site(self.tree.top));
        let failed = self.declare(Role::Let, TOP, self.failed(tree.top), None);
        let shown = tree.parts().map(|(place, _)| &*self.labels[place]).chain([TOP]);
        self.source.outputs = shown.map(|name| build::name(name, site)).collect();
        let describe = |(place, element): (usize, &super::tree::Element)| TreeElement {
            name: element.name.text.clone(),
            gate: element.word.clone(),
            children: element.children.clone(),
            variable: element.part().map(|_| self.variable_name(place)),
        };
        self.source.tree = Some(FaultTree {
            top: tree.top,
            elements: tree.elements.iter().enumerate().map(describe).collect(),
        });

        let deadline = Bound {
            steps: false,
            from: None,
            to: Some((build::reference("t", site), false)),
            site,
        };
        let property = |name: &str, doc: &str, text: &str, formula: ExprKind| Property {
            doc: doc.to_owned(),
            name: build::name(name, site),
            arguments: Vec::new(),
            text: text.to_owned(),
            formula: Ok(Expr::new(formula, site)),
            distance: None,
            claim: None,
            refusal: None,
        };
        let fails = ExprKind::Eventually(Some(deadline), failed.clone());
        let lifetime = ExprKind::Quantity(Measure::Until(failed.clone()), build::integer(1, site));
        let downtime = ExprKind::Quantity(Measure::LongRun, failed);
        let own = [
            Property {
                arguments: vec![Argument {
                    name: build::name("t", site),
                    rust_type: "f64",
                    ty: Type::Real,
                }],
                ..property(
                    "unreliability",
                    "The chance that the top event has come by the time t.",
                    "F[<= t](failed)",
                    fails,
                )
            },
            property(
                "mttf",
                "The mean time until the top event first comes.",
                "time_to(failed)",
                lifetime,
            ),
            property(
                "unavailability",
                "The long-run share of the time for which the top event holds.",
                "long_run(failed)",
                downtime,
            ),
        ];
        self.source.properties.splice(..0, own);
    }
}
