use super::sound;
use crate::ir::{Facts, Interval, Op};
use crate::syntax::Dialect::Guarded;

const NAMES: &str = "param n = 5, k = 1.0; var x = 0 in 0..=n, y = 0 in -2..=4, b = true;
                     let all = x + y + k > 0 && b;";

fn range(guard: &str, expr: &str) -> Option<(f64, f64)> {
    let model = sound(Guarded, &format!("let g = {guard}; let e = {expr}; {NAMES}"));
    let facts = Facts::given(&model.graph, model.named[0].value);
    let range = facts.range(model.named[1].value);
    (!facts.impossible()).then_some((range.low, range.high))
}

#[test]
fn guards_narrow_ranges() {
    assert_eq!(range("true", "2 * y - 1"), Some((-5.0, 7.0)));
    assert_eq!(range("y > 0 && y != 4", "y"), Some((1.0, 3.0)));
    assert_eq!(range("!(y < 0.5 || y >= 3)", "y"), Some((1.0, 2.0)));
    assert_eq!(range("b", "if b { abs(y) } else { -9 }"), Some((0.0, 4.0)));
    assert_eq!(range("x < n", "min(n - x, 1)"), Some((1.0, 1.0)));
}

#[test]
fn contradictions_are_found() {
    for guard in ["y > 4", "x < 0", "x < n && x >= n", "b && y == 0 && (!b || y > 0)"] {
        assert_eq!(range(guard, "0"), None, "{guard}");
    }
    // Both comparisons fail on NaN.
    assert!(range("!(sqrt(y) < 1) && !(sqrt(y) >= 1)", "0").is_some());
}

#[test]
fn intervals_hold_every_result() {
    type Scalar = fn(f64, f64) -> f64;
    let operations: [(Op, Scalar); 14] = [
        (Op::Add, |a, b| a + b),
        (Op::Subtract, |a, b| a - b),
        (Op::Multiply, |a, b| a * b),
        (Op::Divide, |a, b| a / b),
        (Op::Remainder, |a, b| a % b),
        (Op::Min, |a, b| if a < b { a } else { b }),
        (Op::Max, |a, b| if b < a { a } else { b }),
        (Op::Pow, f64::powf),
        (Op::Abs, |a, _| a.abs()),
        (Op::Sqrt, |a, _| a.sqrt()),
        (Op::Ln, |a, _| a.ln()),
        (Op::Less, |a, b| f64::from(a < b)),
        (Op::AtMost, |a, b| f64::from(a <= b)),
        (Op::Equal, |a, b| f64::from(a == b)),
    ];
    let points = [f64::NEG_INFINITY, -3.0, -0.5, 0.0, 1.0, 2.5, f64::INFINITY];
    let mut cases = vec![(Interval { low: 1.0, high: 1.0, nan: true }, f64::NAN)];
    for (i, &low) in points.iter().enumerate() {
        for (j, &high) in points.iter().enumerate().skip(i) {
            cases.extend(points[i..=j].iter().map(|&x| (Interval::new(low, high), x)));
        }
    }
    for (op, scalar) in operations {
        for (&(a, x), &(b, y)) in cases.iter().flat_map(|a| cases.iter().map(move |b| (a, b))) {
            let range = Interval::apply(op, &[a, b]);
            let value = scalar(x, y);
            let inside =
                if value.is_nan() { range.nan } else { (range.low..=range.high).contains(&value) };
            assert!(inside, "{op:?} of {x} in {a:?} and {y} in {b:?} is outside {range:?}");
        }
    }
}
