//! Booleans along a path: a row for each, with a bar while it is true.

use smcce_core::Event;

use super::html::{code, note, rounded, text};

/// More rows than this are no longer read at a glance.
pub const MOST_ROWS: usize = 24;

/// `across` says what the time counts.
pub fn figure(title: &str, across: &str, path: &[Event], variables: &[usize]) -> String {
    let (Some(first), Some(last)) = (path.first(), path.last()) else { return String::new() };
    let length = last.time - first.time;
    if variables.is_empty() || length <= 0.0 {
        return String::new();
    }
    let row = |&variable: &usize| {
        let holds = |event: &Event| event.state.values()[variable] != 0.0;
        let mut bars = String::new();
        let mut later = path;
        for stretch in path.chunk_by(|a, b| holds(a) == holds(b)) {
            later = &later[stretch.len()..];
            if holds(&stretch[0]) {
                let end = later.first().unwrap_or(last).time;
                let [left, width] = [stretch[0].time - first.time, end - stretch[0].time]
                    .map(|own| 100.0 * own / length);
                bars += &format!("<i style=\"left:{left:.2}%;width:{width:.2}%\"></i>");
            }
        }
        let name = first.state.iter().nth(variable).map_or("", |own| own.0);
        format!("{}<div>{bars}</div>", code(name))
    };
    let [from, to] = [first.time, last.time].map(|time| rounded(time, 2));
    format!(
        "<figure><figcaption>{}</figcaption><div class=\"timeline\">{}<span></span>\
         <p><span>{from}</span><span>{}</span><span>{to}</span></p></div>{}</figure>\n",
        text(title),
        variables.iter().map(row).collect::<String>(),
        text(across),
        note("A bar shows when it is true, or has failed."),
    )
}
