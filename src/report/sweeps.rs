//! A property's value against what was swept.

use smcce_core::__private::{Formula, Input};
use smcce_core::Estimate;

use super::Report;
use super::chart::{Chart, MOST_SERIES};

/// Values that span this factor, and grow by one, go on a logarithmic axis.
const WIDE: f64 = 50.0;

/// An estimate, with its parameters and then its arguments.
type Point<'r> = (Vec<f64>, &'r Estimate);

/// One chart for each property that was swept.
pub fn charts(report: &Report) -> String {
    report.definition.properties.iter().filter_map(|formula| chart(report, formula)).collect()
}

fn point<'r>(formula: &Formula, estimate: &'r Estimate) -> Point<'r> {
    let arguments = estimate.property[formula.name.len()..].split(['(', ',', ' ', ')']);
    let arguments =
        arguments.filter(|x| !x.is_empty()).map(|x| x.parse().unwrap_or(f64::from(x == "true")));
    (estimate.parameters.iter().map(|parameter| parameter.1).chain(arguments).collect(), estimate)
}

/// What has the most values goes across, and each combination of the rest is a line.
fn chart(report: &Report, formula: &Formula) -> Option<String> {
    let inputs: Vec<&Input> =
        report.definition.parameters.iter().chain(&formula.arguments).collect();
    let points = report.estimates_of(formula).map(|estimate| point(formula, estimate));
    let points: Vec<Point<'_>> = points.filter(|point| point.0.len() == inputs.len()).collect();
    let values: Vec<_> =
        (0..inputs.len()).map(|i| super::distinct(points.iter().map(|point| point.0[i]))).collect();
    let swept = || (0..inputs.len()).filter(|&i| values[i].len() > 1);
    let across = swept().max_by_key(|&i| values[i].len())?;
    let geometric = is_geometric(&values[across]);

    let is_probability = formula.is_probability();
    let logarithmic = is_probability || points.iter().all(|point| point.1.value > 0.0);
    let height = |e: &Estimate| match logarithmic {
        true if is_probability => (e.log10_probability, e.log10_interval),
        true => (e.value.log10(), e.log10_interval),
        false => (e.value, e.interval),
    };
    let mut chart = Chart {
        title: format!("{} against {}", formula.name, inputs[across].name),
        across: inputs[across].name.to_owned(),
        logarithmic: [geometric, logarithmic],
        dotted: true,
        ..Chart::default()
    };
    for (place, estimate) in points.iter().filter(|point| point.1.trusted) {
        let others = swept()
            .filter(|&i| i != across)
            .map(|i| format!("{} = {}", inputs[i].name, inputs[i].kind.show(place[i])));
        let name = others.collect::<Vec<_>>().join(", ");
        let line =
            chart.series.iter().position(|line| line.0 == name).unwrap_or(chart.series.len());
        if line >= MOST_SERIES {
            chart.remark = "Only the first lines are drawn; the table has every value.";
            continue;
        }
        chart.series.extend((line == chart.series.len()).then_some((name, Vec::new())));
        let x = if geometric { place[across].log10() } else { place[across] };
        let (y, [low, high]) = height(estimate);
        chart.series[line].1.push((x, y));
        chart.bars.push([x, low, high]);
    }
    if points.iter().any(|point| !point.1.trusted) {
        chart.remark = "Results that are not trusted are left out.";
    }
    chart.series.iter_mut().for_each(|line| line.1.sort_by(|a, b| a.0.total_cmp(&b.0)));
    Some(chart.figure())
}

/// Whether some sorted values lie more evenly by their ratios than by their differences.
fn is_geometric(values: &[f64]) -> bool {
    let least = values[0];
    let middle = values[(values.len() - 1) / 2];
    let most = values[values.len() - 1];
    least > 0.0 && most >= WIDE * least && middle < most / 4.0
}
