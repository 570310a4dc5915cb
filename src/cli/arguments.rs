//! The grammar of the command line.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, value_parser};
use smcce_core::__private::Definition;
use smcce_core::Method;

use super::{names, values};

/// The whole grammar, whose help lists the model's own parameters and properties.
pub fn grammar(program: &str, definition: &Definition, defaults: &[f64]) -> Command {
    let listing = names::listing(definition, defaults);
    let about = match definition.doc.trim() {
        "" => format!("The model {}", definition.name),
        doc => doc.to_owned(),
    };
    let complete = |command: Command| command.args(common()).after_help(listing.clone());
    complete(Command::new(program.to_owned()))
        .about(about)
        .arg_required_else_help(true)
        .subcommand_required(true)
        .subcommands(
            [check(), test(), distribution(), simulate(), describe(), bench()].map(complete),
        )
}

/// An option with a value. A negative one reaches its parser, which can say what is wrong with it.
pub fn option(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help).allow_negative_numbers(true)
}

pub fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

fn file(name: &'static str, help: &'static str) -> Arg {
    option(name, "FILE", help).value_parser(value_parser!(PathBuf))
}

/// These are declared on both sides of the subcommand. As clap's global arguments, a `--set`
/// after it would silently drop every `--set` before it.
pub fn common() -> [Arg; 4] {
    [
        option(
            "set",
            "NAME=VALUE",
            "Give a parameter a value, or a sweep: 1:1:5, [5,10,20] or 1e-4:x10:0.1",
        )
        .action(ArgAction::Append),
        option("seed", "S", "Fix every bit of the results [default: drawn, and reported]")
            .value_parser(value_parser!(u64)),
        option("threads", "N", "The number of threads [default: one for each core]")
            .value_parser(values::count),
        flag("json", "Print each result as one line of JSON"),
    ]
}

fn method() -> Arg {
    let methods = PossibleValuesParser::new([
        PossibleValue::new("auto").help(
            "No tuning: a proof from the states, plain paths, or a tilt if the event is rare",
        ),
        PossibleValue::new("mc").help("Plain Monte Carlo"),
        PossibleValue::new("ce").help("The paper's algorithm, with one lambda a command"),
        PossibleValue::new("split").help("Splitting alone: paths that near the goal are copied"),
    ])
    .map(|name| match name.as_str() {
        "mc" => Method::MonteCarlo,
        "ce" => Method::CrossEntropy,
        "split" => Method::Split,
        _ => Method::Auto,
    });
    option("method", "METHOD", "How to estimate [default: auto]").value_parser(methods)
}

fn limits(of_steps: &'static str) -> [Arg; 2] {
    [
        option("max-time", "SECONDS", "Give each result as it stands after this long")
            .value_parser(values::seconds),
        option("max-steps", "N", of_steps).value_parser(values::count),
    ]
}

fn max_states() -> Arg {
    let help = "Explore at most this many states for certain bounds; 0 for none [default: 2097152]";
    option("max-states", "N", help).value_parser(values::count_or_zero)
}

fn explain() -> Arg {
    flag("explain", "Also print the stages of each run, and how each check of its result ended")
}

fn relative_error() -> Arg {
    option("rel-error", "R", "The interval's half-width over the estimate [default: 0.05]")
        .value_parser(values::fraction)
}

fn confidence() -> Arg {
    option("confidence", "C", "The confidence of the interval [default: 0.95]")
        .value_parser(values::fraction)
}

fn points() -> Arg {
    file("points", "A CSV file with a column for each of some parameters, and a row for each point")
}

const UNDECIDED: &str = "Leave a path undecided after this many steps [default: 1e7]";

pub fn check() -> Command {
    Command::new("check")
        .about("Estimate probabilities and quantities")
        .args([
            Arg::new("properties").value_name("PROPERTY").action(ArgAction::Append).help(
                "A call such as 'p(470)', or a sweep 'p(FIRST:STEP:LAST)' \
                 [default: all that take no arguments]",
            ),
            method(),
            relative_error(),
            option("abs-error", "A", "The interval's half-width").value_parser(values::positive),
            option("paths", "N", "The number of paths of the estimate").value_parser(values::count),
            confidence(),
            points(),
            flag(
                "sensitivity",
                "Also give the elasticity to each parameter that enters only rates",
            ),
            flag(
                "importance",
                "Also give the commonest sets of parts that are down, and each part's share",
            ),
            explain(),
            flag("csv", "Print each result as one row of CSV"),
            file("report", "Write an HTML page with the results and their figures"),
            file("save-tilt", "Write the learnt tilts, as JSON"),
            file("load-tilt", "Start from saved tilts"),
        ])
        .args(limits(UNDECIDED))
        .arg(max_states())
        .group(ArgGroup::new("target").args(["rel-error", "abs-error", "paths"]))
}

