//! Which parts matter: the commonest scenarios and each part's share, as sorted bars.

use smcce_core::Estimate;

use super::html::{charts, code, note, text};
use super::{Report, tree};

const MOST_SCENARIOS: usize = 12;
const MOST_PARTS: usize = 24;

/// A share as a percentage, and the ends of its interval rounded outward to the same place.
pub fn show_share(share: f64, [low, high]: [f64; 2]) -> [String; 3] {
    let decimals =
        if share > 0.0 { (2.0 - (100.0 * share).log10().floor()).clamp(1.0, 6.0) } else { 2.0 };
    let scale = 100.0 * 10_f64.powf(decimals);
    // A bound that misses a round number by its own rounding is not worth a last digit.
    let ends = [
        (share * scale).round(),
        (low * scale + 0.05).floor(),
        (high * scale - 0.05).ceil().max(0.0),
    ];
    ends.map(|own| format!("{:.*}%", decimals as usize, 100.0 * own / scale + 0.0))
}

pub fn section(report: &Report, estimate: &Estimate) -> String {
    let drawing = report
        .definition
        .tree
        .as_ref()
        .map_or(String::new(), |own| tree::figure(own, &estimate.importance));
    if estimate.scenarios.is_empty() {
        return if drawing.is_empty() { drawing } else { format!("<h3>The tree</h3>\n{drawing}") };
    }
    let scenarios = estimate.scenarios.iter().take(MOST_SCENARIOS).map(|own| {
        let parts: Vec<String> = own.parts.iter().map(code).collect();
        bar(
            if parts.is_empty() { "none".to_owned() } else { parts.join(" + ") },
            own.share,
            own.interval,
        )
    });
    let parts = estimate.importance.iter().filter(|own| own.share > 0.0).take(MOST_PARTS);
    let parts = parts.map(|own| bar(code(&own.part), own.share, own.interval));
    let figure = |title: &str, rows: String, remark: &str| {
        format!(
            "<figure><figcaption>{}</figcaption><div class=\"shares\">\n{rows}</div>{}</figure>\n",
            text(title),
            note(remark)
        )
    };
    let down = if report.definition.tree.is_some() {
        ""
    } else {
        " A variable is down while it differs from its initial value."
    };
    let figures = figure(
        "The commonest scenarios",
        scenarios.collect(),
        &format!("In each, just these parts are down.{down}"),
    ) + &figure(
        "Each part's share",
        parts.collect(),
        "The share of the value that comes with this part down, so they add up to more than the whole.",
    );
    format!("<h3>Which parts matter</h3>\n{}{drawing}", charts(&figures))
}

/// The label is HTML already.
fn bar(label: String, share: f64, interval: [f64; 2]) -> String {
    let [value, low, high] = show_share(share, interval);
    let range = if low == high { String::new() } else { format!("<small>{low} to {high}</small>") };
    format!(
        "<span>{label}</span><div><i style=\"width:{:.2}%\"></i></div><span>{value}{range}</span>\n",
        100.0 * share
    )
}
