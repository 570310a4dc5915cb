//! Events, and rates that read the time.

use smcce::prelude::*;
use smcce::{Check, Error, FaultKind, Simulation};

use crate::models::{Dosed, Packer, Stream, poisson, scheduled};
use crate::quantities::assert_right;
use crate::statistics::{assert_agrees, assert_close, assert_within, fixed_tilt};

#[test]
fn each_construct_agrees_with_its_closed_form() {
    assert_right(scheduled(), 1 << 20);
}

#[test]
fn any_tilt_of_a_rate_that_reads_the_time_is_unbiased() {
    let stream = Stream { wave: 1.0, late: 0.5, ..Stream::default() };
    let exact = poisson(6.0 - 5.0_f64.cos() + 1.0, |k| f64::from(k >= 8.0));
    for lambdas in [[1.5, 1.0, 0.4, 1.0, 1.0], [0.7, 1.0, 3.0, 1.0, 1.0]] {
        let check = stream.check(Stream::many(5.0, 8)).cross_entropy(fixed_tilt(&lambdas));
        let estimate = check.paths(100_000).seed(1).run().unwrap();
        assert_eq!((estimate.commands.len(), estimate.lambdas.len()), (5, 5));
        assert_agrees(&estimate, exact);
    }
}

guarded! {
    /// Nothing in it is left to chance, and the new words are still names.
    pub model Agenda;
    param endless = false, limit = 9;
    var x = 1, at = 0 in 0..=limit, every = false;

    when: at > 5 -> at = 0 @ 0;
    at 0: x += 1;
    double: at 0.3: x *= 2;
    tick: every 0.1: x += 1;
    when x >= 6: x -= 6, at += 1;
    ping: when endless && at > 0 && !every: every = true;
    pong: when every: every = false;

    property by(t: f64) = F[<= t](at == 1);
    property before(t: f64) = F[< t](at == 1);
    property from(t: f64) = G[t, 0.35](at == 1);
    property sees(n: i64) = F[<= 0.45](x == n);
    property in_steps(n: i64) = F[steps <= n](at == 1);
}

fn story(simulation: &Simulation, variable: &str) -> Vec<(f64, &'static str, f64)> {
    let events = simulation.events().unwrap().map(Result::unwrap);
    events.map(|event| (event.time, event.command.unwrap_or(""), event.state[variable])).collect()
}

#[test]
fn simultaneous_events_go_in_the_order_written() {
    let expected = [
        (0.0, "", 1.0),
        (0.0, "at 0", 2.0),
        (0.1, "tick", 3.0),
        (0.2, "tick", 4.0),
        (0.3, "double", 8.0),
        (0.3, "tick", 9.0),
        (0.3, "when x >= 6", 3.0),
    ];
    assert_eq!(story(&Agenda::default().simulate(0.3), "x"), expected);
    let estimate = Agenda::default().check(Agenda::by(1.0)).witnesses(1).seed(1).run().unwrap();
    let shown =
        estimate.witnesses[0].events().map(|e| (e.time, e.command.unwrap_or(""), e.state["x"]));
    assert_eq!(shown.collect::<Vec<_>>(), expected);
}

#[test]
fn a_monitor_sees_each_moment_once_its_events_are_over() {
    let holds =
        |property| Agenda::default().check(property).paths(16).seed(1).run().unwrap().probability;
    assert_eq!(
        [Agenda::by(0.3), Agenda::before(0.3), Agenda::from(0.3), Agenda::from(0.29)].map(holds),
        [1.0, 0.0, 1.0, 0.0]
    );
    assert_eq!([1, 2, 4, 8, 9].map(Agenda::sees).map(holds), [0.0, 1.0, 1.0, 0.0, 0.0]);
    assert_eq!([2, 3].map(Agenda::in_steps).map(holds), [0.0, 1.0]);
}

#[track_caller]
fn assert_fault(check: Check, kind: FaultKind, says: &str) {
    let Err(Error::Fault(fault)) = check.seed(1).run() else { panic!("no fault") };
    assert!(fault.kind == kind && fault.to_string().contains(says), "{fault}");
}

#[test]
fn faults_name_their_events_and_their_time() {
    let check = |agenda: Agenda| agenda.check(Agenda::sees(99));
    assert_fault(
        check(Agenda { endless: true, limit: 9 }),
        FaultKind::Event,
        "`ping`, `pong` set each other off",
    );
    assert_fault(
        check(Agenda { endless: false, limit: 0 }),
        FaultKind::Range,
        "event `when x >= 6`: `at` would become 1",
    );
    let sinking = Stream { late: -1.0, ..Stream::default() };
    assert_fault(sinking.check(Stream::many(5.0, 1)), FaultKind::Rate, "at the time 3");
}

