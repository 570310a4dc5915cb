//! Goals that are trees of gates over unlike, independent parts, against their closed forms.

use smcce::__private::{Form, TiltRecord};
use smcce::Estimate;

use crate::statistics::assert_agrees;

crate::back_end::guarded! {
    /// Two lines of three stations. A station is lost with two of its three pumps, and the first of
    /// each line also with the feed that both share. A spare saves the plant while it works.
    model Lines;
    param mending = 1.0;
    var down[i in 0..20] = false;

    for i in 0..20 {
        fail: !down[i] -> down[i] = true @ (if i == 18 { 1e-9 } else { 1e-4 }) * (1 + 5 * i % 17);
        mend: down[i] -> down[i] = false @ mending * 0.1 * (1 + 2 * i % 7);
    }

    let lost = down[19] && all(line in 0..2, down[18] || any(station in 3 * line..3 * line + 3,
        count(i in 3 * station..3 * station + 3, down[i]) >= 2));
    property at(t: f64) = F[t, t](lost);
    property by(t: f64) = F[<= t](lost);
    property share(t: f64) = mean[t](lost);
}

/// The chance that the plant is lost at a time.
fn lost_at(mending: f64, time: f64) -> f64 {
    let down = |i: i32| {
        let fail = if i == 18 { 1e-9 } else { 1e-4 } * f64::from(1 + 5 * i % 17);
        let total = fail + mending * 0.1 * f64::from(1 + 2 * i % 7);
        -fail / total * (-total * time).exp_m1()
    };
    let station = |station: i32| {
        let [a, b, c] = [0, 1, 2].map(|pump| down(3 * station + pump));
        a * b + a * c + b * c - 2.0 * a * b * c
    };
    let line = |line: i32| 1.0 - (0..3).map(|s| 1.0 - station(3 * line + s)).product::<f64>();
    down(19) * (down(18) + (1.0 - down(18)) * line(0) * line(1))
}

/// With the true chances the weights are nearly even, which no other kind of tilt achieves here.
#[track_caller]
fn assert_guided_by_a_diagram(estimate: &Estimate) {
    let guide = TiltRecord::of(estimate.tilt.as_ref().unwrap()).guide.as_ref().unwrap();
    assert!(matches!(guide.form, Form::Diagram(_)));
    assert!(estimate.trusted && estimate.relative_variance < 1.0, "{estimate}");
}

#[test]
fn a_tree_at_a_deadline() {
    let estimate = Lines::default().check(Lines::at(50.0)).max_states(0).seed(1).run().unwrap();
    assert_guided_by_a_diagram(&estimate);
    assert_agrees(&estimate, lost_at(1.0, 50.0));
}

/// Without repairs, a plant that is lost stays so.
#[test]
fn a_tree_by_a_deadline() {
    let check = Lines { mending: 0.0 }.check(Lines::by(5.0));
    let estimate = check.max_states(0).seed(1).run().unwrap();
    assert_guided_by_a_diagram(&estimate);
    assert_agrees(&estimate, lost_at(0.0, 5.0));
}

#[test]
fn a_tree_as_a_quantity() {
    let estimate = Lines::default().check(Lines::share(50.0)).max_states(0).seed(1).run().unwrap();
    assert!(estimate.trusted && estimate.relative_variance < 1.0, "{estimate}");
    assert_agrees(&estimate, lost_at(1.0, 50.0));
}
