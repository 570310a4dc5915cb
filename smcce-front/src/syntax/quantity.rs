//! Quantities, whose words are keywords only before their brackets.

use super::token::Delimiter::{Bracket, Parenthesis};

use super::parser::Parser;
use super::{Binary, Expr, ExprKind, Name};
use crate::diagnostics::{Outcome, Site};
use crate::ir::{Measure, Type};

impl Parser<'_> {
    /// Whether `word`, which has just been taken, starts a quantity or a count of firings.
    pub fn at_quantity(&self, word: &str) -> bool {
        let called = |ahead| self.group(ahead, Parenthesis).is_some();
        match word {
            "mean" | "total" | "distribution" => {
                called(0) || (self.group(0, Bracket).is_some() && called(1))
            }
            "time_to" | "long_run" | "fired" => called(0),
            _ => false,
        }
    }

    pub fn quantity(&mut self, word: &str, site: Site) -> Outcome<ExprKind> {
        let bounded = self.group(0, Bracket).is_some();
        let measure = match word {
            "fired" => return self.inside(Parenthesis, Self::firings),
            "time_to" => {
                let one = Expr::new(ExprKind::Number(1.0, Type::Integer), site);
                let goal = self.inside(Parenthesis, Self::expr)?;
                return Ok(ExprKind::Quantity(Measure::Until(goal), one));
            }
            "distribution" => return self.distribution(site),
            "long_run" => Measure::LongRun,
            "mean" if bounded => self.inside(Bracket, Self::instant)?,
            "total" if bounded => self.inside(Bracket, Self::end)?,
            "mean" => {
                let message = "`mean` needs its time, as in `mean[10](x)`; or write `long_run(x)`";
                return Err(self.diagnostics.error(site, message));
            }
            _ => {
                let message = "`total` needs its end: `total[<= t](x)` or `total[until c](x)`";
                return Err(self.diagnostics.error(site, message));
            }
        };
        Ok(ExprKind::Quantity(measure, self.inside(Parenthesis, Self::expr)?))
    }

    /// `distribution[t](e)`, or in the long run `distribution(e)`
    fn distribution(&mut self, site: Site) -> Outcome<ExprKind> {
        let time = self.group(0, Bracket).map(|_| self.inside(Bracket, Self::expr)).transpose()?;
        let measure = time.map_or(Measure::LongRun, Measure::Mean);
        let written = self.inside(Parenthesis, Self::expr)?;
        let chain = |first: Expr, operator, second: Expr| {
            Expr::new(ExprKind::Chain(first, vec![(operator, second)]), written.site)
        };
        // A condition counts as 0 or 1.
        let number = chain(
            written.clone(),
            Binary::Add,
            Expr::new(ExprKind::Number(0.0, Type::Integer), site),
        );
        let ends =
            ["(low)", "(high)"].map(|text| Name { text: text.to_owned(), is_keyword: false, site });
        let [low, high] = ends.clone().map(|name| Expr::new(ExprKind::Name(name), site));
        let within = chain(
            chain(low, Binary::AtMost, number.clone()),
            Binary::And,
            chain(number.clone(), Binary::AtMost, high),
        );
        let [mean, chance] = [number, within]
            .map(|reward| Expr::new(ExprKind::Quantity(measure.clone(), reward), site));
        Ok(ExprKind::Distribution { mean, ends, chance })
    }

    fn instant(&mut self) -> Outcome<Measure<Expr>> {
        if matches!(self.peek(0), "<" | "<=") {
            return Err(self.error(
                "`mean[t](x)` is for one time; the average up to it is `total[<= t](x) / t`",
            ));
        }
        self.expr().map(Measure::Mean)
    }

    fn end(&mut self) -> Outcome<Measure<Expr>> {
        if self.eat("until") {
            return self.expr().map(Measure::Until);
        }
        self.expect("<=", "`<= t` or `until c`")?;
        self.expr().map(Measure::Total)
    }

    fn firings(&mut self) -> Outcome<ExprKind> {
        if !self.is_word(0) {
            return Err(self.expected("the label of a command, as in `fired(mend)`"));
        }
        let label = self.name()?;
        let mut indices = Vec::new();
        while self.group(0, Bracket).is_some() {
            indices.extend(self.list(Bracket, Self::expr)?);
        }
        Ok(ExprKind::Fired(label, indices, self.eat(".").then(|| self.name()).transpose()?))
    }
}
