//! What one unit of a file's amounts is in molecules. It is never guessed.

use roxmltree::Node;

use super::math::AVOGADRO;
use super::{Reader, attribute, items};
use crate::diagnostics::{Outcome, Site};
use crate::import::build;
use crate::syntax::{Binary, Expr, Fraction};

/// Once `molecules` is given, rounding is expected. Past this share of an amount it gets a warning.
const FELT_ROUNDING: f64 = 0.1;

/// A unit of amount that the file declares, or that Level 2 implies.
struct Unit<'a> {
    user: Node<'a, 'a>,
    name: String,
    /// `None` for a unit that does not count things, such as the gram.
    molecules: Option<f64>,
}

impl<'a> Reader<'a> {
    pub(super) fn settle_units(&mut self, given: Option<(Option<f64>, Site)>) -> Outcome<()> {
        let units = self.units();
        let foreign = units.iter().find(|unit| unit.molecules != Some(1.0));
        let agreed = units.first().and_then(|first| first.molecules);
        let agreed = agreed.filter(|_| units.iter().all(|unit| unit.molecules == agreed));
        let [declared, number] = match self.diagnostics.standalone {
            true => ["--molecules declared", "--molecules N"],
            false => ["molecules = declared;", "molecules = N;"],
        };
        let implied = match (foreign, agreed) {
            (Some(Unit { name, .. }), Some(factor)) => {
                format!("{name} is {factor:.4e} molecules, which `{declared}` takes")
            }
            (Some(Unit { name, molecules: None, .. }), _) => {
                format!("{name} is no number of molecules")
            }
            (Some(Unit { name, .. }), _) => format!("{name} is not the unit of all its amounts"),
            (None, _) => "it declares no unit of amount".to_owned(),
        };
        let advice = format!(
            "write `{number}` with the molecules in one unit of the file's amounts; {implied}"
        );
        (self.molecules, self.fraction) = match (given, agreed) {
            (Some((Some(factor), _)), _) | (Some(_), Some(factor)) => {
                (factor, Fraction::Rounded(FELT_ROUNDING))
            }
            (Some((None, site)), None) => {
                let message = format!(
                    "the file does not say how many molecules a unit is: {implied}; give a number"
                );
                return Err(self.diagnostics.error(site, message));
            }
            (None, Some(1.0)) => (1.0, Fraction::Rounded(0.0)),
            (None, _) => (1.0, Fraction::Refused(format!("; {advice}"))),
        };
        if let (None, Some(unit)) = (given, foreign) {
            let site = self.site(unit.user);
            let message = format!(
                "the unit is not the item, but amounts are taken as counts of molecules, unconverted; {advice}"
            );
            self.diagnostics.warn(site, message);
        }
        Ok(())
    }

    /// The units of the species' amounts and of the reactions' extents.
    fn units(&self) -> Vec<Unit<'a>> {
        let model = self.model;
        let usual =
            if self.level == 2 { Some("substance") } else { attribute(model, "substanceUnits") };
        let species = items(model, "listOfSpecies");
        let species = species.map(|own| (own, attribute(own, "substanceUnits").or(usual)));
        let unit = |(user, id): (Node<'a, 'a>, Option<&str>)| {
            let defined =
                items(model, "listOfUnitDefinitions").find(|unit| attribute(*unit, "id") == id);
            let (name, molecules) = match (defined, id?) {
                (Some(definition), id) => (
                    format!("its unit `{id}`"),
                    items(definition, "listOfUnits").map(factor).product(),
                ),
                (None, "substance") if self.level == 2 => {
                    ("the mole, Level 2's default unit,".to_owned(), Some(AVOGADRO))
                }
                (None, id) => (format!("its unit `{id}`"), base(id)),
            };
            Some(Unit { user, name, molecules })
        };
        species.chain([(model, attribute(model, "extentUnits"))]).filter_map(unit).collect()
    }

    /// An amount or a rate of the file, in molecules.
    pub(super) fn in_molecules(&self, value: Expr) -> Expr {
        self.rescaled(value, Binary::Multiply)
    }

    pub(super) fn in_file_units(&self, count: Expr) -> Expr {
        self.rescaled(count, Binary::Divide)
    }

    fn rescaled(&self, value: Expr, operator: Binary) -> Expr {
        let site = value.site;
        if self.molecules == 1.0 {
            value
        } else {
            build::binary(value, operator, build::real(self.molecules, site), site)
        }
    }
}

fn base(kind: &str) -> Option<f64> {
    match kind {
        "item" | "dimensionless" => Some(1.0),
        "mole" | "avogadro" => Some(AVOGADRO),
        _ => None,
    }
}

/// What one `unit` of a definition multiplies it by.
fn factor(unit: Node<'_, '_>) -> Option<f64> {
    let number =
        |name, default: f64| attribute(unit, name).map_or(Some(default), |text| text.parse().ok());
    let size = number("multiplier", 1.0)?
        * libm::exp10(number("scale", 0.0)?)
        * base(attribute(unit, "kind")?)?;
    Some(libm::pow(size, number("exponent", 1.0)?))
        .filter(|factor| factor.is_normal() && *factor > 0.0)
}
