//! A distribution: its plot on a logarithmic axis, and its table.

use smcce_core::__private::{Kind, show_confidence};
use smcce_core::{Distribution, Mass};

use super::answers::warnings;
use super::chart::Chart;
use super::html::{charts, code, table};

/// With more values than this, a dot and a bar for each would hide the curve.
const MOST_DOTS: usize = 120;
/// The rows of the table, and the points of the curve.
const MOST_ROWS: usize = 2000;

pub fn section(distribution: &Distribution) -> String {
    let masses = &distribution.masses;
    let (proved, trusted) = (
        masses.iter().filter(|own| own.proved).count(),
        masses.iter().filter(|own| own.trusted).count(),
    );
    let verdict = match (proved, trusted - proved, masses.len() - trusted) {
        (1.., 0, 0) => "Each is <b>proved</b>: it lies within its bounds for certain.".to_owned(),
        (0, 1.., 0) => format!(
            "Each is <b>trusted</b>, with a {} interval of its own.",
            show_confidence(distribution.confidence)
        ),
        (proved, trusted, doubtful) => format!(
            "Of those, {proved} are proved, {trusted} more are trusted, and {doubtful} are not."
        ),
    };
    let stride = masses.len().div_ceil(MOST_ROWS).max(1);
    let shown = || masses.iter().step_by(stride);
    let sound = || shown().filter(|own| own.trusted);
    let is_sparse = masses.len() <= MOST_DOTS;
    let bars = sound()
        .filter(|own| is_sparse && !own.proved)
        .map(|own| [own.value, own.log10_interval[0], own.log10_interval[1]]);
    let chart = |title: &str, logarithmic: bool, height: fn(&Mass) -> f64| Chart {
        title: title.to_owned(),
        across: "value".to_owned(),
        remark: if trusted < masses.len() {
            "Values that are not trusted are left out."
        } else {
            ""
        },
        logarithmic: [false, logarithmic],
        dotted: is_sparse,
        series: vec![(String::new(), sound().map(|own| (own.value, height(own))).collect())],
        bars: bars.clone().filter(|_| logarithmic).collect(),
    };
    let plots = chart("The probability, on a logarithmic axis", true, |own| own.log10_probability)
        .figure()
        + &chart("The same on a plain axis", false, |own| own.probability).figure();
    let row = |mass: &Mass| {
        let [probability, low, high] = mass.__figures();
        let verdict = if mass.proved {
            "proved"
        } else if mass.trusted {
            "trusted"
        } else {
            "<strong class=\"warning\">NOT TRUSTED</strong>"
        };
        [Kind::Real.show(mass.value), probability, format!("[{low}, {high}]"), verdict.to_owned()]
    };
    let title = if stride > 1 { format!("One value in {stride}") } else { "Each value".to_owned() };
    format!(
        "<div class=\"answer{}\">\n<p>{}</p>\n<p>It has {} values. {verdict}</p>\n{}</div>\n{}<details>\n<summary>{title}</summary>\n{}</details>\n",
        if distribution.trusted { "" } else { " doubt" },
        code(&distribution.property),
        masses.len(),
        warnings(&distribution.warnings, ""),
        charts(&plots),
        table(["Value", "Probability", "Interval", "Verdict"], shown().map(row)),
    )
}
