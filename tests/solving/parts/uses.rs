//! What else is done with a result that comes from parts.

use smcce::{Answer, CheckOutcome, Hypothesis, Sweep};

use super::{assert_proved_apart, at_least, check, down_at, outcome};

const FLEET: &str = "
    param fail = 1e-3, mend = 0.1;
    var down[i in 0..40] = false;
    for i in 0..40 {
        !down[i] -> down[i] = true @ fail;
        down[i] -> down[i] = false @ mend;
    }
    property lost(k: i64, t: f64) = F[t, t](count(i in 0..40, down[i]) >= k);
";

fn lost(count: usize, [fail, mend]: [f64; 2], time: f64) -> f64 {
    at_least(count, [down_at(fail, mend, time); 40])
}

const RATES: [f64; 2] = [1e-3, 0.1];

#[test]
fn elasticities_are_solved_apart_too() {
    let estimate = check(FLEET, "lost(10, 15)").sensitivity(true).run().unwrap();
    assert_proved_apart(&estimate, lost(10, RATES, 15.0));
    assert_eq!(estimate.sensitivity.len(), 2, "{:?}", estimate.not_covered);
    for own in &estimate.sensitivity {
        let ln_value = |ln_factor: f64| {
            let mut rates = RATES;
            rates[usize::from(own.parameter == "mend")] *= ln_factor.exp();
            lost(10, rates, 15.0).ln()
        };
        let (exact, [low, high]) = ((ln_value(1e-5) - ln_value(-1e-5)) / 2e-5, own.interval);
        assert!(low <= exact && exact <= high && high - low < 0.01, "{exact}: {own:?}");
    }
}

#[test]
fn each_point_of_a_curve_is_proved() {
    let times = [2.0, 5.0, 30.0];
    let checks = times.map(|time| check(FLEET, &format!("lost(10, {time})")));
    for (result, time) in Sweep::new(checks).zip(times) {
        assert_proved_apart(&result.unwrap(), lost(10, RATES, time));
    }
}

#[test]
fn a_hypothesis_is_proved() {
    for count in [3, 10] {
        let (check, exact) =
            (check(FLEET, &format!("lost({count}, 50)")), lost(count, RATES, 50.0));
        for (factor, answer) in [(1.001, Answer::Yes), (0.999, Answer::No)] {
            let decision =
                check.clone().max_states(100).test(Hypothesis::below(factor * exact)).unwrap();
            assert!(decision.proved && decision.answer == answer, "{decision}");
        }
    }
}

#[test]
fn paths_confirm_a_common_event() {
    let estimate = check(FLEET, "F[50, 50](count(i in 0..40, down[i]) <= 1)").run().unwrap();
    assert_proved_apart(&estimate, 1.0 - lost(2, RATES, 50.0));
    let confirmed = estimate.checks.iter().find(|own| own.name == "confirming paths");
    assert_eq!(confirmed.map(|own| own.outcome), Some(CheckOutcome::Passed));
}

#[test]
fn a_rare_event_has_witnesses() {
    let estimate = check(FLEET, "lost(8, 15)").witnesses(2).run().unwrap();
    assert_proved_apart(&estimate, lost(8, RATES, 15.0));
    assert_eq!(estimate.witnesses.len(), 2);
}

#[test]
fn the_limit_on_states_holds() {
    let run = |states| check(FLEET, "lost(1, 15)").max_states(states).run().unwrap();
    assert_eq!(outcome(&run(0)), None);
    assert_eq!(outcome(&run(79)), Some("not solved apart: they have too many states"));
    assert_proved_apart(&run(80), lost(1, RATES, 15.0));
}
