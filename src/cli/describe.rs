//! The subcommand `describe`.

use clap::ArgMatches;
use serde_json::{Value, json};
use smcce_core::__private::{Definition, Kind, LARGEST_COUNT, Variable};

use super::context::Context;
use super::names::signature;
use super::status::{Failure, Status};

pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    context.settings.require(|_| true).map_err(Failure::Call)?;
    let definition = context.definition;
    let parameters = context.settings.only("describe").map_err(Failure::Call)?;
    let constants = (definition.constants)(parameters, usize::MAX, &[]);
    let text = match context.output.json {
        json if options.get_flag("prism") => {
            let export =
                definition.to_prism(parameters).map_err(|error| Failure::Run(None, error))?;
            let commented = export
                .properties
                .lines()
                .map(|line| format!("\n// {}", line.trim_start_matches("// ")));
            match (json, options.get_flag("properties")) {
                (true, _) => {
                    json!({ "model": export.model, "properties": export.properties }).to_string()
                }
                (false, true) => export.properties,
                (false, false) => export.model + &commented.collect::<String>(),
            }
        }
        true => as_json(definition, parameters, &constants).to_string(),
        false => as_text(definition, parameters, &constants),
    };
    context.output.result(text.trim_end())?;
    Ok(Status::Success)
}

fn chain(definition: &Definition) -> &'static str {
    if definition.discrete { "dtmc" } else { "ctmc" }
}

/// The declared ends of an integer's range.
fn range(variable: &Variable, constants: &[f64]) -> [Option<f64>; 2] {
    variable.range.map(|slot| {
        Some(constants[slot]).filter(|end| end.abs() < LARGEST_COUNT && !variable.boolean)
    })
}

fn as_text(definition: &Definition, parameters: &[f64], constants: &[f64]) -> String {
    let item = |doc: &str, line: String| {
        doc.lines().map(|doc| format!("/// {doc}\n")).collect::<String>() + &line + ";\n"
    };
    let header = item(definition.doc, format!("model {}: {}", definition.name, chain(definition)));
    let parameters = definition.parameters.iter().zip(parameters).map(|(input, &value)| {
        let shown =
            if input.kind == Kind::Real { format!("{value:?}") } else { input.kind.show(value) };
        item(input.doc, format!("param {} = {shown}", input.name))
    });
    let variables = definition.shown_variables().iter().map(|variable| {
        let kind = if variable.boolean { Kind::Boolean } else { Kind::Integer };
        let range = match range(variable, constants) {
            [None, None] => String::new(),
            [low, high] => {
                let low = low.map_or(String::new(), |low| low.to_string());
                format!(" in {low}..{}", high.map_or(String::new(), |high| format!("={high}")))
            }
        };
        item(
            "",
            format!("var {} = {}{range}", variable.name, kind.show(constants[variable.initial])),
        )
    });
    let properties = definition.properties.iter();
    let properties =
        properties.map(|p| item(p.doc, format!("property {} = {}", signature(p), p.text)));
    let parts: [String; 3] = [
        std::iter::once(header).chain(parameters).chain(variables).collect(),
        definition.listing.to_owned(),
        properties.collect(),
    ];
    parts.join("\n")
}

fn as_json(definition: &Definition, parameters: &[f64], constants: &[f64]) -> Value {
    let parameters = definition.parameters.iter().zip(parameters);
    let parameters = parameters
        .map(|(input, value)| json!({ "name": input.name, "value": value, "doc": input.doc }));
    let variables = definition.shown_variables().iter().map(|variable| {
        json!({ "name": variable.name, "initial": constants[variable.initial], "range": range(variable, constants) })
    });
    let properties = definition.properties.iter().map(|formula| {
        let arguments: Vec<&str> = formula.arguments.iter().map(|input| input.name).collect();
        json!({ "name": formula.name, "arguments": arguments, "formula": formula.text, "doc": formula.doc })
    });
    json!({
        "model": definition.name,
        "type": chain(definition),
        "doc": definition.doc,
        "parameters": parameters.collect::<Value>(),
        "variables": variables.collect::<Value>(),
        "commands": definition.shown_commands().collect::<Value>(),
        "properties": properties.collect::<Value>(),
    })
}
