//! Wide numbers against floats and long numbers, and intervals against their points.

use super::big::Big;
use super::random::Draw;
use crate::numeric::{Interval, Wide, mapped};

#[test]
fn wide_numbers_round_as_exact_results_do() {
    let mut draw = Draw::new(1);
    for _ in 0..5000 {
        let [a, b, c] =
            [(); 3].map(|()| draw.one_of(&[-1.0, 0.0, 1.0, 1.0]) * draw.power(-320.0, 308.0));
        let product = Wide::from(a) * b.into();
        let exact = &Big::exact(a) * &Big::exact(b);
        assert_eq!(product, exact.wide());
        assert_eq!(Wide::from(a) - c.into(), (&Big::exact(a) - &Big::exact(c)).wide());
        assert_eq!(Wide::from(a).partial_cmp(&c.into()), a.partial_cmp(&c));
        assert_eq!(Wide::from(a).float(), a + 0.0);
        assert_eq!((product * product).sqrt(), product.abs());
        if !product.is_zero() {
            assert_eq!(i64::from(product.exponent()) + 1, exact.magnitude());
            assert!(((Wide::exp(product.abs().ln()) / product).float().abs() - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn special_values_behave_as_those_of_floats() {
    let values = [0.0, 1.5, -1e100, 1e-100, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let assert_same = |wide: Wide, float: f64| {
        assert!(
            wide == float.into() || (wide.is_nan() && float.is_nan()),
            "{wide:?} is not {float}"
        );
    };
    for a in values {
        let x = Wide::from(a);
        assert_same(x.sqrt(), a.sqrt());
        assert_same((x.ln() as f32 as f64).into(), a.ln() as f32 as f64);
        for b in values {
            let y = Wide::from(b);
            assert_same(x + y, a + b);
            assert_same(x - y, a - b);
            assert_same(x * y, a * b);
            assert_same(x / y, a / b);
            assert_same(x.min(y), a.min(b));
            assert_same(x.max(y), a.max(b));
            assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
        }
    }
    for (ln, value) in [
        (0.0, 1.0),
        (-1e300, 0.0),
        (f64::NEG_INFINITY, 0.0),
        (1e300, f64::INFINITY),
        (f64::NAN, f64::NAN),
    ] {
        assert_same(Wide::exp(ln), value);
    }
    let squared = |x: f64| (0..200).fold(Wide::from(x), |x, _| x * x);
    assert_eq!([squared(0.5), squared(-2.0)], [Wide::ZERO, Wide::INFINITY]);
}

#[test]
fn the_image_of_an_interval_holds_those_of_its_points() {
    let mut draw = Draw::new(2);
    let mut finite = 0;
    for _ in 0..5000 {
        let mut number = || {
            draw.one_of(&[-1.0, 0.0, 1.0, 1.0])
                * draw.one_of(&[1.0, 0.1, 3.0, 10.0, 1.0 / 3.0, 1e200])
        };
        let map = [(); 4].map(|()| number());
        let mut points = [(); 3].map(|()| number());
        points.sort_by(f64::total_cmp);
        let image = Interval { low: points[0].into(), high: points[2].into() }.mapped(map);
        assert!(image.low <= image.high);
        finite += u32::from(image.width().is_finite());
        for x in points.into_iter().filter(|_| points[0] < points[2]) {
            let affine =
                |slope, offset| &(&Big::exact(slope) * &Big::exact(x)) + &Big::exact(offset);
            let below = affine(map[2], map[3]);
            if !below.is_zero() {
                let exact = affine(map[0], map[1]).over(&below, 100).wide();
                assert!(image.contains(exact), "{map:?} of {points:?}: {image:?}");
            }
        }
    }
    assert!(finite > 2000);
    let reciprocal = [0.0, 1.0, 1.0, 0.0];
    let positive = Interval { low: Wide::ZERO, high: Wide::INFINITY };
    assert_eq!(positive.mapped(reciprocal), positive);
    assert_eq!(mapped(Wide::INFINITY, reciprocal), Wide::ZERO);
    assert_eq!(Interval::point(4.0.into()).mapped(reciprocal), Interval::point(0.25.into()));
    assert_eq!(positive.relative_width(), f64::INFINITY);
    assert_eq!(Interval::point(Wide::INFINITY).relative_width(), 0.0);
}
