//! The module `smcce._native`: the command's words in, and what it would print out.
#![cfg(feature = "python")]

use std::ffi::OsString;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use smcce::__private::program::{self, Text};
use smcce::{Error, Traces};

pyo3::import_exception!(smcce._errors, ModelError);
pyo3::import_exception!(smcce._errors, Fault);

/// The time between two looks at whether Python has had a signal.
const POLL: Duration = Duration::from_millis(50);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// A file's name and its bytes.
type File = (String, Vec<u8>);

fn text((name, bytes): File) -> Text {
    Text { name, bytes }
}

/// A model's files, and the questions that they were compiled for.
#[pyclass(frozen)]
struct Session(program::Session);

/// What a subcommand printed.
#[pyclass(frozen, get_all)]
struct Reply {
    output: String,
    messages: Vec<String>,
    paths: Option<Py<Paths>>,
}

/// Simulated paths. Their arrays are of doubles.
#[pyclass(frozen, get_all)]
struct Paths {
    variables: Vec<String>,
    times: Py<PyByteArray>,
    values: Py<PyByteArray>,
    stopping_times: Py<PyByteArray>,
    seed: u64,
}

#[pymethods]
impl Session {
    #[new]
    fn new(model: File, property_files: Vec<File>) -> Session {
        Session(program::Session::new(text(model), property_files.into_iter().map(text).collect()))
    }

    fn doubts(&self, py: Python<'_>, flags: Vec<String>) -> PyResult<Vec<String>> {
        py.detach(|| self.0.doubts(&flags)).map_err(exception)
    }

    fn run(&self, py: Python<'_>, words: Vec<String>, points: Option<File>) -> PyResult<Reply> {
        let points = points.map(text);
        let outcome =
            interruptibly(py, |interrupt| self.0.run(&words, points.as_ref(), interrupt))?;
        let program::Reply { output, messages, traces } = outcome.map_err(exception)?;
        Ok(Reply { output, messages, paths: traces.map(|own| paths(py, own)).transpose()? })
    }
}

fn paths(py: Python<'_>, traces: Traces) -> PyResult<Py<Paths>> {
    let array = |numbers: &[f64]| {
        let fill = |bytes: &mut [u8]| {
            let places = bytes.chunks_exact_mut(size_of::<f64>());
            places
                .zip(numbers)
                .for_each(|(place, number)| place.copy_from_slice(&number.to_ne_bytes()));
            Ok(())
        };
        PyByteArray::new_with(py, size_of_val(numbers), fill).map(Bound::unbind)
    };
    let (times, values, stopping_times) =
        (array(&traces.times)?, array(&traces.values)?, array(&traces.stopping_times)?);
    Py::new(
        py,
        Paths { variables: traces.variables, times, values, stopping_times, seed: traces.seed },
    )
}

fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Fault(_) | Error::StepLimit { .. } => Fault::new_err(message),
        Error::Mistakes(found) if !found.is_empty() => {
            ModelError::new_err((message, found[0].line, found[0].column))
        }
        _ => ModelError::new_err(message),
    }
}

/// Runs some work on a thread of its own and without the interpreter's lock. Only the main thread
/// sees signals, so this one looks for them meanwhile, and sets the work's flag once a handler raises.
fn interruptibly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(Arc<AtomicBool>) -> T + Send,
) -> PyResult<T> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let (alive, ended) = mpsc::channel::<()>();
    let ended = Mutex::new(ended);
    std::thread::scope(|scope| {
        let worker =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                let _alive = alive;
                work(interrupt.clone())
            })?;
        let wait = || ended.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(POLL);
        let mut signalled = Ok(());
        while py.detach(wait) == Err(mpsc::RecvTimeoutError::Timeout) {
            signalled = signalled.and_then(|()| py.check_signals());
            interrupt.store(signalled.is_err(), Relaxed);
        }
        let outcome = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        signalled.map(|()| outcome)
    })
}

/// Runs the command `smcce`, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| program::main(words))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Session>()?;
    module.add_class::<Reply>()?;
    module.add_class::<Paths>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
