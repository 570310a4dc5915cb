//! The decision diagram of a guide as JSON.

use serde_json::{Value, json};
use smcce_core::__private::{Branch, Diagram, Forecast};

use super::fields::{count, field, line, list, words, write_line};

pub(super) fn write(diagram: &Diagram) -> Value {
    let branch = |branch: &Branch| {
        let children: Vec<String> = branch.children.iter().map(u32::to_string).collect();
        format!("{} {}", branch.factor, children.join(" "))
    };
    let forecast = |own: &Forecast| json!({ "outcomes": own.outcomes, "chances": write_line(&own.chances), "flows": write_line(&own.flows) });
    json!({
        "branches": diagram.branches.iter().map(branch).collect::<Value>(),
        "horizons": diagram.horizons,
        "lengths": write_line(&diagram.lengths),
        "forecasts": diagram.forecasts.iter().map(forecast).collect::<Value>(),
    })
}

pub(super) fn read(diagram: &Value) -> Result<Diagram, String> {
    let branch = |branch: &Value| {
        let numbers: Vec<u32> = words(branch, |word| word.parse().ok())?;
        let (&factor, children) = numbers.split_first()?;
        Some(Branch { factor: factor as usize, children: children.to_vec() })
    };
    let forecast = |own: &Value| {
        Ok(Forecast {
            outcomes: field(own, "outcomes", count)?,
            chances: field(own, "chances", line)?,
            flows: field(own, "flows", line)?,
        })
    };
    let forecasts = field(diagram, "forecasts", Value::as_array)?.iter().map(forecast);
    Ok(Diagram {
        branches: field(diagram, "branches", |branches| list(branches, branch))?,
        forecasts: forecasts.collect::<Result<_, String>>()?,
        horizons: field(diagram, "horizons", count)?,
        lengths: field(diagram, "lengths", line)?,
    })
}
