//! The subcommand `describe`.

use clap::ArgMatches;
use serde_json::{Value, json};
use smcce_core::__private::{Definition, declared_range};

use super::context::Context;
use super::status::{Failure, Status};

pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    context.settings.require(|_| true).map_err(Failure::Call)?;
    let definition = context.definition;
    let parameters = context.settings.only("describe").map_err(Failure::Call)?;
    let constants = definition.constants(parameters, usize::MAX, &[]);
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
        false => definition.describe(parameters),
    };
    context.output.result(text.trim_end())?;
    Ok(Status::Success)
}

fn as_json(definition: &Definition, parameters: &[f64], constants: &[f64]) -> Value {
    let parameters = definition.parameters.iter().zip(parameters);
    let parameters = parameters
        .map(|(input, value)| json!({ "name": input.name, "value": value, "doc": input.doc }));
    let variables = definition.shown_variables().iter().map(|variable| {
        json!({ "name": variable.name, "initial": constants[variable.initial], "range": declared_range(variable, constants) })
    });
    let properties = definition.properties.iter().map(|formula| {
        let arguments: Vec<&str> = formula.arguments.iter().map(|input| &*input.name).collect();
        json!({ "name": formula.name, "arguments": arguments, "formula": formula.text, "doc": formula.doc })
    });
    json!({
        "model": definition.name,
        "type": definition.chain(),
        "doc": definition.doc,
        "parameters": parameters.collect::<Value>(),
        "variables": variables.collect::<Value>(),
        "commands": definition.shown_commands().collect::<Value>(),
        "properties": properties.collect::<Value>(),
    })
}
