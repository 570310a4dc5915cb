//! The values of a parameter or an argument: one, a list, or a sweep by steps or by a factor.

use smcce_core::__private::Kind;

use super::values;

/// Each point is a whole estimate, so a longer sweep is a mistyped one.
pub const MOST_POINTS: usize = 100_000;

const FORMS: &str = "write a sweep as FIRST:STEP:LAST, as FIRST:xFACTOR:LAST or as [A,B,C]";

pub fn points(kind: Kind, text: &str) -> Result<Vec<f64>, String> {
    let value = |text| values::typed(kind, text);
    if let Some(list) = text.trim().strip_prefix('[') {
        let list = list.strip_suffix(']').ok_or("a list must end with `]`")?.trim_end();
        return list.strip_suffix(',').unwrap_or(list).split(',').map(value).collect();
    }
    match text.split(':').collect::<Vec<_>>()[..] {
        [one] => Ok(vec![value(one)?]),
        _ if kind == Kind::Boolean => Err("sweep a Boolean as [false,true]".to_owned()),
        [first, step, last] => match step.trim().strip_prefix(['x', 'X', '*']) {
            Some(factor) => by_factor(kind, value(first)?, values::real(factor)?, value(last)?),
            None => by_steps(value(first)?, value(step)?, value(last)?),
        },
        _ => Err(FORMS.to_owned()),
    }
}

/// Every way to take one value from each list. The last list varies fastest.
pub fn crossed(lists: &[Vec<f64>]) -> Result<Vec<Vec<f64>>, String> {
    lists.iter().try_fold(vec![Vec::new()], |rows, list| {
        if rows.len().saturating_mul(list.len()) > MOST_POINTS {
            return Err(too_many_points());
        }
        let longer =
            |row: &Vec<f64>| list.iter().map(|&x| [row, &[x][..]].concat()).collect::<Vec<_>>();
        Ok(rows.iter().flat_map(longer).collect())
    })
}

fn by_steps(first: f64, step: f64, last: f64) -> Result<Vec<f64>, String> {
    if step == 0.0 {
        return Err("the step of a sweep cannot be 0".to_owned());
    }
    // Decimal fractions are inexact in binary: 0.1:0.1:0.3 must reach 0.3, and call it 0.3.
    let places = decimal_places(first).max(decimal_places(step));
    let point = |i: usize| format!("{:.places$}", first + i as f64 * step);
    along(first, last, (last - first) / step, point)
}

fn by_factor(kind: Kind, first: f64, factor: f64, last: f64) -> Result<Vec<f64>, String> {
    if factor <= 0.0 || factor == 1.0 {
        return Err("the factor of a sweep must be above 0, and cannot be 1".to_owned());
    } else if first == 0.0 || last == 0.0 || (first < 0.0) != (last < 0.0) {
        return Err("a sweep by a factor can neither touch nor cross 0".to_owned());
    }
    // Twelve digits hide the rounding. Repeated products, unlike `powi`, are the same on any machine.
    let mut value = first;
    let point = |_| {
        let text = format!("{value:.11e}");
        value *= factor;
        text
    };
    let points = along(first, last, (last.abs().ln() - first.abs().ln()) / factor.ln(), point)?;
    match points.iter().find(|x| kind == Kind::Integer && x.fract() != 0.0) {
        Some(x) => Err(format!("the sweep comes to {x}, which is not a whole number")),
        None => Ok(points),
    }
}

/// The points from `first` to `last`, which are about `strides` apart. `point` gives each as text,
/// which rounds it to the digits that were meant.
fn along(
    first: f64,
    last: f64,
    strides: f64,
    point: impl FnMut(usize) -> String,
) -> Result<Vec<f64>, String> {
    if strides < 0.0 {
        return Err("the step of the sweep leads away from its last value".to_owned());
    } else if strides >= MOST_POINTS as f64 {
        return Err(too_many_points());
    }
    let later =
        (0..=strides.round() as usize).map(point).skip(1).filter_map(|text| text.parse().ok());
    let within = |x: &f64| (first.min(last)..=first.max(last)).contains(x);
    Ok(std::iter::once(first).chain(later.filter(within)).collect())
}

fn decimal_places(x: f64) -> usize {
    x.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len())
}

pub fn too_many_points() -> String {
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
        assert_eq!(points(Kind::Real, "1e-4:x10:1e-1"), Ok(vec![1e-4, 1e-3, 1e-2, 1e-1]));
        assert_eq!(points(Kind::Real, "3:x0.1:0.02"), Ok(vec![3.0, 0.3, 0.03]));
        assert_eq!(points(Kind::Integer, "2:x2:15"), Ok(vec![2.0, 4.0, 8.0]));
        assert_eq!(points(Kind::Integer, "[5, 20,10]"), Ok(vec![5.0, 20.0, 10.0]));
        assert_eq!(points(Kind::Boolean, "[true,false]"), Ok(vec![1.0, 0.0]));
    }

    #[test]
    fn a_sweep_that_makes_no_sense_is_refused() {
        for (text, cause) in [
            ("1:0:5", "cannot be 0"),
            ("5:1:1", "leads away"),
            ("0:1e-300:1e300", "at most"),
            ("-1e308:1:1e308", "at most"),
            ("1:5", "FIRST:STEP:LAST"),
            ("0:x2:8", "touch"),
            ("1:x1:8", "cannot be 1"),
            ("8:x2:1", "leads away"),
            ("[1,2", "must end"),
            ("[]", "missing"),
        ] {
            let message = points(Kind::Real, text).unwrap_err();
            assert!(message.contains(cause), "{text}: {message}");
        }
        assert!(points(Kind::Integer, "2:x1.5:9").unwrap_err().contains("4.5"));
    }
}
