//! Random problems of switching, extinction, networks and periodic tests, against their exact values.

use std::env;
use std::ops::RangeInclusive;
use std::time::Duration;

use smcce::{Check, Estimate, Method};

use crate::models::Case;
use crate::models::switching::{Problem, SEEDS_OF_ALL_FAMILIES, Size};

/// The methods that `SWITCHING` can name.
const METHODS: [Method; 4] =
    [Method::Auto, Method::MonteCarlo, Method::CrossEntropy, Method::Split];

/// The problems to run, and how.
struct Trial {
    seeds: RangeInclusive<u64>,
    size: Size,
    method: Method,
    max_time: Duration,
    unexplored: bool,
    shows_texts: bool,
    /// Parts of the title, all of which a problem must have.
    filters: Vec<String>,
}

impl Trial {
    fn parse(words: &str) -> Trial {
        let mut trial = Trial {
            seeds: 1..=12,
            size: Size::Full,
            method: Method::Auto,
            max_time: Duration::from_secs(30),
            unexplored: false,
            shows_texts: false,
            filters: Vec::new(),
        };
        for word in words.split_whitespace() {
            let (first, last) = word.split_once('-').unwrap_or((word, word));
            if let (Ok(first), Ok(last)) = (first.parse(), last.parse()) {
                trial.seeds = first..=last;
            } else if let Some(Ok(seconds)) = word.strip_suffix('s').map(str::parse) {
                trial.max_time = Duration::from_secs_f64(seconds);
            } else if let Some(method) = METHODS.into_iter().find(|own| own.to_string() == word) {
                trial.method = method;
            } else {
                match word {
                    "small" => trial.size = Size::Small,
                    "unexplored" => trial.unexplored = true,
                    "text" => trial.shows_texts = true,
                    _ => trial.filters.push(word.to_string()),
                }
            }
        }
        trial
    }

    fn adjust(&self, check: Check) -> Check {
        let check = check.method(self.method).max_time(self.max_time).threads(1);
        if self.unexplored { check.max_states(0) } else { check }
    }
}

/// What became of a problem, as a word to search for. Capitals are faults.
fn outcome(case: &Case, estimate: &Estimate) -> &'static str {
    match estimate {
        _ if !case.is_in_bounds(estimate) => "FALSE-BOUND",
        Estimate { trusted: false, .. } => "untrusted",
        _ if !case.is_right(estimate) => "WRONG",
        Estimate { proved: true, .. } => "proved",
        _ if case.is_in_interval(estimate) => "held",
        _ => "missed",
    }
}

/// Runs a dozen small problems, or those that the variable `SWITCHING` asks for, with a line for each.
///
/// Its words are seeds (`7` or `1-60`), a limit on each run (`10s`), a method (`mc`), `small`,
/// `unexplored`, parts of a title (`SIR coloured`), and `text`, which prints the models in
/// place of running them.
#[test]
fn no_random_problem_is_answered_wrongly() {
    let trial = Trial::parse(&env::var("SWITCHING").unwrap_or("small 61-72 2s".to_string()));
    let (mut asked, mut answered, mut faults) = (0, 0, Vec::new());
    for seed in trial.seeds.clone() {
        if !trial.filters.iter().all(|part| Problem::title(seed).contains(part)) {
            continue;
        }
        let problem = Problem::draw(seed, trial.size);
        if trial.shows_texts {
            println!("{problem}");
            continue;
        }
        let run = |case: Case| Ok((trial.adjust(case.check.clone()).seed(seed).run()?, case));
        let (outcome, said) = match problem.case().and_then(run) {
            Ok((own, case)) => (outcome(&case, &own), format!("{:.1} s | {own:#}", own.seconds)),
            Err(error) => ("FAILED", error.to_string().lines().take(1).collect()),
        };
        println!("{outcome:<11} | {} | {:.6e} | {said}", problem.name, problem.exact);
        asked += 1;
        match outcome {
            "proved" | "held" | "missed" => answered += 1,
            "untrusted" => {}
            _ => faults.push(format!("{outcome}: {said}\n{problem}")),
        }
    }
    println!("{answered} of {asked} answered, {} faults", faults.len());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Two independent calculations that agree test each other.
#[test]
fn proofs_agree_with_the_exact_values_of_every_family() {
    for seed in 1..=SEEDS_OF_ALL_FAMILIES {
        let problem = Problem::draw(seed, Size::Small);
        let case = problem.case().unwrap();
        let estimate = case.check.clone().relative_error(1e-4).seed(seed).run().unwrap();
        assert!(estimate.proved && case.is_right(&estimate), "{estimate:#}\n{problem}");
    }
}
