//! What the command line asks for.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::models::Case;
use crate::record::Record;

/// A problem that may have no trusted answer is given up after this long.
const MAX_TIME: Duration = Duration::from_secs(20);

pub struct Choice {
    pub filter: String,
    seeds: Option<RangeInclusive<u64>>,
    max_time: Option<Duration>,
}

impl Choice {
    /// Reads `[PART-OF-A-NAME] [SEEDS] [TIME]`.
    pub fn parse(mut words: Vec<String>) -> Choice {
        let max_time = take_last(&mut words, parse_time);
        let seeds = take_last(&mut words, parse_seeds);
        Choice { filter: words.join(" "), seeds, max_time }
    }

    pub fn seeds_or(&self, count: u64) -> RangeInclusive<u64> {
        self.seeds.clone().unwrap_or(1..=count)
    }

    pub fn max_time_or(&self, limit: Duration) -> Duration {
        self.max_time.unwrap_or(limit)
    }

    pub fn limit_time(&self, case: Case) -> Case {
        Case { check: case.check.max_time(self.max_time_or(MAX_TIME)), ..case }
    }

    /// Runs the chosen problems, and prints a row for each. The row ends with its first bad run.
    pub fn measure(
        &self,
        cases: impl IntoIterator<Item = Case>,
        seeds: RangeInclusive<u64>,
    ) -> Vec<Record> {
        let measure = |case| {
            let record = Record::measure(case, seeds.clone());
            let mut runs = seeds.clone().zip(&record.runs);
            match runs.find_map(|(seed, run)| Some((seed, run.flaw()?, &run.said))) {
                Some((seed, flaw, said)) => println!("{record} {flaw} with seed {seed}: {said}"),
                None => println!("{record}"),
            }
            record
        };
        cases.into_iter().filter(|case| case.name.contains(&self.filter)).map(measure).collect()
    }
}

/// Removes the last word if it can be parsed.
fn take_last<T>(words: &mut Vec<String>, parse: fn(&str) -> Option<T>) -> Option<T> {
    let value = parse(words.last()?)?;
    words.pop();
    Some(value)
}

/// Seconds, as in `2.5s`.
fn parse_time(word: &str) -> Option<Duration> {
    Duration::try_from_secs_f64(word.strip_suffix('s')?.parse().ok()?).ok()
}

/// A number of seeds, or the first and the last, as in `7-9`.
fn parse_seeds(word: &str) -> Option<RangeInclusive<u64>> {
    let (first, last) = word.split_once('-').unwrap_or(("1", word));
    Some(first.parse().ok()?..=last.parse().ok()?).filter(|seeds| !seeds.is_empty())
}
