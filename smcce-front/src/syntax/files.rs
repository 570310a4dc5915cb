//! The items about model files.

use super::parser::Parser;
use super::token::Token;
use super::{Dialect, Expr, ExprKind, FilePath, Source};
use crate::diagnostics::Outcome;

impl Parser<'_> {
    /// `from "path"`
    pub fn file_path(&mut self) -> Outcome<FilePath> {
        self.expect("from", "`from` and the path of a file, as in `from \"models/plant.sm\"`")?;
        let site = self.here();
        let text = self.rest.first().and_then(Token::string);
        let text = text.ok_or_else(|| self.expected("a path in quotes"))?.to_owned();
        self.advance();
        Ok(FilePath { text, site })
    }

    /// `molecules = 1000` or `molecules = declared`
    pub fn molecules(&mut self, source: &mut Source) -> Outcome<()> {
        if self.dialect != Dialect::Sbml || source.molecules.is_some() {
            return Err(self.error("`molecules` is given once, and only in `sbml!`"));
        }
        self.advance();
        self.advance();
        let Expr { kind, site } = self.expr()?;
        let factor = match *kind {
            ExprKind::Number(factor, _) if factor > 0.0 && factor.is_finite() => Some(factor),
            ExprKind::Name(name) if name.text == "declared" => None,
            _ => {
                return Err(self
                    .diagnostics
                    .error(site, "expected a positive number, or `declared`"));
            }
        };
        source.molecules = Some((factor, site));
        Ok(())
    }

    /// `powers = falling` or `powers = written`
    pub fn powers(&mut self, source: &mut Source) -> Outcome<()> {
        if self.dialect != Dialect::Sbml || source.falling_powers.is_some() {
            return Err(self.error("`powers` is given once, and only in `sbml!`"));
        }
        self.advance();
        self.advance();
        let site = self.here();
        let are_falling = self.eat("falling");
        if !are_falling {
            self.expect("written", "`falling` or `written`")?;
        }
        source.falling_powers = Some((are_falling, site));
        Ok(())
    }

    /// `properties from "path"`
    pub fn property_file(&mut self, source: &mut Source) -> Outcome<()> {
        if self.dialect != Dialect::Prism {
            return Err(self.error("only `prism!` reads property files"));
        }
        self.advance();
        self.file_path().map(|path| source.property_files.push(path))
    }
}
