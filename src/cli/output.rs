//! All printing. Unlike `println!`, nothing here panics when a stream is closed.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// What was printed while it was captured.
#[derive(Default)]
pub struct Printed {
    pub output: Vec<u8>,
    pub messages: Vec<String>,
}

thread_local! {
    static CAPTURED: RefCell<Option<Printed>> = RefCell::default();
}

/// Runs something, and keeps what this thread prints meanwhile from the process's streams.
#[cfg(feature = "program")]
pub fn capture<T>(run: impl FnOnce() -> T) -> (T, Printed) {
    CAPTURED.set(Some(Printed::default()));
    (run(), CAPTURED.take().unwrap_or_default())
}

pub fn is_captured() -> bool {
    CAPTURED.with_borrow(Option::is_some)
}

/// Standard output, unless that is captured.
struct Sink;

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        CAPTURED.with_borrow_mut(|captured| match captured {
            Some(printed) => printed.output.write(bytes),
            None => io::stdout().write(bytes),
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        if is_captured() { Ok(()) } else { io::stdout().flush() }
    }
}

/// Standard output.
pub struct Output {
    /// Whether JSON was asked for.
    pub json: bool,
    stream: BufWriter<Sink>,
    closed: bool,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Output { json, stream: BufWriter::with_capacity(1 << 16, Sink), closed: false }
    }

    /// Whether the reader has gone. One such as `head` has all that it wants, which is no error.
    pub fn closed(&self) -> bool {
        self.closed
    }

    /// One of many lines.
    pub fn line(&mut self, text: impl Display) -> io::Result<()> {
        self.attempt(|stream| writeln!(stream, "{text}"))
    }

    /// A line that someone is waiting for.
    pub fn result(&mut self, text: impl Display) -> io::Result<()> {
        self.line(text).and_then(|()| self.flush())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush)
    }

    fn attempt(
        &mut self,
        write: impl FnOnce(&mut BufWriter<Sink>) -> io::Result<()>,
    ) -> io::Result<()> {
        if !self.closed
            && !is_quiet()
            && let Err(error) = write(&mut self.stream)
        {
            self.closed = true;
            if error.kind() != ErrorKind::BrokenPipe {
                return Err(error);
            }
        }
        Ok(())
    }
}

/// Set on every rank but the first.
static QUIET: AtomicBool = AtomicBool::new(false);

#[cfg(feature = "mpi")]
pub fn keep_quiet() {
    QUIET.store(true, Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Relaxed)
}

pub fn warn(text: impl Display) {
    aside(format_args!("warning: {text}"));
}

/// A line on standard error. If that fails, there is nowhere left to say so.
pub fn aside(text: impl Display) {
    let text = text.to_string();
    CAPTURED.with_borrow_mut(|captured| match captured {
        Some(printed) => printed.messages.push(text),
        None if is_quiet() => {}
        None => _ = io::stderr().write_all(format!("{text}\n").as_bytes()),
    });
}