#[test]
fn a_grid_does_not_change_the_path() {
    let simulation = Stream { wave: 2.0, late: 1.0, ..Stream::default() }.simulate(20.0).seed(1);
    let jumps = story(&simulation, "n");
    for (time, _, count) in story(&simulation.every(0.7), "n") {
        assert_eq!(count, jumps.iter().rfind(|jump| jump.0 <= time).unwrap().2, "at {time}");
    }
    assert!(jumps.len() > 30);
}

#[test]
fn an_ensemble_waits_for_its_dose() {
    let ensemble = Dosed::default().simulate(12.0).every(2.0).seed(1).ensemble(4000).unwrap();
    assert_eq!((ensemble.means[4][0], ensemble.means[5][0]), (0.0, 50.0));
    assert_within(
        ensemble.means[6][0],
        50.0 / 1_f64.exp(),
        ensemble.deviations[6][0] / 4000_f64.sqrt(),
    );
}

#[test]
fn a_when_on_the_state_alone_is_proved_and_guided() {
    let (check, exact) = (
        Packer::default().check(Packer::hurries()).seed(1),
        poisson(4.0, |k| f64::from(k >= 25.0)),
    );
    assert!(check.run().unwrap().proved);
    assert_agrees(&check.max_states(0).run().unwrap(), exact);
}

macro_rules! ward {
    ($form:tt $name:ident) => {
        smcce::__private::guarded! {
            $form smcce;
            pub model $name;
            var x[3] = 0, alarms = 0;
            for i in 0..3 {
                time % 4 < 3 -> x[i] += 1 @ 1 + i * cos(time) / 3;
                x[i] > 0 -> x[i] -= 1 @ 0.2 * x[i];
                every 5 + i: x[i] = 0;
            }
            _alarm: when x[0] + x[1] > 3 + sin(time): alarms += 1;
            property noisy = F[<= 12](alarms >= 4);
        }
    };
}
ward!([dense] DenseWard);
ward!([sparse] SparseWard);

#[test]
fn both_forms_of_the_kernel_keep_one_schedule() {
    let [dense, sparse] =
        [DenseWard::default().simulate(60.0), SparseWard::default().simulate(60.0)]
            .map(|own| story(&own.seed(1), "alarms"));
    assert!(dense.len() == sparse.len() && dense[dense.len() - 1].2 > 0.0);
    for (a, b) in dense.into_iter().zip(sparse) {
        assert_eq!((a.1, a.2), (b.1, b.2));
        assert_close(a.0, b.0, 1e-9);
    }
    let tilt = fixed_tilt(&[1.2, 0.9, 1.3, 1.0, 0.8, 1.0]);
    let [dense, sparse] = [
        DenseWard::default().check(DenseWard::noisy()),
        SparseWard::default().check(SparseWard::noisy()),
    ]
    .map(|check| check.cross_entropy(tilt.clone()).paths(300).seed(1).run().unwrap().probability);
    assert!(dense > 0.0);
    assert_close(dense, sparse, 1e-9);
}

sbml! {
    pub model Rules from "tests/fixtures/events.xml";
    property heads = F[2, 2](coin == 1);
}

sbml! {
    pub model Pairing from "tests/fixtures/moles.xml";
    molecules = 1e4;
    powers = written;
}

#[test]
fn sbml_events_follow_their_priorities_and_flags() {
    let mut events = story(&Rules::default().simulate(1.0).seed(1), "Hand");
    events.retain(|event| event.1 != "decay");
    assert_eq!(
        events[1..],
        [(0.0, "opening", 0.0), (1.0, "first", 1.5), (1.0, "early", 1.5), (1.0, "late", 4.5)]
    );
    // The concentration of 25 was set in the volume of one. Each decays at a half, from time one.
    let ensemble = Rules::default().simulate(3.0).every(3.0).seed(1).ensemble(4000).unwrap();
    assert_eq!((ensemble.means[0][0], ensemble.means[1][1]), (25.0, 13.5));
    assert_within(
        ensemble.means[1][0],
        25.0 / 1_f64.exp(),
        ensemble.deviations[1][0] / 4000_f64.sqrt(),
    );
    assert_agrees(&Rules::default().check(Rules::heads()).seed(1).run().unwrap(), 0.5);
}

#[test]
fn many_molecules_follow_the_files_differential_equation() {
    let ensemble = Pairing::default().simulate(2.0).every(2.0).seed(1).ensemble(64).unwrap();
    let concentration = 0.75 / (1.0 + 2.0 * 0.75 * 2.0);
    assert_within(ensemble.means[1][0], 2e4 * concentration, ensemble.deviations[1][0] / 8.0);
}

reactions! {
    /// At three molecules its rate comes to -5.6e-17.
    pub model Brim;
    species A = 0;
    0 -> A @ 0.3 - 0.1 * A;
    property fills = F(A == 3 && G(A == 3));
}

#[test]
fn a_rate_that_is_negative_only_by_rounding_is_zero() {
    let check = Brim::default().check(Brim::fills()).method(Method::MonteCarlo).paths(16);
    assert_eq!(check.run().unwrap().hits, 16);
}
