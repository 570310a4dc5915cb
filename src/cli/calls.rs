//! Properties as they are called: `outage`, `d_peak(470)`, or a sweep `d_peak(460:5:485)`.

use smcce_core::__private::{Formula, Kind};

use super::output::warn;
use super::values::Comma;
use super::{names, values};

/// Each point is a whole estimate, so a longer sweep is a mistyped one.
const MOST_POINTS: usize = 100_000;

/// One property, by its index in the model, with values for its arguments.
#[derive(Debug)]
pub struct Call {
    pub index: usize,
    pub arguments: Vec<f64>,
    /// Whether it is a later point of a sweep.
    pub follows: bool,
}

/// The calls that the texts stand for. No text stands for every property without arguments.
pub fn resolve(formulas: &[Formula], texts: &[String]) -> Result<Vec<Call>, String> {
    if texts.is_empty() {
        return without_arguments(formulas);
    }
    let mut calls = Vec::new();
    for text in texts {
        calls.extend(expand(formulas, text).map_err(|cause| format!("in `{text}`: {cause}"))?);
    }
    Ok(calls)
}

fn without_arguments(formulas: &[Formula]) -> Result<Vec<Call>, String> {
    for Formula { name, refusal, .. } in formulas {
        refusal.inspect(|cause| warn(format_args!("{name} is left out: {cause}")));
    }
    let calls: Vec<Call> = (0..formulas.len())
        .filter(|&index| formulas[index].arguments.is_empty() && formulas[index].refusal.is_none())
        .map(|index| Call { index, arguments: Vec::new(), follows: false })
        .collect();
    if formulas.iter().all(|formula| formula.refusal.is_some()) {
        Err("the model has no property to check".to_owned())
    } else if calls.is_empty() {
        let signatures: Vec<String> = formulas.iter().map(names::signature).collect();
        Err(format!("every property takes arguments; call one of `{}`", signatures.join("`, `")))
    } else {
        Ok(calls)
    }
}

/// One call for each combination of the swept arguments, the last of which varies fastest.
fn expand(formulas: &[Formula], text: &str) -> Result<Vec<Call>, String> {
    let (name, given) = split(text)?;
    let index = names::find("property", name, formulas.iter().map(|formula| formula.name))?;
    let formula = &formulas[index];
    if let Some(cause) = formula.refusal {
        return Err(cause.to_owned());
    }
    if given.len() != formula.arguments.len() {
        let wanted = match formula.arguments.len() {
            0 => "no arguments".to_owned(),
            1 => "1 argument".to_owned(),
            n => format!("{n} arguments"),
        };
        let hint = match formula.arguments {
            [input] if given.len() > 1 => {
                match Comma::in_text(&given.join(","), input.kind == Kind::Real) {
                    Comma::Thousands => "; write large numbers without commas",
                    Comma::Decimal => "; decimals take a point, as in 0.5",
                    Comma::List => {
                        "; for several values, write several calls or a sweep FIRST:STEP:LAST"
                    }
                }
            }
            _ => "",
        };
        return Err(format!(
            "`{}` takes {wanted}, not {}{hint}",
            names::signature(formula),
            given.len()
        ));
    }
    let mut rows = vec![Vec::new()];
    for (input, text) in formula.arguments.iter().zip(given) {
        let points = points(input.kind, text)?;
        if rows.len().saturating_mul(points.len()) > MOST_POINTS {
            return Err(too_many_points());
        }
        rows = (rows.iter())
            .flat_map(|row| points.iter().map(move |&x| [row.as_slice(), &[x]].concat()))
            .collect();
    }
    Ok(rows
        .into_iter()
        .zip(0..)
        .map(|(arguments, point)| Call { index, arguments, follows: point > 0 })
        .collect())
}

/// The name, and the text of each argument.
fn split(text: &str) -> Result<(&str, Vec<&str>), String> {
    let Some((name, rest)) = text.split_once('(') else {
        return Ok((text.trim(), Vec::new()));
    };
    let inside = rest.trim_end().strip_suffix(')').ok_or("a call must end with `)`")?.trim();
    let arguments = if inside.is_empty() { Vec::new() } else { inside.split(',').collect() };
    Ok((name.trim(), arguments))
}

/// The values of one argument: a single one, or `FIRST:STEP:LAST`.
fn points(kind: Kind, text: &str) -> Result<Vec<f64>, String> {
    let value = |text| values::typed(kind, text);
    match text.split(':').collect::<Vec<_>>()[..] {
        [one] => Ok(vec![value(one)?]),
        _ if kind == Kind::Boolean => Err("a Boolean cannot be swept".to_owned()),
        [first, step, last] => sweep(value(first)?, value(step)?, value(last)?),
        _ => Err("write a sweep as FIRST:STEP:LAST".to_owned()),
    }
}

fn sweep(first: f64, step: f64, last: f64) -> Result<Vec<f64>, String> {
    if step == 0.0 {
        return Err("the step of a sweep cannot be 0".to_owned());
    }
    let strides = (last - first) / step;
    if strides < 0.0 {
        return Err("the step of the sweep leads away from its last value".to_owned());
    }
    if strides >= MOST_POINTS as f64 {
        return Err(too_many_points());
    }
    // Decimal fractions are inexact in binary: 0.1:0.1:0.3 must reach 0.3, and call it 0.3.
    let places = decimal_places(first).max(decimal_places(step));
    let point = |i: usize| {
        let x = first + i as f64 * step;
        format!("{x:.places$}").parse().unwrap_or(x)
    };
    let within = |&x: &f64| if step > 0.0 { x <= last } else { x >= last };
    Ok((0..=strides.round() as usize).map(point).filter(within).collect())
}

fn decimal_places(x: f64) -> usize {
    x.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len())
}

fn too_many_points() -> String {
    format!("a sweep may have at most {MOST_POINTS} points")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_gives_the_values_that_were_meant() {
        assert_eq!(points(Kind::Integer, "460:5:472"), Ok(vec![460.0, 465.0, 470.0]));
        assert_eq!(points(Kind::Integer, "1:5:9"), Ok(vec![1.0, 6.0]));
        assert_eq!(points(Kind::Integer, "3:-1:1"), Ok(vec![3.0, 2.0, 1.0]));
        assert_eq!(points(Kind::Integer, "7:1:7"), Ok(vec![7.0]));
        assert_eq!(points(Kind::Real, "0.1:0.1:0.3"), Ok(vec![0.1, 0.2, 0.3]));
        assert_eq!(points(Kind::Real, "1e-20:1e-20:3e-20"), Ok(vec![1e-20, 2e-20, 3e-20]));
    }

    #[test]
    fn a_sweep_that_would_never_end_is_refused() {
        for (text, cause) in [
            ("1:0:5", "cannot be 0"),
            ("5:1:1", "leads away"),
            ("0:1e-300:1e300", "at most"),
            ("-1e308:1:1e308", "at most"),
            ("1:5", "FIRST:STEP:LAST"),
        ] {
            let message = points(Kind::Real, text).unwrap_err();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }

    #[test]
    fn a_call_splits_into_its_name_and_arguments() {
        assert_eq!(split("outage"), Ok(("outage", vec![])));
        assert_eq!(split("outage( )"), Ok(("outage", vec![])));
        assert_eq!(split(" p (1,2:1:3) "), Ok(("p", vec!["1", "2:1:3"])));
        assert!(split("p(1").is_err());
    }
}
