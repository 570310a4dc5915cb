//! PRISM and SBML files, as their own specifications say.

mod prism;
mod sbml;

use smcce::LoadedModel;

#[track_caller]
pub fn assert_proved(model: &LoadedModel, question: &str, exact: f64) {
    let estimate = model.check(question).unwrap().relative_error(1e-6).seed(1).run().unwrap();
    let is_near = estimate.value == exact || (estimate.value / exact - 1.0).abs() < 2e-6;
    assert!(estimate.proved && is_near, "{estimate} for {exact}");
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, smcce::Error>, cause: &str) {
    let said = outcome.unwrap_err().to_string();
    assert!(said.contains(cause), "{said}");
}
