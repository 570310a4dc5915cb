//! A command line for any model.
//!
//! Results go to standard output; progress, warnings and errors go to standard error. The exit
//! status is:
//!
//! | status | meaning |
//! |---|---|
//! | 0 | Every result is trusted. |
//! | 1 | The model has a fault, such as a negative rate. |
//! | 2 | The call is wrong. |
//! | 3 | A result was printed, but it is not trusted or not decided. |

mod arguments;
mod bench;
mod calls;
mod check;
mod claims;
mod context;
mod describe;
mod dispatch;
mod distribution;
mod explain;
mod files;
#[cfg(feature = "mpi")]
mod job;
mod json;
mod names;
mod output;
mod points;
#[cfg(feature = "program")]
#[doc(hidden)]
pub mod program;
mod progress;
mod runner;
mod selection;
mod settings;
mod sheet;
mod simulate;
mod status;
mod sweeps;
mod table;
mod test;
mod values;

use std::process::ExitCode;

use smcce_core::Model;

/// Runs the program's command line on the model `M`, and returns the exit status.
///
/// ```no_run
/// smcce::guarded! {
///     pub model Queue;
///     var q = 1;
///     arrive: true -> q += 1 @ 0.3;
///     serve: q > 0 -> q -= 1 @ 0.7;
///     property overflow(n: i64) = q > 0 U q >= n;
/// }
///
/// fn main() -> std::process::ExitCode {
///     smcce::cli::run::<Queue>()
/// }
/// ```
pub fn run<M: Model + Default>() -> ExitCode {
    let defaults = M::default().to_parameters();
    let program =
        context::Program { definition: M::definition(), notes: None, defaults: &defaults };
    dispatch::launch(&|runner| dispatch::run_own(program, runner)).into()
}
