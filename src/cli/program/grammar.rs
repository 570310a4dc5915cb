//! What the command adds to the grammar of a model's own program.

use std::path::PathBuf;

use clap::{Arg, ArgAction, Command, ValueHint, value_parser};

use crate::cli::arguments::{
    bench, check, common, describe, distribution, flag, option, simulate, test,
};
use crate::cli::values;

const EXAMPLES: &str = "\
Examples:
  smcce check plant.sm plant.csl --set N=16 --set T=100
  smcce check plant.sm 'P=? [ F<=100 \"down\" ]' --set N=16 --report plant.html
  smcce check gene.xml 'F[<= T](P >= 45)' --molecules 1000 --set T=10:10:50 --csv
  smcce check plant.dft 'unreliability(8760)' --importance
  smcce distribution gene.xml P --at 50 --molecules 1000
  smcce test pumps.smcce 'outage(100) < 1e-6'
  smcce simulate pumps.smcce --until 100 --paths 10000 --histogram down";

/// The grammar of the command `smcce`, in which each subcommand starts with a model's file.
pub fn file_grammar() -> Command {
    let model = Arg::new("model").value_name("MODEL").required(true).index(1);
    let model = model.value_parser(value_parser!(PathBuf)).value_hint(ValueHint::FilePath);
    let model = model.help(
        "A PRISM file, an SBML file, a Galileo fault tree, or the body of a macro in a .smcce file",
    );
    let molecules = option(
        "molecules",
        "N",
        "The molecules in one unit of an SBML file's amounts, or `declared`",
    );
    let powers =
        option("powers", "READING", "What an SBML law's `A^2` stands for: `A (A - 1)`, or itself");
    let powers = powers.value_parser(["falling", "written"]);
    let show =
        option("show", "EXPR", "Add a column with this expression").action(ArgAction::Append);
    let molecules = molecules.value_parser(values::molecules);
    let with_model = |command: Command| {
        command
            .args([model.clone(), molecules.clone(), powers.clone()])
            .args(common())
            .after_help(EXAMPLES)
    };
    let for_file = |command: Command| {
        let own = command.get_positionals().next().map(|words| words.get_id().clone());
        let (name, help) = match (&own, command.get_name()) {
            (None, _) => ("FILE", "PRISM property files"),
            (_, "test") => (
                "CLAIM",
                "A PRISM property file or claim; or a property or a formula, one of < <= > >=, and a threshold",
            ),
            _ => (
                "PROPERTY",
                "A PRISM property file, a property's name or call, or a formula in either language",
            ),
        };
        let words = |words: Arg| {
            words
                .index(2)
                .value_name(name)
                .help(help)
                .action(ArgAction::Append)
                .value_hint(ValueHint::FilePath)
        };
        with_model(match own {
            Some(id) => command.mut_arg(id, words),
            None => command.arg(words(Arg::new("files"))),
        })
    };
    Command::new("smcce")
        .version(env!("CARGO_PKG_VERSION"))
        .about("How likely is a rare behaviour of a Markov model?")
        .args(common())
        .after_help(EXAMPLES)
        .arg_required_else_help(true)
        .subcommand_required(true)
        .subcommands([check(), test()].map(for_file))
        .subcommand(with_model(distribution_of_an_expression()))
        .subcommands([simulate().arg(show), describe(), bench()].map(for_file))
}

fn distribution_of_an_expression() -> Command {
    let help =
        "A variable or an expression; or without a time, a property that is a `distribution`";
    distribution().mut_arg("number", |own| own.index(2).value_name("EXPR").help(help)).args([
        option("at", "T", "Look at it at this time").value_parser(values::not_negative),
        flag("long-run", "Give its share of the time in the long run").conflicts_with("at"),
    ])
}
