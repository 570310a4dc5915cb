//! A model for a numerical checker.

use super::{Definition, Error};

/// A model in the PRISM language, with its parameters' values filled in.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrismExport {
    /// A model file.
    pub model: String,
    /// A property file. The arguments of a property are its open constants.
    pub properties: String,
}

impl Definition {
    /// The model in the PRISM language, with these parameters.
    pub fn to_prism(&self, parameters: &[f64]) -> Result<PrismExport, Error> {
        let body = self.export.model.as_ref().map_err(|cause| Error::Setting(cause.clone()))?;
        let constants = self.constants(parameters, usize::MAX, &[]);
        let mut model = if self.discrete { "dtmc\n\n" } else { "ctmc\n\n" }.to_owned();
        for &(ref declaration, slot) in &self.export.constants {
            let value = match (declaration.split(' ').nth(1), constants[slot]) {
                (_, value) if !value.is_finite() => {
                    return Err(Error::Setting(format!(
                        "PRISM cannot write `{declaration} = {value}`"
                    )));
                }
                (Some("bool"), value) => (value != 0.0).to_string(),
                (Some("int"), value) if value.abs() > f64::from(i32::MAX) => {
                    return Err(Error::Setting(format!(
                        "PRISM cannot write `{declaration} = {value}`, as its integers end at 2^31"
                    )));
                }
                (Some("int"), value) => value.to_string(),
                (_, value) => format!("{value:?}"),
            };
            model += &format!("{declaration} = {value};\n");
        }
        Ok(PrismExport { model: model + body, properties: self.export.properties.to_owned() })
    }
}
