//! What all subcommands share: the model, the common options, the output and Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clap::ArgMatches;
use smcce_core::__private::{self, Definition};
use smcce_core::{Check, Simulation};

use super::arguments::{strings, value, with};
use super::calls::Call;
use super::output::Output;
use super::points::Table;
use super::runner::Runner;
use super::settings::Settings;
use super::status::Failure;
use smcce_core::__private::{Group, Notes};

/// By convention, 128 plus the number of the signal.
const KILLED_BY_INTERRUPT: i32 = 130;

/// A compiled model.
#[derive(Clone, Copy)]
pub struct Program<'t> {
    pub definition: &'t Arc<Definition>,
    /// Present if the model is a file, which is then the first word after the subcommand.
    pub notes: Option<&'t Notes>,
    pub defaults: &'t [f64],
}

/// What a program is asked to do.
pub struct Invocation<'m> {
    /// The program's name and its arguments, and what they come to.
    pub words: Vec<String>,
    pub matches: &'m ArgMatches,
    pub points: Option<&'m Table>,
    /// What stops the run, unless that is Ctrl-C.
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// A flag that the first Ctrl-C sets. The second ends the process.
fn on_ctrl_c() -> Arc<AtomicBool> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let flag = interrupt.clone();
    // If the program has a handler of its own, Ctrl-C is its business.
    let _ = ctrlc::set_handler(move || {
        if flag.swap(true, Relaxed) {
            std::process::exit(KILLED_BY_INTERRUPT);
        }
    });
    interrupt
}

pub struct Context<'t> {
    pub runner: &'t dyn Runner,
    pub definition: &'t Arc<Definition>,
    /// Present in a program that was built for a file.
    notes: Option<&'t Notes>,
    pub settings: Settings<'t>,
    /// Once drawn, it serves the later properties too, so that one `--seed` repeats the run.
    pub seed: Option<u64>,
    pub threads: Option<usize>,
    pub output: Output,
    /// The program's name and its arguments.
    words: Vec<String>,
    seed_given: bool,
    interrupt: Arc<AtomicBool>,
}

impl<'t> Context<'t> {
    pub fn new(
        program: Program<'t>,
        call: Invocation<'_>,
        runner: &'t dyn Runner,
    ) -> Result<Self, Failure> {
        let (
            Program { definition, notes, defaults },
            Invocation { words, matches, points, interrupt },
        ) = (program, call);
        // The common options may stand before the subcommand and after it.
        let after = matches.subcommand().map(|(_, options)| options);
        let sides: Vec<&ArgMatches> = [matches].into_iter().chain(after).collect();
        let assignments = sides.iter().flat_map(|side| strings(side, "set"));
        let settings = Settings::new(definition, notes, defaults, assignments, points)
            .map_err(Failure::Call)?;
        let last = |name| sides.iter().rev().find_map(|side| value::<u64>(side, name));
        Ok(Context {
            runner,
            definition,
            notes,
            settings,
            seed: last("seed"),
            threads: last("threads").map(|n| usize::try_from(n).unwrap_or(usize::MAX)),
            output: Output::new(sides.iter().any(|side| side.get_flag("json"))),
            words,
            seed_given: last("seed").is_some(),
            interrupt: interrupt.unwrap_or_else(on_ctrl_c),
        })
    }

    pub fn is_for_file(&self) -> bool {
        self.notes.is_some()
    }

    pub fn groups(&self) -> &'t [Group] {
        self.notes.map_or(&[], |notes| &notes.groups)
    }

    /// What the compiler found doubtful in the model's file.
    pub fn doubts(&self) -> &'t [String] {
        self.notes.map_or(&[], |notes| &notes.warnings)
    }

    pub fn interrupted(&self) -> bool {
        self.interrupt.load(Relaxed)
    }

    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub fn name(&self, call: &Call) -> String {
        self.definition.properties[call.index].call(&call.arguments)
    }

    /// The name, and the values of the parameters that are swept.
    pub fn label(&self, call: &Call) -> String {
        self.name(call) + &self.settings.label(call.point)
    }

    /// A check with the options that `check` and `test` share.
    pub fn check(&self, call: &Call, options: &ArgMatches) -> Check {
        let parameters = self.settings.points[call.point].clone();
        let arguments = call.arguments.clone();
        let check = __private::check(self.definition, parameters, call.index, arguments);
        let check = with(check, self.seed, Check::seed);
        let check = with(check, self.threads, Check::threads);
        let check = with(check, value(options, "method"), Check::method);
        let check = with(check, value(options, "max-states"), Check::max_states);
        let check = with(check, value(options, "max-time"), Check::max_time);
        with(check, value(options, "max-steps"), Check::max_steps).interrupt(self.interrupt.clone())
    }

    pub fn simulation(&self, until: f64, options: &ArgMatches) -> Simulation {
        let simulation =
            __private::simulation(self.definition, self.settings.points[0].clone(), until);
        let simulation = with(simulation, self.seed, Simulation::seed);
        let simulation = with(simulation, self.threads, Simulation::threads);
        let simulation = with(simulation, value(options, "every"), Simulation::every);
        let simulation = with(simulation, value(options, "max-time"), Simulation::max_time);
        with(simulation, value(options, "max-steps"), Simulation::max_steps)
            .interrupt(self.interrupt.clone())
    }

    /// The call as a shell would take it, with the seed that was drawn.
    pub fn command_line(&self) -> String {
        let plain = |c: char| c.is_ascii_alphanumeric() || "-_./=:,+".contains(c);
        let quoted = |word: &String| match !word.is_empty() && word.chars().all(plain) {
            true => word.clone(),
            false => format!("'{}'", word.replace('\'', r"'\''")),
        };
        let mut words: Vec<String> = self.words.iter().map(quoted).collect();
        if let Some(seed) = self.seed.filter(|_| !self.seed_given) {
            let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
            words.insert(end, format!("--seed {seed}"));
        }
        words.join(" ")
    }
}
