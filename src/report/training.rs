//! How an estimate was found: the work, and the paper's figures of the training.

use smcce_core::{Estimate, Round};

use super::chart::{Chart, MOST_SERIES};
use super::html::{charts, note, text};

pub fn section(label: &str, estimate: &Estimate) -> String {
    let Estimate { method, states, hits, paths, training_paths, steps, seconds, .. } = estimate;
    let work = format!(
        "Method {method}: {states} states explored; {hits} hits in {paths} paths, after {training_paths} paths of pilots and training; {steps} steps in {seconds:.2} s."
    );
    // A single round makes no line.
    let figures = if estimate.rounds.len() > 1 {
        levels(estimate) + &rounds(estimate)
    } else {
        String::new()
    };
    format!("<h3>{}</h3>\n{}{}", text(label), note(&work), charts(&figures))
}

fn rounds(estimate: &Estimate) -> String {
    let by_round = |figure: &dyn Fn(&Round) -> f64| -> Vec<(f64, f64)> {
        (1..).map(f64::from).zip(estimate.rounds.iter().map(figure)).collect()
    };
    let chart = |title: &'static str, remark: &'static str, logarithmic, series| {
        let title = title.to_owned();
        let across = "round".to_owned();
        let logarithmic = [false, logarithmic];
        Chart { title, remark, across, logarithmic, dotted: true, series, bars: Vec::new() }
            .figure()
    };
    let single = |figure: &dyn Fn(&Round) -> f64| vec![(String::new(), by_round(figure))];

    // Under a guide they are all one, and the guide does the tilting.
    let mut commands: Vec<usize> =
        (0..estimate.lambdas.len()).filter(|&k| estimate.lambdas[k] != 1.0).collect();
    let strength = |&k: &usize| estimate.lambdas[k].ln().abs();
    commands.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
    let lambdas = commands.iter().take(MOST_SERIES);
    let lambdas =
        lambdas.map(|&k| (estimate.commands[k].clone(), by_round(&|r| r.lambdas[k].log10())));

    let mut estimates = vec![("the round's own".to_owned(), by_round(&|r| r.log10_probability))];
    estimates.push(("final".to_owned(), by_round(&|_| estimate.log10_probability)));
    [
        chart(
            "Lambdas", "The factors by which training sped up or slowed down the commands that it changed most.",
            true,
            lambdas.collect(),
        ),
        chart(
            "Hits, in percent", "The share of each round's paths that satisfied the property; training raises it.",
            false,
            single(&|r| 100.0 * r.hits as f64 / r.paths as f64),
        ),
        chart("Estimate", "Each round's rough estimate, which should settle on the final one.", true, estimates),
        chart(
            "Relative variance", "The noise of one path; the paths that an estimate needs are in proportion to it.",
            true,
            single(&|r| r.relative_variance.log10()),
        ),
    ]
    .concat()
}

fn levels(estimate: &Estimate) -> String {
    let reached = |round: &Round| Some((round.level?, round.log10_level_probability?));
    let mut points: Vec<(f64, f64)> = estimate.rounds.iter().filter_map(reached).collect();
    // A level below zero is a time endured, not a distance.
    let endured = points.iter().any(|point| point.0 < 0.0);
    points.iter_mut().for_each(|point| point.0 = point.0.abs());
    if !endured && !points.is_empty() {
        points.push((0.0, estimate.log10_probability));
    }
    Chart {
        title: "Probability against threshold, as training saw it".to_owned(),
        across: if endured { "time endured" } else { "distance left to the goal" }.to_owned(),
        remark: "Training reached the goal by way of nearer ones, each rarer than the last.",
        logarithmic: [false, true],
        dotted: true,
        series: vec![(String::new(), points)],
        bars: Vec::new(),
    }
    .figure()
}