pub fn test() -> Command {
    let chance = |name, help| option(name, "CHANCE", help).value_parser(values::fraction);
    Command::new("test")
        .about("Test claims about probabilities and quantities")
        .args([
            Arg::new("claims").value_name("CLAIM").action(ArgAction::Append).help(
                "A property, one of < <= > >=, and a threshold, such as 'p(470) < 1e-6' \
                 [default: those of the property files]",
            ),
            method(),
            chance("false-yes", "The most that the chance of a wrong yes may be [default: 0.01]"),
            chance("false-no", "The most that the chance of a wrong no may be [default: 0.01]"),
            option("confidence", "C", "Set both those chances to 1 - C")
                .value_parser(values::fraction)
                .conflicts_with_all(["false-yes", "false-no"]),
            option(
                "indifference",
                "R",
                "How near the threshold is too near to tell, as a fraction of it [default: 0.05]",
            )
            .value_parser(values::fraction),
            points(),
            explain(),
            file("load-tilt", "Start from saved tilts"),
        ])
        .args(limits(UNDECIDED))
        .arg(max_states())
}

pub fn distribution() -> Command {
    Command::new("distribution")
        .about("Give the probability of each value of a number, far into its tails")
        .args([
            Arg::new("number")
                .value_name("PROPERTY")
                .required(true)
                .help("A call of a property that is a `distribution`"),
            method(),
            relative_error(),
            confidence(),
            option("down-to", "P", "Follow the tails down to this probability [default: 1e-15]")
                .value_parser(values::fraction),
            flag("explain", "Also print the stages of the run"),
            flag("csv", "Print each value as one row of CSV"),
            file("report", "Write an HTML page with a plot"),
        ])
        .args(limits(UNDECIDED))
        .arg(max_states())
}

pub fn simulate() -> Command {
    Command::new("simulate")
        .about("Print one path, or the means and standard deviations of many, as CSV")
        .args([
            option("until", "T", "The end time")
                .value_parser(values::not_negative)
                .required_unless_present("stop"),
            option("stop", "PROPERTY", "End a path when this property is decided"),
            option("histogram", "X", "Print the distribution of this variable at the end")
                .requires("paths")
                .conflicts_with_all(["every", "commands"]),
            flag("commands", "Add a last column with the command of each event")
                .conflicts_with("every"),
            option(
                "every",
                "DT",
                "Look at these intervals [default: every event of one path; 101 times for many]",
            )
            .value_parser(values::positive),
            option("paths", "N", "The number of paths [default: 1]").value_parser(values::count),
            flag("each", "Print every path by itself, with its number").conflicts_with("histogram"),
            flag("last", "Print only the last row of each path").conflicts_with("histogram"),
        ])
        .args(limits("Fail if a path takes more steps than this [default: 1e9]"))
}

pub fn describe() -> Command {
    Command::new("describe").about("Print the model as it was understood").args([
        flag("prism", "Print it in the PRISM language, with its properties as comments"),
        flag("properties", "Print only those properties, as a property file").requires("prism"),
    ])
}

pub fn bench() -> Command {
    Command::new("bench").about("Measure the steps and the plain paths a second").args([
        Arg::new("properties").value_name("PROPERTY").help(
            "What ends a path [default: the first that takes no arguments, else about 10,000 steps]",
        ),
        option("max-time", "SECONDS", "Measure for about this long [default: 1]").value_parser(values::seconds),
    ])
}

/// The words given for an argument that may be repeated.
pub fn strings(matches: &ArgMatches, name: &str) -> Vec<String> {
    matches.get_many::<String>(name).into_iter().flatten().cloned().collect()
}

/// The value of an option, if this subcommand has it and it was given.
pub fn value<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Option<T> {
    matches.try_get_one(name).ok().flatten().cloned()
}

/// Applies a setting if it was given, and otherwise leaves the library's default.
pub fn with<B, T>(builder: B, value: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}
