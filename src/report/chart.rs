//! A line chart as an HTML figure. Names stay in the HTML, but for that of the axis.

use std::error::Error;

use plotters::prelude::*;

use super::html::{note, text};

/// Colours that stay apart under the common kinds of colour blindness.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(30, 30, 30),
    RGBColor(140, 140, 140),
];
pub const MOST_SERIES: usize = COLOURS.len();
/// As many labels as fit along an axis.
const TICKS: usize = 7;

#[derive(Default)]
pub struct Chart {
    pub title: String,
    pub across: String,
    /// A sentence on how to read it.
    pub remark: &'static str,
    /// Whether the places across, and the heights, are decimal logarithms.
    pub logarithmic: [bool; 2],
    pub dotted: bool,
    /// Each with its name, which may be empty. Points that are not finite are left out.
    pub series: Vec<(String, Vec<(f64, f64)>)>,
    /// Intervals: where, from and to.
    pub bars: Vec<[f64; 3]>,
}

impl Chart {
    /// Nothing if there is no point to draw.
    pub fn figure(mut self) -> String {
        let drawable = |value: f64| value.abs() < 1e300;
        self.series.truncate(MOST_SERIES);
        self.series
            .iter_mut()
            .for_each(|(_, points)| points.retain(|p| drawable(p.0) && drawable(p.1)));
        self.bars.retain(|bar| bar.iter().copied().all(drawable));
        let mut svg = String::new();
        if self.series.iter().all(|(_, points)| points.is_empty()) || self.draw(&mut svg).is_err() {
            return String::new();
        }
        let named = self.series.iter().zip(COLOURS).filter(|((name, _), _)| !name.is_empty());
        let key = |((name, _), RGBColor(r, g, b)): (&(String, _), _)| {
            format!("<span><i style=\"background:rgb({r},{g},{b})\"></i>{}</span>", text(name))
        };
        let title = text(&self.title);
        let legend = named.map(key).collect::<String>();
        let svg = svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", " role=\"img\"", 1);
        format!(
            "<figure><figcaption>{title}</figcaption>{svg}<div class=\"legend\">{legend}</div>{}</figure>\n",
            note(self.remark)
        )
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn Error>> {
        let points = || self.series.iter().flat_map(|(_, points)| points);
        let heights =
            points().map(|p| p.1).chain(self.bars.iter().flat_map(|bar| [bar[1], bar[2]]));
        let across = range(points().map(|p| p.0));
        let up = range(heights);
        let width = across.end - across.start;
        let rise = up.end - up.start;
        let whole = [
            self.dotted && points().all(|p| p.0.fract() == 0.0),
            !self.logarithmic[1] && points().all(|p| p.1.fract() == 0.0),
        ];
        let ticks = |axis: usize, length: f64| {
            if whole[axis] { (length as usize + 1).clamp(2, TICKS) } else { TICKS }
        };
        let label = |axis: usize, length: f64, value: f64| match self.logarithmic[axis] {
            _ if whole[axis] && (value - value.round()).abs() > 1e-6 => String::new(),
            true => power_of_ten(value, length),
            false => tick(value, length),
        };
        let area = SVGBackend::with_string(svg, (440, 270)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(10)
            .margin_right(22)
            .x_label_area_size(40)
            .y_label_area_size(62)
            .build_cartesian_2d(across, up)?;
        chart
            .configure_mesh()
            .x_labels(ticks(0, width))
            .y_labels(ticks(1, rise))
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 231, 236))
            .axis_style(RGBColor(120, 128, 140))
            .label_style(("sans-serif", 16))
            .x_desc(&self.across)
            .x_label_formatter(&|&x| label(0, width, x))
            .y_label_formatter(&|&y| label(1, rise, y))
            .draw()?;
        let bar = |&[x, low, high]: &[f64; 3]| PathElement::new([(x, low), (x, high)], BLACK);
        chart.draw_series(self.bars.iter().map(bar))?;
        for ((_, points), colour) in self.series.iter().zip(COLOURS).rev() {
            chart.draw_series([PathElement::new(points.clone(), colour.stroke_width(2))])?;
            let dots = points.iter().filter(|_| self.dotted);
            chart.draw_series(dots.map(|&point| Circle::new(point, 3, colour.filled())))?;
        }
        Ok(area.present()?)
    }
}

/// The span of some values, with a margin, and never empty.
fn range(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
    let spread = high - low > 1e-9 * high.abs().max(1e-200);
    let margin = if spread { 0.04 * (high - low) } else { (0.01 * high.abs()).max(0.5) };
    low - margin..high + margin
}

/// A label on an axis of this length, without the rounding error in its place.
fn tick(value: f64, length: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    match rounded.abs() {
        size if size <= 1e-9 * length => "0".to_owned(),
        1e-3..1e6 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// `10^log10`, with more digits the fewer decades the axis spans.
fn power_of_ten(log10: f64, decades: f64) -> String {
    let digits = if decades < 0.2 { 2 } else { usize::from(decades < 7.0) };
    let exponent = (log10 + 1e-9).floor();
    let mantissa = format!("{:.digits$}", 10_f64.powf(log10 - exponent));
    let plain = format!("{mantissa}e{exponent}").replace(".0e", "e");
    if (-2.0..4.0).contains(&exponent) { tick(plain.parse().unwrap_or(0.0), 0.0) } else { plain }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(heights: [f64; 2]) -> Vec<String> {
        let series = vec![(String::new(), vec![(0.0, heights[0]), (60.0, heights[1])])];
        let figure = Chart { series, ..Chart::default() }.figure();
        let texts = figure.split("</text>").filter_map(|part| part.rsplit_once('>'));
        texts.map(|(_, label)| label.trim().to_owned()).collect()
    }

    #[test]
    fn labels_are_round_and_counts_get_whole_ones() {
        assert!(labels([0.5, 0.5]).contains(&"0.4".to_owned()));
        for counts in [[0.0, 0.0], [0.0, 1.0], [2.0, 4.0]].map(labels) {
            assert!(counts.iter().all(|label| !label.contains(['.', 'e'])), "{counts:?}");
        }
        assert!(labels([2.0, 4.0]).contains(&"3".to_owned()));
    }
}
