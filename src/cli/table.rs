//! Estimates as text: two lines each, or the rows of a sweep.

use smcce_core::__private::{has_a_figure, show_confidence, show_estimate, show_value};
use smcce_core::Estimate;

use crate::report::show_share;

/// The scenarios that are printed, and half the parts. JSON has more.
const MOST_SHARES: usize = 10;

pub fn lines(estimate: &Estimate) -> String {
    let Estimate { method, states, paths, training_paths, seconds, seed, .. } = estimate;
    let explored = if *states > 0 { format!("{states} states, ") } else { String::new() };
    let sampled = match (estimate.proved && *states > 0, paths) {
        (true, 0) => "solved".to_owned(),
        (true, _) => format!("{paths} paths to confirm"),
        _ => format!("{paths} paths after {training_paths} of pilots and training"),
    };
    let effort = format!("method {method}, {explored}{sampled}, {seconds:.2} s, seed {seed}");
    format!("{estimate:#}\n  {effort}{}{}", elasticities(estimate), shares(estimate))
}

/// A line for each parameter, after a line break; nothing unless they were asked for.
fn elasticities(estimate: &Estimate) -> String {
    let found = estimate.sensitivity.iter().map(|own| {
        let [value, low, high] = show_value(own.elasticity, own.interval);
        format!("\n  elasticity to {}: {value}, in [{low}, {high}]", own.parameter)
    });
    let left = estimate.not_covered.iter();
    found
        .chain(left.map(|own| format!("\n  {} is not covered: {}", own.parameter, own.reason)))
        .collect()
}

/// The same for the commonest scenarios, and for the parts that matter most.
fn shares(estimate: &Estimate) -> String {
    let line = |share: f64, interval: [f64; 2], what: String| {
        let [share, low, high] = show_share(share, interval);
        format!("\n    {share:>7}  {:20}  {what}", format!("[{low}, {high}]"))
    };
    let scenarios = estimate.scenarios.iter().take(MOST_SHARES).map(|own| {
        line(
            own.share,
            own.interval,
            if own.parts.is_empty() { "(none)".to_owned() } else { own.parts.join(", ") },
        )
    });
    let parts = estimate.importance.iter().filter(|own| own.share > 0.0).take(2 * MOST_SHARES);
    let parts = parts.map(|own| line(own.share, own.interval, own.part.clone()));
    let lists: [(&str, String); 2] = [
        ("the commonest scenarios, by the parts that are down", scenarios.collect()),
        ("each part's share", parts.collect()),
    ];
    lists
        .into_iter()
        .filter(|own| !own.1.is_empty())
        .map(|(title, lines)| format!("\n  {title}:{lines}"))
        .collect()
}

pub fn head(first: &Estimate, width: usize) -> String {
    let interval = format!("{} interval", show_confidence(first.confidence));
    let value = if first.probability.is_nan() { "value" } else { "probability" };
    let remark = &format!("(seed {})", first.seed);
    Row {
        property: "property",
        value,
        interval: &interval,
        paths: "paths",
        seconds: "seconds",
        remark,
    }
    .aligned(width)
}

pub fn row(label: &str, estimate: &Estimate, width: usize) -> String {
    let [value, low, high] = show_estimate(estimate);
    let value = match has_a_figure(estimate) {
        _ if crate::report::saw_no_hits(estimate) => "no hits",
        true => &value,
        false => "no estimate",
    };
    let interval = format!("[{low}, {high}]");
    let seconds = format!("{:.2}", estimate.seconds);
    let paths = (estimate.paths + estimate.training_paths).to_string();
    let remark = match (estimate.proved, estimate.trusted) {
        (true, _) => "proved",
        (_, true) => "",
        _ if estimate.interval == estimate.bounds => "NOT TRUSTED; these are only certain bounds",
        _ => "NOT TRUSTED",
    };
    let row = Row {
        property: label,
        value,
        interval: &interval,
        paths: &paths,
        seconds: &seconds,
        remark,
    };
    row.aligned(width) + &elasticities(estimate) + &shares(estimate)
}

struct Row<'a> {
    property: &'a str,
    value: &'a str,
    interval: &'a str,
    paths: &'a str,
    seconds: &'a str,
    remark: &'a str,
}

impl Row<'_> {
    /// `width` is that of the first column.
    fn aligned(&self, width: usize) -> String {
        let Row { property, value, interval, paths, seconds, remark } = self;
        let width = width.max("property".len());
        let line = format!(
            "{property:width$}  {value:13}  {interval:30}  {paths:>10}  {seconds:>7}  {remark}"
        );
        line.trim_end().to_owned()
    }
}
